/* A table in memory. Files of every format are read into these structures. */
#ifndef ICETABLES_TABLE_H
#define ICETABLES_TABLE_H

#include "platform.h"
#include "../icetables.h"
#include "ranges.h"

#define MAX_INPUTS ICETABLES_MAX_INPUTS
/* A state has a coordinate for each of the table's inputs, and one more for an axis on a margin. */
enum { MARGIN = MAX_INPUTS, COORDINATES };
/* How many curves have their levels remembered during a lookup. */
enum { KEPT_CURVES = 8 };

typedef struct array array;
typedef struct kernel_set kernel_set;

/* How the coordinate gives the weights, from the first node of a stencil. All is in the axis's
 * scale. */
typedef struct {
    double start, inverse_width; /* the latter is 0 in a step */
} linear_stencil;

typedef struct {
    double node[4], factor[4]; /* factor[j] is 1 over the product of node[j] less each other node */
} cubic_stencil;

typedef struct axis {
    int input, coordinate;
    const array *curve; /* whose margin the nodes measure, or NULL */
    int is_log, is_cubic, cells;
    const double *nodes;
    range span;
    unsigned char *is_step; /* for each cell */

    /* By a stencil's first node: its weights, and the coordinate from which the next is used. */
    int stencils;
    linear_stencil *linear;
    cubic_stencil *cubic;
    int *first_of; /* each cell's cubic stencil */
    double *end;
    /* A mesh over the axis. Each entry is a stencil in use at or before its bucket. The mesh is
     * even in the coordinate, or if `is_geometric` in its bits, which rise as its logarithm. */
    int *guide;
    int is_geometric, bits_a_bucket;
    double per_bucket;
    const struct axis *coarse; /* that of an enclosure, or NULL */
} axis;

/* The stencils of `count` states in an array. That of state j starts at node first[k][j] of axis
 * k, which is offset[j] in the array. Its 1 (linear) or 4 (cubic) weights there are the j-th in
 * weights[k]. */
typedef struct {
    int count;
    const size_t *offset;
    const int *first[MAX_INPUTS];
    const double *weights[MAX_INPUTS];
} stencil_block;

/* The weighted sum over each stencil. */
typedef void sum_kernel(const array *a, const stencil_block *stencils, double *sums);
/* An array at the coordinates of one state, in its scale. */
typedef double state_kernel(const array *a, const double *x);

struct array {
    const char *name;
    const icetables_table *table;
    int is_log, is_float32, rank;
    /* In the order of the sums: linear axes, cubic ones, and then the one that runs fastest. */
    const axis *axis[MAX_INPUTS];
    size_t stride[MAX_INPUTS], size;
    unsigned cubic; /* a bit for each axis */
    const void *values;
    sum_kernel *sum;
    state_kernel *at_state;
    /* If the array is worth prefetching: a byte in each cache line of a stencil, from its start. */
    const size_t *cache_line;
    int cache_lines;
    const array *enclosure; /* the floor and ceiling of prepare_limit.h, or NULL */

    /* Only of a curve. */
    const char *margin;
    int along;
    int slot;     /* where its level is remembered, below KEPT_CURVES */
    double chord; /* its slope from end to end, if it has one axis */
    range extent; /* bounds on the curve less chord times that axis's input */
};

/* Most states are judged without a curve, by their height above its chord. Without that, ice,
 * glacier and hydrosphere take 1.2 to 1.4 times as long. */
typedef struct {
    int along, across; /* the input that the curve lies along, and that of its axis */
    double chord;
    key_range surely, possibly; /* the heights at which a condition must hold, and may */
} curve_screen;

INLINE double height_in(const curve_screen *s, double along, double across) {
    return along - s->chord * across;
}

typedef struct condition {
    const array *on;
    range allowed; /* with the band, in the array's scale; of the margin if `on` is a curve */
    key_range allowed_keys;
    int clamps;
    curve_screen screen; /* if `on` is a curve */
    /* Unless NULL, quicker conditions that are together enough for this one to hold. */
    const struct condition *sufficient;
    int sufficients;
} condition;

static int same_condition(const condition *c, const condition *other) {
    return c->on == other->on && c->clamps == other->clamps &&
           same_range(c->allowed, other->allowed);
}

/* A range of a curve's margin. */
typedef struct {
    const array *curve;
    range range;
    condition interior; /* where it needs no care */
} bound;

/* An array, seen along the axis of an input that is sought. */
typedef struct {
    const array *array;
    const axis *axis;
    size_t stride;
    int low_cell, cells;
    array across; /* on the other axes */
    /* A kernel's last axis must be contiguous. So if the sought axis is the last of several, values
     * at its nodes come from the whole array, with all the weight on one node. */
    int is_last;
} section;

typedef struct stage stage;
typedef int stage_kernel(const icetables_variable *variable, const double *state, int flags,
                         double *value, const stage *s, double margin);

/* One stage of shortcut.h. It holds copies of what it reads, as each pointer would add a wait. */
struct stage {
    stage_kernel *kernel;
    const stage *next, *otherwise; /* for a state that passes, and for one that fails */
    const stage *with_care;
    const array *array;
    condition condition;
    int sets_margin;
    size_t branch;                  /* the number of the one that a last stage is for */
    double reach;                   /* of the sums that need no care */
    key_range interior[MAX_INPUTS]; /* by axis */
    axis axis[MAX_INPUTS];
};

typedef struct {
    const array *array;
    size_t conditions;
    condition *condition;
    /* By input, over the cells that the ranges reach. NULL unless the input moves the state along
     * just one axis, and the others can be searched without it. */
    const section *section[MAX_INPUTS];
    const stage **stage; /* for each condition, and then for the array */
} branch;

typedef struct {
    const unsigned char *at, *end;
} attribute_list;

typedef struct {
    stage first_stage;
    const char *name;
    const icetables_table *table;
    attribute_list attributes;
    double max_error, error_floor;
    int inputs, input[MAX_INPUTS];
    /* By the table's number for the input. In the interior of its range, an input needs no slack,
     * no clamping and no care for the top. */
    range range[MAX_INPUTS];
    key_range interior[MAX_INPUTS];
    /* A bit for each coordinate whose range ends on an inner node, or on top of a step. */
    unsigned special_tops;
    unsigned in_margins; /* and for each input that the margin of some bound depends on */
    int moved;                       /* the input that bounds and limits move, or -1 */
    size_t bounds, limits, branches; /* one with no branches has its own array as one */
    bound *bound;
    const bound *margin; /* the bound that some axis lies on, or NULL */
    condition *limit;
    branch *branch;
} stored_variable;

typedef struct {
    const char *name, *units;
    int in_kelvins;
    double value; /* of a fixed input */
} table_input;

typedef struct allocation {
    struct allocation *earlier;
} allocation;

struct icetables_table {
    void *owned; /* the file's contents, unless the caller holds them */
    size_t size;
    allocation *allocations;
    const kernel_set *kernels;
    attribute_list attributes;
    size_t inputs, fixed_inputs, variables, curves;
    table_input input[MAX_INPUTS], *fixed;
    stored_variable *variable;
    unsigned curves_on[COORDINATES]; /* a bit for the slot of each curve that has such an axis */
};

static int takes(const stored_variable *v, int input) {
    for (int k = 0; k < v->inputs; k++)
        if (v->input[k] == input) return 1;
    return 0;
}

/* A bit for each input that a curve's margin depends on. */
static unsigned inputs_of_margin(const array *curve) {
    unsigned inputs = 1u << curve->along;
    for (int k = 0; k < curve->rank; k++) inputs |= 1u << curve->axis[k]->input;
    return inputs;
}

static int lies_on(const array *a, int input) {
    for (int k = 0; k < a->rank; k++)
        if (a->axis[k]->input == input) return 1;
    return 0;
}

#endif

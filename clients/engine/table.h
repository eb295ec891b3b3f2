/* A table in memory. Files of both formats are read into these structures. */

#define MAX_INPUTS ICETABLES_MAX_INPUTS
/* A state has a coordinate for each of the table's inputs, and one more for an axis on a margin. */
enum { MARGIN = MAX_INPUTS, COORDINATES };

typedef struct array array;
typedef struct place place;
typedef struct kernel_set kernel_set;

/* How the coordinate gives the weights, from the first node of a stencil. All is in the axis's
 * scale. */
typedef struct {
    double start, inverse_width; /* the latter is 0 in a step */
} linear_stencil;

typedef struct {
    double node[4], factor[4]; /* factor[j] is 1 over the product of node[j] less each other node */
} cubic_stencil;

typedef struct {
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
    /* An even mesh over the axis. Each entry is a stencil in use at or before its bucket. */
    int *guide;
    double origin, per_bucket;
} axis;

/* The weighted sums of stencils, for the `count` members of a block that are `chosen`. Member i's
 * stencil starts at offset[i], and its weights on axis k are the 1 (linear) or 4 (cubic) numbers of
 * its place in weights[k]. sums[j] is that of chosen[j]. */
typedef void sum_kernel(const array *a, const size_t *offset, const double *const *weights,
                        const member *chosen, int count, double *sums);
/* An array at one state, in its scale. */
typedef double state_kernel(const array *a, place *at);

struct array {
    const char *name;
    int is_log, rank;
    unsigned cubic; /* a bit for each axis */
    const axis *axis[MAX_INPUTS];
    size_t stride[MAX_INPUTS], size;
    const double *values; /* NULL if they are paged: see outside_arrays */
    sum_kernel *sum;
    state_kernel *at_state;
    const icetables_table *table;
    size_t number; /* among the blocks of outside_arrays */

    /* Only of a curve. */
    const char *margin;
    int along;
    double chord; /* its slope from end to end, if it has one axis */
    range extent; /* bounds on the curve less chord times that axis's input */
};

typedef struct {
    const array *on;
    range allowed; /* with the band, in the array's scale */
    unsigned flag; /* its bit in a cell's flags */
    int clamps;
} condition;

/* In format 1 each cell has a flag for each limit that runs through it. Limits after the seventh
 * share its flag, and the top one marks a cell that is wholly outside. */
enum { LAST_LIMIT_BIT = 6, ALL_LIMITS = 127, OUTSIDE = 128 };

/* A range of a curve's margin. */
typedef struct {
    const array *curve;
    range range, plain;
    range safe; /* of the moved input less chord times the curve's input: there, it surely holds */
    int chord_input;
} bound;

/* Where some members of a block, or one state, lie in an array. */
typedef struct {
    const array *array;
    const size_t *offset;
    const double *x[MAX_INPUTS], *weights[MAX_INPUTS]; /* by axis */
    const int *first[MAX_INPUTS];
    const member *chosen;
    int count;
} footing;

/* An array, seen along the axis of an input that is sought. */
typedef struct {
    const axis *axis;
    size_t stride;
    int low_cell, cells;
    array across; /* on the other axes: its sums are the values at single nodes of that one */
    /* A kernel's last axis must be contiguous. So if the sought axis is the last of several, it
     * stays in `summed`, as a linear axis with all the weight on one node. */
    int is_last;
    array summed;
} section;

typedef struct {
    const array *array;
    size_t conditions;
    condition *condition;
    /* By input, over the cells that the ranges reach. NULL unless the input moves the state along
     * just one axis. */
    const section *section[MAX_INPUTS];
} branch;

/* A bound or a condition on a curve of at most one axis, as a shortcut takes it. */
typedef struct {
    const array *curve; /* NULL after the last */
    int along, on;      /* the inputs of its margin */
    int has_first_axis; /* the array's first axis lies on this margin */
    double chord;
    range allowed, safe; /* as of a bound */
} gate;

/* As icetables_lookup, with no gradient and with arguments that have been checked. */
typedef int shortcut_kernel(const icetables_variable *variable, const double *state, int flags,
                            double *value);
typedef int solving_kernel(const icetables_solver *solver, const double *state, int flags,
                           double *answer);
enum { MAX_GATES = 4 };

/* All that it takes to look up a plain state in a variable's first branch. See shortcut.h. */
typedef struct {
    shortcut_kernel *kernel;
    solving_kernel *solve; /* for the first axis; or NULL */
    const array *array;
    const unsigned char *cell_flags;
    double reach; /* of the sums that need no care */
    int input[MAX_INPUTS];
    range plain[MAX_INPUTS];
    gate on_first_axis; /* one whose curve shares that axis with the array */
    gate gate[MAX_GATES + 1];
    axis axis[MAX_INPUTS];
} shortcut;

typedef struct {
    const unsigned char *at, *end;
} attribute_list;

/* A state within the `plain` ranges needs no slack, no clamping, and no care for the top cell. */
typedef struct {
    shortcut shortcut;
    const char *name;
    const icetables_table *table;
    attribute_list attributes;
    double max_error, error_floor;
    int inputs, input[MAX_INPUTS];
    range range[MAX_INPUTS], plain[MAX_INPUTS]; /* by the table's number for the input */
    int moved;                                  /* the input that bounds and limits move, or -1 */
    size_t bounds, limits, branches;            /* one with no branches has its own array as one */
    bound *bound;
    const bound *margin; /* the bound that some axis lies on, or NULL */
    condition *limit;
    branch *branch;
    const unsigned char *cell_flags; /* or NULL */
} stored_variable;

typedef struct {
    const char *name, *units;
    int in_kelvins;
    double value; /* of a fixed input */
} table_input;

typedef struct allocation {
    struct allocation *earlier;
    double contents[];
} allocation;

struct icetables_table {
    void *owned; /* the file's contents, unless the caller holds them */
    size_t size;
    allocation *allocations;
    const kernel_set *kernels;
    sum_kernel *paged_sum;
    attribute_list attributes;
    size_t inputs, fixed_inputs, variables;
    table_input input[MAX_INPUTS], *fixed;
    stored_variable *variable;
};

/* For a table that is not a file, as Python's are. Its description leaves out the values of its
 * arrays, but for those of curves, and the flags of its cells. Those come in turn from `blocks`.
 * An array whose block is NULL is summed by `paged_sum`. */
typedef struct {
    const void *const *blocks;
    sum_kernel *paged_sum;
} outside_arrays;

/* How to judge states. */
typedef struct {
    int clamp;
    unsigned float32; /* a bit for each input that has no more precision than that */
} options;

/* One state, and what has been worked out for it. The variables of one call share that. */
struct place {
    double x[COORDINATES];
    /* The latest axis on which each coordinate was located, and its stencil there. */
    const axis *located[COORDINATES];
    int first[COORDINATES];
    double weights[COORDINATES][4];
    size_t offset; /* of the latest array's stencil */
    const array *curve;
    double level; /* of that curve, the latest */

    options options;
    const branch *branch;
    int adjusted;            /* x may not be what the caller gave, or the next three are set */
    unsigned on_top;         /* a bit for each coordinate that is the top of its range */
    unsigned clamped;        /* and for each input that was moved from beyond the slack */
    const array *follows;    /* the boundary that the moved input was clamped onto */
    int culprit;             /* the input that was refused, unless */
    const bound *broken_bound; /* it was for this */
};

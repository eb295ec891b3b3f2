/* The loops that take the time, compiled for each shape of array and each kind of processor. */
#ifndef ICETABLES_KERNELS_H
#define ICETABLES_KERNELS_H

#include "platform.h"
#include "members.h"
#include "ranges.h"
#include "root.h"
#include "slack.h"
#include "table.h"

/* Each shape has a letter for each linear or cubic axis, then its rank, a bit for each cubic axis,
 * and whether it has loops. An x stands for an axis of either kind, which the array `a` tells.
 * Linear axes come before cubic ones, but for the last, so there are no other shapes. */
#define THREE_AXES(X, outer, rank, with_outer, has_loops)                                          \
    X(outer##llc, rank, with_outer(4), has_loops) X(outer##lcl, rank, with_outer(2), has_loops)    \
    X(outer##lcc, rank, with_outer(6), has_loops) X(outer##ccl, rank, with_outer(3), has_loops)    \
    X(outer##ccc, rank, with_outer(7), has_loops)
#define NO_OUTER(last) last
#define ONE_OUTER(last) (last << 1 | (a->cubic & 1))
#define TWO_OUTER(last) (last << 2 | (a->cubic & 3))
#define SMALL_SHAPES(X)                                                                            \
    X(point, 0, 0, 0) X(l, 1, 0, 0) X(c, 1, 1, 0)                                                  \
    X(ll, 2, 0, 0) X(lc, 2, 2, 0) X(cl, 2, 1, 0) X(cc, 2, 3, 0)
#define STRAIGHT_SHAPES(X)                                                                         \
    SMALL_SHAPES(X) THREE_AXES(X, , 3, NO_OUTER, 0)                                                \
    X(lll, 3, 0, 0) X(llll, 4, 0, 0) X(lllll, 5, 0, 0)
#define LOOPED_SHAPES(X) THREE_AXES(X, x, 4, ONE_OUTER, 1) THREE_AXES(X, xx, 5, TWO_OUTER, 1)
#define ALL_SHAPES(X) STRAIGHT_SHAPES(X) LOOPED_SHAPES(X)

/* Those that a single state has kernels for: curves, limits and the large arrays of the standard
 * tables. Without them one state in briny-ice takes 1.24 times as long. */
#define STATE_SHAPES_64(X)                                                                         \
    SMALL_SHAPES(X) X(llc, 3, 4, 0) X(llll, 4, 0, 0) X(xccc, 4, ONE_OUTER(7), 1)
#define STATE_SHAPES_32(X) X(xccc, 4, ONE_OUTER(7), 1) X(xxccc, 5, TWO_OUTER(7), 1)

#define NAME_SHAPE(name, rank, cubic, has_loops) SHAPE_##name,
enum { ALL_SHAPES(NAME_SHAPE) SHAPES, LARGEST_RANK = 5 };

/* The first shape that fits an array, or SHAPES if it has too many axes. */
static int shape_of(const array *a) {
#define TRY_SHAPE(name, its_rank, its_cubic, has_loops)                                            \
    if (a->rank == its_rank && a->cubic == (its_cubic)) return SHAPE_##name;
    ALL_SHAPES(TRY_SHAPE)
    return SHAPES;
}

typedef void slope_kernel(const array *a, int k, const stencil_block *stencils, const double *x,
                          const double *sums, double *slopes);

/* The functions of sums.h, shortcut.h, rows.h and root.h. Singular names are for one state. */
struct kernel_set {
    sum_kernel *sum[2][SHAPES];        /* for doubles, and for floats */
    state_kernel *at_state[2][SHAPES]; /* likewise; NULL where any_state serves */
    stage_kernel *finish[SHAPES];      /* for doubles; NULL where finish_in_any_array serves */
    state_kernel *any_state;
    stage_kernel *check_curve;
    member_set (*find_outside)(const double *, double, const double *, int, key_range);
    member_set (*move_row)(double *, int, range, slack);
    member_set (*move_row_to_bound)(const double *, const double *, member_set, int, const bound *,
                                    slack, double *);
    void (*locate_row)(const axis *, const double *, int, int *, double *);
    void (*find_offsets)(const array *, const stencil_block *, size_t *);
    int (*unscale_row)(int, int, double *);
    slope_kernel *slopes_along, *slope_along;
    void (*find_candidates)(const section *, double, const stencil_block *, const double *,
                            candidates *);
    void (*find_candidate)(const section *, double, const double *, unsigned, double, candidates *);
};

#endif

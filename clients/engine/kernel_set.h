/* One set of compiled kernels. dispatch.h includes this once for each kind of processor, and may
 * first define NAMED, to tell the sets apart, and KERNEL, to say how they are compiled. */
#include "platform.h"
#include "kernels.h"
#include "members.h"
#include "ranges.h"
#include "root.h"
#include "rows.h"
#include "shortcut.h"
#include "slack.h"
#include "sums.h"
#include "table.h"

#ifndef NAMED
#define NAMED(name) name##_best
#endif
#ifndef KERNEL
#define KERNEL static
#endif

#define DEFINE_SUMS(name, rank, cubic, has_loops)                                                  \
    KERNEL void NAMED(sum64_##name)(const array *a, const stencil_block *stencils, double *sums) { \
        sum_stencils(rank, cubic, 0, has_loops, a, stencils, sums);                                \
    }                                                                                              \
    KERNEL void NAMED(sum32_##name)(const array *a, const stencil_block *stencils, double *sums) { \
        sum_stencils(rank, cubic, 1, has_loops, a, stencils, sums);                                \
    }
#define NAME_SUM64(name, rank, cubic, has_loops) NAMED(sum64_##name),
#define NAME_SUM32(name, rank, cubic, has_loops) NAMED(sum32_##name),
ALL_SHAPES(DEFINE_SUMS)

#define DEFINE_STATE64(name, rank, cubic, has_loops)                                               \
    KERNEL double NAMED(state64_##name)(const array *a, const double *x) {                         \
        return sum_at_state(rank, cubic, 0, has_loops, a, x);                                      \
    }
#define DEFINE_STATE32(name, rank, cubic, has_loops)                                               \
    KERNEL double NAMED(state32_##name)(const array *a, const double *x) {                         \
        return sum_at_state(rank, cubic, 1, has_loops, a, x);                                      \
    }
#define DEFINE_FINISH(name, rank, cubic, has_loops)                                                \
    KERNEL int NAMED(finish_##name)(STAGE_PARAMETERS) {                                            \
        return finish_in_shape(rank, cubic, variable, state, flags, value, s, margin);             \
    }
#define NAME_STATE64(name, rank, cubic, has_loops) [SHAPE_##name] = NAMED(state64_##name),
#define NAME_STATE32(name, rank, cubic, has_loops) [SHAPE_##name] = NAMED(state32_##name),
#define NAME_FINISH(name, rank, cubic, has_loops) NAMED(finish_##name),
#ifndef FEWER_KERNELS
STATE_SHAPES_64(DEFINE_STATE64)
STATE_SHAPES_32(DEFINE_STATE32)
STRAIGHT_SHAPES(DEFINE_FINISH)
#endif

KERNEL double NAMED(any_state)(const array *a, const double *x) {
    lone_stencil stencil;
    double sum;
    locate_state(a, x, 0, &stencil);
    a->sum(a, &stencil.block, &sum);
    return sum;
}

KERNEL int NAMED(check_curve)(STAGE_PARAMETERS) {
    return check_curve(variable, state, flags, value, s, margin);
}

KERNEL member_set NAMED(find_outside)(const double *x, double slope, const double *y, int count,
                                      key_range keys) {
    return y ? find_outside(x, slope, y, count, keys) : find_outside(x, 0, NULL, count, keys);
}

KERNEL member_set NAMED(move_row)(double *x, int count, range r, slack s) {
    return move_row(x, count, r, s);
}

KERNEL member_set NAMED(move_row_to_bound)(const double *x, const double *level, member_set near,
                                           int count, const bound *on, slack s, double *nearest) {
    return move_row_to_bound(x, level, near, count, on, s, nearest);
}

KERNEL void NAMED(locate_row)(const axis *a, const double *x, int count, int *first,
                              double *weights) {
    locate_row(a, x, count, first, weights);
}

KERNEL void NAMED(find_offsets)(const array *a, const stencil_block *stencils, size_t *offset) {
    find_offsets(a, stencils, offset);
}

KERNEL int NAMED(unscale_row)(int is_log, int count, double *y) {
    return unscale_row(is_log, count, y);
}

KERNEL void NAMED(slopes_along)(const array *a, int k, const stencil_block *stencils,
                                const double *x, const double *sums, double *slopes) {
    slopes_along(stencils->count, a, k, stencils, x, sums, slopes);
}

KERNEL void NAMED(slope_along)(const array *a, int k, const stencil_block *stencil, const double *x,
                               const double *sum, double *slope) {
    slopes_along(1, a, k, stencil, x, sum, slope);
}

KERNEL void NAMED(find_candidates)(const section *s, double sign, const stencil_block *stencils,
                                   const double *wanted, candidates *found) {
    find_candidates(0, s, sign, stencils, wanted, found);
}

KERNEL void NAMED(find_candidate)(const section *s, double sign, const double *x, unsigned on_top,
                                  double wanted, candidates *found) {
    lone_stencil stencil;
    locate_state(&s->across, x, on_top, &stencil);
    find_candidates(1, s, sign, &stencil.block, &wanted, found);
}

static const kernel_set NAMED(kernels) = {
    {{ALL_SHAPES(NAME_SUM64)}, {ALL_SHAPES(NAME_SUM32)}},
#ifdef FEWER_KERNELS
    {{NULL}, {NULL}},
    {NULL},
#else
    {{STATE_SHAPES_64(NAME_STATE64)}, {STATE_SHAPES_32(NAME_STATE32)}},
    {STRAIGHT_SHAPES(NAME_FINISH)},
#endif
    NAMED(any_state),
    NAMED(check_curve),
    NAMED(find_outside),
    NAMED(move_row),
    NAMED(move_row_to_bound),
    NAMED(locate_row),
    NAMED(find_offsets),
    NAMED(unscale_row),
    NAMED(slopes_along),
    NAMED(slope_along),
    NAMED(find_candidates),
    NAMED(find_candidate),
};

#undef NAMED
#undef KERNEL
#undef FEWER_KERNELS

/* The weighted sum over a stencil.
 *
 * A "shape" is the arguments `rank`, `cubic` and `float32`, as in struct array. Each kernel passes
 * constants for them, and so gets straight code for its own shape.
 */
#ifndef ICETABLES_SUMS_H
#define ICETABLES_SUMS_H

#include "platform.h"
#include "stencil.h"
#include "table.h"
#include "vectors.h"

/* `name` sums over an array's first axis what `inner` gives for the others. The last axis is left,
 * so that its nodes share a register: four of them in a quad, or two in a pair. Steps are strides
 * in bytes. */
#define FOLD_PARAMETERS                                                                            \
    unsigned cubic, int float32, const char *corner, const size_t *step,                           \
        const double *const *weights
#define FOLD(name) name(cubic, float32, corner, step, weights)
#define INNER(inner, j) inner(cubic >> 1, float32, corner + (j) * *step, step + 1, weights + 1)

#define DEFINE_FOLD(type, name, inner)                                                             \
    INLINE type name(FOLD_PARAMETERS) {                                                            \
        const double *w = *weights;                                                                \
        const type first = INNER(inner, 0), second = INNER(inner, 1);                              \
        if (!(cubic & 1)) return plus(first, scaled_by(w[0], minus(second, first)));               \
        const type third = INNER(inner, 2), fourth = INNER(inner, 3);                              \
        return plus(plus(scaled_by(w[0], first), scaled_by(w[1], second)),                         \
                    plus(scaled_by(w[2], third), scaled_by(w[3], fourth)));                        \
    }

/* The same as a loop, for the outer axes of a large stencil, where `cubic` is no constant. */
#define DEFINE_OUTER_FOLD(type, name, inner)                                                       \
    INLINE type name(FOLD_PARAMETERS) {                                                            \
        static const double zeros[4] = {0};                                                        \
        const double linear[2] = {1 - **weights, **weights}, *w = cubic & 1 ? *weights : linear;   \
        type sum = type##_at(zeros);                                                               \
        NOT_UNROLLED for (size_t j = 0; j < stencil_width(cubic & 1); j++)                         \
            sum = plus(sum, scaled_by(w[j], INNER(inner, j)));                                     \
        return sum;                                                                                \
    }

#define DEFINE_FOLDS(type)                                                                         \
    INLINE type type##1(FOLD_PARAMETERS) {                                                         \
        (void)cubic, (void)step, (void)weights;                                                    \
        return float32 ? type##_from_floats((const float *)corner) : type##_at(corner);            \
    }                                                                                              \
    DEFINE_FOLD(type, type##2, type##1)                                                            \
    DEFINE_FOLD(type, type##3, type##2)                                                            \
    DEFINE_OUTER_FOLD(type, type##4, type##3)                                                      \
    DEFINE_OUTER_FOLD(type, type##5, type##4)
DEFINE_FOLDS(quad)
DEFINE_FOLDS(pair)
DEFINE_FOLD(pair, multilinear4, pair3)
DEFINE_FOLD(pair, multilinear5, multilinear4)

INLINE size_t node_size(int float32) { return float32 ? sizeof(float) : sizeof(double); }

/* `has_loops` says that the axes before the last three are folded by loops. */
INLINE double stencil_sum(int rank, int has_loops, FOLD_PARAMETERS) {
    if (rank == 0) return float32 ? *(const float *)corner : *(const double *)corner;
    const double *w = weights[rank - 1];
    if (cubic >> (rank - 1) & 1) {
        const quad row = rank == 1   ? FOLD(quad1)
                         : rank == 2 ? FOLD(quad2)
                         : rank == 3 ? FOLD(quad3)
                         : rank == 4 ? FOLD(quad4)
                                     : FOLD(quad5);
        return dot(&row, w);
    }
    const pair row = rank == 1   ? FOLD(pair1)
                     : rank == 2 ? FOLD(pair2)
                     : rank == 3 ? FOLD(pair3)
                     : rank == 4 ? (has_loops ? FOLD(pair4) : FOLD(multilinear4))
                                 : (has_loops ? FOLD(pair5) : FOLD(multilinear5));
    return LANE(row, 0) + *w * (LANE(row, 1) - LANE(row, 0));
}

/* How many stencils ahead the sums prefetch. Without that, scattered states in ice-shell take
 * 1.3 times as long. */
#define PREFETCH_LEAD 3

/* In a smooth field a stencil's nodes are mostly in the cache already. This samples every eighth
 * step from one stencil to the next, and counts those longer than a sixteenth of the array. */
NOT_INLINE int is_scattered(const array *a, const stencil_block *stencils) {
    const size_t *offset = stencils->offset, leap = a->size / 16;
    int leaps = 0;
    NOT_UNROLLED for (int j = 1; j < stencils->count; j += 8)
        leaps += offset[j] > offset[j - 1] + leap || offset[j - 1] > offset[j] + leap;
    return leaps > stencils->count / 16;
}

/* A sum_kernel, given the array's shape. */
INLINE void sum_stencils(int rank, unsigned cubic, int float32, int has_loops, const array *a,
                         const stencil_block *stencils, double *restrict sums) {
    const char *values = a->values;
    const size_t *offset = stencils->offset, size = node_size(float32);
    const size_t count = (size_t)stencils->count;
    const int prefetches = has_loops && a->cache_lines && is_scattered(a, stencils);
    const double *rows[MAX_INPUTS], *weights[MAX_INPUTS];
    size_t step[MAX_INPUTS];
    UNROLLED for (int k = 0; k < rank; k++) {
        rows[k] = stencils->weights[k];
        step[k] = a->stride[k] * size;
    }
    for (size_t j = 0; j < count; j++) {
        if (prefetches && j + PREFETCH_LEAD < count) {
            const char *ahead = values + offset[j + PREFETCH_LEAD] * size;
            UNROLLED for (int n = 0; n < a->cache_lines; n++)
                PREFETCH_TO_L2(ahead + a->cache_line[n]);
        }
        UNROLLED for (int k = 0; k < rank; k++)
            weights[k] = rows[k] + j * weight_count(cubic >> k & 1);
        const char *corner = values + offset[j] * size;
        sums[j] = stencil_sum(rank, has_loops, cubic, float32, corner, step, weights);
    }
}

/* An array of the shape given, where its axis k has the coordinate x[k]. */
INLINE double sum_at(int rank, unsigned cubic, int float32, int has_loops, const array *a,
                     const axis *const *axes, const double *x) {
    const char *corner = a->values;
    const double *weights[MAX_INPUTS];
    double stored[MAX_INPUTS][4];
    size_t step[MAX_INPUTS];
    UNROLLED for (int k = 0; k < rank; k++) {
        step[k] = (k == rank - 1 ? 1 : a->stride[k]) * node_size(float32);
        const axis *on = axes[k];
        corner += locate(on, cubic >> k & 1, on->is_geometric, x[k], stored[k]) * step[k];
        weights[k] = stored[k];
    }
    return stencil_sum(rank, has_loops, cubic, float32, corner, step, weights);
}

/* A state_kernel, given the array's shape. */
INLINE double sum_at_state(int rank, unsigned cubic, int float32, int has_loops, const array *a,
                           const double *coordinates) {
    double x[MAX_INPUTS] = {0};
    UNROLLED for (int k = 0; k < rank; k++) x[k] = coordinates[a->axis[k]->coordinate];
    return sum_at(rank, cubic, float32, has_loops, a, a->axis, x);
}

/* A stencil_block of one, with the numbers that it points to. */
typedef struct {
    stencil_block block;
    size_t offset;
    int first[MAX_INPUTS];
    ALIGNED double weights[MAX_INPUTS][4];
} lone_stencil;

/* `on_top` has a bit for each coordinate that is a special top. */
INLINE void locate_state(const array *a, const double *coordinates, unsigned on_top,
                         lone_stencil *s) {
    size_t offset = 0;
    NOT_UNROLLED for (int k = 0; k < a->rank; k++) {
        const axis *on = a->axis[k];
        const double x = coordinates[on->coordinate];
        const size_t first = UNLIKELY(on_top >> on->coordinate & 1)
                                 ? locate_top(on, x, s->weights[k])
                                 : locate(on, on->is_cubic, on->is_geometric, x, s->weights[k]);
        offset += first * a->stride[k];
        s->first[k] = (int)first;
        s->block.first[k] = &s->first[k];
        s->block.weights[k] = s->weights[k];
    }
    s->offset = offset;
    s->block.offset = &s->offset;
    s->block.count = 1;
}

#endif

/* The steps of a block that vectorise, each over a row of numbers. */
#ifndef ICETABLES_ROWS_H
#define ICETABLES_ROWS_H

#include "platform.h"
#include "log_exp.h"
#include "members.h"
#include "ranges.h"
#include "slack.h"
#include "stencil.h"
#include "table.h"

/* Bit i alone. As a table, it vectorises. */
#define BITS4(i) 1ull << (i), 2ull << (i), 4ull << (i), 8ull << (i)
#define BITS16(i) BITS4(i), BITS4(i + 4), BITS4(i + 8), BITS4(i + 12)
static const uint64_t BIT[64] = {BITS16(0), BITS16(16), BITS16(32), BITS16(48)};

/* The members at which x, less slope times y unless that is NULL, is NaN or outside a range. */
INLINE member_set find_outside(const double *x, double slope, const double *y, int count,
                               key_range keys) {
    member_set outside;
    for (int w = 0; w < WORDS; w++) {
        const int first = 64 * w, size = count - first < 64 ? count - first : 64;
        uint64_t bits = 0;
        for (int i = 0; i < size; i++) {
            const double judged = y ? x[first + i] - slope * y[first + i] : x[first + i];
            bits |= BIT[i] & ((uint64_t)within_keys(judged, keys) - 1);
        }
        outside.word[w] = bits;
    }
    return outside;
}

/* As move_into, in place; a NaN goes to one of the ends. Returns the members that were beyond the
 * slack. */
INLINE member_set move_row(double *restrict x, int count, range r, slack s) {
    member_set beyond;
    for (int w = 0; w < WORDS; w++) {
        const int first = 64 * w, size = count - first < 64 ? count - first : 64;
        uint64_t bits = 0;
        for (int i = 0; i < size; i++) {
            double moved = without_nan(x[first + i]);
            bits |= BIT[i] & (0 - (uint64_t)move_into(&moved, r, s));
            x[first + i] = moved;
        }
        beyond.word[w] = bits;
    }
    return beyond;
}

/* Returns those of the `near` members that are beyond the slack of a bound. `nearest` gets what the
 * bound allows for them, and x for all others. */
INLINE member_set move_row_to_bound(const double *x, const double *level, member_set near,
                                    int count, const bound *shared, slack s,
                                    double *restrict nearest) {
    const bound on = *shared; /* which no store can change */
    member_set beyond;
    for (int w = 0; w < WORDS; w++) {
        const int first = 64 * w, size = count - first < 64 ? count - first : 64;
        uint64_t bits = 0;
        for (int i = 0; i < size; i++) {
            double moved = x[first + i];
            const int is_far = move_into(&moved, allowed_by(&on, level[first + i]), s);
            const uint64_t bit = BIT[i] & near.word[w] & (0 - (uint64_t)is_far);
            nearest[first + i] = where(0 - (uint64_t)(bit != 0), moved, x[first + i]);
            bits |= bit;
        }
        beyond.word[w] = bits;
    }
    return beyond;
}

/* As `locate`, and in the same steps. */
INLINE void locate_row(const axis *shared, const double *restrict given, int count,
                       int *restrict first, double *restrict weights) {
    const axis a = *shared; /* which no store can change */
    double x[BLOCK], logs[BLOCK];
    int bucket[BLOCK];
    const size_t size = (size_t)count;
    for (int j = 0; j < count; j++) {
        x[j] = clip(given[j], a.span.low, a.span.high);
        bucket[j] = bucket_of(&a, a.is_geometric, x[j]);
    }
    if (a.is_log)
        for (int j = 0; j < count; j++) logs[j] = fast_log(x[j]);
    const double *x_scaled = a.is_log ? logs : x;
    if (a.is_cubic) { /* In one loop, a member's chain of waits would be too long to overlap. */
        UNROLLED for (size_t j = 0; j < size; j++) first[j] = (int)first_node(&a, x[j], bucket[j]);
        UNROLLED_TWICE for (size_t j = 0; j < size; j++)
            weigh(&a, 1, (size_t)first[j], x_scaled[j], weights + 4 * j);
    } else if (a.cells > 1) {
        UNROLLED for (size_t j = 0; j < size; j++) {
            const size_t node = first_node(&a, x[j], bucket[j]);
            weights[j] = linear_weight(&a.linear[node], x_scaled[j]);
            first[j] = (int)node;
        }
    } else {
        const linear_stencil only = *a.linear;
        for (int j = 0; j < count; j++) {
            first[j] = 0;
            weights[j] = linear_weight(&only, x_scaled[j]);
        }
    }
}

/* Where each stencil starts in an array, given its first node on each axis. */
INLINE void find_offsets(const array *a, const stencil_block *stencils, size_t *restrict offset) {
    const int count = stencils->count;
    const int last_is_contiguous = a->rank && a->stride[a->rank - 1] == 1;
    if (last_is_contiguous)
        for (int j = 0; j < count; j++) offset[j] = (uint32_t)stencils->first[a->rank - 1][j];
    else
        memset(offset, 0, (size_t)count * sizeof *offset);
    for (int k = 0; k < a->rank - last_is_contiguous; k++) {
        const int *restrict node = stencils->first[k];
        const size_t stride = a->stride[k];
        if (stride <= UINT32_MAX) /* Then the products vectorise. */
            for (int j = 0; j < count; j++)
                offset[j] += (size_t)(uint32_t)node[j] * (uint32_t)stride;
        else
            NOT_UNROLLED for (int j = 0; j < count; j++) offset[j] += (size_t)node[j] * stride;
    }
}

/* The physical value of an interpolated one; NaN if there is none. */
INLINE double unscaled(const array *a, double y) {
    if (a->is_log) {
        if (!UNLIKELY(is_beyond(y, EXP_REACH))) return fast_exp(y);
        y = exp(y);
    }
    return is_beyond(y, DBL_MAX) ? NAN : y;
}

/* The same for a row, in place. False, with nothing changed, if a number is NaN or extreme. */
INLINE int unscale_row(int is_log, int count, double *restrict y) {
    uint64_t any_beyond = 0, k[BLOCK];
    for (int j = 0; j < count; j++) any_beyond |= mask_beyond(y[j], is_log ? EXP_REACH : DBL_MAX);
    if (is_log && !any_beyond) {
        for (int j = 0; j < count; j++) y[j] = exp_rest(y[j], &k[j]);
        for (int j = 0; j < count; j++) y[j] = exp_from(y[j], k[j]);
    }
    return !any_beyond;
}

/* The derivative of an array by the coordinate x of its axis k, in the array's scale. A sum is
 * linear in a linear weight, so there the derivative comes of adding 1 to that weight, and taking
 * away the `sums` themselves. */
INLINE void slopes_along(int count, const array *a, int k, const stencil_block *stencils,
                         const double *given, const double *sums, double *restrict slopes) {
    const axis *on = a->axis[k];
    const int *first = stencils->first[k];
    const range span = on->span;
    double x[BLOCK], logs[BLOCK], weights[4 * BLOCK];
    stencil_block changed = *stencils;
    changed.weights[k] = weights;
    for (int j = 0; j < count; j++) x[j] = clip(given[j], span.low, span.high);
    if (on->is_cubic) {
        const double *x_scaled = on->is_log ? logs : x;
        if (on->is_log)
            for (int j = 0; j < count; j++) logs[j] = fast_log(x[j]);
        for (int j = 0; j < count; j++)
            weigh_slope(&on->cubic[first[j]], x_scaled[j], weights + 4 * j);
        a->sum(a, &changed, slopes);
    } else {
        for (int j = 0; j < count; j++) weights[j] = stencils->weights[k][j] + 1;
        a->sum(a, &changed, slopes);
        for (int j = 0; j < count; j++)
            slopes[j] = (slopes[j] - sums[j]) * on->linear[first[j]].inverse_width;
    }
    if (on->is_log)
        for (int j = 0; j < count; j++) slopes[j] /= x[j];
}

#endif

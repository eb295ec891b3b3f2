/* Bisecting an array's nodes along one axis, for the cell in which a value lies.
 *
 * Each state lies on a line through the array, whose values are turned by `sign` so that they rise.
 * The cell found is the last that starts at or below the goal, where a node with no value counts as
 * above it. The states' `stencils` are those in the section's other axes.
 */
#ifndef ICETABLES_BISECTION_H
#define ICETABLES_BISECTION_H

#include "platform.h"
#include "members.h"
#include "ranges.h"
#include "stencil.h"
#include "sums.h"
#include "table.h"

typedef struct {
    size_t cell[BLOCK];
    double y[4][BLOCK]; /* the values of its stencil */
} found_cells;

/* Line j at node[j], which is in the stencil of cell[j]. The section's axis is its last. */
static void values_on_last_axis(const section *s, const stencil_block *stencils, const size_t *cell,
                                const size_t *node, double *values) {
    const int is_cubic = s->axis->is_cubic;
    size_t offset[BLOCK];
    double weights[4 * BLOCK];
    stencil_block whole = *stencils;
    whole.offset = offset;
    whole.weights[s->across.rank] = weights;
    for (size_t j = 0; j < (size_t)stencils->count; j++) {
        const size_t first = stencil_of(s->axis, is_cubic, cell[j]), chosen = node[j] - first;
        offset[j] = stencils->offset[j] + first;
        if (is_cubic)
            for (size_t n = 0; n < 4; n++) weights[4 * j + n] = n == chosen;
        else
            weights[j] = (double)chosen;
    }
    s->array->sum(s->array, &whole, values);
}

/* Line j at node[j], which is in the stencil of cell[j] and at offset[j] in the array. */
INLINE void line_values(const section *s, const stencil_block *stencils, const size_t *cell,
                        const size_t *node, const size_t *offset, double *values) {
    stencil_block at_nodes = *stencils;
    at_nodes.offset = offset;
    if (s->is_last)
        values_on_last_axis(s, stencils, cell, node, values);
    else
        s->across.sum(&s->across, &at_nodes, values);
}

/* The states take each step together, so that their waits overlap. */
INLINE void bisect_together(const section *s, double sign, const stencil_block *stencils, int count,
                            const double *goal, found_cells *restrict out) {
    const size_t stride = s->stride;
    size_t node[BLOCK], offset[BLOCK], cells = (size_t)s->cells, half = cells / 2;
    double *values = out->y[0];
    for (int j = 0; j < count; j++) {
        out->cell[j] = (size_t)s->low_cell;
        node[j] = out->cell[j] + half;
        offset[j] = stencils->offset[j] + ((size_t)s->low_cell + half) * stride;
    }
    while (half) {
        line_values(s, stencils, node, node, offset, values);
        cells -= half;
        const size_t next = cells / 2;
        for (int j = 0; j < count; j++) {
            const size_t is_above = ~(size_t)mask_not_negative(goal[j] - sign * values[j]);
            out->cell[j] = node[j] - (half & is_above);
            node[j] = out->cell[j] + next;
            offset[j] += next * stride - (half * stride & is_above);
        }
        half = next;
    }
    for (int j = 0; j < count; j++) {
        node[j] = stencil_of(s->axis, s->axis->is_cubic, out->cell[j]);
        offset[j] = stencils->offset[j] + node[j] * stride;
    }
    for (size_t n = 0; n < stencil_width(s->axis->is_cubic); n++) {
        line_values(s, stencils, out->cell, node, offset, out->y[n]);
        for (int j = 0; j < count; j++) {
            out->y[n][j] *= sign;
            node[j]++;
            offset[j] += stride;
        }
    }
}

/* The same for one state, given the shape of the section's other axes. A guess at each step does
 * better than a wait for its outcome: a model's next state is often near an earlier one. Without
 * this, solving at one state takes 1.4 to 1.6 times as long. */
INLINE void bisect_alone(int rank, unsigned cubic, const section *s, double sign,
                         const stencil_block *stencil, double goal, found_cells *restrict out) {
    const char *line = (const char *)((const double *)s->across.values + *stencil->offset);
    const size_t step = s->stride * sizeof(double);
    size_t cell = (size_t)s->low_cell;
    const char *corner = line + cell * step;
    for (size_t cells = (size_t)s->cells; cells > 1; cells -= cells / 2) {
        const char *ahead = corner + cells / 2 * step;
        const double value = stencil_sum(rank, 0, cubic, 0, ahead, NULL, stencil->weights);
        if (to_bits(goal - sign * value) <= to_bits(HUGE_VAL)) { /* as mask_not_negative */
            KEEP_BRANCH;
            cell += cells / 2;
            corner = ahead;
        }
    }
    *out->cell = cell;
    corner = line + stencil_of(s->axis, s->axis->is_cubic, cell) * step;
    for (size_t n = 0; n < stencil_width(s->axis->is_cubic); n++, corner += step)
        *out->y[n] = sign * stencil_sum(rank, 0, cubic, 0, corner, NULL, stencil->weights);
}

/* `alone` says that there is one state. */
INLINE void bisect(int alone, const section *s, double sign, const stencil_block *stencils,
                   const double *goal, found_cells *restrict out) {
    const array *across = &s->across;
    if (!alone || across->rank > 1 || across->is_float32 || s->is_last)
        bisect_together(s, sign, stencils, alone ? 1 : stencils->count, goal, out);
    else if (across->cubic)
        bisect_alone(1, 1, s, sign, stencils, *goal, out);
    else if (across->rank)
        bisect_alone(1, 0, s, sign, stencils, *goal, out);
    else
        bisect_alone(0, 0, s, sign, stencils, *goal, out);
}

#endif

/* Bisecting an array's nodes along one axis, for the cell in which a value lies.
 *
 * This takes `count` states a step at a time, so that their waits overlap. Each lies on a line
 * through the array, whose values are turned by `sign` so that they rise. The cell found is the
 * last that starts at or below the goal, where a node with no value counts as above it.
 */

typedef struct {
    size_t cell[BLOCK];
    double y[4][BLOCK]; /* the values of its stencil */
} found_cells;

INLINE size_t stencil_of(const axis *a, int is_cubic, size_t cell) {
    return is_cubic ? (size_t)a->first_of[cell] : cell;
}

/* In the usual tables, a line's value at a node is a sum over 1, 2 or 4 neighbours in memory.
 * Otherwise this is 0, and the sum takes a kernel. */
INLINE int neighbours_in(const section *s) {
    if (!s->across.values || s->across.rank > 1 || s->is_last) return 0;
    return !s->across.rank ? 1 : s->across.cubic ? 4 : 2;
}

/* The same bits as the kernel would give, but for the sign. */
INLINE double line_value(int neighbours, const double *near, const double *w) {
    if (neighbours == 4) return dot(near, w);
    return neighbours == 2 ? w[0] * (near[0] + w[1] * (near[1] - near[0])) : w[0] * near[0];
}

/* The weights of member i's neighbours. `f` is in s->across, here and below. */
INLINE void weigh_line(int neighbours, double sign, const footing *f, size_t i, double *w) {
    w[0] = sign;
    if (neighbours == 2) w[1] = f->weights[0][i];
    for (size_t n = 0; n < (neighbours == 4 ? 4u : 0u); n++) w[n] = sign * f->weights[0][4 * i + n];
}

/* For a state that comes `alone`, a guess at each step does better than a wait for its outcome: a
 * model's next state is often near an earlier one. */
INLINE void bisect_inline(int neighbours, int is_cubic, int alone, const section *s, double sign,
                          const footing *f, int count, const double *goal,
                          found_cells *restrict out) {
    const size_t stride = s->stride;
    const double *start[BLOCK];
    double w[BLOCK][4];
    size_t *cell = out->cell;
    for (int j = 0; j < count; j++) {
        const size_t i = alone ? 0 : f->chosen[j];
        weigh_line(neighbours, sign, f, i, w[j]);
        start[j] = s->across.values + f->offset[i];
        cell[j] = (size_t)s->low_cell;
    }
    for (size_t cells = (size_t)s->cells, half; (half = cells / 2); cells -= half)
        for (int j = 0; j < count; j++) {
            const double value = line_value(neighbours, start[j] + (cell[j] + half) * stride, w[j]);
            if (!alone) {
                cell[j] += half & (0 - (size_t)islessequal(value, goal[j]));
            } else if (islessequal(value, goal[j])) {
                KEEP_BRANCH;
                cell[j] += half;
            }
        }
    for (int j = 0; j < count; j++) {
        const double *near = start[j] + stencil_of(s->axis, is_cubic, cell[j]) * stride;
        UNROLLED for (size_t n = 0; n < 4; n++)
            if (n < 2 || is_cubic) out->y[n][j] = line_value(neighbours, near + n * stride, w[j]);
    }
}

/* Each line at its node[j] plus `more`. */
static void line_values(const section *s, double sign, const footing *f, int count,
                        const size_t *node, size_t more, double *restrict values) {
    const double *weights[MAX_INPUTS] = {0};
    size_t offset[BLOCK];
    double upper[BLOCK];
    offset[0] = 0; /* GCC cannot tell that some member is chosen. */
    for (int j = 0; j < count; j++) {
        const size_t i = f->chosen[j], at = node[j] + more;
        const size_t from_below = s->is_last && at > (size_t)s->low_cell;
        offset[i] = f->offset[i] + (at - from_below) * s->stride;
        upper[i] = from_below ? 1 : 0;
    }
    for (int k = 0; k <= s->across.rank; k++)
        weights[k] = k < s->across.rank ? f->weights[k] : upper;
    s->summed.sum(&s->summed, offset, weights, f->chosen, count, values);
    for (int j = 0; j < count; j++) values[j] *= sign;
}

NOT_INLINE void bisect_by_kernel(const section *s, double sign, const footing *f, int count,
                                 const double *goal, found_cells *out) {
    size_t *cell = out->cell, first[BLOCK];
    for (int j = 0; j < count; j++) cell[j] = (size_t)s->low_cell;
    for (size_t cells = (size_t)s->cells, half; (half = cells / 2); cells -= half) {
        line_values(s, sign, f, count, cell, half, *out->y);
        for (int j = 0; j < count; j++)
            cell[j] += half & (0 - (size_t)islessequal(out->y[0][j], goal[j]));
    }
    for (int j = 0; j < count; j++) first[j] = stencil_of(s->axis, s->axis->is_cubic, cell[j]);
    for (size_t n = 0; n < (s->axis->is_cubic ? 4u : 2u); n++)
        line_values(s, sign, f, count, first, n, out->y[n]);
}

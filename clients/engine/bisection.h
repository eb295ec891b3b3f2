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

/* The values of the stencil of a cell on line j. */
INLINE void take_stencil(int neighbours, int is_cubic, const section *s, const double *line,
                         const double *w, found_cells *restrict out, int j) {
    const double *near = line + stencil_of(s->axis, is_cubic, out->cell[j]) * s->stride;
    UNROLLED for (size_t n = 0; n < 4; n++)
        if (n < 2 || is_cubic) out->y[n][j] = line_value(neighbours, near + n * s->stride, w);
}

/* For a state that comes alone, a guess at each step does better than a wait for its outcome: a
 * model's next state is often near an earlier one. */
INLINE void bisect_alone(int neighbours, int is_cubic, const section *s, double sign,
                         const footing *f, double goal, found_cells *restrict out) {
    const double *line = s->across.values + *f->offset;
    size_t cell = (size_t)s->low_cell;
    double w[4];
    weigh_line(neighbours, sign, f, 0, w);
    for (size_t cells = (size_t)s->cells, half; (half = cells / 2); cells -= half)
        if (islessequal(line_value(neighbours, line + (cell + half) * s->stride, w), goal)) {
            KEEP_BRANCH;
            cell += half;
        }
    *out->cell = cell;
    take_stencil(neighbours, is_cubic, s, line, w, out, 0);
}

/* Each step is two loops: one that reads, and one that vectorises. */
INLINE void bisect_together(int neighbours, int is_cubic, const section *s, double sign,
                            const footing *f, int count, const double *goal,
                            found_cells *restrict out) {
    double w[BLOCK][4], upper[BLOCK], two[2 * BLOCK];
    size_t offset[BLOCK];
    for (int j = 0; j < count; j++) {
        weigh_line(neighbours, sign, f, f->chosen[j], w[j]);
        if (neighbours == 2) upper[j] = w[j][1];
        offset[j] = f->offset[f->chosen[j]] + (size_t)s->low_cell * s->stride;
        out->cell[j] = (size_t)s->low_cell;
    }
    for (size_t cells = (size_t)s->cells, half; (half = cells / 2); cells -= half) {
        const size_t leap = half * s->stride;
        const double *ahead = s->across.values + leap;
        UNROLLED for (size_t j = 0; j < (size_t)count; j++) {
            const double *near = ahead + offset[j];
            if (neighbours == 1) two[j] = *near;
            if (neighbours == 1) continue;
            const pair both = neighbours == 4 ? half_dot(near, w[j]) : pair_at(near);
            memcpy(two + 2 * j, &both, 2 * sizeof(double));
        }
        for (size_t j = 0; j < (size_t)count; j++) {
            const double *p = two + 2 * j;
            const double value = neighbours == 4   ? p[0] + p[1]
                                 : neighbours == 2 ? sign * (p[0] + upper[j] * (p[1] - p[0]))
                                                   : sign * two[j];
            const uint64_t goes_on = mask_not_negative(goal[j] - value);
            offset[j] += leap & goes_on;
            out->cell[j] += half & goes_on;
        }
    }
    for (int j = 0; j < count; j++) {
        const double *line = s->across.values + f->offset[f->chosen[j]];
        take_stencil(neighbours, is_cubic, s, line, w[j], out, j);
    }
}

INLINE void bisect_inline(int neighbours, int is_cubic, int alone, const section *s, double sign,
                          const footing *f, int count, const double *goal, found_cells *out) {
    if (alone)
        bisect_alone(neighbours, is_cubic, s, sign, f, *goal, out);
    else
        bisect_together(neighbours, is_cubic, s, sign, f, count, goal, out);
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

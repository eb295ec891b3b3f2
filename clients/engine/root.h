/* Solving in one array: bisect its nodes along the sought input, then find the root of the cell's
 * polynomial. The result is a candidate, which a lookup must confirm. */

#define NEWTON_STEPS 8

/* An array, seen along the axis of the sought input. */
typedef struct {
    const axis *axis;
    size_t stride;
    int low_cell, cells;
    double direction; /* 1 if the array rises with the axis's coordinate, else -1 */
    array across;     /* on the other axes: its sums are the values at single nodes of that one */
    /* A kernel's last axis must be contiguous. So if the sought axis is the last of several, the
     * kernel of `across` has it too, as a linear axis with all the weight on one node. */
    int is_last;
    array summed;
} section;

/* False if the sought input does not move along exactly one of the branch's axes. */
static int section_of(const branch *b, int sought, int direction, section *s) {
    const array *a = b->array;
    int own = -1;
    for (int k = 0; k < a->rank; k++) {
        const array *curve = a->axis[k]->curve;
        if (a->axis[k]->input == sought) own = k;
        for (int n = 0; curve && n < curve->rank; n++)
            if (curve->axis[n]->input == sought) return 0;
    }
    if (own < 0) return 0;
    s->across = without_axis(a, own);
    s->axis = a->axis[own];
    s->stride = a->stride[own];
    s->low_cell = b->low_cell[own];
    s->cells = b->high_cell[own] + 1 - b->low_cell[own];
    s->direction = s->axis->curve ? -direction : direction;
    s->is_last = own > 0 && own == a->rank - 1;
    if (s->is_last) {
        s->summed = *a;
        s->summed.cubic = s->across.cubic;
        choose_kernels(&s->summed);
    }
    return 1;
}

/* The values at node[j] of the section's axis. `f` is in s->across. */
INLINE void node_values(const section *s, const footing *f, const int *node, double *values) {
    const array *a = s->is_last ? &s->summed : &s->across;
    const double *weights[MAX_INPUTS];
    size_t offset[BLOCK];
    double upper[BLOCK];
    memcpy(weights, f->weights, sizeof weights);
    weights[s->across.rank] = upper;
    for (int j = 0; j < f->count; j++) {
        const int i = f->chosen[j], from_below = s->is_last && node[j] > s->low_cell;
        offset[i] = f->offset[i] + (size_t)(node[j] - from_below) * s->stride;
        upper[i] = from_below;
    }
    a->sum(a, offset, weights, f->chosen, f->count, values);
}

/* The last cell that starts at or below each goal. Nodes with no value count as above it. */
static void find_cells(const section *s, const footing *f, const double *goal, int *cell) {
    int node[BLOCK];
    double values[BLOCK];
    for (int j = 0; j < f->count; j++) cell[j] = s->low_cell;
    for (int cells = s->cells; cells > 1; cells -= cells / 2) {
        for (int j = 0; j < f->count; j++) node[j] = cell[j] + cells / 2;
        node_values(s, f, node, values);
        for (int j = 0; j < f->count; j++)
            cell[j] += islessequal(s->direction * values[j], goal[j]) * (cells / 2);
    }
}

/* A cell's polynomial less the goal, in the share u of the way across it:
 * start + u (rise + (u - 1) (bend + (u - third) twist)). */
typedef struct {
    double start[BLOCK], rise[BLOCK], bend[BLOCK], twist[BLOCK], third[BLOCK];
    double origin[BLOCK], length[BLOCK]; /* of the cell, in the axis's scale */
} polynomials;

/* From 0 to 1, by Newton's method. A root that has settled stays, so the company does not matter. */
static void find_roots(const polynomials *p, int count, int is_cubic, double *restrict u) {
    double moving[BLOCK];
    for (int j = 0; j < count; j++) u[j] = clip(-p->start[j], 0, p->rise[j]) / p->rise[j];
    for (int j = 0; j < count; j++) moving[j] = 1;
    for (int step = 0; step < (is_cubic ? NEWTON_STEPS : 0); step++) {
        uint64_t any_moving = 0;
        for (int j = 0; j < count; j++) {
            const double inner = p->bend[j] + (u[j] - p->third[j]) * p->twist[j];
            const double middle = p->rise[j] + (u[j] - 1) * inner;
            const double slope = middle + u[j] * (inner + (u[j] - 1) * p->twist[j]);
            const double least = 0.01 * p->rise[j], miss = p->start[j] + u[j] * middle;
            const double next = clip(u[j] - moving[j] * miss / (slope > least ? slope : least), 0, 1);
            moving[j] = fabs(next - u[j]) > 1e-8 ? 1.0 : 0.0;
            u[j] = next;
            any_moving |= to_bits(moving[j]);
        }
        if (!any_moving) break;
    }
}

/* What a candidate's lookup is held against. */
typedef struct {
    double x[BLOCK];     /* on the axis; NaN if there is no candidate */
    double size[BLOCK];  /* of the values in its cell, in the array's scale */
    double slope[BLOCK]; /* of those, by x */
} candidates;

/* Polynomial j, from the values y of a cell's stencil, which rise. False if they will not do. */
INLINE int fit_polynomial(const axis *a, int cell, int first, const double *y, double goal,
                          polynomials *p, int j) {
    const int own = (cell - first) & 3, next = (own + 1) & 3, third = (own + 2) & 3;
    const double leading = a->is_cubic ? dot(a->cubic[first].factor, y) : 0;
    p->start[j] = p->bend[j] = p->twist[j] = p->third[j] = p->origin[j] = 0;
    p->rise[j] = p->length[j] = 1;
    if (a->is_step[cell] || !isless(fabs(y[own]) + fabs(y[next]) + fabs(leading) + fabs(goal), 1e100) ||
        y[next] - y[own] < 1e-100)
        return 0;
    p->start[j] = y[own] - goal;
    p->rise[j] = y[next] - y[own];
    if (!a->is_cubic) {
        p->origin[j] = a->linear[cell].start;
        p->length[j] = scaled(a, a->nodes[cell + 1]) - p->origin[j];
        return 1;
    }
    const double *node = a->cubic[first].node, length = p->length[j] = node[next] - node[own];
    const double u = p->third[j] = (node[third] - node[own]) / length;
    p->origin[j] = node[own];
    p->bend[j] = (y[third] - y[own] - u * p->rise[j]) / (u * (u - 1));
    p->twist[j] = leading * length * length * length;
    return 1;
}

/* wanted[j], a tame physical value, is that of f->chosen[j]. */
static void find_candidates(const section *s, const footing *f, const double *wanted,
                            candidates *found) {
    const axis *a = s->axis;
    const int count = f->count, width = a->is_cubic ? 4 : 2;
    int cell[BLOCK], first[BLOCK], node[BLOCK];
    double goal[BLOCK], values[4][BLOCK], u[BLOCK];
    polynomials p;

    for (int j = 0; j < count; j++)
        goal[j] = s->direction *
                  (s->across.is_log ? fast_log(clip(wanted[j], DBL_MIN, DBL_MAX)) : wanted[j]);
    find_cells(s, f, goal, cell);
    for (int j = 0; j < count; j++) {
        first[j] = !a->is_cubic ? cell[j] : cell[j] < 2 ? 0 : cell[j] - 2;
        while (a->nodes[cell[j]] >= a->end[first[j]]) first[j]++;
    }
    for (int n = 0; n < width; n++) {
        for (int j = 0; j < count; j++) node[j] = first[j] + n;
        node_values(s, f, node, values[n]);
    }
    for (int j = 0; j < count; j++) {
        double y[4] = {0};
        for (int n = 0; n < width; n++) y[n] = s->direction * values[n][j];
        found->x[j] = fit_polynomial(a, cell[j], first[j], y, goal[j], &p, j) ? 0 : NAN;
    }
    find_roots(&p, count, a->is_cubic, u);
    for (int j = 0; j < count; j++) u[j] = p.origin[j] + u[j] * p.length[j];
    for (int j = 0; j < (a->is_log ? count : 0); j++) u[j] = fast_exp(u[j]);
    for (int j = 0; j < count; j++) {
        const double low = a->nodes[cell[j]], high = a->nodes[cell[j] + 1];
        found->x[j] += clip(u[j], low, high);
        found->size[j] = 2 * fabs(goal[j]) + p.rise[j];
        found->slope[j] = p.rise[j] / (high - low);
    }
}

/* Whether `value`, looked up at the input x, confirms candidate j. */
static int confirms(const section *s, const candidates *c, int j, double x, double value,
                    double wanted) {
    const double allowed = ROUND_OFF * (c->size[j] + fabs(x) * c->slope[j]);
    return islessequal(fabs(value - wanted), s->across.is_log ? allowed * wanted : allowed);
}

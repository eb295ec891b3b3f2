/* Solving in one array: find the cell, then the root of its polynomial. The result is a candidate,
 * for the state may be invalid there, or in another branch. */

#define NEWTON_STEPS 8
/* What a lookup's round-off may come to, relative to the numbers that go into it. */
#define ROUND_OFF 1e-13

/* A cell's polynomial less the goal, in the share u of the way across it, is
 * start + u (rise + (u - 1) (bend + u twist)). */
typedef struct {
    double start[BLOCK], rise[BLOCK], bend[BLOCK], twist[BLOCK];
    double origin[BLOCK], length[BLOCK]; /* of the cell, in the axis's scale */
    double low[BLOCK], high[BLOCK];      /* its nodes */
} polynomials;

typedef struct {
    double x[BLOCK];     /* on the axis; NaN if there is no candidate */
    double size[BLOCK];  /* of the values in its cell, in the array's scale */
    double slope[BLOCK]; /* of those, by x */
    /* Of a state that came alone: whether its root settled inside the cell, and the stencil. */
    int is_root;
    size_t first;
} candidates;

/* Polynomial j. False, and a harmless one, if its cell does not hold the goal. */
INLINE int fit_polynomial(const axis *a, int is_cubic, const found_cells *in, double goal,
                          polynomials *p, int j) {
    const size_t cell = in->cell[j], first = stencil_of(a, is_cubic, cell);
    const size_t own = (cell - first) & 3;
    const double start = in->y[own][j] - goal, rise = in->y[(own + 1) & 3][j] - in->y[own][j];
    double origin, length, bend = 0, twist = 0;
    p->low[j] = a->nodes[cell];
    p->high[j] = a->nodes[cell + 1];
    if (is_cubic) {
        /* Lagrange's form gives the two highest powers of the distance from the origin. */
        const cubic_stencil *s = &a->cubic[first];
        origin = s->node[own];
        length = s->node[(own + 1) & 3] - origin;
        const quad y = quad_of(in->y[0][j], in->y[1][j], in->y[2][j], in->y[3][j]);
        const quad miss = minus(y, quad_of(goal, goal, goal, goal));
        const quad d = minus(quad_at(s->node), quad_of(origin, origin, origin, origin));
        const double sum = (LANE(d, 0) + LANE(d, 1)) + (LANE(d, 2) + LANE(d, 3));
        const quad by_others = times(miss, minus(d, quad_of(sum, sum, sum, sum)));
        const double cube = dot(&miss, s->factor), square = dot(&by_others, s->factor);
        twist = cube * (length * length * length);
        bend = square * (length * length) + twist;
    } else {
        origin = a->linear[cell].start;
        length = scaled(a, p->high[j]) - origin;
    }
    const int usable = !a->is_step[cell] && isless(fabs(rise) + fabs(bend) + fabs(start), 1e100) &&
                       fabs(bend) + fabs(twist) + 1e-100 < 100 * rise &&
                       fabs(2 * start + rise) <= 1.000001 * rise;
    if (UNLIKELY(!usable)) {
        p->start[j] = p->bend[j] = p->twist[j] = p->origin[j] = 0;
        p->rise[j] = p->length[j] = 1;
        return 0;
    }
    p->start[j] = start, p->rise[j] = rise, p->bend[j] = bend, p->twist[j] = twist;
    p->origin[j] = origin, p->length[j] = length;
    return 1;
}

/* By Newton's method. A root that has settled stays, so its company does not matter. True if all
 * have settled. */
INLINE int find_roots(polynomials *p, int count, double *restrict u) {
    double moving[BLOCK];
    /* Divide through by the rise, and step twice along the chord. */
    for (int j = 0; j < count; j++) {
        const double per_rise = 1 / p->rise[j], chord = -(p->start[j] *= per_rise);
        const double bend = p->bend[j] *= per_rise, twist = p->twist[j] *= per_rise;
        u[j] = chord - chord * (chord - 1) * (bend + chord * twist);
        moving[j] = 1;
    }
    for (int step = 0; step < NEWTON_STEPS; step++) {
        uint64_t any_moving = 0;
        for (int j = 0; j < count; j++) {
            /* A root that has gone far astray starts again from 0. */
            const double at = from_bits(to_bits(u[j]) & ~mask_beyond(u[j], 2));
            const double inner = p->bend[j] + at * p->twist[j], middle = 1 + (at - 1) * inner;
            const double slope = middle + at * (inner + (at - 1) * p->twist[j]);
            const double change = moving[j] * (p->start[j] + at * middle) / (fabs(slope) + 1e-30);
            /* A step leaves an error of its square times the curvature. */
            const double left = change * change * (fabs(p->bend[j]) + 4 * fabs(p->twist[j]));
            const double unseen = DBL_EPSILON / 4 * (p->length[j] + fabs(p->origin[j]));
            const uint64_t still = mask_beyond(left * p->length[j], unseen);
            u[j] = at - change;
            moving[j] = from_bits(still & to_bits(1));
            any_moving |= still;
        }
        if (!any_moving) return 1;
    }
    return 0;
}

/* wanted[j], a tame physical value, is that of f->chosen[j]. `sign` is 1 if the array rises with
 * the axis's coordinate, and -1 if it falls. The first three are as in bisection.h. */
INLINE void find_candidates(int neighbours, int is_cubic, int alone, const section *s, double sign,
                            const footing *f, const double *wanted, candidates *restrict found) {
    const axis *a = s->axis;
    const int count = alone ? 1 : f->count, in_logs = s->across.is_log;
    double goal[BLOCK], u[BLOCK];
    found_cells cells;
    polynomials p;

    if (count < 1) return;
    for (int j = 0; j < count; j++)
        goal[j] = in_logs ? clip(wanted[j], DBL_MIN, DBL_MAX) : sign * wanted[j];
    for (int j = 0; j < (in_logs ? count : 0); j++) goal[j] = sign * fast_log(goal[j]);
    switch (neighbours) {
    case 1: bisect_inline(1, is_cubic, alone, s, sign, f, count, goal, &cells); break;
    case 2: bisect_inline(2, is_cubic, alone, s, sign, f, count, goal, &cells); break;
    case 4: bisect_inline(4, is_cubic, alone, s, sign, f, count, goal, &cells); break;
    default: bisect_by_kernel(s, sign, f, count, goal, &cells);
    }
    for (int j = 0; j < count; j++)
        found->x[j] = fit_polynomial(a, is_cubic, &cells, goal[j], &p, j) ? 0 : NAN;
    for (int j = 0; j < (is_cubic ? 0 : count); j++) u[j] = -p.start[j] / p.rise[j];
    found->is_root = (!is_cubic || find_roots(&p, count, u)) && alone && *u >= 0 && *u <= 1;
    for (int j = 0; j < count; j++) u[j] = p.origin[j] + u[j] * p.length[j];
    for (int j = 0; j < (a->is_log ? count : 0); j++)
        u[j] = fast_exp(clip(u[j], -EXP_REACH, EXP_REACH));
    for (int j = 0; j < count; j++) {
        found->x[j] += clip(u[j], p.low[j], p.high[j]);
        found->size[j] = 2 * fabs(goal[j]) + p.rise[j];
        found->slope[j] = p.rise[j] / (p.high[j] - p.low[j]);
    }
    if (alone) found->first = stencil_of(a, is_cubic, *cells.cell);
}

/* The same for one state, whose coordinates are set. */
INLINE void find_candidate(const section *s, double sign, const place *at, double wanted,
                           candidates *found) {
    double stored[MAX_INPUTS][4];
    size_t offset = 0;
    footing f;
    f.offset = &offset;
    f.chosen = THE_FIRST;
    for (int k = 0; k < s->across.rank; k++) {
        const axis *a = s->across.axis[k];
        const double x = clip(at->x[a->coordinate], a->span.low, a->span.high);
        offset += locate_plain(a, a->is_cubic, a->is_log, x, stored[k]) * s->across.stride[k];
        f.weights[k] = stored[k];
    }
    find_candidates(neighbours_in(s), s->axis->is_cubic, 1, s, sign, &f, &wanted, found);
}

/* Whether `value`, looked up at the input x, confirms candidate j. */
INLINE int confirms(const section *s, const candidates *c, int j, double x, double value,
                    double wanted) {
    const double allowed = ROUND_OFF * (c->size[j] + fabs(x) * c->slope[j]);
    return islessequal(fabs(value - wanted), s->across.is_log ? allowed * wanted : allowed);
}

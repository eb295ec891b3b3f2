/* Solving in one array: find the cell, then the root of its polynomial. The result is a candidate,
 * for the state may be invalid there, or in another branch. */
#ifndef ICETABLES_ROOT_H
#define ICETABLES_ROOT_H

#include "platform.h"
#include "bisection.h"
#include "log_exp.h"
#include "members.h"
#include "ranges.h"
#include "stencil.h"
#include "table.h"
#include "vectors.h"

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
    int is_root;         /* whether that of a state that came alone settled well inside its cell */
} candidates;

/* Polynomial j. False, and a harmless one, if its cell does not hold the goal. */
INLINE int fit_polynomial(const axis *a, const found_cells *in, double goal, polynomials *p,
                          int j) {
    const size_t cell = in->cell[j], first = stencil_of(a, a->is_cubic, cell);
    const size_t lower = (cell - first) & 3, upper = (lower + 1) & 3; /* in the stencil */
    const double start = in->y[lower][j] - goal, rise = in->y[upper][j] - in->y[lower][j];
    double origin, length, bend = 0, twist = 0;
    p->low[j] = a->nodes[cell];
    p->high[j] = a->nodes[cell + 1];
    if (a->is_cubic) {
        /* Lagrange's form gives the two highest powers of the distance from the origin. */
        const cubic_stencil *s = &a->cubic[first];
        origin = s->node[lower];
        length = s->node[upper] - origin;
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
    const int is_moderate = !is_beyond(fabs(rise) + fabs(bend) + fabs(start), 1e100);
    const double spare_rise = 100 * rise - (fabs(bend) + fabs(twist) + 1e-100);
    const double spare_room = 1.000001 * rise - fabs(2 * start + rise);
    const int rises_steadily = mask_not_negative(spare_rise) != 0;
    const int holds_goal = mask_not_negative(spare_room) != 0;
    const int usable = !a->is_step[cell] && is_moderate && rises_steadily && holds_goal;
    if (UNLIKELY(!usable)) {
        p->start[j] = p->bend[j] = p->twist[j] = p->origin[j] = 0;
        p->rise[j] = p->length[j] = 1;
        return 0;
    }
    p->start[j] = start;
    p->rise[j] = rise;
    p->bend[j] = bend;
    p->twist[j] = twist;
    p->origin[j] = origin;
    p->length[j] = length;
    return 1;
}

/* By Newton's method. A root that has settled stays, so its company does not matter. True if all
 * have settled. */
INLINE int find_roots(polynomials *p, int count, double *restrict u) {
    double moving[BLOCK];
    /* Divide through by the rise, and step twice along the chord. */
    for (int j = 0; j < count; j++) {
        const double per_rise = 1 / p->rise[j];
        p->start[j] *= per_rise;
        p->bend[j] *= per_rise;
        p->twist[j] *= per_rise;
        const double chord = -p->start[j];
        u[j] = chord - chord * (chord - 1) * (p->bend[j] + chord * p->twist[j]);
        moving[j] = 1;
    }
    for (int step = 0; step < NEWTON_STEPS; step++) {
        uint64_t any_moving = 0;
        for (int j = 0; j < count; j++) {
            /* A root that has gone far astray starts again from 0. */
            const double at = where(mask_beyond(u[j], 2), 0, u[j]);
            const double inner = p->bend[j] + at * p->twist[j], middle = 1 + (at - 1) * inner;
            const double slope = middle + at * (inner + (at - 1) * p->twist[j]);
            const double change = moving[j] * (p->start[j] + at * middle) / (fabs(slope) + 1e-30);
            /* A step leaves an error of its square times the curvature. */
            const double left = change * change * (fabs(p->bend[j]) + 4 * fabs(p->twist[j]));
            const double unseen = DBL_EPSILON / 4 * (p->length[j] + fabs(p->origin[j]));
            const uint64_t still = mask_beyond(left * p->length[j], unseen);
            u[j] = at - change;
            moving[j] = where(still, 1, 0);
            any_moving |= still;
        }
        if (!any_moving) return 1;
    }
    return 0;
}

/* `wanted` has physical values, with no NaN. `sign` is 1 if the array rises with the axis's
 * coordinate, and -1 if it falls. `alone` says that there is one state. */
INLINE void find_candidates(int alone, const section *s, double sign, const stencil_block *stencils,
                            const double *wanted, candidates *restrict found) {
    const axis *a = s->axis;
    const int count = alone ? 1 : stencils->count;
    double goal[BLOCK], u[BLOCK];
    found_cells cells;
    polynomials p;

    if (count < 1) return;
    if (s->across.is_log) {
        for (int j = 0; j < count; j++) goal[j] = clip(wanted[j], DBL_MIN, DBL_MAX);
        for (int j = 0; j < count; j++) goal[j] = sign * fast_log(goal[j]) + 0.0;
    } else {
        /* No polynomial fits so large a goal, and a larger one could overflow. It is never -0. */
        for (int j = 0; j < count; j++) goal[j] = sign * clip(wanted[j], -1e200, 1e200) + 0.0;
    }
    bisect(alone, s, sign, stencils, goal, &cells);
    for (int j = 0; j < count; j++)
        found->x[j] = fit_polynomial(a, &cells, goal[j], &p, j) ? 0 : NAN;
    int have_settled = 1;
    if (a->is_cubic)
        have_settled = find_roots(&p, count, u);
    else
        for (int j = 0; j < count; j++) u[j] = -p.start[j] / p.rise[j];
    found->is_root = alone && have_settled && fabs(*u - 0.5) < 0.4999;
    for (int j = 0; j < count; j++) u[j] = p.origin[j] + u[j] * p.length[j];
    if (a->is_log)
        for (int j = 0; j < count; j++) u[j] = fast_exp(clip(u[j], -EXP_REACH, EXP_REACH));
    for (int j = 0; j < count; j++) {
        found->x[j] += clip(u[j], p.low[j], p.high[j]);
        found->size[j] = 2 * fabs(goal[j]) + p.rise[j];
        found->slope[j] = p.rise[j] / (p.high[j] - p.low[j]);
    }
}

/* Whether `value`, looked up at the input x, confirms candidate j. Either may be NaN. */
INLINE int confirms(const section *s, const candidates *c, int j, double x, double value,
                    double wanted) {
    const double allowed = ROUND_OFF * (c->size[j] + fabs(x) * c->slope[j]);
    const double spare = (s->across.is_log ? allowed * wanted : allowed) - fabs(value - wanted);
    return mask_not_negative(spare) != 0;
}

#endif

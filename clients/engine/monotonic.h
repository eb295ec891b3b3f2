/* Whether a variable only rises, or only falls, with one of its inputs.
 *
 * It is followed along many lines through its valid states, at every node, in the middle of every
 * cell, and on both sides of every boundary between branches. A change within the table's own error
 * counts for nothing: interpolation leaves a ripple wherever the model is flat.
 */
#ifndef ICETABLES_MONOTONIC_H
#define ICETABLES_MONOTONIC_H

#include "platform.h"
#include "line.h"
#include "place.h"
#include "ranges.h"
#include "stencil.h"
#include "table.h"

#define TREND_LOOKUPS 200000
#define MOST_LINES 1024
#define LEAST_LINES 32
#define SLACK_CHANGE 1e-6 /* What it may do to move a state from within the slack onto a curve. */

/* How far apart two lookups near this value may be when the model has the same value at both. */
static double error_at(const stored_variable *v, double value) {
    return (2 * v->max_error + SLACK_CHANGE) * fmax(fabs(value), v->error_floor);
}

/* A state at which the variable rises, and one at which it falls, if there are such. */
typedef struct {
    int rises, falls;
    double rising[MAX_INPUTS], falling[MAX_INPUTS];
    long lookups;
    range seen; /* the values so far on the present line */
} trend;

static void note_point(const line *l, point p, trend *t) {
    if (!p.branch) return;
    const double value = clip(p.value, -MODERATE, MODERATE);
    const double error = error_at(l->variable.stored, value);
    t->seen = including(t->seen, value);
    if (!t->rises && value - t->seen.low > error) {
        t->rises = 1;
        memcpy(t->rising, l->state, sizeof l->state);
        t->rising[l->input] = p.x;
    }
    if (!t->falls && t->seen.high - value > error) {
        t->falls = 1;
        memcpy(t->falling, l->state, sizeof l->state);
        t->falling[l->input] = p.x;
    }
}

static point advance(line *l, point from, double x, trend *t) {
    const point to = point_at(l, x);
    t->lookups++;
    for (int crossed = 0; from.branch && from.branch != to.branch && crossed < 16; crossed++) {
        point near = from, far = to;
        close_in(l, &near, &far, 1);
        note_point(l, near, t);
        note_point(l, far, t);
        from = far;
        t->lookups += 50;
    }
    note_point(l, to, t);
    return to;
}

static void follow(line *l, trend *t) {
    point p = point_at(l, l->reach.low);
    t->seen = NOWHERE;
    note_point(l, p, t);
    while (p.x < l->reach.high) {
        const double node = next_node(l, p.x, l->reach.high);
        p = advance(l, p, p.x + (node - p.x) / 2, t);
        p = advance(l, p, node, t);
    }
}

/* A share from 0 to 1, and often one of those two. */
static double random_share(uint64_t *seed) {
    *seed = *seed * 6364136223846793005u + 1442695040888963407u;
    return clip(1.3 * (double)(*seed >> 11) / 9007199254740992.0 - 0.15, 0, 1);
}

/* A value of an input, spread as the nodes of one branch are. The curves' inputs are set by now. */
static double random_input(const stored_variable *v, const branch *b, int input, place *at,
                           uint64_t *seed) {
    const double share = random_share(seed);
    const range r = moderated(v->range[input]);
    for (int k = 0; k < b->array->rank; k++) {
        const axis *a = b->array->axis[k];
        if (a->input != input) continue;
        int first;
        const int cells = cells_reached(v, a, &first);
        const int cell = first + (int)fmin(share * cells, cells - 1);
        const double part = share * cells - (cell - first);
        double x = a->nodes[cell] + part * (a->nodes[cell + 1] - a->nodes[cell]);
        return clip(a->curve ? without_nan(level_of(a->curve, at)) - x : x, r.low, r.high);
    }
    return clip(r.low + share * (r.high - r.low), r.low, r.high);
}

NOT_INLINE trend trend_of(const stored_variable *v, int input) {
    trend t = {0};
    uint64_t seed = 1;
    for (size_t n = 0; n < MOST_LINES && (n < LEAST_LINES || t.lookups < TREND_LOOKUPS); n++) {
        const branch *b = &v->branch[n % v->branches];
        place at;
        begin(&at, options_of(0));
        for (int k = 0; k < v->inputs; k++)
            if (v->input[k] != v->moved)
                at.x[v->input[k]] = random_input(v, b, v->input[k], &at, &seed);
        if (v->moved >= 0) at.x[v->moved] = random_input(v, b, v->moved, &at, &seed);
        line l = line_through(v, input, &at);
        follow(&l, &t);
        if ((t.rises && t.falls) || v->inputs == 1) break;
    }
    return t;
}

#endif

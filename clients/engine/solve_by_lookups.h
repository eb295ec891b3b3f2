/* Solving by lookups alone. This takes tens of them, but copes with all that root.h does not:
 * jumps, the ends of the valid states, and inputs that move along two axes at once. */
#ifndef ICETABLES_SOLVE_BY_LOOKUPS_H
#define ICETABLES_SOLVE_BY_LOOKUPS_H

#include "platform.h"
#include "false_position.h"
#include "line.h"
#include "monotonic.h"
#include "place.h"
#include "ranges.h"
#include "root.h"
#include "search.h"
#include "slack.h"
#include "table.h"

typedef struct {
    line line;
    double wanted, direction;
} equation;

/* Negative if the answer lies above the point. */
static double miss_at(const equation *e, point p) {
    return e->direction * (without_nan(p.value) - e->wanted);
}

/* Whether a value is so far past that at one end of a line that no state inside can have it.
 * `outward` is 1 if the variable rises towards that end, and otherwise -1. */
static int is_past_end(const stored_variable *v, double wanted, double at_end, double outward) {
    return outward * (wanted - without_nan(at_end)) > error_at(v, without_nan(at_end));
}

/* Narrow down to an answer between two valid points that miss on opposite sides. Across a jump they
 * become neighbours, and the one with the nearer value is the answer. False if they become the two
 * edges of a stretch of invalid states. */
static int narrow(equation *e, point *ends, double *answer) {
    const int first_is_under = miss_at(e, ends[0]) < 0;
    bracket b = bracket_between(ends[0].x, miss_at(e, ends[0]), ends[1].x, miss_at(e, ends[1]));
    double x;
    while (miss_at(e, ends[0]) != 0 && miss_at(e, ends[1]) != 0 && next_trial(&b, &x)) {
        point found[2] = {point_at(&e->line, x)};
        if (found[0].branch) found[1] = found[0];
        /* Otherwise, take the nearest valid point on each side. */
        for (int side = 0, is_gap = !found[0].branch; is_gap && side < 2; side++)
            if (!first_valid(&e->line, x, ends[side].x, &found[side])) found[side] = ends[side];
        const int past_first = (miss_at(e, found[0]) < 0) != first_is_under;
        const int past_second = (miss_at(e, found[1]) < 0) != first_is_under;
        if (!past_first && past_second) {
            memcpy(ends, found, sizeof found);
            return 0;
        }
        const point kept = past_first ? found[0] : found[1];
        ends[past_first] = kept;
        move_end(&b, past_first, kept.x, miss_at(e, kept));
    }
    *answer = ends[fabs(miss_at(e, ends[0])) >= fabs(miss_at(e, ends[1]))].x;
    return 1;
}

/* The value lies beyond that at an `edge` of the valid states. It may yet be that of the edge, to
 * within `precision`. Or the variable may be all but flat from there towards `inner`, and have it
 * on a ripple. */
static int solve_near_edge(equation *e, point edge, double inner, double precision,
                           double *answer) {
    const double at_edge = without_nan(edge.value), sign = e->wanted > at_edge ? 1 : -1;
    const double round_off = precision * fabs(at_edge);
    search s = {&e->line, sign, e->wanted - sign * round_off, 0, 0};
    s.most_shortfall = 2 * error_at(e->line.variable.stored, at_edge);
    point ends[2];
    if (!search_along(&s, edge.x, inner, &ends[1], &ends[0])) return 0;
    *answer = ends[1].x;
    const int has_passed = sign * (without_nan(ends[1].value) - e->wanted) > 0;
    return !has_passed || !ends[0].branch || narrow(e, ends, answer);
}

/* A state within the slack past a curve is valid, and is not moved. So it has values of its own. */
static int solve_in_slack(equation *e, point end, double outward, double *answer) {
    const stored_variable *v = e->line.variable.stored;
    if (e->line.input != v->moved || !v->bounds) return 0;
    const double spare = slack_at(margin_slack(v->bound->curve, 0), end.x);
    point ends[2] = {end, point_at(&e->line, end.x + outward * 0.999 * spare)};
    if (!ends[1].branch || (miss_at(e, ends[1]) < 0) == (miss_at(e, end) < 0)) return 0;
    return narrow(e, ends, answer);
}

/* `at` has the options, and is told if the value was clamped. */
NOT_INLINE int solve_by_lookups(equation *e, place *at, double *answer) {
    const unsigned sought = 1u << e->line.input;
    const double precision = at->options.float32 & sought ? FLOAT32_SLACK : 10 * ROUND_OFF;
    point low, high;
    if (!find_ends(&e->line, &low, &high)) return ICETABLES_INVALID;
    if (miss_at(e, low) < 0 && miss_at(e, high) > 0) {
        point ends[2] = {low, high};
        const int solved = narrow(e, ends, answer) ||
                           solve_near_edge(e, ends[0], low.x, precision, answer) ||
                           solve_near_edge(e, ends[1], high.x, precision, answer);
        return solved ? ICETABLES_OK : ICETABLES_INVALID;
    }
    const int is_below = miss_at(e, low) >= 0;
    const point end = is_below ? low : high;
    if (solve_near_edge(e, end, is_below ? high.x : low.x, precision, answer)) return ICETABLES_OK;
    if (!at->options.clamp)
        return solve_in_slack(e, end, is_below ? -1 : 1, answer) ? ICETABLES_OK
                                                                 : ICETABLES_OUT_OF_RANGE;
    at->clamped |= sought;
    *answer = end.x;
    return ICETABLES_OK;
}

#endif

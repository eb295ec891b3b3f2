/* Searching a line for its first valid state, or for the first at which it has reached a value.
 *
 * Such states may fill only a sliver of a cell. But whatever keeps a state out is a smooth function
 * that is beyond some end. So a sliver lies between two states that are kept out by different
 * functions, or else where one function dips, and the search looks closer only there.
 */
#ifndef ICETABLES_SEARCH_H
#define ICETABLES_SEARCH_H

#include "platform.h"
#include "admission.h"
#include "line.h"
#include "place.h"
#include "ranges.h"
#include "slack.h"
#include "table.h"

/* How many lookups may go into one cell. */
#define LOOKUPS_A_CELL 400

typedef struct {
    line *line;
    /* With a `sign` of 1 or -1, sign * value must be at least sign * wanted. The search then ends
     * at a valid state that falls short of that by more than `most_shortfall`. */
    double sign, wanted, most_shortfall;
    int lookups_left;
} search;

typedef struct {
    point point;
    const void *obstacle; /* a bound, a limit, the search or the line; NULL if the state will do */
    double excess;        /* beyond the end of what that allows; negative if below it */
} probe;

static double excess_over(double x, range allowed) {
    return without_nan(x) - clip(without_nan(x), allowed.low, allowed.high);
}

static probe probe_at(search *s, double x) {
    const stored_variable *v = s->line->variable.stored;
    place at;
    int status;
    probe p = {look_up_point(s->line, x, &at, &status), NULL, 0};
    const condition *limit = status == ICETABLES_INVALID ? broken_limit(v, &at) : NULL;
    s->lookups_left--;
    if (limit) {
        p.obstacle = limit;
        p.excess = excess_over(judged_on(limit, &at), limit->allowed);
    } else if (status == ICETABLES_OUT_OF_RANGE && at.broken_bound) {
        p.obstacle = at.broken_bound;
        p.excess = excess_over(judged_on(&at.broken_bound->interior, &at), at.broken_bound->range);
    } else if (status) {
        p.obstacle = s->line;
        p.excess = 1;
    } else {
        p.excess = s->sign * (s->wanted - without_nan(p.point.value));
        if (p.excess > 0) p.obstacle = s;
    }
    return p;
}

static int same_obstacle(probe p, probe other) {
    return p.obstacle == other.obstacle && (p.excess < 0) == (other.excess < 0);
}

/* Given three evenly spaced values, all positive. A parabola dips below the least by at most an
 * eighth of their second difference. A bend can hide beside one that is far below the others. */
static int may_dip_to_zero(double first, double middle, double last) {
    const double least = fmin(middle, fmin(first, last)), most = fmax(middle, fmax(first, last));
    return first - 2 * middle + last > least || most > 3 * least;
}

/* Look between two states that will not do. If one is found, *before is the nearest that was tried
 * on the side of `from`. */
static int search_between(search *s, probe from, probe to, point *found, point *before) {
    const double x = from.point.x + (to.point.x - from.point.x) / 2;
    if (!is_between(x, from.point.x, to.point.x) || s->lookups_left <= 0) return 0;
    const probe middle = probe_at(s, x);
    if (!middle.obstacle) {
        *found = middle.point;
        *before = from.point;
        return 1;
    }
    if (same_obstacle(from, middle) && same_obstacle(middle, to) &&
        !may_dip_to_zero(fabs(from.excess), fabs(middle.excess), fabs(to.excess)))
        return 0;
    return search_between(s, from, middle, found, before) ||
           search_between(s, middle, to, found, before);
}

/* Go from x to `goal`, cell by cell. */
static int search_along(search *s, double x, double goal, point *found, point *before) {
    probe from = probe_at(s, x), to = from;
    while (to.obstacle) {
        from = to;
        const int is_hopeless = from.obstacle == s && from.excess > s->most_shortfall;
        if (is_hopeless || from.point.x == goal) return 0;
        s->lookups_left = LOOKUPS_A_CELL;
        to = probe_at(s, next_node(s->line, from.point.x, goal));
        if (to.obstacle && search_between(s, from, to, found, before)) return 1;
    }
    *found = to.point;
    *before = from.point;
    return 1;
}

/* The first valid point on the way from x to `goal`. False if there is none. */
static int first_valid(line *l, double x, double goal, point *found) {
    search s = {l, 0, 0, 0, 0};
    point before;
    if (!search_along(&s, x, goal, found, &before)) return 0;
    close_in(l, found, &before, 0);
    return 1;
}

/* The lowest and highest valid points. False if there are none. */
static int find_ends(line *l, point *low, point *high) {
    /* A reach that is empty by less than the slack still has a valid state. */
    const double lowest = fmin(l->reach.low, l->reach.high);
    return first_valid(l, lowest, l->reach.high, low) &&
           first_valid(l, l->reach.high, low->x, high);
}

#endif

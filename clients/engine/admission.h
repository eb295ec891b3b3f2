/* Steps 1 to 4 for one state: its ranges, its margins and its limits, with slack and clamping. */
#ifndef ICETABLES_ADMISSION_H
#define ICETABLES_ADMISSION_H

#include "platform.h"
#include "false_position.h"
#include "place.h"
#include "ranges.h"
#include "slack.h"
#include "table.h"

/* Steps 1 and 2 for a state that is not in the interior, and for all inputs but `except`. */
NOT_INLINE int admit_inputs(const stored_variable *v, int except, place *at) {
    at->broken_bound = NULL;
    at->adjusted = 1;
    for (int k = 0; k < v->inputs; k++) {
        at->culprit = v->input[k];
        if (is_nan(at->x[at->culprit])) return ICETABLES_MISSING;
    }
    for (int k = 0; k < v->inputs; k++) {
        const int i = at->culprit = v->input[k];
        if (v->range[i].low > v->range[i].high) return ICETABLES_OUT_OF_RANGE;
        if (i == except || within_keys(at->x[i], v->interior[i])) continue;
        double x = without_nan(at->x[i]);
        if (move_into(&x, v->range[i], input_slack(v->table, i, at->options.float32))) {
            if (!at->options.clamp) return ICETABLES_OUT_OF_RANGE;
            at->clamped |= 1u << i;
        }
        set_coordinate(v, at, i, x);
    }
    return ICETABLES_OK;
}

static void set_margin(const stored_variable *v, place *at) {
    if (!v->margin) return;
    const double margin = without_nan(level_of(v->margin->curve, at) - at->x[v->moved]);
    set_coordinate(v, at, MARGIN, clip(margin, v->margin->range.low, v->margin->range.high));
}

/* The first bound that the moved input is beyond, with the nearest value that it allows. */
static const bound *broken_bound(const stored_variable *v, place *at, double *nearest) {
    for (const bound *b = v->bound; b < v->bound + v->bounds; b++) {
        const range allowed = allowed_by(b, level_of(b->curve, at));
        *nearest = at->x[v->moved];
        if (move_into(nearest, allowed, margin_slack(b->curve, at->options.float32))) return b;
        if (b->range.low > b->range.high) return b;
    }
    return NULL;
}

/* Step 3 for a state that is not in the interior. */
NOT_INLINE int meet_bounds(const stored_variable *v, place *at) {
    const bound *met = NULL;
    double x;
    at->adjusted = 1;
    for (size_t moves = 0; (at->broken_bound = broken_bound(v, at, &x)); moves++) {
        if (!at->options.clamp || moves == v->bounds) return ICETABLES_OUT_OF_RANGE;
        met = at->broken_bound;
        at->x[v->moved] = x;
    }
    set_margin(v, at);
    if (!met) return ICETABLES_OK;
    x = at->x[v->moved];
    at->broken_bound = met;
    if (move_into(&x, v->range[v->moved], margin_slack(met->curve, at->options.float32)))
        return ICETABLES_OUT_OF_RANGE;
    set_coordinate(v, at, v->moved, x);
    at->follows = met->curve;
    return ICETABLES_OK;
}

/* Take the inputs from `state`, where the table's input i stands at slot[i]. Then steps 1 and 2. */
INLINE int take_inputs(const stored_variable *v, const int *slot, const double *state, int except,
                       place *at) {
    int is_interior = 1;
    NOT_UNROLLED for (int k = 0; k < v->inputs; k++) {
        const int i = v->input[k];
        const double x = at->x[i] = state[slot[i]];
        is_interior &= except >= 0 && i == except ? !is_nan(x) : within_keys(x, v->interior[i]);
    }
    return UNLIKELY(!is_interior) ? admit_inputs(v, except, at) : ICETABLES_OK;
}

/* Steps 1 to 3. */
INLINE int admit(const stored_variable *v, const int *slot, const double *state, place *at) {
    if (at->adjusted) begin(at, at->options);
    const int status = take_inputs(v, slot, state, -1, at);
    if (status || !v->bounds) return status;
    if (v->margin) at->x[MARGIN] = level_of(v->margin->curve, at) - at->x[v->moved];
    for (const bound *b = v->bound; b < v->bound + v->bounds; b++)
        if (UNLIKELY(!holds(&b->interior, at))) return meet_bounds(v, at);
    return ICETABLES_OK;
}

/* Step 4: the first limit that a state breaks, or NULL. */
NOT_INLINE const condition *broken_limit(const stored_variable *v, place *at) {
    for (const condition *limit = v->limit; limit < v->limit + v->limits; limit++)
        if (!holds(limit, at)) return limit;
    return NULL;
}

/* What an input's range and the bounds along it allow, given the other inputs. */
static range reach_of(const stored_variable *v, int input, place *at) {
    range reach = moderated(v->range[input]);
    if (input != v->moved) return reach;
    for (const bound *b = v->bound; b < v->bound + v->bounds; b++)
        reach = overlap(reach, allowed_by(b, level_of(b->curve, at)));
    return reach;
}

/* Set the moved input to x. Returns what the limit is then judged on, without NaN. */
static double judged_at(const stored_variable *v, const condition *limit, place *at, double x) {
    set_coordinate(v, at, v->moved, x);
    set_margin(v, at);
    return without_nan(judged_on(limit, at));
}

/* Lower the moved input until a limit holds. False, and no change, if it never does. */
static int lower_onto(const stored_variable *v, const condition *limit, place *at) {
    const double given = at->x[v->moved], lowest = reach_of(v, v->moved, at).low;
    if (lowest >= given) return 0;
    const double at_given = without_nan(judged_on(limit, at));
    const double at_lowest = judged_at(v, limit, at, lowest);
    if (!within_keys(at_lowest, limit->allowed_keys)) {
        judged_at(v, limit, at, given);
        return 0;
    }
    const double edge = clip(at_given, limit->allowed.low, limit->allowed.high);
    bracket b = bracket_between(lowest, at_lowest - edge, given, at_given - edge);
    for (double x; next_trial(&b, &x);) {
        const double judged = judged_at(v, limit, at, x);
        move_end(&b, !within_keys(judged, limit->allowed_keys), x, judged - edge);
    }
    set_coordinate(v, at, v->moved, b.x[0]);
    set_margin(v, at);
    at->follows = limit->on;
    return 1;
}

/* Step 4 with clamping, for a state that breaks a limit. True if it then breaks none. */
NOT_INLINE int clamp_onto_limits(const stored_variable *v, place *at) {
    for (const condition *limit = v->limit; limit < v->limit + v->limits; limit++)
        if (limit->clamps && !holds(limit, at) && !lower_onto(v, limit, at)) return 0;
    return at->follows && !broken_limit(v, at);
}

#endif

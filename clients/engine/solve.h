/* Solving for an input at one state. This tries the root in each branch, then the ends if it may
 * clamp, and last of all lookups. Without the root a solve takes 3 to 8 times as long, and without
 * the ends a clamped one in an array takes 4 to 8 times as long. */
#ifndef ICETABLES_SOLVE_H
#define ICETABLES_SOLVE_H

#include "platform.h"
#include "admission.h"
#include "kernels.h"
#include "line.h"
#include "monotonic.h"
#include "names.h"
#include "place.h"
#include "ranges.h"
#include "root.h"
#include "shortcut.h"
#include "solve_by_lookups.h"
#include "state.h"
#include "table.h"

int icetables_find_solver(const icetables_table *t, const char *sought, const char *name,
                          const char *inputs, icetables_solver *solver) {
    if (solver) memset(solver, 0, sizeof *solver);
    if (!t || !sought || !name || !inputs || !solver) return ICETABLES_BAD_ARGUMENT;
    const stored_variable *v = variable_named(t, name);
    if (!v) return ICETABLES_UNKNOWN_VARIABLE;
    icetables_solver found = {{NULL, 0, {0}}, input_number(t, sought), 0};
    if (!takes(v, found.sought)) return ICETABLES_UNKNOWN_INPUT;
    const int status = bind_inputs(v, inputs, found.sought, &found.variable);
    if (status) return status;
    const trend seen = trend_of(v, found.sought);
    found.direction = seen.rises - seen.falls;
    if (!found.direction) return ICETABLES_NOT_MONOTONIC;
    *solver = found;
    return ICETABLES_OK;
}

static double sign_along(const section *s, const icetables_solver *solver) {
    return s->axis->curve ? -solver->direction : solver->direction;
}

/* Whether step 3 can be taken before an input is known. */
INLINE int bounds_do_without(const stored_variable *v, int input) {
    return !(v->in_margins >> input & 1);
}

/* Leaves the other inputs in `at`, moved into their ranges. */
INLINE int admit_others(const icetables_solver *solver, const double *state, place *at) {
    const stored_variable *v = solver->variable.stored;
    const int status = take_inputs(v, solver->variable.slot, state, solver->sought, at);
    if (status || !bounds_do_without(v, solver->sought)) return status;
    if (at->options.clamp && v->bounds) return meet_bounds(v, at);
    set_margin(v, at);
    return ICETABLES_OK;
}

/* The variable with the other inputs of `at`, and x for the one that is sought. */
INLINE double value_with(const icetables_solver *solver, place *at, double x, int flags) {
    const icetables_variable variable = in_table_order(solver->variable.stored);
    double value;
    at->x[solver->sought] = x;
    take_shortcut(&variable, at->x, flags, &value);
    return value;
}

/* NaN if no branch gives the answer. */
INLINE double root_at_state(const icetables_solver *solver, double wanted, place *at) {
    const stored_variable *v = solver->variable.stored;
    for (const branch *b = v->branch; b < v->branch + v->branches; b++) {
        const section *s = b->section[solver->sought];
        candidates found;
        if (!s) continue;
        const double sign = sign_along(s, solver);
        v->table->kernels->find_candidate(s, sign, at->x, at->on_top, wanted, &found);
        if (isnan(*found.x)) continue;
        const double x = s->axis->curve ? level_of(s->axis->curve, at) - *found.x : *found.x;
        if (found.is_root) { /* It needs no sum, which would add a sixth to the time. */
            if (value_with(solver, at, x, BRANCH_ONLY) == (double)(b - v->branch)) return x;
        } else if (confirms(s, &found, 0, x, value_with(solver, at, x, 0), wanted)) {
            return x;
        }
    }
    return NAN;
}

/* The end of the sought input's reach that the value is far beyond, or NaN. */
static double end_at_state(const icetables_solver *solver, double wanted, place *at) {
    const stored_variable *v = solver->variable.stored;
    const range reach = reach_of(v, solver->sought, at);
    for (int side = 1; side >= -1; side -= 2) {
        const double x = side > 0 ? reach.high : reach.low, value = value_with(solver, at, x, 0);
        if (!isnan(value) && is_past_end(v, wanted, value, side * solver->direction)) {
            at->clamped |= 1u << solver->sought;
            return x;
        }
    }
    return NAN;
}

/* `at` has begun. It is left with the other inputs, and says which inputs were clamped. The value
 * that is wanted counts as the sought one. */
NOT_INLINE int solve_state(const icetables_solver *solver, const double *state, place *at,
                           double *answer) {
    const double wanted = without_nan(state[solver->variable.slot[solver->sought]]);
    int status = admit_others(solver, state, at);
    double x = status ? NAN : root_at_state(solver, wanted, at);
    if (!status && isnan(x) && at->options.clamp) x = end_at_state(solver, wanted, at);
    if (!status && isnan(x)) {
        equation e = {line_through(solver->variable.stored, solver->sought, at), wanted,
                      solver->direction};
        status = solve_by_lookups(&e, at, &x);
    }
    *answer = status ? NAN : x;
    return status;
}

int icetables_solve(const icetables_solver *solver, const double *state, int flags,
                    double *answer) {
    if (!(solver && solver->variable.stored && state && answer && flags_are_known(flags)))
        return refuse_call(1, answer, NULL);
    place at;
    begin(&at, options_of(flags));
    return solve_state(solver, state, &at, answer);
}

#endif

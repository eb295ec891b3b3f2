/* Solving arrays of states, a block at a time, in the steps of solve.h. One by one they take 1.2 to
 * 3 times as long. */
#ifndef ICETABLES_SOLVE_ARRAYS_H
#define ICETABLES_SOLVE_ARRAYS_H

#include "platform.h"
#include "arrays.h"
#include "block.h"
#include "block_admission.h"
#include "block_lookup.h"
#include "members.h"
#include "ranges.h"
#include "root.h"
#include "slack.h"
#include "solve.h"
#include "solve_by_lookups.h"
#include "table.h"

typedef struct {
    const icetables_solver *solver;
    member_set left; /* the members that have their other inputs in range, and no answer yet */
    double wanted[BLOCK], answers[BLOCK];
    double trial[BLOCK], values[BLOCK]; /* the sought input, and the variable there */
    block block;
} equations;

/* As admit_others. */
static void admit_other_rows(equations *e, options chosen, verdicts *admitted) {
    const icetables_solver *solver = e->solver;
    const stored_variable *v = solver->variable.stored;
    block *b = &e->block;
    const double *wanted = b->given[solver->sought];
    begin_verdicts(admitted, b->everyone.set);
    refuse_members(admitted, &admitted->missing, members_outside(wanted, keys_of(ALL_BUT_NAN), b));
    for (int i = 0; i < b->everyone.count; i++) e->trial[i] = e->wanted[i] = without_nan(wanted[i]);
    for (int k = 0; k < v->inputs; k++)
        if (v->input[k] != solver->sought) admit_input(v, v->input[k], chosen, b, admitted);
    if (bounds_do_without(v, solver->sought)) {
        if (chosen.clamp)
            admit_bounds(v, chosen, b, admitted);
        else if (v->margin)
            set_margins(v, b);
    }
    e->left = admitted->valid;
}

/* As value_with: look up some members at their trial inputs. Returns those that have a value. */
static member_set look_up_trials(equations *e, member_set members) {
    const stored_variable *v = e->solver->variable.stored;
    const int sought = e->solver->sought;
    block *b = &e->block;
    verdicts admitted;
    forget_coordinate(b, sought);
    b->x[sought] = e->trial;
    begin_verdicts(&admitted, members);
    admit_input(v, sought, options_of(0), b, &admitted);
    admit_bounds(v, options_of(0), b, &admitted);
    admit_limits(v, options_of(0), b, &admitted);
    return look_up_block(v, &admitted, b, e->values, NULL);
}

/* As root_at_state, for one branch. */
static void roots_in_block(equations *e, const section *s) {
    block *b = &e->block;
    member_list room;
    stencil_block stencils;
    candidates found;
    double packed_room[BLOCK];
    const member_list *list = list_exactly(e->left, &room, b);
    const double *level = s->axis->curve ? levels_of(s->axis->curve, e->left, b) : NULL;
    const double *wanted = packed(e->wanted, list, packed_room, b);
    stencils_in(&s->across, list, b, &stencils);
    b->kernels->find_candidates(s, sign_along(s, e->solver), &stencils, wanted, &found);

    member_set tried = e->left;
    for (int j = 0; j < list->count; j++) {
        const int i = list->at[j];
        if (UNLIKELY(isnan(found.x[j])))
            remove_member(&tried, i);
        else
            e->trial[i] = level ? level[i] - found.x[j] : found.x[j];
    }
    if (!any(tried)) return;
    member_set answered = look_up_trials(e, tried);
    for (int j = 0; j < list->count; j++) {
        const int i = list->at[j];
        if (!has_member(answered, i)) continue;
        e->answers[i] = e->trial[i];
        if (UNLIKELY(!confirms(s, &found, j, e->trial[i], e->values[i], wanted[j])))
            remove_member(&answered, i);
    }
    e->left = without(e->left, answered);
}

/* As end_at_state, for the high end if `side` is 1, and otherwise the low one. */
static void ends_in_block(equations *e, int side) {
    const stored_variable *v = e->solver->variable.stored;
    const range own = moderated(v->range[e->solver->sought]);
    const size_t bounds = e->solver->sought == v->moved ? v->bounds : 0;
    const int size = e->block.everyone.count;
    for (int i = 0; i < size; i++) e->trial[i] = side > 0 ? own.high : own.low;
    for (const bound *on = v->bound; on < v->bound + bounds; on++) {
        const double *level = levels_of(on->curve, e->left, &e->block);
        for (int i = 0; i < size; i++) {
            const range so_far = {e->trial[i], e->trial[i]};
            const range reach = overlap(so_far, allowed_by(on, level[i]));
            e->trial[i] = side > 0 ? reach.high : reach.low;
        }
    }
    member_list valid;
    list_members(look_up_trials(e, e->left), &valid);
    for (int j = 0; j < valid.count; j++) {
        const int i = valid.at[j];
        if (!is_past_end(v, e->wanted[i], e->values[i], side * e->solver->direction)) continue;
        e->answers[i] = e->trial[i];
        remove_member(&e->left, i);
    }
}

/* State i of a request. */
static int solve_alone(const icetables_solver *solver, request *r, size_t i, double *answer) {
    double state[MAX_INPUTS];
    place at;
    begin(&at, r->options);
    gather_state(&solver->variable, r->inputs, i, state);
    const int status = solve_state(solver, state, &at, answer);
    r->clamped += (size_t)was_clamped(&at);
    return status;
}

static void solve_block(equations *e, request *r, size_t first) {
    const icetables_solver *solver = e->solver;
    const stored_variable *v = solver->variable.stored;
    const member_list *everyone = &e->block.everyone;
    verdicts admitted;
    admit_other_rows(e, r->options, &admitted);
    for (const branch *on = v->branch; any(e->left) && on < v->branch + v->branches; on++)
        if (on->section[solver->sought]) roots_in_block(e, on->section[solver->sought]);
    admitted.clamped[solver->sought] = e->left;
    for (int side = 1; side >= -1 && r->options.clamp && any(e->left); side -= 2)
        ends_in_block(e, side);
    refuse_members(&admitted, &admitted.undecided, e->left);
    r->clamped += (size_t)count_members(clamped_members(&admitted));

    member_list rest;
    list_members(without(everyone->set, admitted.valid), &rest);
    clear_statuses(r, 0, first, (size_t)everyone->count);
    for (int j = 0; j < rest.count; j++) {
        const int i = rest.at[j];
        const size_t state = first + (size_t)i;
        e->answers[i] = NAN;
        note_status(r, 0, state,
                    has_member(admitted.undecided, i)
                        ? solve_alone(solver, r, state, &e->answers[i])
                        : status_of(&admitted, i));
    }
    memcpy(*r->values + first, e->answers, (size_t)everyone->count * sizeof(double));
}

static void solve_rows(const icetables_solver *solver, request *r, size_t count) {
    equations e;
    e.solver = solver;
    begin_blocks(&e.block, ((const stored_variable *)solver->variable.stored)->table);
    for (size_t first = 0; first < count; first += BLOCK) {
        next_block(r, first, count, &e.block);
        solve_block(&e, r, first);
    }
}

int icetables_solve_array(const icetables_solver *solver, size_t count, const double *const *inputs,
                          int flags, double *answers, int *statuses) {
    if (!solver || !solver->variable.stored || !flags_are_known(flags) ||
        (count && !(answers && all_given(inputs, (size_t)solver->variable.inputs))))
        return refuse_call(count, answers, statuses);
    request r = {&solver->variable, 1, inputs, options_of(flags), &answers, NULL, &statuses, 0, 0};
    if (count >= FEW)
        solve_rows(solver, &r, count);
    else
        for (size_t i = 0; i < count; i++)
            note_status(&r, 0, i, solve_alone(solver, &r, i, answers + i));
    return r.result;
}

#endif

/* Linking the stages of shortcut.h for a variable, from the last to the first. */
#ifndef ICETABLES_PREPARE_SHORTCUT_H
#define ICETABLES_PREPARE_SHORTCUT_H

#include "platform.h"
#include "kernels.h"
#include "log_exp.h"
#include "reader.h"
#include "shortcut.h"
#include "state.h"
#include "table.h"

/* A copy that lasts, or WITH_CARE if there is no memory for one. */
static const stage *add_stage(reader *in, const stage *made) {
    stage *kept = allocate(in, 1, sizeof *kept);
    if (!kept) return &WITH_CARE;
    *kept = *made;
    kept->with_care = &WITH_CARE;
    return kept;
}

static const stage *last_stages(reader *in, const stored_variable *v, const array *a) {
    const int shape = shape_of(a);
    stage_kernel *own = shape == SHAPES || a->is_float32 ? NULL : v->table->kernels->finish[shape];
    stage last = {.kernel = own ? own : finish_in_any_array, .array = a};
    last.reach = a->is_log ? EXP_REACH : DBL_MAX;
    for (int k = 0; k < a->rank; k++) {
        last.axis[k] = *a->axis[k];
        last.interior[k] = v->interior[a->axis[k]->input];
    }
    const stage inputs = {.kernel = check_inputs, .next = add_stage(in, &last)};
    return own && a->rank == v->inputs ? inputs.next : add_stage(in, &inputs);
}

static const stage *condition_stage(reader *in, const condition *c, int sets_margin,
                                    const stage *next, const stage *otherwise) {
    const array *on = c->on;
    if (!on->margin || on->rank > 1 || (on->rank && on->axis[0]->is_log)) return &WITH_CARE;
    stage made = {.kernel = in->table->kernels->check_curve, .next = next, .otherwise = otherwise};
    made.array = on;
    made.condition = *c;
    made.sets_margin = sets_margin;
    if (on->rank) *made.axis = **on->axis;
    return add_stage(in, &made);
}

/* Where a state goes when it fails condition n of a branch. Phases often start with the same
 * conditions, and those are not tried again. */
static const stage *after_failing(const stored_variable *v, const branch *failed, size_t n) {
    for (const branch *b = failed + 1; b < v->branch + v->branches; b++) {
        size_t shared = 0;
        while (shared <= n && shared < b->conditions &&
               same_condition(&b->condition[shared], &failed->condition[shared]))
            shared++;
        if (shared <= n) return b->stage[shared];
    }
    return &WITH_CARE;
}

static void link_branch(reader *in, const stored_variable *v, branch *b) {
    b->stage = allocate(in, b->conditions + 1, sizeof *b->stage);
    if (!b->stage) return;
    b->stage[b->conditions] = last_stages(in, v, b->array);
    for (size_t n = b->conditions; n-- > 0;)
        b->stage[n] =
            condition_stage(in, &b->condition[n], 0, b->stage[n + 1], after_failing(v, b, n));
}

static void prepare_shortcut(reader *in, stored_variable *v) {
    v->first_stage = WITH_CARE;
    if (v->limits) return; /* Beside their arrays, there would be little to gain. */
    for (size_t n = v->branches; n-- > 0;) link_branch(in, v, &v->branch[n]);
    if (in->status) return;
    const stage *first = v->branch->stage[0];
    for (const bound *b = v->bound; b < v->bound + v->bounds; b++)
        first = condition_stage(in, &b->interior, b == v->margin, first, &WITH_CARE);
    v->first_stage = *first;
}

#endif

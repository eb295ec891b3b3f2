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

typedef struct {
    reader *in;
    const stored_variable *variable;
    int needs_check_inputs;
} linker;

/* A new stage for an array, or NULL if there is no memory for one. */
static stage *add_stage(linker *l, stage_kernel *kernel, const array *a) {
    stage *s = allocate(l->in, 1, sizeof *s);
    if (!s) return NULL;
    s->kernel = kernel;
    s->with_care = &WITH_CARE;
    s->array = a;
    for (int k = 0; k < a->rank; k++) {
        s->axis[k] = *a->axis[k];
        s->interior[k] = l->variable->interior[a->axis[k]->input];
    }
    return s;
}

static const stage *last_stage(linker *l, const branch *b) {
    const array *a = b->array;
    const int shape = shape_of(a);
    stage_kernel *own = shape == SHAPES || a->is_float32 ? NULL : a->table->kernels->finish[shape];
    stage *s = add_stage(l, own ? own : finish_in_any_array, a);
    if (!s) return NULL;
    s->reach = a->is_log ? EXP_REACH : DBL_MAX;
    s->branch = (size_t)(b - l->variable->branch);
    l->needs_check_inputs |= !own || a->rank < l->variable->inputs;
    return s;
}

static const stage *condition_stage(linker *l, const condition *c, const stage *next,
                                    const stage *otherwise) {
    const array *on = c->on;
    const bound *margin = l->variable->margin;
    const int is_simple_curve = on->margin && on->rank <= 1 && !(on->rank && on->axis[0]->is_log);
    stage *s = add_stage(l, is_simple_curve ? on->table->kernels->check_curve : check_array, on);
    if (!s) return NULL;
    s->next = next;
    s->otherwise = otherwise;
    s->condition = *c;
    s->sets_margin = margin && c == &margin->interior;
    l->needs_check_inputs |= !is_simple_curve;
    if (!c->sufficient) return s;
    for (int n = 0; n < c->sufficients; n++) next = condition_stage(l, &c->sufficient[n], next, s);
    return next;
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

static void link_branch(linker *l, branch *b) {
    b->stage = allocate(l->in, b->conditions + 1, sizeof *b->stage);
    if (!b->stage) return;
    b->stage[b->conditions] = last_stage(l, b);
    for (size_t n = b->conditions; n-- > 0;) {
        const stage *otherwise = after_failing(l->variable, b, n);
        b->stage[n] = condition_stage(l, &b->condition[n], b->stage[n + 1], otherwise);
    }
}

static void prepare_shortcut(reader *in, stored_variable *v) {
    linker l = {in, v, 0};
    for (size_t n = v->branches; n-- > 0;) link_branch(&l, &v->branch[n]);
    if (in->status) return;
    const stage *first = v->branch->stage[0];
    for (size_t n = v->limits; n-- > 0;)
        first = condition_stage(&l, &v->limit[n], first, &WITH_CARE);
    for (size_t n = v->bounds; n-- > 0;)
        first = condition_stage(&l, &v->bound[n].interior, first, &WITH_CARE);
    if (in->status) return;
    const stage inputs = {.kernel = check_inputs, .next = first, .with_care = &WITH_CARE};
    v->first_stage = l.needs_check_inputs ? inputs : *first;
}

#endif

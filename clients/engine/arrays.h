/* Looking up arrays of states, a block at a time. One by one they take 1.3 to 2.6 times as long. */
#ifndef ICETABLES_ARRAYS_H
#define ICETABLES_ARRAYS_H

#include "platform.h"
#include "block.h"
#include "block_admission.h"
#include "block_gradient.h"
#include "block_lookup.h"
#include "members.h"
#include "place.h"
#include "state.h"
#include "table.h"

typedef struct {
    const icetables_variable *variables;
    size_t variable_count;
    const double *const *inputs;
    options options;
    double *const *values, *const *gradients;
    int *const *statuses;
    int result;
    size_t clamped; /* how many lookups clamped an input */
} request;

static void gather_state(const icetables_variable *variable, const double *const *inputs, size_t i,
                         double *state) {
    for (int k = 0; k < variable->inputs; k++) state[k] = inputs[k][i];
}

/* Note the status of variable n at state i. */
static void note_status(request *r, size_t n, size_t i, int status) {
    if (r->statuses && r->statuses[n]) r->statuses[n][i] = status;
    if (!r->result) r->result = status;
}

static void clear_statuses(request *r, size_t n, size_t first, size_t count) {
    if (r->statuses && r->statuses[n]) memset(r->statuses[n] + first, 0, count * sizeof(int));
}

/* The status of a member that got no value, and is not undecided. */
static int status_of(const verdicts *admitted, int i) {
    if (has_member(admitted->missing, i)) return ICETABLES_MISSING;
    return has_member(admitted->out_of_range, i) ? ICETABLES_OUT_OF_RANGE : ICETABLES_INVALID;
}

/* Variable n at state `first + i`, into place i of the block's rows. */
static int look_up_undecided(request *r, size_t n, size_t first, int i, double *values,
                             gradient_rows gradient) {
    const icetables_variable *variable = &r->variables[n];
    double state[MAX_INPUTS], slope[MAX_INPUTS];
    place at;
    begin(&at, r->options);
    gather_state(variable, r->inputs, first + (size_t)i, state);
    const int status = look_up(variable, state, &at, &values[i], gradient ? slope : NULL);
    for (int input = 0; gradient && input < MAX_INPUTS; input++)
        if (variable->slot[input] >= 0) gradient[input][i] = slope[variable->slot[input]];
    r->clamped += (size_t)was_clamped(&at);
    return status;
}

/* Variable n at the states of a block, which starts at `first`. */
static void answer_block(request *r, size_t n, size_t first, const verdicts *admitted, block *b) {
    const icetables_variable *variable = &r->variables[n];
    const size_t count = (size_t)b->everyone.count, inputs = b->table->inputs;
    double *const *gradients = r->gradients ? r->gradients + n * (size_t)variable->inputs : NULL;
    double values[BLOCK];
    gradient_rows rows;
    double(*gradient)[BLOCK] = NULL;
    for (int k = 0; gradients && k < variable->inputs; k++)
        if (gradients[k]) gradient = rows;
    for (size_t i = 0; gradient && i < inputs; i++)
        if (!takes(variable->stored, (int)i)) memset(gradient[i], 0, count * sizeof(double));

    member_list failed;
    const member_set done = look_up_block(variable->stored, admitted, b, values, gradient);
    list_members(without(b->everyone.set, done), &failed);
    clear_statuses(r, n, first, count);
    for (int j = 0; j < failed.count; j++) {
        const int i = failed.at[j];
        values[i] = NAN;
        for (size_t input = 0; gradient && input < inputs; input++) gradient[input][i] = NAN;
        note_status(r, n, first + (size_t)i,
                    has_member(admitted->undecided, i)
                        ? look_up_undecided(r, n, first, i, values, gradient)
                        : status_of(admitted, i));
    }
    if (r->options.clamp) r->clamped += (size_t)count_members(clamped_members(admitted));

    memcpy(r->values[n] + first, values, count * sizeof(double));
    for (size_t i = 0; gradient && i < inputs; i++)
        if (variable->slot[i] >= 0 && gradients[variable->slot[i]])
            memcpy(gradients[variable->slot[i]] + first, gradient[i], count * sizeof(double));
}

/* Have a block's worth of each row fetched, so that the wait passes during other work. */
static void prefetch_block(const double *const *rows, size_t row_count, size_t first) {
    for (size_t k = 0; k < row_count; k++)
        UNROLLED for (size_t i = 0; i < BLOCK; i += 8) PREFETCH(rows[k] + first + i);
}

/* Load the block that starts at state `first` of `count`. */
static void next_block(const request *r, size_t first, size_t count, block *b) {
    const int size = count - first < BLOCK ? (int)(count - first) : BLOCK;
    load_block(b, r->variables->slot, r->inputs, first, size);
    if (count - first < 2 * BLOCK) return;
    prefetch_block(r->inputs, (size_t)r->variables->inputs, first + BLOCK);
    prefetch_block((const double *const *)r->values, r->variable_count, first + BLOCK);
}

static void answer(request *r, size_t count) {
    block b;
    verdicts admitted;
    begin_blocks(&b, ((const stored_variable *)r->variables->stored)->table);
    for (size_t first = 0; first < count; first += BLOCK) {
        next_block(r, first, count, &b);
        for (size_t n = 0; n < r->variable_count; n++) {
            const stored_variable *v = r->variables[n].stored;
            if (!n || !admitted_alike(v, r->variables[n - 1].stored))
                admit_block(v, r->options, &b, &admitted);
            answer_block(r, n, first, &admitted, &b);
        }
    }
}

/* Fewer states than this are quicker one by one: two take 2.7 times as long in a block. */
#define FEW 8

static int look_up_few(const icetables_variable *variable, size_t count,
                       const double *const *inputs, int flags, double *values, int *statuses) {
    int result = ICETABLES_OK;
    for (size_t i = 0; i < count; i++) {
        double state[MAX_INPUTS];
        gather_state(variable, inputs, i, state);
        const int status = icetables_lookup(variable, state, flags, &values[i], NULL);
        if (statuses) statuses[i] = status;
        if (!result) result = status;
    }
    return result;
}

static int all_given(const double *const *rows, size_t count) {
    for (size_t k = 0; k < count; k++)
        if (!rows || !rows[k]) return 0;
    return 1;
}

int icetables_lookup_several_array(const icetables_variable *variables, size_t variable_count,
                                   size_t count, const double *const *inputs, int flags,
                                   double *const *values, double *const *gradients,
                                   int *const *statuses) {
    if (!belong_together(variables, variable_count) || !flags_are_known(flags) ||
        (count && !(all_given(inputs, (size_t)variables->inputs) &&
                    all_given((const double *const *)values, variable_count)))) {
        for (size_t n = 0; n < variable_count; n++)
            refuse_call(count, values ? values[n] : NULL, statuses ? statuses[n] : NULL);
        return ICETABLES_BAD_ARGUMENT;
    }
    if (count && count < FEW && variable_count == 1 && !gradients)
        return look_up_few(variables, count, inputs, flags, *values, statuses ? *statuses : NULL);
    request r = {variables, variable_count, inputs,       options_of(flags), values,
                 gradients, statuses,       ICETABLES_OK, 0};
    answer(&r, count);
    return r.result;
}

int icetables_lookup_array(const icetables_variable *variable, size_t count,
                           const double *const *inputs, int flags, double *values,
                           double *const *gradient, int *statuses) {
    if (variable && count && gradient &&
        !all_given((const double *const *)gradient, (size_t)variable->inputs))
        return refuse_call(count, values, statuses);
    return icetables_lookup_several_array(variable, 1, count, inputs, flags, &values, gradient,
                                          &statuses);
}

#endif

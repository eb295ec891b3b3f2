/* Looking up arrays of states: a block at a time, and then one by one those that are left. */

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

/* Variable n at state `first + i`, into place i of the block's rows. */
static int look_up_leftover(request *r, size_t n, size_t first, int i, double *values,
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

static void answer_block(request *r, size_t n, size_t first, block *b) {
    const icetables_variable *variable = &r->variables[n];
    const size_t count = (size_t)b->everyone.count;
    double *const *gradients = r->gradients ? r->gradients + n * (size_t)variable->inputs : NULL;
    int *statuses = r->statuses && r->statuses[n] ? r->statuses[n] + first : NULL;
    double values[BLOCK];
    gradient_rows rows;
    double(*gradient)[BLOCK] = NULL;
    for (int k = 0; gradients && k < variable->inputs; k++)
        if (gradients[k]) gradient = rows;
    for (int i = 0; gradient && i < MAX_INPUTS; i++)
        if (variable->slot[i] >= 0 && !takes(variable->stored, i))
            memset(gradient[i], 0, count * sizeof(double));
    if (statuses) memset(statuses, 0, count * sizeof *statuses);

    member_list left;
    list_members(without(b->all, look_up_block(variable->stored, b->all, b, values, gradient)),
                 &left);
    for (const member *i = left.at; i < left.at + left.count; i++) {
        const int status = look_up_leftover(r, n, first, *i, values, gradient);
        if (statuses) statuses[*i] = status;
        if (!r->result) r->result = status;
    }

    memcpy(r->values[n] + first, values, count * sizeof(double));
    for (int i = 0; gradient && i < MAX_INPUTS; i++)
        if (variable->slot[i] >= 0 && gradients[variable->slot[i]])
            memcpy(gradients[variable->slot[i]] + first, gradient[i], count * sizeof(double));
}

/* Fewer states than this are quicker one by one, unless variables can share their cells. */
#define FEW 16

static int answer_one_by_one(const icetables_variable *variable, const icetables_solver *solver,
                             size_t count, const double *const *inputs, int flags, double *values,
                             int *statuses) {
    int result = ICETABLES_OK;
    for (size_t i = 0; i < count; i++) {
        double state[MAX_INPUTS];
        gather_state(variable, inputs, i, state);
        const int status = solver ? icetables_solve(solver, state, flags, &values[i])
                                  : icetables_lookup(variable, state, flags, &values[i], NULL);
        if (statuses) statuses[i] = status;
        if (!result) result = status;
    }
    return result;
}

/* Have a block's worth of each row fetched, so that the wait passes during other work. */
static void prefetch_block(const double *const *rows, size_t row_count, size_t first) {
    for (size_t k = 0; k < row_count; k++)
        UNROLLED for (size_t i = 0; i < BLOCK; i += 8) PREFETCH(rows[k] + first + i);
}

static void answer(request *r, size_t count) {
    block b;
    begin_blocks(&b, ((const stored_variable *)r->variables->stored)->table);
    for (size_t first = 0; first < count; first += BLOCK) {
        const int size = count - first < BLOCK ? (int)(count - first) : BLOCK;
        load_block(&b, r->variables->slot, r->inputs, first, size);
        if (count - first >= 2 * BLOCK) {
            prefetch_block(r->inputs, (size_t)r->variables->inputs, first + BLOCK);
            prefetch_block((const double *const *)r->values, r->variable_count, first + BLOCK);
        }
        for (size_t n = 0; n < r->variable_count; n++) answer_block(r, n, first, &b);
    }
}

static int all_given(const double *const *rows, size_t count) {
    for (size_t k = 0; k < count; k++)
        if (!rows || !rows[k]) return 0;
    return 1;
}

static int refuse_call(size_t count, double *values, int *statuses) {
    set_nan(values, count);
    for (size_t i = 0; statuses && i < count; i++) statuses[i] = ICETABLES_BAD_ARGUMENT;
    return ICETABLES_BAD_ARGUMENT;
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
    if (count < FEW && variable_count == 1 && !gradients)
        return answer_one_by_one(variables, NULL, count, inputs, flags, count ? *values : NULL,
                                 statuses ? *statuses : NULL);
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

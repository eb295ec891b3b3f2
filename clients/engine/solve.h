/* Solving for an input: try the root in each branch, and failing that, bracket the answer. */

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
    if (!(found.direction = seen.rises - seen.falls)) return ICETABLES_NOT_MONOTONIC;
    *solver = found;
    return ICETABLES_OK;
}

/* ---- One state ------------------------------------------------------------------------------ */

static double sign_along(const section *s, const icetables_solver *solver) {
    return s->axis->curve ? -solver->direction : solver->direction;
}

static double value_of(const stored_variable *v, const double *in_table_order) {
    const icetables_variable variable = {v, MAX_INPUTS, {0, 1, 2, 3, 4, 5, 6, 7}};
    double value;
    icetables_lookup(&variable, in_table_order, 0, &value, NULL);
    return value;
}

/* `at` has the other inputs, in their ranges. NaN if no branch gives the answer. */
static double root_at_state(const icetables_solver *solver, double wanted, place *at) {
    const stored_variable *v = solver->variable.stored;
    for (const branch *b = v->branch; b < v->branch + v->branches; b++) {
        const section *s = b->section[solver->sought];
        candidates found;
        if (!s) continue;
        for (int k = 0; v->margin && k < s->across.rank; k++) {
            const axis *a = s->across.axis[k];
            if (a->curve) at->x[MARGIN] = tamed(level_of(a->curve, at) - at->x[a->input]);
        }
        v->table->kernels->find_candidate(s, sign_along(s, solver), at, wanted, &found);
        const double x = s->axis->curve ? level_of(s->axis->curve, at) - *found.x : *found.x;
        at->x[solver->sought] = x;
        if (!isnan(x) && confirms(s, &found, 0, x, value_of(v, at->x), wanted)) return x;
    }
    return NAN;
}

/* Leaves the other inputs in `at`, moved into their ranges. */
static int admit_others(const icetables_solver *solver, const double *state, place *at) {
    const stored_variable *v = solver->variable.stored;
    int plain = !isnan(state[solver->variable.slot[solver->sought]]);
    for (int k = 0; k < v->inputs; k++) {
        const int i = v->input[k];
        at->x[i] = state[solver->variable.slot[i]];
        plain &= i == solver->sought || within(at->x[i], v->plain[i]);
    }
    return plain ? ICETABLES_OK : admit_inputs(v, solver->sought, at);
}

/* `at` has begun. It is left with the other inputs, and says which of them were clamped. */
static int solve_state(const icetables_solver *solver, const double *state, place *at,
                       double *answer) {
    const double wanted = tamed(state[solver->variable.slot[solver->sought]]);
    const int status = admit_others(solver, state, at);
    at->on_top = 0;
    *answer = status ? NAN : root_at_state(solver, wanted, at);
    if (status || !isnan(*answer)) return status;
    equation e = {line_through(solver->variable.stored, solver->sought, at), wanted, 0};
    e.direction = solver->direction;
    return solve_by_bracket(&e, at->options, answer);
}

NOT_INLINE int solve_alone(const icetables_solver *solver, const double *state, int flags,
                           double *answer) {
    place at;
    begin(&at, options_of(flags));
    return solve_state(solver, state, &at, answer);
}

int icetables_solve(const icetables_solver *solver, const double *state, int flags,
                    double *answer) {
    if (!(solver && solver->variable.stored && state && answer && flags_are_known(flags)))
        return refuse_call(1, answer, NULL);
    const shortcut *s = &((const stored_variable *)solver->variable.stored)->shortcut;
    if (s->solve && solver->sought == s->input[0]) return s->solve(solver, state, flags, answer);
    return solve_alone(solver, state, flags, answer);
}

/* ---- Arrays --------------------------------------------------------------------------------- */

/* As root_at_state, for the members `left` and one branch. Returns those that it answers, and takes
 * them out of `left`, with any whose candidate only solve_state can judge. */
static member_set roots_in_block(const icetables_solver *solver, const section *s,
                                 const double *wanted, member_set *left, block *b,
                                 double *answers) {
    double *x = b->copy[solver->sought], packed[BLOCK], level[BLOCK], values[BLOCK];
    member_list room;
    candidates found;
    const member_list *list = listed(*left, &room, b);
    if (s->axis->curve) {
        const footing on_curve = footing_in(s->axis->curve, *left, b);
        sum_on(&on_curve, level);
    }
    const footing f = footing_in(&s->across, *left, b);
    for (int j = 0; j < f.count; j++) packed[j] = wanted[list->at[j]];
    b->kernels->find_candidates(s, sign_along(s, solver), &f, packed, &found);
    for (int j = 0; j < (s->axis->curve ? f.count : 0); j++) found.x[j] = level[j] - found.x[j];
    const double *tame = b->kernels->tame_row(found.x, f.count, level);
    for (int j = 0; j < f.count; j++) x[list->at[j]] = tame[j];
    const member_set tried = kept_within(*left, x, (range){-MODERATE, MODERATE}, b);
    if (!any(tried)) return tried;

    forget_input(b, solver->sought);
    memcpy(values, wanted, (size_t)b->everyone.count * sizeof *values);
    const member_set judged = look_up_block(solver->variable.stored, tried, b, values, NULL);
    member_set missed = first_members(0);
    for (int j = 0; j < f.count; j++)
        if (!confirms(s, &found, j, found.x[j], values[list->at[j]], packed[j]))
            add_member(&missed, list->at[j], 1);
    const member_set answered = without(judged, missed);
    list = listed(answered, &room, b);
    for (int j = 0; j < list->count; j++) answers[list->at[j]] = x[list->at[j]];
    *left = without(without(*left, answered), without(tried, judged));
    return answered;
}

static void solve_rows(const icetables_solver *solver, request *r, size_t count) {
    const stored_variable *v = solver->variable.stored;
    int *statuses = r->statuses ? *r->statuses : NULL;
    block b;
    begin_blocks(&b, v->table);
    for (size_t first = 0; first < count; first += BLOCK) {
        const int size = count - first < BLOCK ? (int)(count - first) : BLOCK;
        double wanted[BLOCK], found[BLOCK], state[MAX_INPUTS];
        load_block(&b, solver->variable.slot, r->inputs, first, size);
        memcpy(wanted, b.x[solver->sought], (size_t)size * sizeof *wanted);
        b.x[solver->sought] = memcpy(b.copy[solver->sought], wanted, (size_t)size * sizeof *wanted);
        member_set left = with_plain_inputs(v, solver->sought, b.all, &b), unanswered = b.all;
        left = kept_within(left, wanted, (range){-MODERATE, MODERATE}, &b);
        for (const branch *on = v->branch; any(left) && on < v->branch + v->branches; on++) {
            const section *s = on->section[solver->sought];
            if (!s) continue;
            unanswered = without(unanswered, roots_in_block(solver, s, wanted, &left, &b, found));
        }
        if (statuses) memset(statuses + first, 0, (size_t)size * sizeof *statuses);
        member_list rest;
        list_members(unanswered, &rest);
        for (const member *i = rest.at; i < rest.at + rest.count; i++) {
            place at;
            begin(&at, r->options);
            gather_state(&solver->variable, r->inputs, first + *i, state);
            const int status = solve_state(solver, state, &at, &found[*i]);
            r->clamped += (size_t)was_clamped(&at);
            if (statuses) statuses[first + *i] = status;
            if (!r->result) r->result = status;
        }
        memcpy(*r->values + first, found, (size_t)size * sizeof *found);
    }
}

int icetables_solve_array(const icetables_solver *solver, size_t count, const double *const *inputs,
                          int flags, double *answers, int *statuses) {
    if (!solver || !solver->variable.stored || !flags_are_known(flags) ||
        (count && !(answers && all_given(inputs, (size_t)solver->variable.inputs))))
        return refuse_call(count, answers, statuses);
    if (count < FEW)
        return answer_one_by_one(&solver->variable, solver, count, inputs, flags, answers,
                                 statuses);
    request r = {&solver->variable, 1, inputs, options_of(flags), &answers, NULL, &statuses, 0, 0};
    solve_rows(solver, &r, count);
    return r.result;
}

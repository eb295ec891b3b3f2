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

/* `at` has the other inputs, in their ranges. NaN if no branch gives the answer. */
static double root_at_state(const icetables_solver *solver, double wanted, place *at) {
    const stored_variable *v = solver->variable.stored;
    icetables_variable in_order = {v, MAX_INPUTS, {0, 1, 2, 3, 4, 5, 6, 7}};
    double state[MAX_INPUTS], value;
    for (int k = 0; k < v->inputs; k++) state[v->input[k]] = at->x[v->input[k]];
    for (const branch *b = v->branch; b < v->branch + v->branches; b++) {
        section s;
        candidates found;
        if (!section_of(b, solver->sought, solver->direction, &s)) continue;
        begin(at, options_of(0));
        at->offset = 0;
        footing f = footing_at(&s.across, at);
        size_t offset = 0;
        for (int k = 0; k < s.across.rank; k++) {
            const axis *a = s.across.axis[k];
            if (a->curve) at->x[MARGIN] = tamed(level_of(a->curve, at) - at->x[a->input]);
        }
        const double level = s.axis->curve ? level_of(s.axis->curve, at) : 0;
        for (int k = 0; k < s.across.rank; k++) {
            locate(s.across.axis[k], s.across.axis[k]->is_cubic, at);
            offset += (size_t)*f.first[k] * s.across.stride[k];
        }
        f.offset = &offset;
        find_candidates(&s, &f, &wanted, &found);
        const double x = state[solver->sought] = s.axis->curve ? level - found.x[0] : found.x[0];
        if (isnan(x)) continue;
        look_up(&in_order, state, at, &value, NULL);
        if (confirms(&s, &found, 0, x, value, wanted)) return x;
        for (int k = 0; k < v->inputs; k++) at->x[v->input[k]] = state[v->input[k]];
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
    const options chosen = at->options;
    const int status = admit_others(solver, state, at);
    const unsigned clamped = at->clamped;
    *answer = status ? NAN : root_at_state(solver, wanted, at);
    begin(at, chosen);
    at->clamped = clamped;
    if (status || !isnan(*answer)) return status;
    equation e = {line_through(solver->variable.stored, solver->sought, at), wanted, 0};
    e.direction = solver->direction;
    return solve_by_bracket(&e, chosen, answer);
}

int icetables_solve(const icetables_solver *solver, const double *state, int flags, double *answer) {
    if (!(solver && solver->variable.stored && state && answer && flags_are_known(flags)))
        return refuse_call(1, answer, NULL);
    place at;
    begin(&at, options_of(flags));
    return solve_state(solver, state, &at, answer);
}

/* ---- Arrays --------------------------------------------------------------------------------- */

/* Drop all that the block has worked out from one input. */
static void forget_input(block *b, int input) {
    b->curves = 0;
    b->offset_of = NULL;
    for (int n = 0; n < b->axes; n++) {
        const axis *a = b->located[n].axis;
        if (a && (a->curve || a->input == input)) b->located[n].axis = NULL;
    }
}

/* As root_at_state, for the members `left` and one branch. Those that are answered are taken out. */
static void roots_in_block(const icetables_solver *solver, const section *s, const double *wanted,
                           members *left, block *b, double *answers) {
    double *x = b->x[solver->sought], packed[BLOCK], level[BLOCK], values[BLOCK];
    candidates found;
    if (s->axis->curve) {
        const footing on_curve = footing_in(s->axis->curve, left, b);
        sum_on(&on_curve, level);
    }
    b->offset_of = NULL;
    const footing f = footing_in(&s->across, left, b);
    for (int j = 0; j < left->count; j++) packed[j] = wanted[left->at[j]];
    find_candidates(s, &f, packed, &found);
    for (int j = 0; j < left->count; j++)
        x[left->at[j]] = tamed(s->axis->curve ? level[j] - found.x[j] : found.x[j]);
    forget_input(b, solver->sought);
    look_up_block(solver->variable.stored, *left, b, values, NULL);

    int count = 0;
    for (int j = 0; j < left->count; j++) {
        const member i = left->at[j];
        if (isnan(values[i]) && !isnan(found.x[j])) continue; /* Only solve_state can tell. */
        if (confirms(s, &found, j, x[i], values[i], packed[j]))
            answers[i] = x[i];
        else
            left->at[count++] = i;
    }
    left->count = count;
}

static void solve_rows(const icetables_solver *solver, request *r, size_t count) {
    const stored_variable *v = solver->variable.stored;
    int *statuses = r->statuses ? *r->statuses : NULL;
    block b;
    begin_blocks(&b, v->table, count);
    for (size_t first = 0; first < count; first += BLOCK) {
        const int size = count - first < BLOCK ? (int)(count - first) : BLOCK;
        double wanted[BLOCK], found[BLOCK], state[MAX_INPUTS];
        load_block(&b, solver->variable.slot, r->inputs, first, size);
        memcpy(wanted, b.x[solver->sought], (size_t)size * sizeof *wanted);
        set_nan(found, (size_t)size);
        members left = b.all;
        keep_plain_inputs(v, solver->sought, &left, &b);
        for (const branch *on = v->branch; left.count && on < v->branch + v->branches; on++) {
            section s;
            if (section_of(on, solver->sought, solver->direction, &s))
                roots_in_block(solver, &s, wanted, &left, &b, found);
        }
        if (statuses) memset(statuses + first, 0, (size_t)size * sizeof *statuses);
        for (int i = 0; i < size; i++) {
            if (!isnan(found[i])) continue;
            place at;
            begin(&at, r->options);
            gather_state(&solver->variable, r->inputs, first + (size_t)i, state);
            const int status = solve_state(solver, state, &at, &found[i]);
            r->clamped += (size_t)was_clamped(&at);
            if (statuses) statuses[first + (size_t)i] = status;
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
    request r = {&solver->variable, 1, inputs, options_of(flags), &answers, NULL, &statuses, 0, 0};
    solve_rows(solver, &r, count);
    return r.result;
}

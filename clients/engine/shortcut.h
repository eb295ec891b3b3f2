/* One plainly valid state, for a model that calls with one at a time.
 *
 * This takes the steps of state.h with nothing remembered and nothing to explain, so that all stays
 * in registers. Wherever more care is needed, it hands the call on to state.h.
 */

NOT_INLINE int look_up_alone(const icetables_variable *variable, const double *state, int flags,
                             double *value, double *gradient);
NOT_INLINE int solve_alone(const icetables_solver *solver, const double *state, int flags,
                           double *answer);

INLINE double level_in(const array *curve, int is_cubic, size_t first, const double *weights) {
    return stencil_sum(1, 0, curve->values + first, NULL, &weights, (unsigned)is_cubic);
}

/* x, the input that the curve depends on, is within its axis. */
INLINE double level_at(const array *curve, double x) {
    double weights[4];
    if (!curve->rank) return *curve->values;
    if (curve->cubic)
        return level_in(curve, 1, locate_plain(curve->axis[0], 1, 0, x, weights), weights);
    return level_in(curve, 0, locate_plain(curve->axis[0], 0, 0, x, weights), weights);
}

/* Whether a gate's margin is as it must be. *margin gets it, unless the state is safe anyway. */
INLINE int passes(const gate *g, double along, double on, double *margin) {
    if (within(along - g->chord * on, g->safe)) return 1;
    *margin = level_at(g->curve, on) - along;
    return within(*margin, g->allowed);
}

/* Given the stencil of the array's first axis. */
INLINE int passes_on_first_axis(const shortcut *s, int is_cubic, size_t first,
                                const double *weights, const int *slot, const double *state) {
    const gate *g = &s->on_first_axis;
    return !g->curve ||
           within(level_in(g->curve, is_cubic, first, weights) - state[slot[g->along]], g->allowed);
}

/* A shortcut_kernel, given the array's shape. With `by_kernel` the sum is not inline. */
INLINE int try_shortcut(int rank, unsigned cubic, int by_kernel, const icetables_variable *variable,
                        const double *state, int flags, double *value) {
    const shortcut *s = &((const stored_variable *)variable->stored)->shortcut;
    const array *a = s->array;
    const int *slot = variable->slot;
    double x[MAX_INPUTS] = {0}, stored[MAX_INPUTS][4], margin = 0, sum;
    const double *weights[MAX_INPUTS];
    size_t offset = 0;

    UNROLLED for (int k = 0; k < rank; k++)
        if (UNLIKELY(!within(x[k] = state[slot[s->input[k]]], s->plain[k]))) goto with_care;
    for (const gate *g = s->gate; g->curve; g++) {
        if (UNLIKELY(!passes(g, state[slot[g->along]], state[slot[g->on]], &margin)))
            goto with_care;
        if (g->has_first_axis) x[0] = clip(margin, s->axis[0].span.low, s->axis[0].span.high);
    }
    UNROLLED for (int k = 0; k < rank; k++) {
        const int is_cubic = cubic >> k & 1, is_log = (by_kernel || rank > 2) && s->axis[k].is_log;
        const size_t first = locate_plain(&s->axis[k], is_cubic, is_log, x[k], stored[k]);
        if (UNLIKELY(k == 0 && !passes_on_first_axis(s, is_cubic, first, *stored, slot, state)))
            goto with_care;
        offset += k == rank - 1 ? first : first * a->stride[k];
        weights[k] = stored[k];
    }
    if (by_kernel)
        a->sum(a, &offset, weights, THE_FIRST, 1, &sum);
    else
        sum = stencil_sum(rank, 1, a->values + offset, a->stride, weights, cubic);
    if (!cubic && s->cell_flags && s->cell_flags[offset]) goto with_care;
    if (UNLIKELY(!islessequal(fabs(sum), s->reach))) goto with_care;
    *value = a->is_log ? fast_exp(sum) : sum;
    return ICETABLES_OK;
with_care:
    return look_up_alone(variable, state, flags, value, NULL);
}

/* A solving_kernel, for the first of one or two axes. Neither lies on a margin or is in logarithms,
 * and there are no limits. So a root needs no lookup to confirm it, but only to be valid. */
INLINE int try_solving_shortcut(int rank, unsigned cubic, const icetables_solver *solver,
                                const double *state, int flags, double *answer) {
    const stored_variable *v = solver->variable.stored;
    const shortcut *s = &v->shortcut;
    const int *slot = solver->variable.slot, sought = solver->sought;
    const double wanted = state[slot[sought]], other = state[slot[s->input[rank - 1]]];
    const int neighbours = rank == 1 ? 1 : cubic >> 1 ? 4 : 2;
    double weights[4], margin;
    size_t offset = 0;
    candidates found;
    footing f;
    f.offset = &offset;
    f.weights[0] = weights;

    if (UNLIKELY(!islessequal(fabs(wanted), MODERATE) ||
                 (rank == 2 && !within(other, s->plain[1]))))
        goto with_care;
    if (rank == 2) offset = locate_plain(&s->axis[1], cubic >> 1, 0, other, weights);
    find_candidates(neighbours, cubic & 1, 1, v->branch->section[sought], solver->direction, &f,
                    &wanted, &found);
    const double x = *found.x;
    if (UNLIKELY(!found.is_root || !within(x, s->plain[0]))) goto with_care;
    for (const gate *g = s->gate; g->curve; g++) {
        const double along = g->along == sought ? x : other, on = g->on == sought ? x : other;
        if (UNLIKELY(!passes(g, along, on, &margin))) goto with_care;
    }
    weigh(s->axis, cubic & 1, found.first, x, weights);
    if (UNLIKELY(!passes_on_first_axis(s, cubic & 1, found.first, weights, slot, state)))
        goto with_care;
    *answer = x;
    return ICETABLES_OK;
with_care:
    return solve_alone(solver, state, flags, answer);
}

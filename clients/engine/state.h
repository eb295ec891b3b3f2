/* Looking up one state. This is the whole rule: array lookups come here with every state that is
 * not plainly valid. */

/* The physical value of an interpolated one; NaN if there is none. */
INLINE double unscaled(const array *a, double y) {
    if (a->is_log) {
        if (islessequal(fabs(y), EXP_REACH)) return fast_exp(y);
        y = exp(y);
    }
    return isfinite(y) ? y : NAN;
}

/* Step 5. NULL if there is none. */
INLINE const branch *branch_at(const stored_variable *v, place *at) {
    for (const branch *b = v->branch; b < v->branch + v->branches; b++) {
        size_t met = 0;
        while (met < b->conditions && holds(&b->condition[met], at)) met++;
        if (met == b->conditions) return b;
    }
    return NULL;
}

/* Steps 4 to 6, with no clamping. The limits come last, since the cell's flags may spare them. */
INLINE double value_at(const stored_variable *v, place *at) {
    if (!(at->branch = branch_at(v, at))) return NAN;
    const array *a = at->branch->array;
    const double sum = a->at_state(a, at);
    if (v->limits) {
        const unsigned flags = v->cell_flags ? v->cell_flags[at->offset] : ALL_LIMITS;
        if (flags && (flags & OUTSIDE || broken_limit(v, at, flags))) return NAN;
    }
    return unscaled(a, sum);
}

RARE double value_when_clamped(const stored_variable *v, place *at) {
    return at->options.clamp && clamp_onto_limits(v, at) ? value_at(v, at) : NAN;
}

static void set_nan(double *values, size_t count) {
    for (size_t i = 0; values && i < count; i++) values[i] = NAN;
}

/* `at` has begun, and has been used for no other state. */
static int look_up(const icetables_variable *variable, const double *state, place *at,
                   double *value, double *gradient) {
    const stored_variable *v = variable->stored;
    int status = admit(v, variable->slot, state, at);
    double found = status ? NAN : value_at(v, at);
    if (isnan(found) && !status && isnan(found = value_when_clamped(v, at)))
        status = ICETABLES_INVALID;
    *value = found;
    if (gradient && status) set_nan(gradient, (size_t)variable->inputs);
    if (gradient && !status) differentiate(variable, at, found, gradient);
    return status;
}

NOT_INLINE int look_up_alone(const icetables_variable *variable, const double *state, int flags,
                             double *value, double *gradient) {
    if (!(variable && variable->stored && (state || !variable->inputs) && value &&
          flags_are_known(flags))) {
        set_nan(value, 1);
        set_nan(gradient, variable ? (size_t)variable->inputs : 0);
        return ICETABLES_BAD_ARGUMENT;
    }
    place at;
    begin(&at, options_of(flags));
    return look_up(variable, state, &at, value, gradient);
}

int icetables_lookup(const icetables_variable *variable, const double *state, int flags,
                     double *value, double *gradient) {
    if (gradient || !variable || !variable->stored || !state || !value || !flags_are_known(flags))
        return look_up_alone(variable, state, flags, value, gradient);
    const stored_variable *v = variable->stored;
    return v->shortcut.kernel(variable, state, flags, value);
}

/* Whether variables were all found, in one table and with the same inputs. */
INLINE int belong_together(const icetables_variable *variables, size_t count) {
    if (!variables || !count || !variables->stored) return 0;
    const icetables_table *t = ((const stored_variable *)variables->stored)->table;
    for (size_t n = 1; n < count; n++) {
        const stored_variable *v = variables[n].stored;
        if (!v || v->table != t ||
            memcmp(variables[n].slot, variables->slot, sizeof variables->slot))
            return 0;
    }
    return 1;
}

int icetables_lookup_several(const icetables_variable *variables, size_t variable_count,
                             const double *state, int flags, double *values, double *gradients,
                             int *statuses) {
    const size_t inputs = variables && variable_count ? (size_t)variables->inputs : 0;
    if (!(belong_together(variables, variable_count) && (state || !inputs) && values &&
          flags_are_known(flags))) {
        set_nan(values, variable_count);
        set_nan(gradients, variable_count * inputs);
        for (size_t n = 0; statuses && n < variable_count; n++)
            statuses[n] = ICETABLES_BAD_ARGUMENT;
        return ICETABLES_BAD_ARGUMENT;
    }
    int result = ICETABLES_OK;
    place at;
    begin(&at, options_of(flags));
    for (size_t n = 0; n < variable_count; n++) {
        double *gradient = gradients ? gradients + n * inputs : NULL;
        const int status = look_up(&variables[n], state, &at, &values[n], gradient);
        if (statuses) statuses[n] = status;
        if (!result) result = status;
    }
    return result;
}

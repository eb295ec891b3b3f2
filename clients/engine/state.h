/* Looking up one state. This is the whole rule, and an array lookup must give the same bits. */
#ifndef ICETABLES_STATE_H
#define ICETABLES_STATE_H

#include "platform.h"
#include "admission.h"
#include "gradient.h"
#include "place.h"
#include "ranges.h"
#include "rows.h"
#include "shortcut.h"
#include "table.h"

/* Step 5. NULL if there is none. */
NOT_INLINE const branch *branch_at(const stored_variable *v, place *at) {
    for (const branch *b = v->branch; b < v->branch + v->branches; b++) {
        size_t met = 0;
        while (met < b->conditions && holds(&b->condition[met], at)) met++;
        if (met == b->conditions) return b;
    }
    return NULL;
}

/* Steps 4 to 6. NaN if the state is invalid. */
INLINE double value_at(const stored_variable *v, place *at) {
    if (v->limits && broken_limit(v, at) && !(at->options.clamp && clamp_onto_limits(v, at)))
        return NAN;
    const branch *b = at->branch = v->branch->conditions ? branch_at(v, at) : v->branch;
    return b ? unscaled(b->array, interpolate(b->array, at)) : NAN;
}

/* `at` has begun, and has been used for no other state. `gradient` may be NULL. */
NOT_INLINE int look_up(const icetables_variable *variable, const double *state, place *at,
                       double *value, double *gradient) {
    const stored_variable *v = variable->stored;
    int status = admit(v, variable->slot, state, at);
    *value = status ? NAN : value_at(v, at);
    if (!status && isnan(*value)) status = ICETABLES_INVALID;
    if (gradient && status) set_nan(gradient, (size_t)variable->inputs);
    if (gradient && !status) differentiate(variable, at, *value, gradient);
    return status;
}

/* The stage in which a shortcut ends if it cannot answer. */
static int look_up_with_care(STAGE_PARAMETERS) {
    place at;
    (void)s, (void)margin;
    begin(&at, options_of(flags));
    const int status = look_up(variable, state, &at, value, NULL);
    if (status || !(flags & BRANCH_ONLY)) return status;
    const stored_variable *v = variable->stored;
    return name_branch((size_t)(at.branch - v->branch), value);
}

static const stage WITH_CARE = {.kernel = look_up_with_care};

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

RARE int refuse_call(size_t count, double *values, int *statuses) {
    set_nan(values, count);
    for (size_t i = 0; statuses && i < count; i++) statuses[i] = ICETABLES_BAD_ARGUMENT;
    return ICETABLES_BAD_ARGUMENT;
}

int icetables_lookup_several(const icetables_variable *variables, size_t variable_count,
                             const double *state, int flags, double *values, double *gradients,
                             int *statuses) {
    const size_t inputs = variables && variable_count ? (size_t)variables->inputs : 0;
    if (!(belong_together(variables, variable_count) && (state || !inputs) && values &&
          flags_are_known(flags))) {
        set_nan(gradients, variable_count * inputs);
        return refuse_call(variable_count, values, statuses);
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

int icetables_lookup(const icetables_variable *variable, const double *state, int flags,
                     double *value, double *gradient) {
    if (gradient || !variable || !variable->stored || !state || !value || !flags_are_known(flags))
        return icetables_lookup_several(variable, 1, state, flags, value, gradient, NULL);
    return take_shortcut(variable, state, flags, value);
}

#endif

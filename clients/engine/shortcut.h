/* One state in the interior of a variable's ranges, for a model that calls with one at a time.
 *
 * This takes the steps of state.h with nothing remembered and nothing to explain, so that all stays
 * in registers. It is a chain of stages, each of which jumps to the next: one for each bound,
 * limit and condition of a branch, and a last one that interpolates. A state that needs any care
 * is handed to state.h.
 *
 * Without it one state on one to three axes takes 1.25 to 1.6 times as long.
 */
#ifndef ICETABLES_SHORTCUT_H
#define ICETABLES_SHORTCUT_H

#include "platform.h"
#include "log_exp.h"
#include "ranges.h"
#include "rows.h"
#include "stencil.h"
#include "sums.h"
#include "table.h"
#include "vectors.h"

/* A flag that asks for the number of a valid state's branch, in place of its value. */
enum { BRANCH_ONLY = 256 };

#define STAGE_PARAMETERS                                                                           \
    const icetables_variable *variable, const double *state, int flags, double *value,             \
        const stage *s, double margin
#define GO_TO(other) (other)->kernel(variable, state, flags, value, other, margin)

/* The first stage, unless the others check all the inputs anyway. */
static int check_inputs(STAGE_PARAMETERS) {
    const stored_variable *v = variable->stored;
    NOT_UNROLLED for (const int *i = v->input; i < v->input + v->inputs; i++)
        if (UNLIKELY(!within_keys(state[variable->slot[*i]], v->interior[*i])))
            return GO_TO(s->with_care);
    return GO_TO(s->next);
}

/* A stage for a condition on a curve of at most one axis, which is not in logarithms. */
INLINE int check_curve(STAGE_PARAMETERS) {
    const curve_screen *screen = &s->condition.screen;
    const double along = state[variable->slot[screen->along]];
    const double across = state[variable->slot[screen->across]];
    if (UNLIKELY(is_beyond(along, MODERATE) || is_beyond(across, MODERATE)))
        return GO_TO(s->with_care);
    if (!s->sets_margin) {
        const double height = height_in(screen, along, across);
        if (within_keys(height, screen->surely)) return GO_TO(s->next);
        if (!within_keys(height, screen->possibly)) return GO_TO(s->otherwise);
    }
    const double *nodes = s->array->values;
    double weights[4], level = *nodes;
    if (s->axis->is_cubic) {
        nodes += locate(s->axis, 1, 0, across, weights);
        level = dot(nodes, weights);
    } else if (s->array->rank) {
        nodes += locate(s->axis, 0, 0, across, weights);
        level = nodes[0] + *weights * (nodes[1] - nodes[0]);
    }
    if (!within_keys(level - along, s->condition.allowed_keys)) return GO_TO(s->otherwise);
    if (s->sets_margin) {
        KEEP_BRANCH;
        margin = level - along;
    }
    return GO_TO(s->next);
}

INLINE int name_branch(size_t number, double *value) {
    *value = (double)(int)number;
    return ICETABLES_OK;
}

/* The last stage, given the shape of an array of doubles. It checks the inputs of its axes. */
INLINE int finish_in_shape(int rank, unsigned cubic, STAGE_PARAMETERS) {
    const axis *axes[MAX_INPUTS] = {NULL};
    double x[MAX_INPUTS] = {0};
    UNROLLED for (int k = 0; k < rank; k++) {
        axes[k] = &s->axis[k];
        x[k] = state[variable->slot[axes[k]->input]];
        if (UNLIKELY(!within_keys(x[k], s->interior[k]))) return GO_TO(s->with_care);
        if (UNLIKELY(axes[k]->curve)) {
            KEEP_BRANCH;
            x[k] = margin;
        }
    }
    if (UNLIKELY(flags & BRANCH_ONLY)) return name_branch(s->branch, value);
    const array *a = s->array;
    const double sum = sum_at(rank, cubic, 0, 0, a, axes, x);
    if (UNLIKELY(is_beyond(sum, s->reach))) return GO_TO(s->with_care);
    *value = a->is_log ? fast_exp(sum) : sum;
    return ICETABLES_OK;
}

/* A stage's array at a state whose inputs have been checked, in the array's scale. */
INLINE double interpolate_for(const stage *s, const double *state, const int *slot, double margin) {
    double x[COORDINATES];
    NOT_UNROLLED for (int k = 0; k < s->array->rank; k++)
        x[s->axis[k].input] = state[slot[s->axis[k].input]];
    x[MARGIN] = margin;
    return s->array->at_state(s->array, x);
}

/* A stage for any condition, after check_inputs. */
static int check_array(STAGE_PARAMETERS) {
    const array *a = s->array;
    double judged = interpolate_for(s, state, variable->slot, margin);
    if (a->margin) judged -= state[variable->slot[a->along]];
    if (s->sets_margin) margin = judged;
    return within_keys(judged, s->condition.allowed_keys) ? GO_TO(s->next) : GO_TO(s->otherwise);
}

/* The last stage for any array, after check_inputs. */
static int finish_in_any_array(STAGE_PARAMETERS) {
    if (flags & BRANCH_ONLY) return name_branch(s->branch, value);
    *value = unscaled(s->array, interpolate_for(s, state, variable->slot, margin));
    return isnan(*value) ? ICETABLES_INVALID : ICETABLES_OK;
}

/* As icetables_lookup, with no gradient, and with arguments that have been checked. */
INLINE int take_shortcut(const icetables_variable *variable, const double *state, int flags,
                         double *value) {
    const stage *first = &((const stored_variable *)variable->stored)->first_stage;
    return first->kernel(variable, state, flags, value, first, 0);
}

#endif

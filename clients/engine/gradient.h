/* Derivatives of the interpolant at one state. */
#ifndef ICETABLES_GRADIENT_H
#define ICETABLES_GRADIENT_H

#include "platform.h"
#include "kernels.h"
#include "place.h"
#include "stencil.h"
#include "sums.h"
#include "table.h"

static int has_linear_axis(const array *a) { return a->cubic != (1u << a->rank) - 1; }

/* The derivative of an array, in its scale, by each of the table's inputs. */
static void slopes_at(const array *a, const place *at, double *slope) {
    const axis *on_margin = NULL;
    lone_stencil stencil;
    double sum = 0;
    locate_place(a, at, &stencil);
    if (has_linear_axis(a)) a->sum(a, &stencil.block, &sum);
    for (int i = 0; i < MAX_INPUTS; i++) slope[i] = 0;
    for (int k = 0; k < a->rank; k++) {
        const axis *on = a->axis[k];
        const double *x = &at->x[on->coordinate];
        const int is_on_step = at->on_top >> on->coordinate & 1 && tops_a_step(on, *x);
        if (!is_on_step)
            a->table->kernels->slope_along(a, k, &stencil.block, x, &sum, &slope[on->input]);
        if (on->curve) on_margin = on;
    }
    if (on_margin) {
        const double by_margin = slope[on_margin->input];
        double of_curve[MAX_INPUTS];
        slopes_at(on_margin->curve, at, of_curve);
        for (int k = 0; k < on_margin->curve->rank; k++) {
            const int i = on_margin->curve->axis[k]->input;
            slope[i] += by_margin * of_curve[i];
        }
        slope[on_margin->input] = -by_margin;
    }
}

/* The moved input changes with the others so that it stays on the boundary. */
static void follow_boundary(const stored_variable *v, const place *at, double *slope) {
    double of_boundary[MAX_INPUTS];
    slopes_at(at->follows, at, of_boundary);
    const double across = at->follows->margin ? -1 : of_boundary[v->moved];
    if (across != 0) {
        const double ratio = slope[v->moved] / across;
        for (int i = 0; i < MAX_INPUTS; i++) slope[i] -= ratio * of_boundary[i];
    }
    slope[v->moved] = 0;
}

/* The gradient of a state that was just looked up, in the order of the caller's inputs. */
NOT_INLINE void differentiate(const icetables_variable *variable, const place *at, double value,
                              double *gradient) {
    const stored_variable *v = variable->stored;
    const array *a = at->branch->array;
    double slope[MAX_INPUTS];
    slopes_at(a, at, slope);
    if (at->follows) follow_boundary(v, at, slope);
    for (int i = 0; i < MAX_INPUTS; i++)
        if (variable->slot[i] >= 0) gradient[variable->slot[i]] = 0;
    for (int k = 0; k < v->inputs; k++) {
        const int i = v->input[k];
        if (!(at->clamped >> i & 1))
            gradient[variable->slot[i]] = slope[i] * (a->is_log ? value : 1);
    }
}

#endif

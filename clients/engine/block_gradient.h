/* Derivatives for the members of a block, as gradient.h takes them, in the same order of
 * operations. All rows here are packed. */
#ifndef ICETABLES_BLOCK_GRADIENT_H
#define ICETABLES_BLOCK_GRADIENT_H

#include "platform.h"
#include "block.h"
#include "block_admission.h"
#include "gradient.h"
#include "members.h"
#include "stencil.h"
#include "table.h"

typedef double gradient_rows[MAX_INPUTS][BLOCK]; /* by the table's number for the input */

static void zero_members(double *row, member_set members, const member_list *list) {
    if (!any(members)) return;
    for (int j = 0; j < list->count; j++)
        row[j] = where(0 - (uint64_t)has_member(members, list->at[j]), 0, row[j]);
}

/* Those whose coordinate is the top of a step on an axis. */
static member_set members_on_step(const axis *on, const block *b) {
    member_list tops;
    list_members(b->on_top[on->coordinate], &tops);
    return tops.count && tops_a_step(on, b->x[on->coordinate][tops.at[0]]) ? tops.set : NO_MEMBERS;
}

/* As slopes_at. */
static void slope_rows(const array *a, const member_list *list, block *b, gradient_rows slope) {
    const int count = list->count;
    const axis *on_margin = NULL;
    stencil_block stencils;
    double sums[BLOCK], room[BLOCK];
    stencils_in(a, list, b, &stencils);
    if (has_linear_axis(a)) a->sum(a, &stencils, sums);
    for (size_t i = 0; i < a->table->inputs; i++)
        if (!lies_on(a, (int)i)) memset(slope[i], 0, (size_t)count * sizeof(double));
    for (int k = 0; k < a->rank; k++) {
        const axis *on = a->axis[k];
        const double *x = packed(b->x[on->coordinate], list, room, b);
        b->kernels->slopes_along(a, k, &stencils, x, sums, slope[on->input]);
        zero_members(slope[on->input], members_on_step(on, b), list);
        if (on->curve) on_margin = on;
    }
    if (on_margin) {
        double *by_margin = slope[on_margin->input];
        gradient_rows of_curve;
        slope_rows(on_margin->curve, list, b, of_curve);
        for (int k = 0; k < on_margin->curve->rank; k++) {
            const int i = on_margin->curve->axis[k]->input;
            for (int j = 0; j < count; j++) slope[i][j] += by_margin[j] * of_curve[i][j];
        }
        for (int j = 0; j < count; j++) by_margin[j] = -by_margin[j];
    }
}

/* As follow_boundary, which is a curve here. */
static void follow_curve(const verdicts *admitted, const member_list *list, block *b,
                         gradient_rows slope) {
    const array *curve = admitted->boundary;
    double *by_moved = slope[curve->along];
    gradient_rows of_curve;
    slope_rows(curve, list, b, of_curve);
    for (int k = 0; k < curve->rank; k++) {
        const int i = curve->axis[k]->input;
        for (int j = 0; j < list->count; j++)
            if (has_member(admitted->follows, list->at[j]))
                slope[i][j] += by_moved[j] * of_curve[i][j];
    }
    zero_members(by_moved, admitted->follows, list);
}

/* As differentiate, for some members that have these values in one array. `gradient` is not
 * packed. */
static void differentiate_members(const stored_variable *v, const array *a,
                                  const verdicts *admitted, const member_list *list,
                                  const double *values, block *b, gradient_rows gradient) {
    gradient_rows of_list;
    double(*slope)[BLOCK] = list == &b->everyone ? gradient : of_list;
    slope_rows(a, list, b, slope);
    if (any(common(admitted->follows, list->set))) follow_curve(admitted, list, b, slope);
    for (int k = 0; k < v->inputs; k++) {
        const int i = v->input[k];
        if (a->is_log)
            for (int j = 0; j < list->count; j++) slope[i][j] *= values[j];
        zero_members(slope[i], admitted->clamped[i], list);
        if (slope != gradient) unpack(slope[i], list, gradient[i]);
    }
}

#endif

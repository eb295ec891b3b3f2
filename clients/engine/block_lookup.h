/* Steps 5 and 6 for a block. */
#ifndef ICETABLES_BLOCK_LOOKUP_H
#define ICETABLES_BLOCK_LOOKUP_H

#include "platform.h"
#include "block.h"
#include "block_admission.h"
#include "block_gradient.h"
#include "members.h"
#include "rows.h"
#include "table.h"

/* Step 6 for some members. Returns those that have no value. */
static member_set fill_members(const stored_variable *v, const array *a, const verdicts *admitted,
                               const member_list *list, block *b, double *values,
                               gradient_rows gradient) {
    double room[BLOCK], *found = list == &b->everyone ? values : room;
    member_set failed = NO_MEMBERS;
    interpolate_packed(a, list, b, found);
    if (!b->kernels->unscale_row(a->is_log, list->count, found))
        for (int j = 0; j < list->count; j++) {
            found[j] = unscaled(a, found[j]);
            add_member(&failed, list->at[j], isnan(found[j]));
        }
    if (found == room) unpack(room, list, values);
    if (gradient) differentiate_members(v, a, admitted, list, found, b, gradient);
    return failed;
}

/* Look up the members that were admitted. Returns those that got a value; the rows may have any
 * number for the others. `gradient` may be NULL. */
static member_set look_up_block(const stored_variable *v, const verdicts *admitted, block *b,
                                double *values, gradient_rows gradient) {
    member_set left = admitted->valid, done = NO_MEMBERS;
    for (const branch *on = v->branch; any(left) && on < v->branch + v->branches; on++) {
        member_set chosen = left;
        for (size_t n = 0; n < on->conditions; n++)
            chosen = members_where(&on->condition[n], chosen, b);
        if (!any(chosen)) continue;
        member_list room;
        const member_list *list = /* No branch may write over the values of an earlier one. */
            any(done) ? list_exactly(chosen, &room, b) : list_at_least(chosen, &room, b);
        const member_set failed = fill_members(v, on->array, admitted, list, b, values, gradient);
        done = joined(done, without(chosen, failed));
        left = without(left, chosen);
    }
    return done;
}

#endif

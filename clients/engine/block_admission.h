/* Steps 1 to 4 for a block, as admission.h takes them for one state. */
#ifndef ICETABLES_BLOCK_ADMISSION_H
#define ICETABLES_BLOCK_ADMISSION_H

#include "platform.h"
#include "block.h"
#include "members.h"
#include "place.h"
#include "ranges.h"
#include "slack.h"
#include "table.h"

/* What became of each member. One that is in none of the first four sets is invalid. */
typedef struct {
    member_set valid; /* so far */
    member_set missing, out_of_range;
    member_set undecided; /* the rare ones that are left to admission.h */
    member_set clamped[MAX_INPUTS];
    member_set follows; /* those that were clamped onto the boundary */
    const array *boundary;
} verdicts;

static void begin_verdicts(verdicts *so_far, member_set valid) {
    memset(so_far, 0, sizeof *so_far);
    so_far->valid = valid;
}

/* Move some valid members to another verdict. */
static void refuse_members(verdicts *so_far, member_set *verdict, member_set members) {
    *verdict = joined(*verdict, common(members, so_far->valid));
    so_far->valid = without(so_far->valid, members);
}

static member_set clamped_members(const verdicts *so_far) {
    member_set clamped = so_far->follows;
    for (int i = 0; i < MAX_INPUTS; i++) clamped = joined(clamped, so_far->clamped[i]);
    return without(without(clamped, so_far->undecided), so_far->missing);
}

static void note_tops(const stored_variable *v, int c, double top, block *b) {
    const range from_top = {top, HUGE_VAL};
    if (v->special_tops >> c & 1)
        b->on_top[c] = without(b->everyone.set, members_outside(b->x[c], keys_of(from_top), b));
}

/* Steps 1 and 2 for one input. Afterwards every member has it in range, be it valid or not. */
static void admit_input(const stored_variable *v, int input, options chosen, block *b,
                        verdicts *so_far) {
    const range r = v->range[input];
    b->on_top[input] = NO_MEMBERS;
    if (!any(members_outside(b->x[input], v->interior[input], b))) return;

    const member_set missing = members_outside(b->x[input], keys_of(ALL_BUT_NAN), b);
    so_far->missing = joined(so_far->missing, missing);
    so_far->valid = without(so_far->valid, missing);
    const member_set beyond = b->kernels->move_row(row_to_adjust(b, input), b->everyone.count, r,
                                                   input_slack(v->table, input, chosen.float32));
    note_tops(v, input, r.high, b);
    if (r.low > r.high) refuse_members(so_far, &so_far->out_of_range, b->everyone.set);
    if (chosen.clamp)
        so_far->clamped[input] = beyond;
    else
        refuse_members(so_far, &so_far->out_of_range, beyond);
}

/* Give the members that were beyond a bound the `nearest` values that it allows. */
static void clamp_onto_bound(const stored_variable *v, const bound *on, member_set beyond,
                             const double *nearest, block *b, verdicts *so_far) {
    memcpy(row_to_adjust(b, v->moved), nearest, (size_t)b->everyone.count * sizeof *nearest);
    b->on_top[v->moved] = without(b->on_top[v->moved], beyond);
    so_far->follows = beyond;
    so_far->boundary = on->curve;
    member_set settled = without(beyond, members_outside(nearest, v->interior[v->moved], b));
    for (const bound *earlier = v->bound; earlier < on; earlier++)
        settled = members_where(&earlier->interior, settled, b);
    refuse_members(so_far, &so_far->undecided, without(beyond, settled));
}

/* Step 3 for one bound. */
static void admit_bound(const stored_variable *v, const bound *on, options chosen, block *b,
                        verdicts *so_far) {
    const member_set near = without(so_far->valid, members_where(&on->interior, so_far->valid, b));
    if (!any(near)) return;
    double nearest[BLOCK];
    const member_set beyond = b->kernels->move_row_to_bound(
        b->x[v->moved], levels_of(on->curve, near, b), near, b->everyone.count, on,
        margin_slack(on->curve, chosen.float32), nearest);
    if (on->range.low > on->range.high)
        refuse_members(so_far, &so_far->out_of_range, near);
    else if (!chosen.clamp)
        refuse_members(so_far, &so_far->out_of_range, beyond);
    else if (so_far->boundary)
        refuse_members(so_far, &so_far->undecided, beyond);
    else if (any(beyond))
        clamp_onto_bound(v, on, beyond, nearest, b, so_far);
}

static void set_margins(const stored_variable *v, block *b) {
    const bound *on = v->margin;
    const double *level = levels_of(on->curve, b->everyone.set, b), *moved = b->x[v->moved];
    const int size = b->everyone.count;
    const slack none = {0, 0};
    double *restrict margin = b->copy[MARGIN];
    for (int i = 0; i < size; i++) margin[i] = level[i] - moved[i];
    b->x[MARGIN] = margin;
    b->on_top[MARGIN] = NO_MEMBERS;
    if (!any(members_outside(b->x[MARGIN], on->interior.allowed_keys, b))) return;
    b->kernels->move_row(row_to_adjust(b, MARGIN), size, on->range, none);
    note_tops(v, MARGIN, on->range.high, b);
}

/* Step 3. */
static void admit_bounds(const stored_variable *v, options chosen, block *b, verdicts *so_far) {
    if (v->margin) levels_of(v->margin->curve, b->everyone.set, b);
    for (const bound *on = v->bound; on < v->bound + v->bounds; on++)
        admit_bound(v, on, chosen, b, so_far);
    if (v->margin) set_margins(v, b);
}

/* Step 4. */
static void admit_limits(const stored_variable *v, options chosen, block *b, verdicts *so_far) {
    const member_set before = so_far->valid;
    int may_clamp = 0;
    for (const condition *limit = v->limit; limit < v->limit + v->limits; limit++) {
        so_far->valid = members_where(limit, so_far->valid, b);
        may_clamp |= limit->clamps && chosen.clamp;
    }
    if (may_clamp) so_far->undecided = joined(so_far->undecided, without(before, so_far->valid));
}

/* Whether steps 1 to 4 are the same for two variables. */
static int admitted_alike(const stored_variable *v, const stored_variable *other) {
    if (v->inputs != other->inputs || v->special_tops != other->special_tops ||
        v->bounds != other->bounds || v->limits != other->limits || !v->margin != !other->margin)
        return 0;
    int same = !v->margin || v->margin->curve == other->margin->curve;
    for (const int *i = v->input; same && i < v->input + v->inputs; i++)
        same = takes(other, *i) && same_range(v->range[*i], other->range[*i]);
    for (size_t n = 0; same && n < v->bounds; n++)
        same = same_range(v->bound[n].range, other->bound[n].range) &&
               same_condition(&v->bound[n].interior, &other->bound[n].interior);
    for (size_t n = 0; same && n < v->limits; n++)
        same = same_condition(&v->limit[n], &other->limit[n]);
    return same;
}

static void admit_block(const stored_variable *v, options chosen, block *b, verdicts *so_far) {
    if (b->adjusted) restart_block(b);
    begin_verdicts(so_far, b->everyone.set);
    for (int k = 0; k < v->inputs; k++) admit_input(v, v->input[k], chosen, b, so_far);
    admit_bounds(v, chosen, b, so_far);
    admit_limits(v, chosen, b, so_far);
}

#endif

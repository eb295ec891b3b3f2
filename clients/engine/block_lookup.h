/* Looking up a block of states together, in loops that vectorise. Only plainly valid states get a
 * value here. The others are left for state.h to judge. */

/* ---- Which members are valid ---------------------------------------------------------------- */

/* x is tame. */
static member_set kept_within(member_set kept, const double *x, range r, const block *b) {
    return without(kept, b->kernels->find_outside(x, 0, NULL, b->everyone.count, r));
}

static member_set kept_where(const condition *c, member_set kept, block *b) {
    if (!any(kept)) return kept;
    if (c->on->margin) return kept_within(kept, margins_of(c->on, b), c->allowed, b);
    const footing f = footing_in(c->on, kept, b);
    double sums[BLOCK], copy[BLOCK];
    member_list places; /* among the chosen */
    member_set failed = first_members(0);
    sum_on(&f, sums);
    const double *tame = b->kernels->tame_row(sums, f.count, copy);
    list_members(b->kernels->find_outside(tame, 0, NULL, f.count, c->allowed), &places);
    for (int n = 0; n < places.count; n++) add_member(&failed, f.chosen[places.at[n]], 1);
    return without(kept, failed);
}

/* Whether the latest verdict on a coordinate is on this question. If not, it is now to be. */
INLINE int is_judged(int coordinate, const array *curve, range r, range safe, block *b) {
    verdict *latest = &b->latest[coordinate];
    if (b->judged >> coordinate & 1 && latest->curve == curve && same_range(latest->range, r) &&
        same_range(latest->safe, safe))
        return 1;
    b->judged |= 1u << coordinate;
    latest->curve = curve, latest->range = r, latest->safe = safe;
    return 0;
}

/* Step 2, for all inputs but `except`. */
static member_set with_plain_inputs(const stored_variable *v, int except, member_set kept,
                                    block *b) {
    for (const int *i = v->input; i < v->input + v->inputs; i++) {
        if (*i == except) continue;
        if (!is_judged(*i, NULL, v->plain[*i], NOWHERE, b))
            b->latest[*i].passed = kept_within(b->all, b->x[*i], v->plain[*i], b);
        kept = common(kept, b->latest[*i].passed);
    }
    return kept;
}

/* Step 3, for one bound. If only a few states are near its curve, those are taken one by one. */
static member_set within_bound(const bound *on, int has_axis, block *b) {
    const array *curve = on->curve;
    const double *along = b->x[curve->along], *across = b->x[on->chord_input];
    const int size = b->everyone.count;
    member_list near;
    member_set failed = first_members(0);
    if (!has_axis)
        list_members(b->kernels->find_outside(along, curve->chord, across, size, on->safe), &near);
    if (has_axis || near.count > size / 8)
        return kept_within(b->all, margins_of(curve, b), on->plain, b);
    for (const member *i = near.at; i < near.at + near.count; i++) {
        place at;
        begin(&at, options_of(0));
        for (int k = 0; k < curve->rank; k++)
            at.x[curve->axis[k]->input] = b->x[curve->axis[k]->input][*i];
        add_member(&failed, *i, !within(level_of(curve, &at) - along[*i], on->plain));
    }
    return without(b->all, failed);
}

static member_set with_plain_margins(const stored_variable *v, member_set kept, block *b) {
    for (const bound *on = v->bound; on < v->bound + v->bounds; on++) {
        if (!is_judged(MARGIN, on->curve, on->plain, on->safe, b))
            b->latest[MARGIN].passed = within_bound(on, on == v->margin, b);
        kept = common(kept, b->latest[MARGIN].passed);
    }
    return kept;
}

static member_set flagged_with(unsigned flag, const unsigned char *flags,
                               const member_list *among) {
    member_set set = first_members(0);
    for (int j = 0; j < among->count; j++) add_member(&set, among->at[j], flags[j] & flag);
    return set;
}

/* Step 4 in format 1: a limit is tried only in the cells that it runs through. */
static member_set kept_by_cell_flags(const stored_variable *v, member_set kept, block *b) {
    if (b->cell_flags == v->cell_flags && !any(without(kept, b->flags_asked)))
        return common(kept, b->flags_passed); /* Variables that share flags share their limits. */
    b->cell_flags = v->cell_flags;
    b->flags_asked = kept;
    const footing f = footing_in(v->branch->array, kept, b);
    unsigned char flags[BLOCK];
    unsigned seen = 0;
    member_list flagged;
    int count = 0;
    UNROLLED_TWICE for (int j = 0; j < f.count; j++) {
        flagged.at[count] = f.chosen[j];
        const unsigned own = flags[count] = v->cell_flags[f.offset[f.chosen[j]]];
        count += own != 0;
    }
    flagged.count = count;
    for (int j = 0; j < count; j++) seen |= flags[j];
    if (seen & OUTSIDE) kept = without(kept, flagged_with(OUTSIDE, flags, &flagged));
    for (const condition *limit = v->limit; limit < v->limit + v->limits; limit++) {
        if (!(seen & limit->flag)) continue;
        const member_set doubtful = common(kept, flagged_with(limit->flag, flags, &flagged));
        kept = joined(without(kept, doubtful), kept_where(limit, doubtful, b));
    }
    return b->flags_passed = kept;
}

/* ---- Values --------------------------------------------------------------------------------- */

typedef double gradient_rows[MAX_INPUTS][BLOCK]; /* by the table's number for the input */

/* As slopes_at, and in the same order of operations. slope[i][j] is of the j-th chosen. */
static void slope_rows(const array *a, member_set chosen, block *b, gradient_rows slope) {
    const footing f = footing_in(a, chosen, b);
    const axis *on_margin = NULL;
    double sums[BLOCK];
    sum_on(&f, sums);
    for (size_t i = 0; i < a->table->inputs; i++)
        memset(slope[i], 0, (size_t)f.count * sizeof(double));
    for (int k = 0; k < a->rank; k++) {
        if (a->axis[k]->curve) on_margin = a->axis[k];
        slopes_along(&f, k, sums, slope[a->axis[k]->input]);
    }
    if (on_margin) {
        double *by_margin = slope[on_margin->input];
        gradient_rows of_curve;
        slope_rows(on_margin->curve, chosen, b, of_curve);
        for (int k = 0; k < on_margin->curve->rank; k++) {
            const int i = on_margin->curve->axis[k]->input;
            for (int j = 0; j < f.count; j++) slope[i][j] += by_margin[j] * of_curve[i][j];
        }
        for (int j = 0; j < f.count; j++) by_margin[j] = -by_margin[j];
    }
}

/* Step 6 for the members of one branch. Returns those that got a value. */
static member_set fill_branch(const stored_variable *v, const array *a, member_set chosen, block *b,
                              double *values, gradient_rows gradient) {
    const footing f = footing_in(a, chosen, b);
    double packed[BLOCK], *found = f.count == b->everyone.count ? values : packed;
    member_set failed = first_members(0);
    sum_on(&f, found);
    if (b->kernels->unscale_row(a->is_log, f.count, found))
        for (int j = 0; j < f.count; j++) add_member(&failed, f.chosen[j], isnan(found[j]));
    if (found == packed)
        UNROLLED_TWICE for (int j = 0; j < f.count; j++) values[f.chosen[j]] = packed[j];
    if (gradient) {
        gradient_rows slope;
        slope_rows(a, chosen, b, slope); /* It lists the same members, so f.chosen stays good. */
        for (int k = 0; k < v->inputs; k++) {
            double *row = slope[v->input[k]], *out = gradient[v->input[k]];
            for (int j = 0; j < (a->is_log ? f.count : 0); j++) row[j] *= found[j];
            if (found == packed)
                for (int j = 0; j < f.count; j++) out[f.chosen[j]] = row[j];
            else
                memcpy(out, row, (size_t)f.count * sizeof *row);
        }
    }
    return without(chosen, failed);
}

/* Look up some members. Returns those that got a value. */
static member_set look_up_block(const stored_variable *v, member_set left, block *b, double *values,
                                gradient_rows gradient) {
    member_set done = first_members(0);
    left = with_plain_margins(v, with_plain_inputs(v, -1, left, b), b);
    if (v->cell_flags)
        left = kept_by_cell_flags(v, left, b);
    else
        for (size_t n = 0; n < v->limits; n++) left = kept_where(&v->limit[n], left, b);
    for (const branch *on = v->branch; any(left) && on < v->branch + v->branches; on++) {
        member_set chosen = left;
        for (size_t n = 0; n < on->conditions; n++)
            chosen = kept_where(&on->condition[n], chosen, b);
        if (any(chosen))
            done = joined(done, fill_branch(v, on->array, chosen, b, values, gradient));
        left = without(left, chosen);
    }
    return done;
}

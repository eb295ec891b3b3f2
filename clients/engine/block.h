/* Looking up a block of states together, in loops that vectorise. Only plainly valid states get a
 * value here. The others get NaN, and are left for state.h to judge. */

/* As many axes and curves are remembered for the variables of one call. */
enum { KEPT_AXES = MAX_INPUTS + 4, KEPT_CURVES = 8 };

typedef struct {
    const axis *axis;
    int first[BLOCK];
    double weights[4 * BLOCK];
} located_row;

typedef struct {
    const array *curve;
    double margin[BLOCK]; /* tame */
} margin_row;

typedef struct {
    int count;
    member at[BLOCK];
} members;

typedef struct {
    const kernel_set *kernels;
    members all;
    int axes, evicted, curves;
    const array *offset_of; /* an array on the axes that `offset` is for */
    size_t offset[BLOCK];
    double x[MAX_INPUTS][BLOCK]; /* tame */
    margin_row margin[KEPT_CURVES];
    located_row located[KEPT_AXES];
} block;

static void begin_blocks(block *b, const icetables_table *t, size_t count) {
    b->kernels = t->kernels;
    for (size_t i = 0; i < BLOCK && i < count; i++) b->all.at[i] = (member)i;
}

/* Take the `count` states from `first` on. slot[i] is where the table's input i is in `inputs`. */
static void load_block(block *b, const int *slot, const double *const *inputs, size_t first,
                       int count) {
    b->all.count = count;
    b->axes = b->evicted = b->curves = 0;
    b->offset_of = NULL;
    for (int i = 0; i < MAX_INPUTS; i++)
        if (slot[i] >= 0) b->kernels->tame_row(inputs[slot[i]] + first, count, b->x[i]);
}

static const double *margins_of(const array *curve, block *b);

/* `in_use` has a bit for each row that must not make way. The one that is returned is added. */
static const located_row *located_on(const axis *a, const double *x, unsigned *in_use, block *b) {
    int n = 0;
    while (n < b->axes && b->located[n].axis != a) n++;
    if (n == b->axes) {
        if (n < KEPT_AXES) b->axes++;
        while (n == KEPT_AXES || *in_use >> n & 1) n = b->evicted = (b->evicted + 1) % KEPT_AXES;
        b->located[n].axis = a;
        b->kernels->locate_row(a, x, b->all.count, b->located[n].first, b->located[n].weights);
    }
    *in_use |= 1u << n;
    return &b->located[n];
}

static int same_axes(const array *a, const array *other) {
    int same = other && a->rank == other->rank;
    for (int k = 0; same && k < a->rank; k++) same = a->axis[k] == other->axis[k];
    return same;
}

/* Locate the block in an array. The result is good until the next is taken. */
static footing footing_in(const array *a, const members *chosen, block *b) {
    footing f;
    f.array = a;
    f.offset = b->offset;
    f.chosen = chosen->at;
    f.count = chosen->count;
    for (int k = 0; k < a->rank; k++)
        f.x[k] = a->axis[k]->curve ? margins_of(a->axis[k]->curve, b) : b->x[a->axis[k]->input];
    const int known = same_axes(a, b->offset_of);
    if (!known) memset(b->offset, 0, (size_t)b->all.count * sizeof *b->offset);
    unsigned in_use = 0;
    for (int k = 0; k < a->rank; k++) {
        const located_row *row = located_on(a->axis[k], f.x[k], &in_use, b);
        f.first[k] = row->first;
        f.weights[k] = row->weights;
        if (!known) b->kernels->add_offsets(row->first, a->stride[k], b->all.count, b->offset);
    }
    b->offset_of = a;
    return f;
}

static void sum_on(const footing *f, double *sums) {
    f->array->sum(f->array, f->offset, f->weights, f->chosen, f->count, sums);
}

static const double *margins_of(const array *curve, block *b) {
    for (int n = 0; n < b->curves; n++)
        if (b->margin[n].curve == curve) return b->margin[n].margin;
    if (b->curves == KEPT_CURVES) b->curves = 0;
    margin_row *row = &b->margin[b->curves++];
    const footing f = footing_in(curve, &b->all, b);
    double margin[BLOCK];
    sum_on(&f, margin);
    for (int i = 0; i < f.count; i++) margin[i] -= b->x[curve->along][i];
    b->kernels->tame_row(margin, f.count, row->margin);
    row->curve = curve;
    return row->margin;
}

/* ---- Choosing members ----------------------------------------------------------------------- */

/* Keep the members at which x less slope times y is in a range. Both are tame. */
static void keep_within(members *kept, const double *x, double slope, const double *y, range r,
                        const block *b) {
    if (b->kernels->row_is_within(x, slope, y, b->all.count, r)) return;
    int count = 0;
    for (int j = 0; j < kept->count; j++) {
        const member i = kept->at[count] = kept->at[j];
        count += within(x[i] - slope * y[i], r);
    }
    kept->count = count;
}

static void keep_where(const condition *c, members *kept, block *b) {
    if (!kept->count) return;
    if (c->on->margin) {
        const double *margin = margins_of(c->on, b);
        keep_within(kept, margin, 0, margin, c->allowed, b);
        return;
    }
    const footing f = footing_in(c->on, kept, b);
    double sums[BLOCK];
    int count = 0;
    sum_on(&f, sums);
    for (int j = 0; j < kept->count; j++) {
        kept->at[count] = kept->at[j];
        count += within(sums[j], c->allowed);
    }
    kept->count = count;
}

static void take_away(members *from, const members *gone) {
    unsigned char is_gone[BLOCK] = {0};
    int count = 0;
    for (int j = 0; j < gone->count; j++) is_gone[gone->at[j]] = 1;
    for (int j = 0; j < from->count; j++) {
        const member i = from->at[count] = from->at[j];
        count += !is_gone[i];
    }
    from->count = count;
}

/* Step 2, for all inputs but `except`. */
static void keep_plain_inputs(const stored_variable *v, int except, members *kept, block *b) {
    for (int k = 0; k < v->inputs; k++) {
        const int i = v->input[k];
        if (i != except) keep_within(kept, b->x[i], 0, b->x[i], v->plain[i], b);
    }
}

/* Step 3. If only a few states are near a curve, it is quicker to leave those to state.h. */
static void keep_plain_margins(const stored_variable *v, members *kept, block *b) {
    for (const bound *on = v->bound; on < v->bound + v->bounds; on++) {
        if (on != v->margin) {
            members safe = *kept;
            keep_within(&safe, b->x[v->moved], on->curve->chord, b->x[on->chord_input], on->safe, b);
            if (safe.count >= kept->count - kept->count / 16) {
                *kept = safe;
                continue;
            }
        }
        const double *margin = margins_of(on->curve, b);
        keep_within(kept, margin, 0, margin, on->plain, b);
    }
}

/* Step 4 in format 1: a limit is tried only in the cells that it runs through. */
static void keep_by_cell_flags(const stored_variable *v, members *kept, block *b) {
    const footing f = footing_in(v->branch->array, kept, b);
    unsigned char flags[BLOCK];
    unsigned seen = 0;
    members flagged = {0, {0}};
    for (int j = 0; j < kept->count; j++) {
        const member i = flagged.at[flagged.count] = kept->at[j];
        seen |= flags[i] = v->cell_flags[f.offset[i]];
        flagged.count += flags[i] != 0;
    }
    for (size_t n = 0; n <= v->limits; n++) { /* after the limits, OUTSIDE */
        const unsigned flag = n < v->limits ? v->limit[n].flag : OUTSIDE;
        if (!(seen & flag)) continue;
        members doubtful = {0, {0}};
        for (int j = 0; j < flagged.count; j++) {
            const member i = doubtful.at[doubtful.count] = flagged.at[j];
            doubtful.count += (flags[i] & flag) != 0;
        }
        members passed = doubtful;
        if (n < v->limits) keep_where(&v->limit[n], &passed, b);
        if (n < v->limits && passed.count == doubtful.count) continue;
        if (n < v->limits) take_away(&doubtful, &passed);
        take_away(kept, &doubtful);
    }
}

/* ---- Values --------------------------------------------------------------------------------- */

typedef double gradient_rows[MAX_INPUTS][BLOCK]; /* by the table's number for the input */

/* As slopes_at, and in the same order of operations. slope[i][j] is of chosen->at[j]. */
static void slope_rows(const array *a, const members *chosen, block *b, gradient_rows slope) {
    const footing f = footing_in(a, chosen, b);
    const axis *on_margin = NULL;
    double sums[BLOCK];
    sum_on(&f, sums);
    for (size_t i = 0; i < a->table->inputs; i++) memset(slope[i], 0, (size_t)f.count * sizeof(double));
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

/* Step 6 for the members of one branch. Says if any got NaN. */
static int fill_branch(const stored_variable *v, const array *a, const members *chosen, block *b,
                       double *values, gradient_rows gradient) {
    const footing f = footing_in(a, chosen, b);
    double packed[BLOCK], *found = f.count == b->all.count ? values : packed;
    sum_on(&f, found);
    const int any_nan = b->kernels->unscale_row(a->is_log, f.count, found);
    for (int j = 0; j < (found == packed ? f.count : 0); j++) values[f.chosen[j]] = found[j];
    if (gradient) {
        gradient_rows slope;
        slope_rows(a, chosen, b, slope);
        for (int k = 0; k < v->inputs; k++)
            for (int j = 0, i = v->input[k]; j < f.count; j++)
                gradient[i][f.chosen[j]] = slope[i][j] * (a->is_log ? found[j] : 1);
    }
    return any_nan;
}

/* Look up some members. Says if any member of the block is left with NaN. */
static int look_up_block(const stored_variable *v, members left, block *b, double *values,
                         gradient_rows gradient) {
    keep_plain_inputs(v, -1, &left, b);
    keep_plain_margins(v, &left, b);
    if (v->cell_flags)
        keep_by_cell_flags(v, &left, b);
    else
        for (size_t n = 0; n < v->limits; n++) keep_where(&v->limit[n], &left, b);

    int any_nan = left.count < b->all.count;
    if (any_nan || v->branch->conditions) set_nan(values, (size_t)b->all.count);
    for (const branch *on = v->branch; left.count && on < v->branch + v->branches; on++) {
        members chosen = left;
        for (size_t n = 0; n < on->conditions; n++) keep_where(&on->condition[n], &chosen, b);
        if (!chosen.count) continue;
        any_nan |= fill_branch(v, on->array, &chosen, b, values, gradient);
        if (chosen.count == left.count) return any_nan;
        take_away(&left, &chosen);
    }
    return any_nan || left.count;
}

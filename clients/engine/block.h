/* A block of states, and what has been worked out for it. The variables of one call share that. */

/* As many axes and curves are remembered. */
enum { KEPT_AXES = MAX_INPUTS + 4, KEPT_CURVES = 8 };

typedef struct {
    const axis *axis;
    member_set done;
    int first[BLOCK];
    double weights[4 * BLOCK];
} located_row;

typedef struct {
    const array *curve;
    const double *margin; /* tame: one of the next two */
    double found[BLOCK], copy[BLOCK];
} margin_row;

/* Which members have an input or a margin in a range. Most variables of a call ask the same. */
typedef struct {
    const array *curve; /* of a margin */
    range range, safe;  /* as of a bound */
    member_set passed;
} verdict;

typedef struct {
    const kernel_set *kernels;
    member_set all;
    member_list everyone, chosen;
    int axes, evicted, curves;
    unsigned judged;             /* a bit for each `latest` that holds */
    verdict latest[COORDINATES]; /* by input, and then for the MARGIN */
    const unsigned char *cell_flags; /* those last gone through, or NULL */
    member_set flags_asked, flags_passed;
    const array *offset_of; /* `offset` is that of all members in an array on its axes; or NULL */
    size_t offset[BLOCK], offset_of_few[BLOCK];
    const double *x[MAX_INPUTS]; /* tame: the caller's own rows, or else */
    double copy[MAX_INPUTS][BLOCK];
    margin_row margin[KEPT_CURVES];
    located_row located[KEPT_AXES];
} block;

static void begin_blocks(block *b, const icetables_table *t) {
    b->kernels = t->kernels;
    for (int i = 0; i < BLOCK; i++) b->everyone.at[i] = (member)i;
}

/* Take the `count` states from `first` on. slot[i] is where the table's input i is in `inputs`. */
static void load_block(block *b, const int *slot, const double *const *inputs, size_t first,
                       int count) {
    b->all = first_members(b->everyone.count = count);
    b->axes = b->evicted = b->curves = 0;
    b->judged = 0;
    b->cell_flags = NULL;
    b->offset_of = NULL;
    for (int i = 0; i < MAX_INPUTS; i++)
        if (slot[i] >= 0)
            b->x[i] = b->kernels->tame_row(inputs[slot[i]] + first, count, b->copy[i]);
}

INLINE const member_list *listed(member_set set, member_list *room, const block *b) {
    return any(without(b->all, set)) ? list_members(set, room) : &b->everyone;
}

/* The row for an axis. `in_use` has a bit for each that may not make way, and gets one for it. */
static located_row *row_for(const axis *a, unsigned *in_use, block *b) {
    int n = 0;
    while (n < b->axes && b->located[n].axis != a) n++;
    if (n == b->axes) {
        if (n < KEPT_AXES) b->axes++;
        while (n == KEPT_AXES || *in_use >> n & 1) n = b->evicted = (b->evicted + 1) % KEPT_AXES;
        b->located[n].axis = a;
        b->located[n].done = first_members(0);
    }
    *in_use |= 1u << n;
    return &b->located[n];
}

static int same_axes(const array *a, const array *other) {
    int same = other && a->rank == other->rank;
    for (int k = 0; same && k < a->rank; k++)
        same = a->axis[k] == other->axis[k] && a->stride[k] == other->stride[k];
    return same;
}

static const double *margins_of(const array *curve, block *b);

/* Locate some members in an array. The result is good until the next is taken. If they are most of
 * the block, it is quicker to locate all of it. */
static footing footing_in(const array *a, member_set chosen, block *b) {
    footing f;
    unsigned in_use = 0;
    for (int k = 0; k < a->rank; k++)
        f.x[k] = a->axis[k]->curve ? margins_of(a->axis[k]->curve, b) : b->x[a->axis[k]->input];
    const member_list *list = listed(chosen, &b->chosen, b);
    const int most = list->count > b->everyone.count / 2;
    const member_list *todo = most ? &b->everyone : list;
    const member_set wanted = most ? b->all : chosen;
    for (int k = 0; k < a->rank; k++) {
        located_row *row = row_for(a->axis[k], &in_use, b);
        if (any(without(wanted, row->done)))
            b->kernels->locate_row(row->axis, f.x[k], b->everyone.count, todo->at, todo->count,
                                   row->first, row->weights);
        row->done = joined(row->done, wanted);
        f.first[k] = row->first;
        f.weights[k] = row->weights;
    }
    f.array = a;
    f.offset = b->offset;
    f.chosen = list->at;
    f.count = list->count;
    if (same_axes(a, b->offset_of)) return f;
    if (most) {
        b->kernels->find_offsets(b->offset_of = a, f.first, b->everyone.count, b->offset);
        return f;
    }
    f.offset = b->offset_of_few;
    for (int j = 0; j < f.count; j++) {
        size_t offset = 0;
        for (int k = 0; k < a->rank; k++) offset += (size_t)f.first[k][f.chosen[j]] * a->stride[k];
        b->offset_of_few[f.chosen[j]] = offset;
    }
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
    const footing f = footing_in(curve, b->all, b);
    const double *restrict along = b->x[curve->along];
    double *restrict found = row->found;
    sum_on(&f, found);
    for (int i = 0; i < f.count; i++) found[i] -= along[i];
    row->curve = curve;
    return row->margin = b->kernels->tame_row(found, f.count, row->copy);
}

/* Drop all that has been worked out from one input. */
static void forget_input(block *b, int input) {
    b->curves = 0;
    b->cell_flags = NULL;
    b->judged &= ~(1u << input | 1u << MARGIN);
    b->offset_of = NULL;
    for (located_row *row = b->located; row < b->located + b->axes; row++)
        if (row->axis->curve || row->axis->input == input) row->done = first_members(0);
}

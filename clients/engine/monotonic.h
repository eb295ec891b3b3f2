/* Whether a variable only rises, or only falls, with one of its inputs.
 *
 * It is followed along many lines through its valid states, at every node, in the middle of every
 * cell, and on both sides of every boundary between branches.
 */

#define TREND_LOOKUPS 200000
#define MOST_LINES 1024
#define LEAST_LINES 32
#define ROUND_OFF_CHANGE 1e-10
#define SLACK_CHANGE 1e-6 /* What it may do to move a state from within the slack onto a curve. */

/* A state at which the variable rises, and one at which it falls, if there are such. */
typedef struct {
    int rises, falls;
    double rising[MAX_INPUTS], falling[MAX_INPUTS];
    long lookups;
    double first; /* the first valid value on the present line, or NaN */
    int changes;  /* whether some line has gone further from that than the table's error */
} trend;

/* Two branches that meet in a bend differ there by their errors, which is no change. */
static void note_change(const line *l, point from, point to, trend *t) {
    const stored_variable *v = l->variable.stored;
    if (!from.branch || !to.branch) return;
    const double size = fmax(fmax(fabs(from.value), fabs(to.value)), v->error_floor);
    const double noise = ROUND_OFF_CHANGE + (from.branch == to.branch ? 0 : 2 * v->max_error);
    const double change = tamed(to.value) - tamed(from.value);
    if (isnan(t->first)) t->first = tamed(from.value);
    const double error = 2 * v->max_error + SLACK_CHANGE;
    t->changes |= fabs(tamed(to.value) - t->first) / 3 > error / 3 * size;
    int *seen = change > 0 ? &t->rises : &t->falls;
    if (fabs(change) / 3 <= noise / 3 * size || *seen) return;
    double *witness = change > 0 ? t->rising : t->falling;
    memcpy(witness, l->state, sizeof l->state);
    witness[l->input] = to.x;
    *seen = 1;
}

static point advance(line *l, point from, double x, trend *t) {
    const point to = point_at(l, x);
    t->lookups++;
    for (int crossed = 0; from.branch && from.branch != to.branch && crossed < 16; crossed++) {
        point near = from, far = to;
        close_in(l, &near, &far, 1);
        note_change(l, from, near, t);
        note_change(l, near, far, t);
        from = far;
        t->lookups += 50;
    }
    note_change(l, from, to, t);
    return to;
}

static void follow(line *l, trend *t) {
    point p = point_at(l, l->reach.low), latest_valid = p;
    t->first = NAN;
    while (p.x < l->reach.high) {
        const double node = next_node(l, p.x, l->reach.high);
        const int was_valid = p.branch != NULL;
        p = advance(l, advance(l, p, p.x + (node - p.x) / 2, t), node, t);
        if (!was_valid) note_change(l, latest_valid, p, t);
        if (p.branch) latest_valid = p;
    }
}

/* A share from 0 to 1, and often one of those two. */
static double random_share(uint64_t *seed) {
    *seed = *seed * 6364136223846793005u + 1442695040888963407u;
    return clip(1.3 * (double)(*seed >> 11) / 9007199254740992.0 - 0.15, 0, 1);
}

/* A value of an input, spread as the nodes of one branch are. The curves' inputs are set by now. */
static double random_input(const stored_variable *v, const branch *b, int input, place *at,
                           uint64_t *seed) {
    const double share = random_share(seed);
    const range r = moderated(v->range[input]);
    for (int k = 0; k < b->array->rank; k++) {
        const axis *a = b->array->axis[k];
        if (a->input != input) continue;
        int first;
        const int cells = cells_reached(v, a, &first);
        const int cell = first + (int)fmin(share * cells, cells - 1);
        const double part = share * cells - (cell - first);
        double x = a->nodes[cell] + part * (a->nodes[cell + 1] - a->nodes[cell]);
        return clip(a->curve ? tamed(level_of(a->curve, at)) - x : x, r.low, r.high);
    }
    return clip(r.low + share * (r.high - r.low), r.low, r.high);
}

RARE trend trend_of(const stored_variable *v, int input) {
    trend t = {0, 0, {0}, {0}, 0, 0, 0};
    uint64_t seed = 1;
    for (size_t n = 0; n < MOST_LINES && (n < LEAST_LINES || t.lookups < TREND_LOOKUPS); n++) {
        const branch *b = &v->branch[n % v->branches];
        place at;
        begin(&at, options_of(0));
        for (int k = 0; k < v->inputs; k++)
            if (v->input[k] != v->moved)
                at.x[v->input[k]] = random_input(v, b, v->input[k], &at, &seed);
        if (v->moved >= 0) at.x[v->moved] = random_input(v, b, v->moved, &at, &seed);
        line l = line_through(v, input, &at);
        follow(&l, &t);
        if ((t.changes && t.rises && t.falls) || v->inputs == 1) break;
    }
    if (!t.changes) t.rises = t.falls = 0; /* It was only the ripple of interpolation. */
    return t;
}

/* Checking, when a table is opened, that a variable's parts fit together, and working out which
 * states are plain. */

#define KELVIN_SLACK 1e-6
#define RELATIVE_SLACK 1e-9
#define FLOAT32_SLACK (1.0 / 8388608)
#define CURVE_SLACK 1e-7

static int takes(const stored_variable *v, int input) {
    for (int k = 0; k < v->inputs; k++)
        if (v->input[k] == input) return 1;
    return 0;
}

static range moderated(range r) {
    range result = {clip(r.low, -MODERATE, MODERATE), clip(r.high, -MODERATE, MODERATE)};
    return result;
}

/* Only a table that was cut down in Python may have a range with nothing in it. */
static void add_range(reader *in, stored_variable *v, int input, range r) {
    require(in, r.low <= r.high || in->blocks);
    if (!require(in, r.low < MODERATE && r.high > -MODERATE && !takes(v, input))) return;
    v->input[v->inputs++] = input;
    v->range[input] = r;
    v->plain[input] = moderated(r);
}

static void moves(reader *in, stored_variable *v, int input) {
    require(in, takes(v, input) && (v->moved < 0 || v->moved == input));
    v->moved = input;
}

/* Narrow what is plain to what one axis can locate with no special care. */
static void fit_plain(const axis *a, range whole, range *plain) {
    const int cell = cell_below(a, whole.high);
    const int on_inner_node = cell + 1 < a->cells && a->nodes[cell + 1] == whole.high;
    if (on_inner_node || tops_a_step(a, whole.high))
        plain->high = fmin(plain->high, nextafter(whole.high, -HUGE_VAL));
    /* A margin within the slack is moved onto its range, which the ends of the axis may do too. */
    if (whole.low > a->span.low) plain->low = fmax(plain->low, whole.low);
    if (whole.high < a->span.high) plain->high = fmin(plain->high, whole.high);
}

/* An array that the variable reads must lie on coordinates that it has. */
static void admit_array(reader *in, stored_variable *v, const array *a) {
    require(in, !a->margin || takes(v, a->along));
    for (int k = 0; k < a->rank && !in->status; k++) {
        const axis *on = a->axis[k];
        if (!on->curve) {
            if (require(in, takes(v, on->input)))
                fit_plain(on, v->range[on->input], &v->plain[on->input]);
            continue;
        }
        bound *b = v->bound;
        while (b < v->bound + v->bounds && b->curve != on->curve) b++;
        if (!require(in, b < v->bound + v->bounds && (!v->margin || v->margin == b))) return;
        v->margin = b;
        fit_plain(on, b->range, &b->plain);
    }
}

static void prepare_bound(reader *in, stored_variable *v, bound *b) {
    const array *curve = b->curve;
    require(in, b->range.low <= b->range.high || in->blocks);
    if (!require(in, curve->margin && b->range.low < MODERATE && b->range.high > -MODERATE)) return;
    moves(in, v, curve->along);
    admit_array(in, v, curve);
    if (in->status) return;
    const range margins = b->plain = moderated(b->range);
    if (margins.low <= margins.high) {
        b->plain.low -= KELVIN_SLACK;
        b->plain.high += KELVIN_SLACK;
    }
    b->chord_input = curve->rank == 1 ? curve->axis[0]->input : v->moved;
    b->safe.low = curve->extent.high - margins.high;
    b->safe.high = curve->extent.low - margins.low;
    if (curve->rank == 1) {
        const range reach = v->range[b->chord_input], span = curve->axis[0]->span;
        if (reach.low < span.low || reach.high > span.high) b->safe.high = -3 * MODERATE;
    }
}

/* The cells of an axis that a variable's ranges reach: the first, and how many. */
static int cells_reached(const stored_variable *v, const axis *on, int *first) {
    const range reach = on->curve ? v->margin->range : v->range[on->input];
    const int last = cell_below(on, reach.high);
    *first = count_up_to(on->nodes + 1, last, reach.low);
    return last + 1 - *first;
}

static int moves_margin(const array *a, int input) {
    for (int k = 0; k < a->rank; k++)
        for (int n = 0; a->axis[k]->curve && n < a->axis[k]->curve->rank; n++)
            if (a->axis[k]->curve->axis[n]->input == input) return 1;
    return 0;
}

static const section *section_along(reader *in, const stored_variable *v, const array *a, int k) {
    section *s = moves_margin(a, a->axis[k]->input) ? NULL : allocate(in, 1, sizeof *s);
    if (!s) return NULL;
    s->axis = a->axis[k];
    s->stride = a->stride[k];
    s->cells = cells_reached(v, s->axis, &s->low_cell);
    s->across = without_axis(a, k);
    s->is_last = k > 0 && k == a->rank - 1;
    s->summed = s->is_last ? *a : s->across;
    s->summed.cubic = s->across.cubic;
    choose_kernels(&s->summed);
    return s;
}

static void prepare_branch(reader *in, stored_variable *v, branch *b) {
    const array *a = b->array;
    require(in, !a->margin);
    admit_array(in, v, a);
    for (size_t i = 0; i < b->conditions; i++) admit_array(in, v, b->condition[i].on);
    for (int k = 0; k < a->rank && !in->status; k++)
        b->section[a->axis[k]->input] = section_along(in, v, a, k);
}

/* ---- The shortcut --------------------------------------------------------------------------- */

static void narrow_input(shortcut *s, const axis *on) {
    for (int k = 0; k < s->array->rank; k++)
        if (s->input[k] == on->input && !on->curve) {
            s->plain[k].low = fmax(s->plain[k].low, on->span.low);
            s->plain[k].high = fmin(s->plain[k].high, on->span.high);
        }
}

/* False if a shortcut cannot take it. */
static int add_gate(shortcut *s, const array *curve, range allowed, range safe) {
    const axis *on = curve->rank ? curve->axis[0] : NULL, *first = s->array->axis[0];
    if (!curve->margin || curve->rank > 1 || (on && on->is_log)) return 0;
    gate *g = s->gate;
    while (g->curve) g++;
    if (on == first && !s->on_first_axis.curve) g = &s->on_first_axis;
    const int has_axis = first->curve == curve;
    const gate made = {curve,        curve->along, on ? on->input : curve->along, has_axis,
                       curve->chord, allowed,      has_axis ? NOWHERE : safe};
    if (on) narrow_input(s, on);
    if (g == s->gate + MAX_GATES) return 0;
    *g = made;
    return 1;
}

/* False if the variable can have none. */
static int prepare_shortcut(stored_variable *v) {
    shortcut *s = &v->shortcut;
    const array *a = s->array = v->branch->array;
    int fits = a->values && a->rank && a->rank == v->inputs && (!v->limits || v->cell_flags);
    s->cell_flags = v->cell_flags;
    s->reach = a->is_log ? EXP_REACH : DBL_MAX;
    for (int k = 0; k < a->rank; k++) {
        s->axis[k] = *a->axis[k];
        s->plain[k] = v->plain[s->input[k] = a->axis[k]->input];
        narrow_input(s, a->axis[k]);
        fits &= k == 0 || !a->axis[k]->curve;
    }
    for (const bound *b = v->bound; fits && b < v->bound + v->bounds; b++)
        fits = add_gate(s, b->curve, b->plain, b == v->margin ? NOWHERE : b->safe);
    for (size_t i = 0; fits && i < v->branch->conditions; i++)
        fits = add_gate(s, v->branch->condition[i].on, v->branch->condition[i].allowed, NOWHERE);
    return fits;
}

static int no_shortcut(const icetables_variable *variable, const double *state, int flags,
                       double *value) {
    return look_up_alone(variable, state, flags, value, NULL);
}

static void prepare_variable(reader *in, stored_variable *v) {
    v->table = in->table;
    for (size_t i = 0; i < v->bounds && !in->status; i++) prepare_bound(in, v, &v->bound[i]);
    for (size_t i = 0; i < v->limits && !in->status; i++) admit_array(in, v, v->limit[i].on);
    for (size_t i = 0; i < v->branches && !in->status; i++) prepare_branch(in, v, &v->branch[i]);
    v->shortcut.kernel = no_shortcut;
    if (!in->status && prepare_shortcut(v)) choose_shortcut_kernels(&v->shortcut);
}

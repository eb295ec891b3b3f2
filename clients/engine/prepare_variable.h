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

static void prepare_branch(reader *in, stored_variable *v, branch *b) {
    require(in, !b->array->margin);
    admit_array(in, v, b->array);
    for (size_t i = 0; i < b->conditions; i++) admit_array(in, v, b->condition[i].on);
    for (int k = 0; k < b->array->rank && !in->status; k++) {
        const axis *on = b->array->axis[k];
        const range reach = on->curve ? v->margin->range : v->range[on->input];
        b->high_cell[k] = cell_below(on, reach.high);
        b->low_cell[k] = count_up_to(on->nodes + 1, b->high_cell[k], reach.low);
    }
}

static void prepare_variable(reader *in, stored_variable *v) {
    v->table = in->table;
    for (size_t i = 0; i < v->bounds && !in->status; i++) prepare_bound(in, v, &v->bound[i]);
    for (size_t i = 0; i < v->limits && !in->status; i++) admit_array(in, v, v->limit[i].on);
    for (size_t i = 0; i < v->branches && !in->status; i++) prepare_branch(in, v, &v->branch[i]);
}

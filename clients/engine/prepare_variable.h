/* Checking, when a table is opened, that a variable's parts fit together, and working out which
 * states are in the interior of its ranges. */
#ifndef ICETABLES_PREPARE_VARIABLE_H
#define ICETABLES_PREPARE_VARIABLE_H

#include "platform.h"
#include "dispatch.h"
#include "prepare_curve.h"
#include "prepare_limit.h"
#include "prepare_shortcut.h"
#include "ranges.h"
#include "reader.h"
#include "slack.h"
#include "stencil.h"
#include "table.h"

/* Only a table that was cut down in Python may have a range with nothing in it. */
static int require_range(reader *in, range r) {
    return require(in, (r.low <= r.high || in->blocks) && r.low < MODERATE && r.high > -MODERATE);
}

static void add_range(reader *in, stored_variable *v, int input, range r) {
    if (!require_range(in, r) || !require(in, !takes(v, input))) return;
    v->input[v->inputs++] = input;
    v->range[input] = r;
}

/* Narrow the interior of a coordinate's range to what one axis can locate with no special care. */
static void fit_interior(stored_variable *v, const axis *a, range whole, range *interior) {
    const int cell = cell_below(a, whole.high);
    const int on_inner_node = cell + 1 < a->cells && a->nodes[cell + 1] == whole.high;
    if (on_inner_node || tops_a_step(a, whole.high)) {
        v->special_tops |= 1u << a->coordinate;
        interior->high = fmin(interior->high, nextafter(whole.high, -HUGE_VAL));
    }
    /* A margin within the slack is moved onto its range, which the ends of the axis may do too. */
    if (whole.low > a->span.low) interior->low = fmax(interior->low, whole.low);
    if (whole.high < a->span.high) interior->high = fmin(interior->high, whole.high);
}

/* An array that the variable reads must lie on coordinates that it has. `interior` is by input. */
static void admit_array(reader *in, stored_variable *v, const array *a, range *interior) {
    require(in, !a->margin || takes(v, a->along));
    for (int k = 0; k < a->rank && !in->status; k++) {
        const axis *on = a->axis[k];
        if (!on->curve) {
            if (require(in, takes(v, on->input)))
                fit_interior(v, on, v->range[on->input], &interior[on->input]);
            continue;
        }
        bound *b = v->bound;
        while (b < v->bound + v->bounds && b->curve != on->curve) b++;
        if (!require(in, b < v->bound + v->bounds && (!v->margin || v->margin == b))) return;
        v->margin = b;
        fit_interior(v, on, b->range, &b->interior.allowed);
    }
}

static void prepare_bound(reader *in, stored_variable *v, bound *b, range *interior) {
    const array *curve = b->curve;
    if (!require_range(in, b->range) || !require(in, curve->margin != NULL)) return;
    require(in, v->moved < 0 || v->moved == curve->along);
    v->moved = curve->along;
    admit_array(in, v, curve, interior);
    v->in_margins |= inputs_of_margin(curve);
    const int is_empty = b->range.low > b->range.high;
    const double spare = is_empty ? 0 : input_slack(v->table, v->moved, 0).absolute;
    b->interior.on = curve;
    b->interior.allowed = moderated(b->range);
    b->interior.allowed.low -= spare;
    b->interior.allowed.high += spare;
}

static void prepare_condition(reader *in, stored_variable *v, condition *c, range *interior) {
    admit_array(in, v, c->on, interior);
    c->allowed_keys = keys_of(c->allowed);
    if (!in->status && c->on->margin) prepare_screen(v, c);
}

/* Whether a state can be located on an array's other axes before the input of axis k is known. */
static int others_do_without(const stored_variable *v, const array *a, int k) {
    for (int other = 0; other < a->rank; other++)
        if (other != k && a->axis[other]->curve) return !(v->in_margins >> a->axis[k]->input & 1);
    return 1;
}

static const section *section_along(reader *in, const stored_variable *v, const array *a, int k) {
    section *s = others_do_without(v, a, k) ? allocate(in, 1, sizeof *s) : NULL;
    if (!s) return NULL;
    s->array = a;
    s->axis = a->axis[k];
    s->stride = a->stride[k];
    s->cells = cells_reached(v, s->axis, &s->low_cell);
    s->across = without_axis(a, k);
    s->is_last = k > 0 && k == a->rank - 1;
    return s;
}

static void prepare_branch(reader *in, stored_variable *v, branch *b, range *interior) {
    const array *a = b->array;
    require(in, !a->margin);
    admit_array(in, v, a, interior);
    for (size_t i = 0; i < b->conditions; i++) prepare_condition(in, v, &b->condition[i], interior);
    for (int k = 0; k < a->rank && !in->status; k++)
        b->section[a->axis[k]->input] = section_along(in, v, a, k);
}

static void prepare_variable(reader *in, stored_variable *v) {
    range interior[MAX_INPUTS];
    v->table = in->table;
    for (int i = 0; i < MAX_INPUTS; i++) interior[i] = moderated(v->range[i]);
    for (size_t i = 0; i < v->bounds && !in->status; i++)
        prepare_bound(in, v, &v->bound[i], interior);
    for (size_t i = 0; i < v->limits && !in->status; i++) {
        prepare_condition(in, v, &v->limit[i], interior);
        prepare_sufficient(in, &v->limit[i]);
    }
    for (size_t i = 0; i < v->branches && !in->status; i++)
        prepare_branch(in, v, &v->branch[i], interior);
    /* Only now have all axes narrowed the bounds' interiors. */
    for (size_t i = 0; i < v->bounds && !in->status; i++)
        prepare_condition(in, v, &v->bound[i].interior, interior);
    if (in->status) return;
    for (int i = 0; i < MAX_INPUTS; i++) v->interior[i] = keys_of(interior[i]);
    prepare_shortcut(in, v);
}

#endif

/* The body of a format 1 file: linear axes that all arrays share, and one curve, for melting. */
#ifndef ICETABLES_FORMAT1_H
#define ICETABLES_FORMAT1_H

#include "platform.h"
#include "prepare_array.h"
#include "prepare_axis.h"
#include "prepare_curve.h"
#include "prepare_variable.h"
#include "reader.h"
#include "table.h"

typedef struct {
    axis *axis; /* one for each input */
    array *melting; /* or NULL */
    size_t limit_arrays;
    array *limit_array;
} format1_parts;

static void read_axes1(reader *in, format1_parts *parts, array *melting) {
    const size_t count = read_integer(in, MAX_INPUTS);
    parts->axis = allocate(in, count, sizeof *parts->axis);
    for (size_t k = 0; k < count && !in->status; k++) {
        axis *a = &parts->axis[k];
        const char *name = read_text(in), *units = read_text(in);
        a->input = (int)k;
        a->curve = strcmp(name, "undercooling") ? NULL : melting;
        add_input(in, a->curve ? "temperature" : name, units);
        a->is_log = (int)read_integer(in, 1);
        read_nodes(in, a);
        for (int i = 0; i < a->cells && !in->status; i++)
            a->is_step[i] = a->nodes[i + 1] - a->nodes[i] < STEP_WIDTH * fabs(a->nodes[i + 1]);
        prepare_axis(in, a);
    }
}

static void read_melting_curve(reader *in, format1_parts *parts, array *curve) {
    const size_t nodes = read_integer(in, MAX_NODES);
    const double *pressures = read_moderate(in, nodes, 1);
    axis *on = allocate(in, 1, sizeof *on);
    if (in->status || !nodes) return;
    curve->name = "melting_curve";
    curve->margin = "undercooling";
    curve->along = input_number(in->table, "temperature");
    on->input = input_number(in->table, "pressure");
    if (curve->along < 0 || (nodes > 1 && on->input < 0)) { /* then no variable can use it */
        read_moderate(in, nodes, 0);
        return;
    }
    if (nodes > 1) {
        set_nodes(in, on, pressures, nodes);
        prepare_axis(in, on);
        curve->axis[curve->rank++] = on;
    }
    read_values(in, curve);
    if (!in->status) prepare_curve(in, parts->melting = curve);
}

static attribute_list read_array1(reader *in, const format1_parts *parts, array *a) {
    a->name = read_text(in);
    attribute_list attributes = read_attributes(in);
    a->is_log = (int)read_integer(in, 1);
    const size_t axes = in->table->inputs, mask = read_integer(in, ((size_t)1 << axes) - 1);
    for (size_t k = 0; k < axes; k++)
        if (mask >> k & 1) a->axis[a->rank++] = &parts->axis[k];
    read_values(in, a);
    return attributes;
}

/* The range on an undercooling axis is given again with the melting curve, and that is the one
 * that is used. */
static void read_ranges1(reader *in, const format1_parts *parts, stored_variable *v) {
    const array *a = v->branch->array;
    range ranges[MAX_INPUTS];
    for (int k = 0; k < a->rank; k++) {
        const range r = ranges[k] = read_range(in), span = a->axis[k]->span;
        require(in, (span.low <= r.low && r.high <= span.high) || r.low > r.high);
    }
    v->bounds = read_integer(in, 1);
    v->bound = allocate(in, 1, sizeof *v->bound);
    if (v->bounds && require(in, parts->melting != NULL)) {
        const range temperature = read_range(in);
        v->bound->curve = parts->melting;
        v->bound->range = read_range(in);
        for (int k = 0; k < a->rank; k++)
            if (a->axis[k]->input == parts->melting->along) {
                const range again = a->axis[k]->curve ? v->bound->range : temperature;
                require(in, again.low == ranges[k].low && again.high == ranges[k].high);
                ranges[k] = temperature;
            }
    }
    for (int k = 0; k < a->rank; k++) add_range(in, v, a->axis[k]->input, ranges[k]);
}

static void read_variable1(reader *in, const format1_parts *parts, stored_variable *v) {
    array *own = allocate(in, 1, sizeof *own);
    if (!(v->branch = allocate(in, 1, sizeof *v->branch))) return;
    v->branches = 1;
    v->branch->array = own;
    v->attributes = read_array1(in, parts, own);
    v->name = own->name;
    v->moved = -1;
    read_ranges1(in, parts, v);
    v->limit = read_list(in, &v->limits, 32, sizeof *v->limit);
    for (size_t i = 0; i < v->limits; i++) {
        const size_t index = read_index(in, parts->limit_arrays);
        if (in->status) return;
        read_condition(in, &parts->limit_array[index], &v->limit[i]);
    }
    if (v->limits && !in->blocks) take(in, own->size, 1); /* the cells' flags, which gain nothing */
    prepare_variable(in, v);
}

static void read_format1(reader *in) {
    icetables_table *t = in->table;
    format1_parts parts = {NULL, NULL, 0, NULL};
    array *melting = allocate(in, 1, sizeof *melting);
    read_axes1(in, &parts, melting);
    read_melting_curve(in, &parts, melting);
    parts.limit_array = read_list(in, &parts.limit_arrays, 48, sizeof *parts.limit_array);
    for (size_t i = 0; i < parts.limit_arrays && !in->status; i++)
        read_array1(in, &parts, &parts.limit_array[i]);
    t->variable = read_list(in, &t->variables, 64, sizeof *t->variable);
    for (size_t i = 0; i < t->variables && !in->status; i++)
        read_variable1(in, &parts, &t->variable[i]);
}

#endif

/* The body of a file of format 2 or 3: lists of inputs, axes, arrays and variables. */
#ifndef ICETABLES_FORMAT2_H
#define ICETABLES_FORMAT2_H

#include "platform.h"
#include "prepare_array.h"
#include "prepare_axis.h"
#include "prepare_curve.h"
#include "prepare_variable.h"
#include "ranges.h"
#include "reader.h"
#include "table.h"

typedef struct {
    int has_float32; /* whether arrays have that flag, as in format 3 */
    size_t axes, arrays;
    axis *axis;
    array *array;
} format2_parts;

static void read_axis2(reader *in, const format2_parts *parts, axis *a) {
    a->input = (int)read_index(in, in->table->inputs);
    const size_t curve = read_integer(in, parts->arrays);
    a->curve = curve ? &parts->array[curve - 1] : NULL;
    a->is_log = (int)read_integer(in, 1);
    a->is_cubic = (int)read_integer(in, 1);
    read_nodes(in, a);
    for (size_t steps = read_integer(in, (size_t)a->cells); steps && !in->status; steps--)
        a->is_step[read_index(in, (size_t)a->cells)] = 1;
    prepare_axis(in, a);
}

static void read_array2(reader *in, const format2_parts *parts, array *a) {
    a->name = read_text(in);
    a->is_log = (int)read_integer(in, 1);
    if (parts->has_float32) a->is_float32 = (int)read_integer(in, 1);
    if (read_integer(in, 1) && require(in, !a->is_float32)) {
        a->margin = read_text(in);
        a->along = (int)read_index(in, in->table->inputs);
    }
    a->rank = (int)read_integer(in, MAX_INPUTS);
    for (int k = 0; k < a->rank; k++) a->axis[k] = &parts->axis[read_index(in, parts->axes)];
    if (!in->status) read_values(in, a);
    if (!in->status && a->margin) prepare_curve(in, a);
}

/* Check in->status before using it. */
static const array *read_array_index(reader *in, const format2_parts *parts) {
    return &parts->array[read_index(in, parts->arrays)];
}

static condition *read_conditions(reader *in, const format2_parts *parts, size_t *count) {
    condition *conditions = read_list(in, count, 40, sizeof *conditions);
    for (size_t i = 0; i < *count && !in->status; i++) {
        const array *on = read_array_index(in, parts);
        if (!in->status) read_condition(in, on, &conditions[i]);
        conditions[i].clamps = (int)read_integer(in, 1);
    }
    return conditions;
}

static void read_variable2(reader *in, const format2_parts *parts, stored_variable *v) {
    v->name = read_text(in);
    v->attributes = read_attributes(in);
    v->max_error = clip(read_real(in), 0, 1);
    v->error_floor = clip(read_real(in), 0, MODERATE);
    for (size_t count = read_integer(in, MAX_INPUTS); count; count--) {
        const int input = (int)read_index(in, in->table->inputs);
        add_range(in, v, input, read_range(in));
    }
    v->moved = (int)read_integer(in, in->table->inputs) - 1;
    require(in, v->moved < 0 || takes(v, v->moved));
    v->bound = read_list(in, &v->bounds, 24, sizeof *v->bound);
    for (size_t i = 0; i < v->bounds && !in->status; i++) {
        v->bound[i].curve = read_array_index(in, parts);
        v->bound[i].range = read_range(in);
    }
    v->limit = read_conditions(in, parts, &v->limits);
    for (size_t i = 0; i < v->limits && !in->status; i++)
        require(in, !v->limit[i].clamps || v->moved >= 0);
    v->branch = read_list(in, &v->branches, 16, sizeof *v->branch);
    for (size_t i = 0; i < v->branches && !in->status; i++) {
        v->branch[i].array = read_array_index(in, parts);
        v->branch[i].condition = read_conditions(in, parts, &v->branch[i].conditions);
    }
    if (require(in, v->branches > 0)) prepare_variable(in, v);
}

static void read_format2(reader *in, uint64_t version) {
    icetables_table *t = in->table;
    format2_parts parts = {version >= 3, 0, 0, NULL, NULL};
    for (size_t count = read_integer(in, MAX_INPUTS); count; count--) {
        const char *name = read_text(in), *units = read_text(in);
        add_input(in, name, units);
    }
    parts.axis = read_list(in, &parts.axes, 64, sizeof *parts.axis);
    parts.array = read_list(in, &parts.arrays, 40, sizeof *parts.array);
    for (size_t i = 0; i < parts.axes && !in->status; i++) read_axis2(in, &parts, &parts.axis[i]);
    for (size_t i = 0; i < parts.arrays && !in->status; i++)
        read_array2(in, &parts, &parts.array[i]);
    for (const axis *a = parts.axis; !in->status && a < parts.axis + parts.axes; a++)
        require(in, !a->curve || (a->curve->margin && a->curve->along == a->input));
    t->variable = read_list(in, &t->variables, 80, sizeof *t->variable);
    for (size_t i = 0; i < t->variables && !in->status; i++)
        read_variable2(in, &parts, &t->variable[i]);
}

#endif

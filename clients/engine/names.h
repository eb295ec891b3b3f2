/* Finding variables, ranges and attributes by name. */
#ifndef ICETABLES_NAMES_H
#define ICETABLES_NAMES_H

#include "platform.h"
#include "reader.h"
#include "table.h"

static const stored_variable *variable_named(const icetables_table *t, const char *name) {
    for (size_t i = 0; i < t->variables; i++)
        if (!strcmp(t->variable[i].name, name)) return &t->variable[i];
    return NULL;
}

/* Note where each of the table's inputs stands among the caller's; -1 if it does not. For a solver,
 * the variable's own name takes the slot of the input `sought`. Otherwise that is -1. */
static int bind_inputs(const stored_variable *v, const char *inputs, int sought,
                       icetables_variable *variable) {
    static const char separators[] = " ,\t";
    const icetables_table *t = v->table;
    icetables_variable found = {v, 0, {0}};
    for (int i = 0; i < MAX_INPUTS; i++) found.slot[i] = -1;
    while (*(inputs += strspn(inputs, separators))) {
        const size_t length = strcspn(inputs, separators);
        int input = input_named(t->input, t->inputs, inputs, length);
        if (input >= 0 && input == sought) return ICETABLES_BAD_ARGUMENT;
        if (input < 0 && is_named(v->name, inputs, length)) input = sought;
        if (input < 0)
            return input_named(t->fixed, t->fixed_inputs, inputs, length) < 0
                       ? ICETABLES_UNKNOWN_INPUT
                       : ICETABLES_INPUT_FIXED;
        if (found.slot[input] >= 0) return ICETABLES_BAD_ARGUMENT;
        found.slot[input] = found.inputs++;
        inputs += length;
    }
    for (int k = 0; k < v->inputs; k++)
        if (found.slot[v->input[k]] < 0) return ICETABLES_INPUT_NEEDED;
    *variable = found;
    return ICETABLES_OK;
}

int icetables_find(const icetables_table *t, const char *name, const char *inputs,
                   icetables_variable *variable) {
    if (variable) memset(variable, 0, sizeof *variable);
    if (!t || !name || !inputs || !variable) return ICETABLES_BAD_ARGUMENT;
    const stored_variable *v = variable_named(t, name);
    return v ? bind_inputs(v, inputs, -1, variable) : ICETABLES_UNKNOWN_VARIABLE;
}

int icetables_range(const icetables_variable *variable, const char *name, double *low,
                    double *high) {
    if (!low || !high) return ICETABLES_BAD_ARGUMENT;
    *low = *high = NAN;
    if (!variable || !variable->stored || !name) return ICETABLES_BAD_ARGUMENT;
    const stored_variable *v = variable->stored;
    const icetables_table *t = v->table;
    const int input = input_number(t, name);
    const int fixed = input_named(t->fixed, t->fixed_inputs, name, strlen(name));
    const range *found = takes(v, input) ? &v->range[input] : NULL;
    for (size_t i = 0; i < v->bounds && !found; i++)
        if (!strcmp(v->bound[i].curve->margin, name)) found = &v->bound[i].range;
    if (!found && fixed < 0) return ICETABLES_UNKNOWN_INPUT;
    *low = found ? found->low : t->fixed[fixed].value;
    *high = found ? found->high : t->fixed[fixed].value;
    return ICETABLES_OK;
}

const char *icetables_attribute(const icetables_table *t, const char *variable, const char *key) {
    const stored_variable *v = t && variable ? variable_named(t, variable) : NULL;
    if (!t || !key || (variable && !v)) return NULL;
    const attribute_list list = v ? v->attributes : t->attributes;
    reader in = {list.at, list.end, ICETABLES_OK, NULL, NULL};
    for (size_t count = read_integer(&in, SIZE_MAX); count; count--) {
        const char *name = read_text(&in), *value = read_text(&in);
        if (!strcmp(name, key)) return value;
    }
    return NULL;
}

#endif

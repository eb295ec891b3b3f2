/* A variable along one of its inputs, with the others held. */
#ifndef ICETABLES_LINE_H
#define ICETABLES_LINE_H

#include "platform.h"
#include "admission.h"
#include "place.h"
#include "ranges.h"
#include "state.h"
#include "stencil.h"
#include "table.h"

typedef struct {
    icetables_variable variable; /* takes a state in the table's order */
    int input;
    double state[MAX_INPUTS];
    range reach;
    double level; /* of the curve that an axis lies on, if that is along the input */
} line;

typedef struct {
    double x, value;      /* NaN if the state is invalid */
    const branch *branch; /* NULL if it is */
} point;

static icetables_variable in_table_order(const stored_variable *v) {
    const icetables_variable variable = {v, MAX_INPUTS, {0, 1, 2, 3, 4, 5, 6, 7}};
    return variable;
}

/* `at` has the other inputs, in their ranges. */
static line line_through(const stored_variable *v, int input, place *at) {
    line l = {in_table_order(v), input, {0}, reach_of(v, input, at), 0};
    for (int k = 0; k < v->inputs; k++) l.state[v->input[k]] = at->x[v->input[k]];
    if (v->margin && input == v->moved) l.level = without_nan(level_of(v->margin->curve, at));
    return l;
}

/* Leaves the state in `at`. */
static point look_up_point(line *l, double x, place *at, int *status) {
    point p = {x, NAN, NULL};
    begin(at, options_of(0));
    l->state[l->input] = x;
    *status = look_up(&l->variable, l->state, at, &p.value, NULL);
    if (!*status) p.branch = at->branch;
    return p;
}

static point point_at(line *l, double x) {
    place at;
    int status;
    return look_up_point(l, x, &at, &status);
}

/* The nearest node of any branch, going from x to `goal`; or `goal` if there is none before it. */
static double next_node(const line *l, double x, double goal) {
    const stored_variable *v = l->variable.stored;
    for (const branch *b = v->branch; b < v->branch + v->branches; b++)
        for (int k = 0; k < b->array->rank; k++) {
            const axis *a = b->array->axis[k];
            if (a->input != l->input) continue;
            const int above = count_up_to(a->nodes, a->cells + 1, a->curve ? l->level - x : x);
            for (int n = above - 3; n <= above + 2; n++) {
                if (n < 0 || n > a->cells) continue;
                const double node = a->curve ? l->level - a->nodes[n] : a->nodes[n];
                if (is_between(node, x, goal)) goal = node;
            }
        }
    return goal;
}

/* Bisect until two points are neighbours. *near stays valid, and in its branch if `same_branch`;
 * *far stays otherwise. */
static void close_in(line *l, point *near, point *far, int same_branch) {
    for (int step = 0; step < 200; step++) {
        const double x = near->x + (far->x - near->x) / 2;
        if (!is_between(x, near->x, far->x)) return;
        const point p = point_at(l, x);
        if (same_branch ? p.branch == near->branch : p.branch != NULL)
            *near = p;
        else
            *far = p;
    }
}

#endif

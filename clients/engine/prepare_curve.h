/* Working out, when a table is opened, which states a curve need not be interpolated for. */
#ifndef ICETABLES_PREPARE_CURVE_H
#define ICETABLES_PREPARE_CURVE_H

#include "platform.h"
#include "prepare_axis.h"
#include "ranges.h"
#include "reader.h"
#include "stencil.h"
#include "table.h"
#include "vectors.h"

/* Bounds on a curve of one axis, less its chord, in one cell. */
static range extent_in_cell(const array *curve, int cell) {
    const axis *a = curve->axis[0];
    const size_t first = (size_t)count_up_to(a->end, a->stencils, a->nodes[cell]);
    const double *values = (const double *)curve->values + first;
    range seen = NOWHERE;
    double largest = 0;
    for (int j = 0; j < 4; j++) {
        const double x = sample_in_cell(a, cell, j);
        double w[4];
        weigh(a, a->is_cubic, first, x, w);
        const double y = a->is_cubic ? dot(values, w) : values[0] + *w * (values[1] - values[0]);
        seen = including(seen, y - curve->chord * x);
        largest = fmax(largest, fabs(without_nan(y)) + fabs(curve->chord * x));
    }
    if (a->is_cubic) seen = extent_of_cubic(seen);
    const range extent = {seen.low - cushion(largest), seen.high + cushion(largest)};
    return extent;
}

static void measure_extent(array *curve) {
    const axis *a = curve->axis[0];
    const double *values = curve->values, rise = values[a->cells] - values[0];
    const double length = a->span.high - a->span.low;
    const int is_gentle = fabs(rise) < 1e6 * length && length < 1e15 && fabs(a->span.low) < 1e15;
    curve->chord = is_gentle && !a->is_log ? rise / length : 0;
    /* The last node may be the top of a step, which is in no cell. */
    const double at_end = values[a->cells] - curve->chord * a->span.high;
    curve->extent = including(NOWHERE, at_end);
    for (int cell = 0; cell < a->cells; cell++) {
        const range extent = extent_in_cell(curve, cell);
        curve->extent = including(including(curve->extent, extent.low), extent.high);
    }
}

static void prepare_curve(reader *in, array *curve) {
    icetables_table *t = in->table;
    for (int k = 0; k < curve->rank; k++)
        require(in, !curve->axis[k]->curve && curve->axis[k]->input != curve->along);
    if (!require(in, !curve->is_log)) return;
    curve->slot = (int)(t->curves++ % KEPT_CURVES);
    for (int k = 0; k < curve->rank; k++) t->curves_on[curve->axis[k]->input] |= 1u << curve->slot;
    curve->extent = curve->rank ? ANYWHERE : including(NOWHERE, *(const double *)curve->values);
    if (curve->rank == 1) measure_extent(curve);
}

/* The extent over a variable's range. Past the ends of its axis, a curve is level. */
static range extent_for(const stored_variable *v, const array *curve) {
    if (curve->rank != 1) return curve->extent;
    const axis *a = curve->axis[0];
    const range reach = moderated(v->range[a->input]);
    const double before = curve->chord * fmax(a->span.low - reach.low, 0);
    const double after = -curve->chord * fmax(reach.high - a->span.high, 0);
    const double lowered = fmin(0, fmin(before, after)), raised = fmax(0, fmax(before, after));
    const range extent = {curve->extent.low + lowered - cushion(lowered),
                          curve->extent.high + raised + cushion(raised)};
    return extent;
}

/* Given the range that a condition on a curve allows. The margin is the curve's height above its
 * chord, which is within the extent, less the state's. */
static void prepare_screen(const stored_variable *v, condition *c) {
    const array *curve = c->on;
    const range extent = extent_for(v, curve), allowed = c->allowed;
    const double spare = cushion(extent.low) + cushion(extent.high);
    const double low_spare = spare + cushion(allowed.low);
    const double high_spare = spare + cushion(allowed.high);
    const range surely = {extent.high - allowed.high + high_spare,
                          extent.low - allowed.low - low_spare};
    const range possibly = {extent.low - allowed.high - high_spare,
                            extent.high - allowed.low + low_spare};
    c->screen.along = curve->along;
    c->screen.chord = curve->chord;
    c->screen.across = curve->rank == 1 ? curve->axis[0]->input : curve->along;
    const int is_bounded = extent.low > -MODERATE && extent.high < MODERATE;
    c->screen.surely = keys_of(is_bounded ? surely : NOWHERE);
    c->screen.possibly = keys_of(is_bounded ? possibly : ALL_BUT_NAN);
}

#endif

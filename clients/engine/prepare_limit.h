/* Working out, when a table is opened, which states a large limit array need not be summed for.
 *
 * Its floor and ceiling are small multilinear arrays that lie wholly below and above it. Where both
 * are within what a limit allows, so is the array. Without them briny-ice takes 1.3 times as long.
 */
#ifndef ICETABLES_PREPARE_LIMIT_H
#define ICETABLES_PREPARE_LIMIT_H

#include "platform.h"
#include "prepare_array.h"
#include "prepare_axis.h"
#include "ranges.h"
#include "reader.h"
#include "stencil.h"
#include "table.h"

/* A smaller array is as quick to sum, and a larger one too slow to go through. */
#ifndef LEAST_ENCLOSED_NODES
#define LEAST_ENCLOSED_NODES (1 << 14)
#endif
#define MOST_ENCLOSED_NODES (1 << 19)
/* How many cells of an axis make one of its coarse axis. */
#define COARSENING 8

/* The nodes of an axis that one coarse node stands for. A value interpolated from them strays from
 * their middle by at most `gain` times as far as they do: that is their Lebesgue constant. */
typedef struct {
    size_t first, last;
    double gain;
} node_span;

/* A coarse axis is linear in its coordinate, to spare the logarithm. A short linear axis is its own
 * coarse axis, and axes that arrays share stay shared. */
static const axis *coarse_axis(reader *in, axis *fine) {
    if (!fine->is_cubic && fine->cells < COARSENING) return fine;
    if (fine->coarse) return fine->coarse;
    const int cells = (fine->cells + COARSENING - 1) / COARSENING;
    axis *coarse = allocate(in, 1, sizeof *coarse);
    double *nodes = allocate(in, (size_t)cells + 1, sizeof *nodes);
    if (in->status) return fine;
    for (int n = 0; n < cells; n++) nodes[n] = fine->nodes[n * COARSENING];
    nodes[cells] = fine->span.high;
    *coarse = (axis){.input = fine->input, .curve = fine->curve, .is_geometric = fine->is_log};
    set_nodes(in, coarse, nodes, (size_t)cells + 1);
    prepare_axis(in, coarse);
    return fine->coarse = coarse;
}

/* In a cell the sum of the weights' sizes is a cubic, which four samples bound. */
static double gain_in_cell(const axis *a, int cell, size_t first) {
    range seen = NOWHERE;
    for (int j = 0; j < 4; j++) {
        double w[4];
        weigh(a, 1, first, sample_in_cell(a, cell, j), w);
        seen = including(seen, fabs(w[0]) + fabs(w[1]) + fabs(w[2]) + fabs(w[3]));
    }
    return clip(extent_of_cubic(seen).high, 1, 1e30);
}

/* A coarse node stands for the coarse cells on both its sides. */
static node_span span_of(const axis *fine, const axis *coarse, int node) {
    node_span span = {(size_t)node, (size_t)node, 1};
    if (coarse == fine) return span;
    const int low = node ? (node - 1) * COARSENING : 0, high = (node + 1) * COARSENING;
    span.first = span.last = (size_t)low;
    for (int cell = low; cell < high && cell < fine->cells; cell++) {
        const size_t first = (size_t)count_up_to(fine->end, fine->stencils, fine->nodes[cell]);
        const size_t last = first + stencil_width(fine->is_cubic) - 1;
        if (first < span.first) span.first = first;
        span.last = last > (size_t)cell ? last : (size_t)cell + 1;
        if (fine->is_cubic) span.gain = fmax(span.gain, gain_in_cell(fine, cell, first));
    }
    return span;
}

/* Widen `seen` by the array's nodes within the spans, from its axis k on. */
static range nodes_within(const array *a, const node_span *span, int k, size_t offset, range seen) {
    for (size_t node = span[k].first; node <= span[k].last; node++) {
        const size_t at = offset + node * a->stride[k];
        seen = k == a->rank - 1 ? including(seen, ((const double *)a->values)[at])
                                : nodes_within(a, span, k + 1, at, seen);
    }
    return seen;
}

/* Fill the floor and ceiling from axis k on, given the spans of the axes before it. */
static void enclose_from(const array *a, const array *coarse, node_span *span, int k, size_t offset,
                         double *floor, double *ceiling) {
    if (k < a->rank) {
        for (int node = 0; node <= coarse->axis[k]->cells; node++) {
            span[k] = span_of(a->axis[k], coarse->axis[k], node);
            const size_t at = offset + (size_t)node * coarse->stride[k];
            enclose_from(a, coarse, span, k + 1, at, floor, ceiling);
        }
        return;
    }
    const range seen = nodes_within(a, span, 0, 0, NOWHERE);
    const double middle = seen.low / 2 + seen.high / 2;
    double reach = seen.high / 2 - seen.low / 2;
    for (int n = 0; n < a->rank; n++) reach = fmin(reach, 1e100) * span[n].gain;
    if (reach >= 1e30 || fabs(middle) >= 1e30) reach = NAN; /* which is within no range */
    floor[offset] = middle - reach;
    ceiling[offset] = middle + reach;
}

/* Make an array's floor and ceiling, unless it has them. */
static void enclose(reader *in, array *a) {
    if (a->enclosure) return;
    array coarse = {.name = a->name, .rank = a->rank};
    for (int k = 0; k < a->rank; k++) coarse.axis[k] = coarse_axis(in, (axis *)a->axis[k]);
    lay_out(in, &coarse);
    array *both = allocate(in, 2, sizeof *both);
    double *values = allocate(in, 2 * coarse.size, sizeof *values);
    node_span span[MAX_INPUTS];
    if (in->status) return;
    enclose_from(a, &coarse, span, 0, 0, values, values + coarse.size);
    choose_kernels(&coarse);
    both[0] = both[1] = coarse;
    both[0].values = values;
    both[1].values = values + coarse.size;
    a->enclosure = both;
}

/* Give a limit the conditions on its array's floor and ceiling that are enough for it to hold. One
 * that holds at every node is left out. */
static void prepare_sufficient(reader *in, condition *limit) {
    const array *a = limit->on;
    if (a->margin || a->is_float32) return;
    if (a->size < LEAST_ENCLOSED_NODES || a->size > MOST_ENCLOSED_NODES) return;
    enclose(in, (array *)a);
    condition *sufficient = allocate(in, 2, sizeof *sufficient);
    if (in->status) return;
    limit->sufficient = sufficient;
    for (int is_ceiling = 0; is_ceiling <= 1; is_ceiling++) {
        const array *side = &a->enclosure[is_ceiling];
        range seen = NOWHERE;
        int has_holes = 0;
        for (size_t n = 0; n < side->size; n++) {
            const double node = ((const double *)side->values)[n];
            has_holes |= is_nan(node);
            if (!is_nan(node)) seen = including(seen, node);
        }
        const double spare = cushion(seen.low) + cushion(seen.high);
        const range allowed = {is_ceiling ? -HUGE_VAL : limit->allowed.low + spare,
                               is_ceiling ? limit->allowed.high - spare : HUGE_VAL};
        if (!has_holes && same_range(overlap(seen, allowed), seen)) continue;
        const condition part = {.on = side, .allowed_keys = keys_of(allowed)};
        sufficient[limit->sufficients++] = part;
    }
}

#endif

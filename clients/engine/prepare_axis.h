/* Working out, when a table is opened, what makes an axis quick to search. */
#ifndef ICETABLES_PREPARE_AXIS_H
#define ICETABLES_PREPARE_AXIS_H

#include "platform.h"
#include "ranges.h"
#include "reader.h"
#include "stencil.h"
#include "table.h"

#define STEP_WIDTH 1e-9
#define MOST_BUCKETS_A_CELL 16

static double inverse_of(double x) { return fabs(x) > 1e-290 ? 1 / x : 0; }

static void set_nodes(reader *in, axis *a, const double *nodes, size_t count) {
    if (!require(in, count >= (a->is_cubic ? 4u : 2u) && (!a->is_log || nodes[0] >= DBL_MIN)))
        return;
    a->nodes = nodes;
    a->cells = (int)count - 1;
    a->span.low = nodes[0];
    a->span.high = nodes[count - 1];
    a->is_step = allocate(in, count, 1);
}

static void read_nodes(reader *in, axis *a) {
    size_t count = read_integer(in, MAX_NODES);
    const double *nodes = read_moderate(in, count, 1);
    if (!in->status) set_nodes(in, a, nodes, count);
}

static void prepare_linear(reader *in, axis *a) {
    if (!(a->linear = allocate(in, (size_t)a->cells, sizeof *a->linear))) return;
    for (int i = 0; i < a->cells; i++) {
        double start = a->linear[i].start = scaled(a, a->nodes[i]);
        a->linear[i].inverse_width =
            a->is_step[i] ? 0 : inverse_of(scaled(a, a->nodes[i + 1]) - start);
        a->end[i] = a->nodes[i + 1];
    }
}

/* A stencil that crosses a step gets no factors. It is used only in a piece that has no other, and
 * gives NaN. */
static void prepare_cubic(reader *in, axis *a) {
    if (!require(in, fabs(a->span.low) < 1e90 && fabs(a->span.high) < 1e90)) return;
    if (!(a->cubic = allocate(in, (size_t)a->stencils, sizeof *a->cubic))) return;
    if (!(a->first_of = allocate(in, (size_t)a->cells, sizeof *a->first_of))) return;
    const unsigned char *step = a->is_step;
    for (int first = 0; first < a->stencils; first++) {
        cubic_stencil *s = &a->cubic[first];
        const int whole = !(step[first] | step[first + 1] | step[first + 2]);
        for (int j = 0; j < 4; j++) s->node[j] = scaled(a, a->nodes[first + j]);
        for (int j = 0; j < 4; j++) {
            const double x = s->node[j];
            double product = (x - s->node[j ^ 1]) * (x - s->node[j ^ 2]) * (x - s->node[j ^ 3]);
            s->factor[j] = whole && inverse_of(product) != 0 ? 1 / product : NAN;
        }
    }
    for (int bottom = 0, top = 0; bottom < a->cells; bottom = ++top) {
        while (top < a->cells && !step[top]) top++;
        for (int cell = bottom; cell <= top && cell < a->cells; cell++) {
            int first = (int)clip(cell - 1, bottom, top - 3);
            if (top - bottom < 3) first = bottom < a->stencils ? bottom : a->stencils - 1;
            a->first_of[cell] = first;
            for (int later = first; later < a->stencils && later <= first + 4; later++)
                a->end[later] = a->nodes[cell + 1];
        }
    }
}

/* Size the buckets so that few hold two nodes. */
static void size_buckets(axis *a) {
    const int most = 64 + MOST_BUCKETS_A_CELL * a->cells;
    const double length = a->span.high - a->span.low;
    const uint64_t length_in_bits = to_bits(a->span.high) - to_bits(a->span.low);
    double narrowest = length;
    uint64_t narrowest_in_bits = length_in_bits;
    for (int i = 0; i < a->cells; i++) {
        const uint64_t bits = to_bits(a->nodes[i + 1]) - to_bits(a->nodes[i]);
        if (a->is_step[i]) continue;
        narrowest = fmin(narrowest, a->nodes[i + 1] - a->nodes[i]);
        if (bits < narrowest_in_bits) narrowest_in_bits = bits;
    }
    if (a->is_geometric) {
        while (narrowest_in_bits >> a->bits_a_bucket > 1 ||
               length_in_bits >> a->bits_a_bucket > (uint64_t)most)
            a->bits_a_bucket++;
    } else {
        const int fits = narrowest > 1.1 * length / most;
        a->per_bucket = (fits ? (int)(1.1 * length / narrowest) + 1 : most) * inverse_of(length);
    }
}

static void prepare_guide(reader *in, axis *a) {
    size_buckets(a);
    const int buckets = bucket_of(a, a->is_geometric, a->span.high) + 1;
    a->guide = allocate(in, (size_t)buckets, sizeof *a->guide);
    for (int bucket = 0, first = 0; a->guide && bucket < buckets; bucket++) {
        for (; first + 1 < a->stencils; first++) {
            const double end = clip(a->end[first], a->span.low, a->span.high);
            if (bucket_of(a, a->is_geometric, end) >= bucket) break;
        }
        a->guide[bucket] = first;
    }
}

/* The j-th of four evenly spaced points from end to end of a cell, in the axis's scale. */
static double sample_in_cell(const axis *a, int cell, int j) {
    const double start = scaled(a, a->nodes[cell]), end = scaled(a, a->nodes[cell + 1]);
    return start + (end - start) * j / 3;
}

/* Bounds on a cubic in a cell, given its values at those points. It strays from their middle by
 * less than 1.64 times as far as they do. */
static range extent_of_cubic(range sampled) {
    const double stray = 0.32 * (sampled.high - sampled.low);
    const range extent = {sampled.low - stray, sampled.high + stray};
    return extent;
}

/* Given its nodes and steps. */
static void prepare_axis(reader *in, axis *a) {
    a->coordinate = a->curve ? MARGIN : a->input;
    a->is_geometric |= a->is_log;
    a->stencils = a->is_cubic ? a->cells - 2 : a->cells;
    if (!(a->end = allocate(in, (size_t)a->stencils, sizeof *a->end))) return;
    if (a->is_cubic)
        prepare_cubic(in, a);
    else
        prepare_linear(in, a);
    a->end[a->stencils - 1] = HUGE_VAL;
    if (!in->status) prepare_guide(in, a);
}

#endif

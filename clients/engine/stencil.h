/* Where a coordinate lies on one axis: the first node of its stencil, and the weights.
 * A linear stencil has one weight, that of its upper node. A cubic stencil has four. */
#ifndef ICETABLES_STENCIL_H
#define ICETABLES_STENCIL_H

#include "platform.h"
#include "log_exp.h"
#include "ranges.h"
#include "table.h"
#include "vectors.h"

INLINE size_t weight_count(int is_cubic) { return is_cubic ? 4 : 1; }

INLINE size_t stencil_width(int is_cubic) { return is_cubic ? 4 : 2; }

/* The first node of a cell's stencil. */
INLINE size_t stencil_of(const axis *a, int is_cubic, size_t cell) {
    return is_cubic ? (size_t)a->first_of[cell] : cell;
}

INLINE double scaled(const axis *a, double x) { return a->is_log ? fast_log(x) : x; }

/* x is within the axis. */
INLINE int bucket_of(const axis *a, int is_geometric, double x) {
    if (is_geometric) return (int)((to_bits(x) - to_bits(a->span.low)) >> a->bits_a_bucket);
    return (int)((x - a->span.low) * a->per_bucket);
}

/* The first node of the stencil for x, which is in that bucket. */
INLINE size_t first_node(const axis *a, double x, int bucket) {
    size_t first = (size_t)a->guide[bucket];
    first += x >= a->end[first]; /* without a branch, which could not be predicted */
    while (UNLIKELY(x >= a->end[first])) first++; /* Few buckets hold more than one node. */
    return first;
}

INLINE double linear_weight(const linear_stencil *s, double x_scaled) {
    return (x_scaled - s->start) * s->inverse_width;
}

/* Each lane changes places with its neighbour; and each half with the other. */
#define swap_lanes(q) quad_of(LANE(q, 1), LANE(q, 0), LANE(q, 3), LANE(q, 2))
#define swap_halves(q) quad_of(LANE(q, 2), LANE(q, 3), LANE(q, 0), LANE(q, 1))

INLINE quad distances_from(const cubic_stencil *s, double x_scaled) {
    return minus(quad_of(x_scaled, x_scaled, x_scaled, x_scaled), quad_at(s->node));
}

/* Lagrange's weight of a node is its factor, times the distance from each of the other three. */
INLINE void weigh(const axis *a, int is_cubic, size_t first, double x_scaled, double *weights) {
    if (is_cubic) {
        const cubic_stencil *s = &a->cubic[first];
        const quad own = distances_from(s, x_scaled), partner = swap_lanes(own);
        const quad product = times(own, partner);
        const quad w = times(times(quad_at(s->factor), partner), swap_halves(product));
        store_quad(weights, w);
    } else {
        *weights = linear_weight(&a->linear[first], x_scaled);
    }
}

/* The derivatives of a cubic stencil's weights, in the axis's scale. */
INLINE void weigh_slope(const cubic_stencil *s, double x_scaled, double *weights) {
    const quad own = distances_from(s, x_scaled), partner = swap_lanes(own);
    const quad sum = plus(own, partner), product = times(own, partner);
    const quad w =
        times(quad_at(s->factor), plus(times(partner, swap_halves(sum)), swap_halves(product)));
    store_quad(weights, w);
}

/* Returns the stencil's first node. `is_cubic` and `is_geometric` are the axis's, as constants. */
INLINE size_t locate(const axis *a, int is_cubic, int is_geometric, double given, double *weights) {
    const double x = clip(given, a->span.low, a->span.high);
    const int has_one_cell = !is_cubic && a->cells == 1;
    size_t first = 0;
    if (UNLIKELY(is_geometric)) {
        if (!has_one_cell) first = first_node(a, x, bucket_of(a, 1, x));
        weigh(a, is_cubic, first, scaled(a, x), weights);
    } else {
        if (!has_one_cell) first = first_node(a, x, bucket_of(a, 0, x));
        weigh(a, is_cubic, first, x, weights);
    }
    return first;
}

/* How many of some rising numbers are at or below x. */
static int count_up_to(const double *rising, int count, double x) {
    int low = 0;
    while (count > 0) {
        const int half = count / 2;
        if (rising[low + half] <= x) {
            low += half + 1;
            count -= half + 1;
        } else {
            count = half;
        }
    }
    return low;
}

/* The cell that ends at or above x. */
static int cell_below(const axis *a, double x) {
    const int cell = count_up_to(a->nodes + 1, a->cells - 1, x);
    return cell > 0 && a->nodes[cell] == x ? cell - 1 : cell;
}

static int tops_a_step(const axis *a, double x) {
    const int cell = cell_below(a, x);
    return a->is_step[cell] && x >= a->nodes[cell + 1];
}

/* As `locate`, for the top of a variable's range. That takes the cell below, since the nodes above
 * may have no value. */
RARE size_t locate_top(const axis *a, double given, double *weights) {
    const double x = clip(given, a->span.low, a->span.high);
    const int cell = cell_below(a, x);
    if (!tops_a_step(a, x)) {
        const size_t first = (size_t)count_up_to(a->end, a->stencils, a->nodes[cell]);
        weigh(a, a->is_cubic, first, scaled(a, x), weights);
        return first;
    }
    /* All the weight is on the step's upper node, as the last of the stencil. */
    const int first = a->is_cubic ? cell - 2 : cell;
    const size_t last = weight_count(a->is_cubic) - 1;
    for (size_t j = 0; j < last; j++) weights[j] = 0;
    weights[last] = first < 0 ? NAN : 1;
    return first < 0 ? 0 : (size_t)first;
}

/* The cells of an axis that a variable's ranges reach: the first, and how many. */
static int cells_reached(const stored_variable *v, const axis *on, int *first) {
    const range reach = on->curve ? v->margin->range : v->range[on->input];
    const int last = cell_below(on, reach.high);
    *first = count_up_to(on->nodes + 1, last, reach.low);
    return last + 1 - *first;
}

#endif

/* Where a coordinate lies on one axis: the first node of its stencil, and the weights.
 * A linear stencil has one weight, that of its upper node. A cubic stencil has four. */

INLINE size_t weight_count(int is_cubic) { return is_cubic ? 4 : 1; }

INLINE double scaled(const axis *a, double x) { return a->is_log ? fast_log(x) : x; }

INLINE int bucket_of(const axis *a, double x_scaled) {
    return (int)((x_scaled - a->origin) * a->per_bucket);
}

/* How many of some rising numbers are at or below x. */
static int count_up_to(const double *rising, int count, double x) {
    int low = 0;
    while (count > 0) {
        int half = count / 2;
        if (rising[low + half] <= x)
            low += half + 1, count -= half + 1;
        else
            count = half;
    }
    return low;
}

/* The stencil for x, which is beyond that at `first`. */
RARE size_t later_stencil(const double *end, int stencils, size_t first, double x) {
    while (x >= end[first]) {
        for (size_t leap = 2; first + leap < (size_t)stencils && x >= end[first + leap]; leap *= 2)
            first += leap;
        first++;
    }
    return first;
}

/* The first move is made without a branch, since it cannot be predicted. */
INLINE size_t first_guess(const axis *a, double x, int bucket) {
    const size_t first = (size_t)a->guide[bucket];
    return first + (x >= a->end[first]);
}

/* Few buckets hold more than one node. */
INLINE int falls_short(const axis *a, double x, size_t guess) {
    return UNLIKELY(x >= a->end[guess]);
}

INLINE size_t first_node(const axis *a, double x, int bucket) {
    const size_t guess = first_guess(a, x, bucket);
    return falls_short(a, x, guess) ? later_stencil(a->end, a->stencils, guess, x) : guess;
}

INLINE double linear_weight(const linear_stencil *s, double x_scaled) {
    return (x_scaled - s->start) * s->inverse_width;
}

/* Lagrange's weight of a node is its factor, times the distance from each of the other three. */
INLINE void weigh(const axis *a, int is_cubic, size_t first, double x_scaled, double *weights) {
    if (is_cubic) {
        quad d =
            minus(quad_of(x_scaled, x_scaled, x_scaled, x_scaled), quad_at(a->cubic[first].node));
        quad partner = quad_of(LANE(d, 1), LANE(d, 0), LANE(d, 3), LANE(d, 2));
        quad both = times(d, partner);
        quad others = quad_of(LANE(both, 2), LANE(both, 3), LANE(both, 0), LANE(both, 1));
        quad w = times(times(quad_at(a->cubic[first].factor), partner), others);
        memcpy(weights, &w, sizeof w);
    } else {
        *weights = linear_weight(&a->linear[first], x_scaled);
    }
}

/* The derivatives of a cubic stencil's weights, in the axis's scale. */
static void weigh_slope(const cubic_stencil *s, double x_scaled, double *weights) {
    double d[4];
    for (int j = 0; j < 4; j++) d[j] = x_scaled - s->node[j];
    for (int j = 0; j < 4; j++)
        weights[j] = s->factor[j] * (d[j ^ 1] * (d[j ^ 2] + d[j ^ 3]) + d[j ^ 2] * d[j ^ 3]);
}

/* The cell that ends at or above x. */
static int cell_below(const axis *a, double x) {
    return count_up_to(a->nodes + 1, a->cells - 1, nextafter(x, -HUGE_VAL));
}

static int tops_a_step(const axis *a, double x) {
    int cell = cell_below(a, x);
    return a->is_step[cell] && x >= a->nodes[cell + 1];
}

/* The top of a variable's range takes the cell below, since the nodes above may have no value. */
RARE int locate_top(const axis *a, double x, double *weights) {
    int cell = cell_below(a, x), first = count_up_to(a->end, a->stencils, a->nodes[cell]);
    if (!tops_a_step(a, x)) {
        weigh(a, a->is_cubic, (size_t)first, scaled(a, x), weights);
        return first;
    }
    first = a->is_cubic ? cell - 2 : cell;
    weights[0] = weights[1] = weights[2] = 0;
    weights[weight_count(a->is_cubic) - 1] = first < 0 ? NAN : 1;
    return first < 0 ? 0 : first;
}

/* Locate a plain state, whose x is within the axis. Returns the stencil's first node. A call here
 * would have every state pay for saving registers, so a crowded bucket is gone through node by
 * node. */
INLINE size_t locate_plain(const axis *a, int is_cubic, int is_log, double x, double *weights) {
    const double x_scaled = is_log ? fast_log(x) : x;
    size_t first = 0;
    if (is_cubic || a->cells > 1)
        for (first = first_guess(a, x, bucket_of(a, x_scaled)); falls_short(a, x, first);) first++;
    weigh(a, is_cubic, first, x_scaled, weights);
    return first;
}

/* Locate any state on an axis, unless that is done. */
INLINE void locate(const axis *a, int is_cubic, place *at) {
    const int c = a->coordinate;
    if (at->located[c] == a) return;
    at->located[c] = a;
    double x = clip(at->x[c], a->span.low, a->span.high);
    if (at->on_top >> c & 1) {
        at->first[c] = locate_top(a, x, at->weights[c]);
    } else {
        double x_scaled = scaled(a, x);
        const size_t first = first_node(a, x, bucket_of(a, x_scaled));
        at->first[c] = (int)first;
        weigh(a, is_cubic, first, x_scaled, at->weights[c]);
    }
}

/* `chosen` is NULL for all of them. */
INLINE void weigh_members(const axis *a, int is_cubic, const double *x, const double *x_scaled,
                          const int *bucket, const member *chosen, size_t count,
                          int *restrict first, double *restrict weights) {
    UNROLLED_TWICE for (size_t j = 0; j < count; j++) {
        const size_t i = chosen ? chosen[j] : j, node = first_node(a, x[i], bucket[i]);
        weigh(a, is_cubic, node, x_scaled[i], weights + i * weight_count(is_cubic));
        first[i] = (int)node;
    }
}

/* The same for all members on a linear axis, four at a time. */
INLINE void weigh_linear_row(const axis *a, const double *x, const double *x_scaled,
                             const int *bucket, size_t count, int *restrict first,
                             double *restrict weights) {
    size_t i = 0;
    for (; i + 3 < count; i += 4) {
        const linear_stencil *s[4];
        UNROLLED for (size_t j = 0; j < 4; j++) {
            const size_t node = first_node(a, x[i + j], bucket[i + j]);
            first[i + j] = (int)node;
            s[j] = &a->linear[node];
        }
        const quad even = pairs_at(s[0], s[2]), odd = pairs_at(s[1], s[3]);
        const quad beyond = minus(quad_at(x_scaled + i), by_turns(even, odd, 0));
        const quad four = times(beyond, by_turns(even, odd, 1));
        memcpy(weights + i, &four, sizeof four);
    }
    weigh_members(a, 0, x + i, x_scaled + i, bucket + i, NULL, count - i, first + i, weights + i);
}

/* Locate `count` members of a block of `size`, in the same steps. */
INLINE void locate_row(const axis *shared, const double *restrict given, int size,
                       const member *chosen, int count, int *restrict first,
                       double *restrict weights) {
    const axis a = *shared;
    double x[BLOCK], logs[BLOCK];
    int bucket[BLOCK];
    for (int i = 0; i < size; i++) {
        x[i] = clip(given[i], a.span.low, a.span.high);
        if (!a.is_log) bucket[i] = bucket_of(&a, x[i]);
    }
    for (int i = 0; i < (a.is_log ? size : 0); i++)
        bucket[i] = bucket_of(&a, logs[i] = fast_log(x[i]));
    const double *x_scaled = a.is_log ? logs : x;
    if (a.stencils == 1 && !a.is_cubic) {
        const linear_stencil only = *a.linear;
        for (int i = 0; i < size; i++) first[i] = 0, weights[i] = linear_weight(&only, x_scaled[i]);
    } else if (count < size) {
        weigh_members(&a, a.is_cubic, x, x_scaled, bucket, chosen, (size_t)count, first, weights);
    } else if (a.is_cubic) {
        weigh_members(&a, 1, x, x_scaled, bucket, NULL, (size_t)count, first, weights);
    } else {
        weigh_linear_row(&a, x, x_scaled, bucket, (size_t)count, first, weights);
    }
}

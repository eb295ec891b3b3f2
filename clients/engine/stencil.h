/* Where a coordinate lies on one axis: the first node of its stencil, and the weights.
 * A linear stencil has one weight, that of its upper node. A cubic stencil has four. */

INLINE int weight_count(int is_cubic) { return is_cubic ? 4 : 1; }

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

/* The first move is made without a branch, since it cannot be predicted. Few buckets need more. */
INLINE int first_node(const axis *a, double x, int bucket) {
    int first = a->guide[bucket];
    first += x >= a->end[first];
    while (x >= a->end[first]) {
        for (int leap = 2; first + leap < a->stencils && x >= a->end[first + leap]; leap *= 2)
            first += leap;
        first++;
    }
    return first;
}

/* Lagrange's weight of a node is its factor, times the distance from each of the other three. */
INLINE void weigh(const axis *a, int is_cubic, int first, double x_scaled, double *weights) {
    if (is_cubic) {
        quad d = minus(all(x_scaled), quad_at(a->cubic[first].node));
        quad partner = quad_of(LANE(d, 1), LANE(d, 0), LANE(d, 3), LANE(d, 2)), pair = times(d, partner);
        quad other_pair = quad_of(LANE(pair, 2), LANE(pair, 3), LANE(pair, 0), LANE(pair, 1));
        quad w = times(times(quad_at(a->cubic[first].factor), partner), other_pair);
        memcpy(weights, &w, sizeof w);
    } else {
        *weights = (x_scaled - a->linear[first].start) * a->linear[first].inverse_width;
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
        weigh(a, a->is_cubic, first, scaled(a, x), weights);
        return first;
    }
    first = a->is_cubic ? cell - 2 : cell;
    weights[0] = weights[1] = weights[2] = 0;
    weights[weight_count(a->is_cubic) - 1] = first < 0 ? NAN : 1;
    return first < 0 ? 0 : first;
}

/* Locate one state on an axis, unless that is done. */
INLINE void locate(const axis *a, int is_cubic, place *at) {
    const int c = a->coordinate;
    if (at->located[c] == a) return;
    at->located[c] = a;
    double x = clip(at->x[c], a->span.low, a->span.high);
    if (at->on_top >> c & 1) {
        at->first[c] = locate_top(a, x, at->weights[c]);
    } else {
        double x_scaled = scaled(a, x);
        int first = at->first[c] = first_node(a, x, bucket_of(a, x_scaled));
        weigh(a, is_cubic, first, x_scaled, at->weights[c]);
    }
}

INLINE void weigh_row(const axis *a, int is_cubic, const double *x, const double *x_scaled,
                      int count, int *restrict first, double *restrict weights) {
    for (int i = 0; i < count; i++) {
        first[i] = first_node(a, x[i], first[i]);
        weigh(a, is_cubic, first[i], x_scaled[i], weights + i * weight_count(is_cubic));
    }
}

/* Locate a block of states, in the same steps. All but the last loop vectorise. */
INLINE void locate_row(const axis *shared, const double *restrict given, int count,
                       int *restrict first, double *restrict weights) {
    const axis a = *shared;
    double x[BLOCK], logs[BLOCK];
    for (int i = 0; i < count; i++) x[i] = clip(given[i], a.span.low, a.span.high);
    for (int i = 0; i < (a.is_log ? count : 0); i++) logs[i] = fast_log(x[i]);
    const double *x_scaled = a.is_log ? logs : x;
    for (int i = 0; i < count; i++) first[i] = bucket_of(&a, x_scaled[i]);
    if (a.is_cubic)
        weigh_row(&a, 1, x, x_scaled, count, first, weights);
    else
        weigh_row(&a, 0, x, x_scaled, count, first, weights);
}

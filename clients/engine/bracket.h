/* Solving by lookups alone. This takes tens of them, but copes with all that root.h does not:
 * jumps, the ends of the valid region, and inputs that move along two axes at once. */

typedef struct {
    line line;
    double wanted, direction;
} equation;

/* Negative if the answer lies above the point. */
static double miss_at(const equation *e, point p) {
    return e->direction * (tamed(p.value) - e->wanted);
}

/* The first valid point on the way from x to `goal`, if there is one on a node or between two. */
static point first_valid(line *l, double x, double goal) {
    point before = point_at(l, x);
    while (!before.branch && before.x != goal) {
        const double node = next_node(l, before.x, goal);
        point p = point_at(l, before.x + (node - before.x) / 2);
        if (!p.branch) p = point_at(l, node);
        if (p.branch) close_in(l, &p, &before, 0);
        before = p;
    }
    return before;
}

/* Move one end of a bracket past invalid states. False if the answer would lie among them. */
static int skip_gap(equation *e, point *low, point *high, point invalid) {
    point below = *low, above = *high, inside = invalid;
    close_in(&e->line, &below, &inside, 0);
    close_in(&e->line, &above, &invalid, 0);
    if (miss_at(e, below) >= 0)
        *high = below;
    else if (miss_at(e, above) <= 0)
        *low = above;
    else
        return 0;
    return 1;
}

/* The Illinois method, with a bisection after any step that does not halve the bracket. Across a
 * jump the two ends become neighbours, and the one with the nearer value is the answer. */
static int narrow(equation *e, point low, point high, double *answer) {
    double pull_low = -miss_at(e, low), pull_high = miss_at(e, high), width = HUGE_VAL;
    for (int step = 0; step < 400 && pull_low > 0 && pull_high > 0; step++) {
        const double now = high.x - low.x;
        double x = low.x + now * (pull_low / (pull_low + pull_high));
        if (now > width / 2 || !is_between(x, low.x, high.x)) x = low.x + now / 2;
        if (!is_between(x, low.x, high.x)) break;
        width = step % 2 ? now : HUGE_VAL;
        const point p = point_at(&e->line, x);
        if (!p.branch) {
            if (!skip_gap(e, &low, &high, p)) return ICETABLES_INVALID;
            pull_low = -miss_at(e, low), pull_high = miss_at(e, high);
        } else if (miss_at(e, p) < 0) {
            low = p, pull_low = -miss_at(e, p), pull_high /= 2;
        } else {
            high = p, pull_high = miss_at(e, p), pull_low /= 2;
        }
    }
    *answer = -miss_at(e, low) < miss_at(e, high) ? low.x : high.x;
    return ICETABLES_OK;
}

/* The lowest and highest valid points. False if there are none. */
static int find_ends(line *l, point *low, point *high) {
    if (l->reach.low > l->reach.high + KELVIN_SLACK) return 0;
    *low = first_valid(l, fmin(l->reach.low, l->reach.high), l->reach.high);
    if (low->branch) *high = first_valid(l, l->reach.high, low->x);
    return low->branch && high->branch;
}

NOT_INLINE int solve_by_bracket(equation *e, options chosen, double *answer) {
    point low, high;
    if (!find_ends(&e->line, &low, &high)) return ICETABLES_INVALID;
    if (miss_at(e, low) < 0 && miss_at(e, high) > 0) return narrow(e, low, high, answer);
    const point end = miss_at(e, low) >= 0 ? low : high;
    const double precision = chosen.float32 >> e->line.input & 1 ? FLOAT32_SLACK : 10 * ROUND_OFF;
    if (!chosen.clamp && fabs(miss_at(e, end)) > precision * fabs(end.value))
        return ICETABLES_OUT_OF_RANGE;
    *answer = end.x;
    return ICETABLES_OK;
}

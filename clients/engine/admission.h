/* Steps 1 to 4 for one state: its ranges, its margins and its limits, with slack and clamping. */

INLINE int flags_are_known(int flags) { return !(flags & ~(ICETABLES_CLAMP | ICETABLES_FLOAT32)); }

INLINE options options_of(int flags) {
    options result = {flags & ICETABLES_CLAMP, flags & ICETABLES_FLOAT32 ? ~0u : 0};
    return result;
}

/* Drop what was worked out from the coordinates. */
INLINE void forget(place *at) {
    for (int c = 0; c < COORDINATES; c++) at->located[c] = NULL;
    at->curve = NULL;
}

INLINE void begin(place *at, options chosen) {
    forget(at);
    at->options = chosen;
    at->adjusted = 0;
    at->on_top = at->clamped = 0;
    at->follows = NULL;
}

INLINE int was_clamped(const place *at) { return at->clamped || at->follows; }

INLINE double level_of(const array *curve, place *at) {
    if (at->curve != curve) {
        at->level = curve->at_state(curve, at);
        at->curve = curve;
    }
    return at->level;
}

INLINE double judged_on(const condition *c, place *at) {
    const array *on = c->on;
    return on->margin ? level_of(on, at) - at->x[on->along] : on->at_state(on, at);
}

INLINE int holds(const condition *c, place *at) { return within(judged_on(c, at), c->allowed); }

/* The first limit that a state breaks, or NULL. Only those with a bit in `flags` are tried. */
static const condition *broken_limit(const stored_variable *v, place *at, unsigned flags) {
    for (const condition *limit = v->limit; limit < v->limit + v->limits; limit++)
        if (flags & limit->flag && !holds(limit, at)) return limit;
    return NULL;
}

/* ---- States that are not plain -------------------------------------------------------------- */

static double slack_at(double end, int in_kelvins, unsigned float32) {
    if (in_kelvins) return float32 ? FLOAT32_SLACK * 273.16 : KELVIN_SLACK;
    return (float32 ? FLOAT32_SLACK : RELATIVE_SLACK) * fabs(end);
}

/* Move *x into a range. True if it was further out than the slack. */
static int move_into(double *x, range r, int in_kelvins, unsigned float32, double more_slack) {
    if (within(*x, r)) return 0;
    const double given = *x, end = *x = given < r.low ? r.low : r.high;
    const double slack = slack_at(end, in_kelvins, float32) + more_slack;
    return given < end - slack || given > end + slack;
}

static void set_coordinate(place *at, int c, double x, range r) {
    at->x[c] = x;
    at->located[c] = NULL;
    if (at->curve && at->curve->along != c) at->curve = NULL;
    at->on_top = (at->on_top & ~(1u << c)) | (unsigned)(x >= r.high) << c;
    at->adjusted = 1;
}

/* Steps 1 and 2, for all inputs but `except`. */
RARE int admit_inputs(const stored_variable *v, int except, place *at) {
    at->broken_bound = NULL;
    forget(at);
    for (int k = 0; k < v->inputs; k++)
        if (isnan(at->x[at->culprit = v->input[k]])) return ICETABLES_MISSING;
    for (int k = 0; k < v->inputs; k++) {
        const int i = at->culprit = v->input[k];
        const range r = v->range[i];
        double x = at->x[i];
        if (r.low > r.high) return ICETABLES_OUT_OF_RANGE;
        if (i == except) continue;
        if (move_into(&x, r, v->table->input[i].in_kelvins, at->options.float32 >> i & 1, 0)) {
            if (!at->options.clamp) return ICETABLES_OUT_OF_RANGE;
            at->clamped |= 1u << i;
        }
        set_coordinate(at, i, tamed(x), r);
    }
    return ICETABLES_OK;
}

/* The values of the moved input that a bound allows. */
static range allowed_by(const bound *b, place *at) {
    const double level = tamed(level_of(b->curve, at));
    range allowed = {level - b->range.high, level - b->range.low};
    return allowed;
}

static void set_margin(const stored_variable *v, place *at) {
    if (!v->margin) return;
    const range r = v->margin->range;
    const double margin = tamed(level_of(v->margin->curve, at)) - at->x[v->moved];
    set_coordinate(at, MARGIN, clip(margin, r.low, r.high), r);
}

static unsigned margin_is_float32(const bound *b, const place *at) {
    unsigned inputs = 1u << b->curve->along;
    for (int k = 0; k < b->curve->rank; k++) inputs |= 1u << b->curve->axis[k]->input;
    return at->options.float32 & inputs;
}

/* The first bound that the moved input is beyond, with the nearest value that it allows. */
static const bound *broken_bound(const stored_variable *v, place *at, double *nearest) {
    for (const bound *b = v->bound; b < v->bound + v->bounds; b++) {
        *nearest = at->x[v->moved];
        if (move_into(nearest, allowed_by(b, at), 1, margin_is_float32(b, at), CURVE_SLACK))
            return b;
        if (b->range.low > b->range.high) return b;
    }
    return NULL;
}

/* Step 3. */
RARE int meet_bounds(const stored_variable *v, place *at) {
    const range own = v->range[v->moved];
    const bound *met = NULL;
    double x;
    for (size_t moves_left = v->bounds; (at->broken_bound = broken_bound(v, at, &x));
         moves_left--) {
        if (!at->options.clamp || !moves_left) return ICETABLES_OUT_OF_RANGE;
        met = at->broken_bound;
        at->x[v->moved] = x;
    }
    set_margin(v, at);
    if (!met) return ICETABLES_OK;
    x = at->x[v->moved];
    at->broken_bound = met;
    if (move_into(&x, own, 1, margin_is_float32(met, at), CURVE_SLACK))
        return ICETABLES_OUT_OF_RANGE;
    set_coordinate(at, v->moved, x, own);
    at->follows = met->curve;
    return ICETABLES_OK;
}

/* What an input's range and the bounds along it allow, given the other inputs. */
static range reach_of(const stored_variable *v, int input, place *at) {
    range reach = moderated(v->range[input]);
    for (size_t i = 0; i < (input == v->moved ? v->bounds : 0); i++) {
        const range allowed = allowed_by(&v->bound[i], at);
        reach.low = fmax(reach.low, allowed.low);
        reach.high = fmin(reach.high, allowed.high);
    }
    return reach;
}

static int holds_at(const stored_variable *v, const condition *limit, place *at, double x) {
    set_coordinate(at, v->moved, x, v->range[v->moved]);
    set_margin(v, at);
    return holds(limit, at);
}

/* Lower the moved input onto each broken limit that clamps. True if it was moved. */
RARE int clamp_onto_limits(const stored_variable *v, place *at) {
    int moved = 0;
    for (const condition *limit = v->limit; limit < v->limit + v->limits; limit++) {
        if (!limit->clamps || holds(limit, at)) continue;
        double good = reach_of(v, v->moved, at).low, bad = at->x[v->moved];
        if (!(good < bad) || !holds_at(v, limit, at, good)) return holds_at(v, limit, at, bad);
        for (double middle; good < (middle = good + (bad - good) / 2) && middle < bad;)
            *(holds_at(v, limit, at, middle) ? &good : &bad) = middle;
        moved = holds_at(v, limit, at, good);
        at->follows = limit->on;
    }
    return moved;
}

/* ---- Any state ------------------------------------------------------------------------------ */

INLINE int is_safe(const bound *b, const double *x) {
    return within(x[b->curve->along] - b->curve->chord * x[b->chord_input], b->safe);
}

/* Steps 1 to 3. slot[i] is where the table's input i stands in `state`. */
INLINE int admit(const stored_variable *v, const int *slot, const double *state, place *at) {
    int plain = 1, status;
    if (at->adjusted) begin(at, at->options);
    for (int k = 0; k < v->inputs; k++) {
        const int i = v->input[k];
        plain &= within(at->x[i] = state[slot[i]], v->plain[i]);
    }
    if (!plain && (at->adjusted = 1, status = admit_inputs(v, -1, at))) return status;
    for (const bound *b = v->bound; b < v->bound + v->bounds; b++) {
        if (b != v->margin && is_safe(b, at->x)) continue;
        const double margin = level_of(b->curve, at) - at->x[v->moved];
        if (!within(margin, b->plain)) return at->adjusted = 1, meet_bounds(v, at);
        if (b == v->margin) at->x[MARGIN] = margin;
    }
    return ICETABLES_OK;
}

/* Derivatives of the interpolant. */

/* The derivative by the coordinate of axis k, given the `sums` themselves. Both are in the array's
 * scale. A sum is linear in a linear weight, so there the derivative comes of adding 1 to that. */
static void slopes_along(const footing *f, int k, const double *sums, double *slopes) {
    const array *a = f->array;
    const axis *on = a->axis[k];
    const double *weights[MAX_INPUTS];
    double changed[4 * BLOCK];
    memcpy(weights, f->weights, sizeof weights);
    weights[k] = changed;
    for (int j = 0; j < f->count; j++) {
        const int i = f->chosen[j];
        if (on->is_cubic) {
            const double x = clip(f->x[k][i], on->span.low, on->span.high);
            weigh_slope(&on->cubic[f->first[k][i]], scaled(on, x), changed + 4 * i);
        } else {
            changed[i] = f->weights[k][i] + 1;
        }
    }
    a->sum(a, f->offset, weights, f->chosen, f->count, slopes);
    for (int j = 0; j < f->count; j++) {
        const int i = f->chosen[j];
        if (!on->is_cubic)
            slopes[j] = (slopes[j] - sums[j]) * on->linear[f->first[k][i]].inverse_width;
        if (on->is_log) slopes[j] /= clip(f->x[k][i], on->span.low, on->span.high);
    }
}

/* Leaves at->offset as that of the array. */
static footing footing_at(const array *a, place *at) {
    footing f;
    f.array = a;
    f.offset = &at->offset;
    f.chosen = THE_FIRST;
    f.count = 1;
    for (int k = 0; k < a->rank; k++) {
        const int c = a->axis[k]->coordinate;
        f.x[k] = &at->x[c];
        f.first[k] = &at->first[c];
        f.weights[k] = at->weights[c];
    }
    return f;
}

/* The derivative of an array, in its scale, by each of the table's inputs. */
static void slopes_at(const array *a, place *at, double *slope) {
    const double sum = a->at_state(a, at);
    const footing f = footing_at(a, at);
    const axis *on_margin = NULL;
    for (int i = 0; i < MAX_INPUTS; i++) slope[i] = 0;
    for (int k = 0; k < a->rank; k++) {
        const axis *on = a->axis[k];
        if (on->curve) on_margin = on;
        if (!(at->on_top >> on->coordinate & 1 && tops_a_step(on, *f.x[k])))
            slopes_along(&f, k, &sum, &slope[on->input]);
    }
    if (on_margin) {
        const double by_margin = slope[on_margin->input];
        double of_curve[MAX_INPUTS];
        slopes_at(on_margin->curve, at, of_curve);
        for (int k = 0; k < on_margin->curve->rank; k++) {
            const int i = on_margin->curve->axis[k]->input;
            slope[i] += by_margin * of_curve[i];
        }
        slope[on_margin->input] = -by_margin;
    }
}

/* The gradient of a state that was just looked up, in the order of the caller's inputs. */
static void differentiate(const icetables_variable *variable, place *at, double value,
                          double *gradient) {
    const stored_variable *v = variable->stored;
    const array *a = at->branch->array;
    double slope[MAX_INPUTS];
    slopes_at(a, at, slope);
    if (at->follows) { /* The moved input changes so that it stays on the boundary. */
        double boundary[MAX_INPUTS];
        slopes_at(at->follows, at, boundary);
        const double across = at->follows->margin ? -1 : boundary[v->moved];
        const double ratio = across != 0 ? slope[v->moved] / across : 0;
        for (int i = 0; i < MAX_INPUTS; i++) slope[i] -= ratio * boundary[i];
        slope[v->moved] = 0;
    }
    for (int k = 0; k < variable->inputs; k++) gradient[k] = 0;
    for (int k = 0; k < v->inputs; k++) {
        const int i = v->input[k];
        if (!(at->clamped >> i & 1))
            gradient[variable->slot[i]] = slope[i] * (a->is_log ? value : 1);
    }
}

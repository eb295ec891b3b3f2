/* What Python needs of the engine beside its C interface. caller.py is the other side.
 *
 * Python describes a table as a .lut file would, but keeps the arrays itself. Its inputs may be
 * strided, and each may be float32.
 */
#include "icetables.c"

#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

/* What a call returns. Only a strict caller is told of failures. SUSPECT says that something was
 * clamped, and that some input is not ordinary. */
enum { FAILED = 1, SUSPECT = 2, OUT_OF_MEMORY = 4 };

/* All the variables of a description, or a solver for the only one. */
typedef struct caller {
    /* Code that numba compiled finds answer_point here, and so needs no symbol of ours. */
    int (*point)(const struct caller *, const double *, double *, int, int);
    icetables_table *table;
    int strict, clamp, solves;
    icetables_solver solver;
    range ordinary[MAX_INPUTS]; /* in the caller's order */
    size_t count;
    icetables_variable variable[];
} caller;

/* `float32` has a bit for each of the caller's inputs. The engine numbers inputs as the table
 * does. */
static options options_for(const caller *c, unsigned float32) {
    options chosen = {c->clamp, 0};
    for (int i = 0; float32 && i < MAX_INPUTS; i++)
        if (c->variable->slot[i] >= 0) chosen.float32 |= (float32 >> c->variable->slot[i] & 1) << i;
    return chosen;
}

/* To ask this here spares Python a look at each call of a loop that clamps temperate ice. */
static int any_unusual(const caller *c, int input, const double *values, size_t count) {
    const range ordinary = c->ordinary[input];
    int unusual = 0;
    for (size_t i = 0; i < count; i++)
        unusual |= isless(values[i], ordinary.low) | isgreater(values[i], ordinary.high);
    return unusual;
}

/* ---- A point -------------------------------------------------------------------------------- */

/* The outputs are the values, and then for each variable a derivative by each input. */
static int answer_point(const caller *c, const double *state, double *outputs, int float32,
                        int wants_gradients) {
    const size_t inputs = (size_t)c->variable->inputs;
    if (c->count == 1 && !wants_gradients && !float32) {
        /* The public calls are the quickest, but do not say whether they clamped. */
        const int status = c->solves ? icetables_solve(&c->solver, state, 0, outputs)
                                     : icetables_lookup(c->variable, state, 0, outputs, NULL);
        if (status == ICETABLES_OK) return 0;
    }
    int outcome = 0;
    place at;
    begin(&at, options_for(c, (unsigned)float32));
    for (size_t n = 0; n < c->count; n++) {
        double *gradient = wants_gradients ? outputs + c->count + n * inputs : NULL;
        const int status = c->solves ? solve_state(&c->solver, state, &at, outputs)
                                     : look_up(&c->variable[n], state, &at, &outputs[n], gradient);
        if (c->strict && status != ICETABLES_OK && status != ICETABLES_MISSING) outcome |= FAILED;
        for (int k = 0; was_clamped(&at) && k < c->variable->inputs; k++)
            if (any_unusual(c, k, &state[k], 1)) outcome |= SUSPECT;
    }
    return outcome;
}

typedef struct {
    const caller *caller;
    double *outputs;
    uint64_t wants_gradients;
    double state[];
} point_call;

/* With `outputs`, it returns the outcome. Without, it returns the only value, or NaN if there is
 * any outcome to report: that saves Python a third of the time of a call. */
EXPORTED double binding_point(const point_call *call) {
    double value;
    if (!call->outputs) return answer_point(call->caller, call->state, &value, 0, 0) ? NAN : value;
    return answer_point(call->caller, call->state, call->outputs, 0, call->wants_gradients != 0);
}

/* ---- An array ------------------------------------------------------------------------------- */

#define SPAN (8 * BLOCK)

typedef struct {
    const caller *caller;
    size_t count, wants_gradients, float32;
    /* The step of each input in bytes, then the address of each, then those of the outputs. These
     * are as for a point; each is contiguous, or NULL if it is not wanted. */
    intptr_t word[];
} array_call;

/* Input k of `count` points as doubles: where they lie if that will do, or else in `copy`. */
static const double *input_row(const array_call *call, int k, size_t first, size_t count,
                               double *copy) {
    const ptrdiff_t step = call->word[k], size = (ptrdiff_t)count;
    const char *start = (const char *)call->word[call->caller->variable->inputs + k];
    start += (ptrdiff_t)first * step;
    if (call->float32 >> k & 1)
        for (ptrdiff_t i = 0; i < size; i++) copy[i] = *(const float *)(start + i * step);
    else if (step != sizeof(double))
        for (ptrdiff_t i = 0; i < size; i++) copy[i] = *(const double *)(start + i * step);
    else
        return (const double *)start;
    return copy;
}

/* A result of NaN is a failure unless an input of its variable is missing. */
static int any_failed(const caller *c, const double *const *inputs, double *const *values,
                      size_t count) {
    for (size_t n = 0; n < c->count; n++) {
        const stored_variable *v = c->variable[n].stored;
        for (size_t i = 0; i < count; i++) {
            int failed = isnan(values[n][i]);
            for (int k = 0; failed && k < v->inputs; k++)
                failed = !isnan(inputs[c->variable[n].slot[v->input[k]]][i]);
            if (failed) return 1;
        }
    }
    return 0;
}

EXPORTED int binding_array(const array_call *call) {
    const caller *c = call->caller;
    const int input_count = c->variable->inputs;
    const size_t output_count = c->count * (1 + call->wants_gradients * (size_t)input_count);
    const intptr_t *targets = call->word + 2 * input_count;
    double **outputs = malloc(output_count * sizeof *outputs), copies[MAX_INPUTS][SPAN];
    const double *inputs[MAX_INPUTS];
    int outcome = 0;
    if (!outputs) return OUT_OF_MEMORY;
    for (size_t first = 0; first < call->count; first += SPAN) {
        const size_t count = call->count - first < SPAN ? call->count - first : SPAN;
        for (int k = 0; k < input_count; k++)
            inputs[k] = input_row(call, k, first, count, copies[k]);
        for (size_t n = 0; n < output_count; n++)
            outputs[n] = targets[n] ? (double *)targets[n] + first : NULL;
        request r = {c->variable, c->count, inputs, options_for(c, (unsigned)call->float32),
                     outputs, .gradients = call->wants_gradients ? outputs + c->count : NULL};
        if (c->solves)
            solve_rows(&c->solver, &r, count);
        else
            answer(&r, count);
        for (int k = 0; r.clamped && k < input_count; k++)
            if (any_unusual(c, k, inputs[k], count)) outcome |= SUSPECT;
        if (r.result && c->strict && any_failed(c, inputs, outputs, count)) outcome |= FAILED;
    }
    free(outputs);
    return outcome;
}

/* ---- Opening and closing -------------------------------------------------------------------- */

EXPORTED void binding_close(caller *c) {
    if (c) icetables_close(c->table);
    free(c);
}

/* With `sought` not NULL the caller solves, for a variable whose `direction` is 1 if it rises and
 * -1 if it falls. */
EXPORTED int binding_open(const unsigned char *description, size_t size, int version,
                          const void *const *blocks, const char *inputs, const char *sought,
                          int direction, int strict, int clamp, const range *ordinary,
                          caller **opened) {
    icetables_table *t = NULL;
    int status = read_table(description, size, (uint64_t)version, blocks, &t);
    if (status) return status;
    caller *c = *opened = calloc(1, sizeof *c + t->variables * sizeof *c->variable);
    if (!c) {
        icetables_close(t);
        return ICETABLES_NO_MEMORY;
    }
    *c = (caller){answer_point, t, strict, clamp, sought != NULL, .count = t->variables};
    c->solver.sought = sought ? input_number(t, sought) : -1;
    c->solver.direction = direction;
    for (size_t n = 0; n < c->count && !status; n++)
        status = bind_inputs(&t->variable[n], inputs, c->solver.sought, &c->variable[n]);
    c->solver.variable = *c->variable;
    if (clamp) memcpy(c->ordinary, ordinary, (size_t)c->variable->inputs * sizeof *ordinary);
    return status;
}

/* ---- Whether a variable can be solved, and why a state was refused -------------------------- */

/* Follow the variable along the sought input: through `state`, or if that is NULL, along many
 * lines. `rising` and `falling` get a state, in the table's order, at which it does so, or are left
 * as they are. */
EXPORTED void binding_trend(const caller *c, const double *state, double *rising, double *falling) {
    const stored_variable *v = c->variable->stored;
    trend seen = {0};
    place at;
    begin(&at, options_for(c, 0));
    if (!state) {
        seen = trend_of(v, c->solver.sought);
    } else if (!admit_others(&c->solver, state, &at)) {
        line l = line_through(v, c->solver.sought, &at);
        follow(&l, &seen);
    }
    if (seen.rises) memcpy(rising, seen.rising, sizeof seen.rising);
    if (seen.falls) memcpy(falling, seen.falling, sizeof seen.falling);
}

/* The number of the first limit that variable n breaks at a state in its ranges, or -1. `value`
 * gets what the limit is judged on. */
EXPORTED int binding_broken_limit(const caller *c, size_t n, const double *state, int float32,
                                  double *value) {
    const stored_variable *v = c->variable[n].stored;
    place at;
    begin(&at, options_for(c, (unsigned)float32));
    if (admit(v, c->variable[n].slot, state, &at)) return -1;
    const condition *limit = broken_limit(v, &at);
    if (!limit) return -1;
    *value = unscaled(limit->on, judged_on(limit, &at));
    return (int)(limit - v->limit);
}

/* The valid ends of the sought input, and the values there: x, value, x, value. False if there are
 * none. */
EXPORTED int binding_ends(const caller *c, const double *state, int float32, double *ends) {
    place at;
    point low, high;
    begin(&at, options_for(c, (unsigned)float32));
    if (admit_others(&c->solver, state, &at)) return 0;
    line l = line_through(c->variable->stored, c->solver.sought, &at);
    if (!find_ends(&l, &low, &high)) return 0;
    ends[0] = low.x, ends[1] = low.value, ends[2] = high.x, ends[3] = high.value;
    return 1;
}

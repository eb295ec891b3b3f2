/* What Python needs of the engine beside its C interface. library.py declares these to ctypes.
 *
 * Python describes a table as a .lut file would, but keeps the arrays itself, or hands them over a
 * chunk at a time. Its inputs may be strided, and each may be float32.
 */
#include "icetables.c"

#include "paging.h"

#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

/* All the variables of a description, or a solver for the only one. */
typedef struct session {
    /* Code that numba compiled finds binding_point here, and so needs no symbol of ours. */
    int (*point)(const struct session *, double *, int, int);
    icetables_table *table;
    int clamp, solves;
    icetables_solver solver;
    size_t count;
    icetables_variable variable[];
} session;

/* Some of the points of a call. */
typedef struct {
    size_t first, last;
    const char *input[MAX_INPUTS];
    ptrdiff_t step[MAX_INPUTS]; /* in bytes */
    unsigned float32;           /* a bit for each input */
    int wants_gradients, counts_failures;
    double *const *outputs; /* the values, then for each variable a derivative by each input */
    pager *pager;
    size_t failed, first_failed, clamped; /* the results */
} job;

enum { FAILED = 1, CLAMPED = 2 };

static int is_failure(int status) { return status != ICETABLES_OK && status != ICETABLES_MISSING; }

/* The engine numbers inputs as the table does. */
static options options_for(const session *s, unsigned float32) {
    options chosen = {s->clamp, 0};
    for (int i = 0; float32 && i < MAX_INPUTS; i++)
        if (s->variable->slot[i] >= 0) chosen.float32 |= (float32 >> s->variable->slot[i] & 1) << i;
    return chosen;
}

/* The only result at a state, or NaN if the state is not valid as it stands. */
static double plain_value(const session *s, const double *state) {
    double value;
    if (s->solves)
        icetables_solve(&s->solver, state, 0, &value);
    else
        icetables_lookup(s->variable, state, 0, &value, NULL);
    return value;
}

typedef struct {
    const session *session;
    double state[];
} plain_point;

EXPORTED double binding_value(const plain_point *p) { return plain_value(p->session, p->state); }

/* `numbers` has the inputs, and then room for the outputs. Returns FAILED and CLAMPED. */
EXPORTED int binding_point(const session *s, double *numbers, int float32, int wants_gradients) {
    const size_t inputs = (size_t)s->variable->inputs;
    double *values = numbers + inputs, *gradients = values + s->count;
    int outcome = 0;
    if (s->count == 1 && !wants_gradients && !float32)
        if (!isnan(*values = plain_value(s, numbers))) return 0;
    place at;
    begin(&at, options_for(s, (unsigned)float32));
    for (size_t n = 0; n < s->count; n++) {
        double *gradient = wants_gradients ? gradients + n * inputs : NULL;
        const int status = s->solves ? solve_state(&s->solver, numbers, &at, values)
                                     : look_up(&s->variable[n], numbers, &at, &values[n], gradient);
        outcome |= is_failure(status) * FAILED | was_clamped(&at) * CLAMPED;
    }
    return outcome;
}

EXPORTED void binding_close(session *s) {
    if (s) icetables_close(s->table);
    free(s);
}

/* With `sought` not NULL, the session solves, and binding_trend must come before any solving. */
EXPORTED int binding_open(const unsigned char *description, size_t size, int version,
                          const void *const *blocks, const char *inputs, const char *sought,
                          int clamp, session **opened) {
    const outside_arrays outside = {blocks, paged_sum};
    icetables_table *t = NULL;
    int status = read_table(description, size, (uint64_t)version, &outside, &t);
    if (status) return status;
    session *s = *opened = calloc(1, sizeof *s + t->variables * sizeof *s->variable);
    if (!s) return icetables_close(t), ICETABLES_NO_MEMORY;
    *s = (session){binding_point, t, clamp, sought != NULL, .count = t->variables};
    s->solver.sought = sought ? input_number(t, sought) : -1;
    for (size_t n = 0; n < s->count && !status; n++)
        status = bind_inputs(&t->variable[n], inputs, s->solver.sought, &s->variable[n]);
    s->solver.variable = *s->variable;
    return status;
}

/* Returns 1 if the variable rises, -1 if it falls, and otherwise 0. `rising` and `falling` get a
 * state, in the table's order, at which it does so, or are left as they are. */
EXPORTED int binding_trend(const session *s, pager *pages, double *rising, double *falling) {
    current_pager = pages;
    const trend seen = trend_of(s->variable->stored, s->solver.sought);
    if (seen.rises) memcpy(rising, seen.rising, sizeof seen.rising);
    if (seen.falls) memcpy(falling, seen.falling, sizeof seen.falling);
    return seen.rises - seen.falls;
}

EXPORTED void binding_set_direction(session *s, int direction) { s->solver.direction = direction; }

/* ---- Arrays --------------------------------------------------------------------------------- */

#define SPAN (8 * BLOCK)

/* Input k of `count` points as doubles: where they lie if that will do, or else in `copy`. */
static const double *input_row(const job *j, int k, size_t first, size_t count, double *copy) {
    const char *start = j->input[k] + (ptrdiff_t)first * j->step[k];
    const ptrdiff_t step = j->step[k], size = (ptrdiff_t)count;
    if (j->float32 >> k & 1)
        for (ptrdiff_t i = 0; i < size; i++) copy[i] = *(const float *)(start + i * step);
    else if (step != sizeof(double))
        for (ptrdiff_t i = 0; i < size; i++) copy[i] = *(const double *)(start + i * step);
    else
        return (const double *)start;
    return copy;
}

/* Only a result of NaN can be a failure. It is one unless an input of its variable is missing. */
static void count_failures(const session *s, job *j, const double *const *inputs, size_t first,
                           size_t count) {
    for (size_t i = 0; i < count; i++) {
        int failed = 0;
        for (size_t n = 0; n < s->count && !failed; n++) {
            const stored_variable *v = s->variable[n].stored;
            failed = isnan(j->outputs[n][first + i]);
            for (int k = 0; failed && k < v->inputs; k++)
                failed = !isnan(inputs[s->variable[n].slot[v->input[k]]][i]);
        }
        if (failed && !j->failed++) j->first_failed = first + i;
    }
}

EXPORTED int binding_run(const session *s, job *j) {
    const int input_count = s->variable->inputs;
    const size_t output_count = s->count * (size_t)(1 + j->wants_gradients * input_count);
    double **outputs = malloc(output_count * sizeof *outputs), copies[MAX_INPUTS][SPAN];
    const double *inputs[MAX_INPUTS];
    if (!outputs) return ICETABLES_NO_MEMORY;
    current_pager = j->pager;
    for (size_t first = j->first; first < j->last; first += SPAN) {
        const size_t count = j->last - first < SPAN ? j->last - first : SPAN;
        for (int k = 0; k < input_count; k++) inputs[k] = input_row(j, k, first, count, copies[k]);
        for (size_t n = 0; n < output_count; n++)
            outputs[n] = j->outputs[n] ? j->outputs[n] + first : NULL;
        request r = {s->variable, s->count, inputs, options_for(s, j->float32), outputs,
                     .gradients = j->wants_gradients ? outputs + s->count : NULL};
        if (s->solves)
            solve_rows(&s->solver, &r, count);
        else
            answer(&r, count);
        j->clamped += r.clamped;
        if (r.result && j->counts_failures) count_failures(s, j, inputs, first, count);
    }
    free(outputs);
    return ICETABLES_OK;
}

typedef struct {
    const session *session;
    size_t count, counts_failures;
    double *results;
    const char *inputs[];
} plain_row;

/* The only result, for doubles that lie side by side. Returns FAILED and CLAMPED. */
EXPORTED int binding_row(const plain_row *row) {
    const session *s = row->session;
    job j = {.last = row->count, .counts_failures = row->counts_failures, .outputs = &row->results};
    for (int k = 0; k < s->variable->inputs; k++)
        j.input[k] = row->inputs[k], j.step[k] = sizeof(double);
    return (binding_run(s, &j) || j.failed) * FAILED | (j.clamped > 0) * CLAMPED;
}

/* Go through a job's points only to learn which chunks they need. `keys` gets the first of each. */
EXPORTED void binding_survey(const session *s, job *j, int64_t *keys) {
    current_pager = j->pager;
    for (size_t i = j->first; i < j->last; i++) {
        double state[MAX_INPUTS], value;
        place at;
        begin(&at, options_for(s, j->float32));
        for (int k = 0; k < s->variable->inputs; k++) state[k] = *input_row(j, k, i, 1, &value);
        j->pager->first_key = -1;
        for (size_t n = 0; n < s->count && !s->solves; n++)
            look_up(&s->variable[n], state, &at, &value, NULL);
        if (s->solves && !admit_others(&s->solver, state, &at)) root_at_state(&s->solver, 0, &at);
        keys[i] = j->pager->first_key;
    }
}

/* ---- Why a state was refused ---------------------------------------------------------------- */

/* The number of the first limit that variable n breaks at a state in its ranges, or -1. `value`
 * gets what the limit is judged on. */
EXPORTED int binding_broken_limit(const session *s, size_t n, const double *state, int float32,
                                  pager *pages, double *value) {
    const stored_variable *v = s->variable[n].stored;
    place at;
    current_pager = pages;
    begin(&at, options_for(s, (unsigned)float32));
    if (admit(v, s->variable[n].slot, state, &at)) return -1;
    const condition *limit = broken_limit(v, &at, ALL_LIMITS);
    if (!limit) return -1;
    *value = unscaled(limit->on, judged_on(limit, &at));
    return (int)(limit - v->limit);
}

/* The valid ends of the sought input, and the values there: x, value, x, value. False if there are
 * none. */
EXPORTED int binding_ends(const session *s, const double *state, int float32, pager *pages,
                          double *ends) {
    place at;
    point low, high;
    current_pager = pages;
    begin(&at, options_for(s, (unsigned)float32));
    if (admit_others(&s->solver, state, &at)) return 0;
    line l = line_through(s->variable->stored, s->solver.sought, &at);
    if (!find_ends(&l, &low, &high)) return 0;
    ends[0] = low.x, ends[1] = low.value, ends[2] = high.x, ends[3] = high.value;
    return 1;
}

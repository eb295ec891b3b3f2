/* Feed the reader a file with its size and checksum mended, and look up in whatever it accepts.
 *
 * With libFuzzer, from seeds that write_seed in test_damage.py makes:
 *     clang -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -DLIBFUZZER \
 *         -I clients tests/clients/fuzz.c -o fuzz && ./fuzz -max_total_time=600 SEEDS
 * Otherwise `fuzz FILE` puts each of some awkward values in each word of FILE in turn, and prints
 * how many of those files were accepted and how many refused.
 */
/* Have even the small arrays of a seed prepared as large ones are. */
#define LEAST_ENCLOSED_NODES 2
#define LEAST_PREFETCHED_BYTES 1
#include "icetables.c"

#define STATES 24

static long accepted, refused;

/* States on, inside and outside each range, and some that are no numbers. */
static double trial_input(range r, int i) {
    const double odd[] = {NAN, INFINITY, -INFINITY, 0, -1, 1e308, 5e-324, 273.15};
    double low = isfinite(r.low) ? r.low : 200, high = isfinite(r.high) ? r.high : 273;
    int choice = i % 41;
    if (choice < 8) return odd[choice];
    if (choice < 12) return choice % 2 ? low : high;
    return low + (high - low) * ((choice - 12) / 28.0);
}

static int same(double a, double b) { return a == b || (isnan(a) && isnan(b)); }

/* The values that were looked up take the place of the input that is sought. */
static void exercise_solver(const icetables_solver *solver, const double **inputs, int flags) {
    double answers[STATES], state[MAX_INPUTS], answer;
    int statuses[STATES];
    icetables_solve_array(solver, STATES / 4, inputs, flags, answers, statuses);
    for (size_t i = 0; i < STATES / 4; i++) {
        gather_state(&solver->variable, inputs, i, state);
        int status = icetables_solve(solver, state, flags, &answer);
        if (status != statuses[i] || !same(answer, answers[i])) abort();
        if (status ? !isnan(answer) : isnan(answer)) abort();
    }
}

static void exercise(const icetables_table *t, const stored_variable *v, int checks_trend) {
    icetables_variable variable = {v, v->inputs, {-1, -1, -1, -1, -1, -1, -1, -1}}, found;
    double columns[MAX_INPUTS][STATES], slopes[MAX_INPUTS][STATES], values[STATES];
    double state[MAX_INPUTS], gradient[MAX_INPUTS], *gradients[MAX_INPUTS], value;
    const double *inputs[MAX_INPUTS];
    int statuses[STATES];
    char text[40];
    icetables_find(t, v->name, icetables_attribute(t, v->name, "inputs"), &found);
    icetables_range(&variable, "undercooling", &value, &value);
    for (int k = 0; k < v->inputs; k++) {
        variable.slot[v->input[k]] = k;
        inputs[k] = columns[k];
        gradients[k] = slopes[k];
        for (int i = 0; i < STATES; i++)
            columns[k][i] = trial_input(v->range[v->input[k]], i * (2 * k + 5) + 7 * k + 13);
    }
    for (int flags = 0; flags < 4; flags += 3) {
        icetables_lookup_array(&variable, STATES, inputs, flags, values, gradients, statuses);
        for (int i = 0; i < STATES; i++) {
            gather_state(&variable, inputs, (size_t)i, state);
            int status = icetables_lookup(&variable, state, flags, &value, gradient);
            if (status != statuses[i] || (status ? !isnan(value) : !isfinite(value))) abort();
            if (!same(value, values[i])) abort();
            for (int k = 0; k < v->inputs; k++)
                if (!same(gradient[k], slopes[k][i])) abort();
            if (icetables_lookup(&variable, state, flags, &value, NULL) != status) abort();
            if (!same(value, values[i])) abort();
            if (i % 8 == 3) icetables_explain(&variable, state, flags, text, sizeof text);
        }
        if (!v->inputs) continue;
        const int k = (int)(accepted % v->inputs);
        const icetables_solver solver = {variable, v->input[k], accepted & 8 ? 1 : -1};
        inputs[k] = values;
        exercise_solver(&solver, inputs, flags);
        inputs[k] = columns[k];
        if (checks_trend && !flags) trend_of(v, v->input[k]);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    icetables_table *t;
    uint64_t *words = malloc(size ? size : 1); /* exact, so that a read past the end is seen */
    memcpy(words, data, size);
    if (size >= HEADER_BYTES && size % 8 == 0) {
        words[2] = size;
        words[3] = crc32_of(data + HEADER_BYTES, size - HEADER_BYTES);
    }
    if (icetables_open_memory(words, size, &t)) {
        refused++;
    } else {
        accepted++;
        icetables_attribute(t, NULL, "variables");
        for (size_t i = 0; i < t->variables; i++) exercise(t, &t->variable[i], accepted % 500 == 1);
        icetables_close(t);
    }
    free(words);
    return 0;
}

#ifndef LIBFUZZER
int main(int argc, char **argv) {
    static uint64_t words[8192];
    FILE *file = fopen(argv[argc - 1], "rb");
    size_t count = fread(words, 8, sizeof words / 8, file);
    fclose(file);
    for (size_t i = 0; i < count; i++) {
        const uint64_t was = words[i];
        const uint64_t awkward[] = {
            0, was + 1, was - 1, was ^ (uint64_t)1 << 63, (uint64_t)1 << 61, UINT64_MAX,
            to_bits(INFINITY), to_bits(1e300), to_bits(DBL_MIN),
        };
        for (size_t j = 0; j < sizeof awkward / sizeof *awkward; j++) {
            words[i] = awkward[j];
            LLVMFuzzerTestOneInput((const uint8_t *)words, count * 8);
        }
        words[i] = was;
        LLVMFuzzerTestOneInput((const uint8_t *)words, i * 8);
    }
    printf("%ld %ld\n", accepted, refused);
    return 0;
}
#endif

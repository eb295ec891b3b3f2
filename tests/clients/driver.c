/* driver TABLE VARIABLE INPUTS COUNT FLAGS STATES RESULTS [SOUGHT]
 *
 * Looks up, or solves for SOUGHT, the columns of doubles in STATES. RESULTS gets columns of doubles:
 * values and statuses one state at a time, the same from an array, and the derivatives from an
 * array. It fails if another way of calling gives other bits, or if the reader raises one of the
 * floating-point exceptions that models trap. */
#include <fenv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "icetables.h"

static size_t n, inputs;
static int flags, faults;
static const double *columns[ICETABLES_MAX_INPUTS];

static void same(double a, double b) { faults += !(a == b || (a != a && b != b)); }

static const double *state_at(size_t i) {
    static double state[ICETABLES_MAX_INPUTS];
    for (size_t k = 0; k < inputs; k++) state[k] = columns[k][i];
    return state;
}

static void solve(const icetables_solver *solver, double *results, int *statuses) {
    for (size_t i = 0; i < n; i++)
        results[n + i] = icetables_solve(solver, state_at(i), flags, &results[i]);
    icetables_solve_array(solver, n, columns, flags, results + 2 * n, statuses);
}

/* In a call for several variables, ours comes after the table's first. */
static void look_up(const icetables_variable pair[2], double *results, int *statuses) {
    double *gradient[2 * ICETABLES_MAX_INPUTS] = {NULL}, *spare = results + (4 + inputs) * n;
    double *values[] = {spare, spare + n};
    int first_failure = 0;
    for (size_t k = 0; k < inputs; k++) gradient[inputs + k] = results + (4 + k) * n;
    int status = icetables_lookup_array(pair + 1, n, columns, flags, results + 2 * n, NULL, statuses);
    icetables_lookup_several_array(pair, 2, n, columns, flags, values, gradient, NULL);
    for (size_t i = 0; i < n; i++) {
        double both[2], slopes[2 * ICETABLES_MAX_INPUTS];
        int verdicts[2];
        results[n + i] = icetables_lookup(pair + 1, state_at(i), flags, &results[i], NULL);
        if (!first_failure) first_failure = (int)results[n + i];
        icetables_lookup_several(pair, 2, state_at(i), flags, both, slopes, verdicts);
        same(both[0], values[0][i]);
        same(both[1], results[i]);
        same(values[1][i], results[i]);
        same(verdicts[1], results[n + i]);
        for (size_t k = 0; k < inputs; k++) same(slopes[inputs + k], gradient[inputs + k][i]);
    }
    same(status, first_failure);
}

int main(int argc, char **argv) {
    icetables_table *table;
    icetables_variable pair[2];
    icetables_solver solver;
    char other[100];
    feclearexcept(FE_ALL_EXCEPT);
    int status = icetables_open(argv[1], &table);
    if (!status && argc > 8) status = icetables_find_solver(table, argv[8], argv[2], argv[3], &solver);
    if (!status && argc == 8) status = icetables_find(table, argv[2], argv[3], &pair[1]);
    if (status) return puts(icetables_message(status)), 1;
    sscanf(icetables_attribute(table, NULL, "variables"), "%99s", other);
    if (argc == 8 && icetables_find(table, other, argv[3], &pair[0])) pair[0] = pair[1];

    n = (size_t)atol(argv[4]);
    inputs = (size_t)(argc > 8 ? solver.variable.inputs : pair[1].inputs);
    flags = atoi(argv[5]);
    double *states = calloc(n * inputs + 1, sizeof(double));
    double *results = calloc(n * (6 + inputs), sizeof(double));
    int *statuses = calloc(n, sizeof(int));
    FILE *in = fopen(argv[6], "rb"), *out = fopen(argv[7], "wb");
    if (fread(states, sizeof(double), n * inputs, in) != n * inputs) return 2;
    for (size_t k = 0; k < inputs; k++) columns[k] = states + k * n;

    if (argc > 8)
        solve(&solver, results, statuses);
    else
        look_up(pair, results, statuses);
    for (size_t i = 0; i < n; i++) results[3 * n + i] = statuses[i];
    const int raised = fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    if (raised) return printf("The reader raised the exceptions %#x.\n", (unsigned)raised), 1;

    fwrite(results, sizeof(double), n * (4 + inputs), out);
    fclose(in), fclose(out);
    free(states), free(results), free(statuses);
    icetables_close(table);
    return faults != 0;
}

/* driver TABLE VARIABLE INPUTS COUNT FLAGS STATES RESULTS
 *
 * Looks up the columns of doubles in STATES. RESULTS gets columns of doubles: values and statuses
 * one state at a time, the same from an array, and the derivatives from an array. */
#include <stdio.h>
#include <stdlib.h>

#include "icetables.h"

int main(int argc, char **argv) {
    icetables_table *table;
    icetables_variable variable;
    if (argc != 8) return 2;
    int status = icetables_open(argv[1], &table);
    if (!status) status = icetables_find(table, argv[2], argv[3], &variable);
    if (status) return puts(icetables_message(status)), 1;

    size_t n = (size_t)atol(argv[4]), inputs = (size_t)variable.inputs;
    int flags = atoi(argv[5]), first_failure = 0;
    double *states = calloc(n * inputs + 1, sizeof(double));
    double *results = calloc(n * (5 + inputs), sizeof(double));
    int *statuses = calloc(n, sizeof(int));
    FILE *in = fopen(argv[6], "rb"), *out = fopen(argv[7], "wb");
    if (fread(states, sizeof(double), n * inputs, in) != n * inputs) return 2;

    const double *columns[ICETABLES_MAX_INPUTS];
    double *gradient[ICETABLES_MAX_INPUTS], state[ICETABLES_MAX_INPUTS];
    for (size_t k = 0; k < inputs; k++) {
        columns[k] = states + k * n;
        gradient[k] = results + (4 + k) * n;
    }
    for (size_t i = 0; i < n; i++) {
        for (size_t k = 0; k < inputs; k++) state[k] = columns[k][i];
        results[n + i] = status = icetables_lookup(&variable, state, flags, &results[i], NULL);
        if (!first_failure) first_failure = status;
    }
    status = icetables_lookup_array(&variable, n, columns, flags, results + 2 * n, NULL, statuses);
    for (size_t i = 0; i < n; i++) results[3 * n + i] = statuses[i];
    double *spare = results + (4 + inputs) * n;
    int again = icetables_lookup_array(&variable, n, columns, flags, spare, gradient, NULL);
    fwrite(results, sizeof(double), n * (4 + inputs), out);

    fclose(in), fclose(out);
    free(states), free(results), free(statuses);
    icetables_close(table);
    return status != first_failure || again != first_failure;
}

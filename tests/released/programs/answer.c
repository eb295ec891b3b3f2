/* answer FILE VARIABLE INPUTS FLAGS COUNT: look up the states on standard input, one a line.
 * Prints the status, value and gradient of each as one state, then the same from an array. */
#include <stdio.h>
#include <stdlib.h>

#include "icetables.h"

enum { MOST = 1000 };
static double states[ICETABLES_MAX_INPUTS][MOST], slopes[ICETABLES_MAX_INPUTS][MOST], values[MOST];
static int statuses[MOST];

int main(int argc, char **argv) {
    icetables_table *table;
    icetables_variable variable;
    const double *inputs[ICETABLES_MAX_INPUTS];
    double *gradient[ICETABLES_MAX_INPUTS];
    double state[ICETABLES_MAX_INPUTS], slope[ICETABLES_MAX_INPUTS], value;
    int flags, width, count = 0, i, k;

    if (argc != 6 || icetables_open(argv[1], &table)) return 1;
    if (icetables_find(table, argv[2], argv[3], &variable)) return 2;
    flags = atoi(argv[4]);
    width = atoi(argv[5]);
    for (k = 0; k < width; k++) inputs[k] = states[k], gradient[k] = slopes[k];
    for (i = 0; count < MOST && scanf("%lf", &states[i % width][count]) == 1;) count = ++i / width;

    icetables_lookup_array(&variable, (size_t)count, inputs, flags, values, gradient, statuses);
    for (i = 0; i < count; i++) {
        for (k = 0; k < width; k++) state[k] = states[k][i];
        printf("%d", icetables_lookup(&variable, state, flags, &value, slope));
        printf(" %.17g", value);
        for (k = 0; k < width; k++) printf(" %.17g", slope[k]);
        printf(" %d %.17g", statuses[i], values[i]);
        for (k = 0; k < width; k++) printf(" %.17g", slopes[k][i]);
        printf("\n");
    }
    icetables_close(table);
    return 0;
}

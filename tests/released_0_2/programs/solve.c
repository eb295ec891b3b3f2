/* solve FILE SOUGHT VARIABLE INPUTS FLAGS COUNT: solve the states on standard input, one a line.
 * Prints the status and answer of each as one state, then the same from an array. */
#include <stdio.h>
#include <stdlib.h>

#include "icetables.h"

enum { MOST = 1000 };
static double states[ICETABLES_MAX_INPUTS][MOST], answers[MOST];
static int statuses[MOST];

int main(int argc, char **argv) {
    icetables_table *table;
    icetables_solver solver;
    const double *inputs[ICETABLES_MAX_INPUTS];
    double state[ICETABLES_MAX_INPUTS], answer;
    int flags, width, count = 0, i, k;

    if (argc != 7 || icetables_open(argv[1], &table)) return 1;
    if (icetables_find_solver(table, argv[2], argv[3], argv[4], &solver)) return 2;
    flags = atoi(argv[5]);
    width = atoi(argv[6]);
    for (k = 0; k < width; k++) inputs[k] = states[k];
    for (i = 0; count < MOST && scanf("%lf", &states[i % width][count]) == 1;) count = ++i / width;

    icetables_solve_array(&solver, (size_t)count, inputs, flags, answers, statuses);
    for (i = 0; i < count; i++) {
        for (k = 0; k < width; k++) state[k] = states[k][i];
        printf("%d", icetables_solve(&solver, state, flags, &answer));
        printf(" %.17g %d %.17g\n", answer, statuses[i], answers[i]);
    }
    icetables_close(table);
    return 0;
}

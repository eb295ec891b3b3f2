/* Each call and constant that the second release added to the C reader. C99 or C++. */
#include <stdio.h>

#include "icetables.h"

int main(void) {
    icetables_table *table;
    icetables_variable both[2];
    icetables_solver solver, copy;
    double state[] = {0.005, 265.0}, values[2], slopes[4], answer;
    double salinities[] = {0.005, 0.0, 0.03}, kelvins[] = {265.0, 275.0, 290.0};
    double fractions[3], enthalpies[3], by_temperature[3], answers[3];
    const double *inputs[] = {salinities, kelvins}, *known[] = {enthalpies, salinities};
    double *results[] = {fractions, enthalpies}, *gradients[] = {NULL, NULL, NULL, by_temperature};
    int statuses[2], first[3], second[3], *rows[] = {first, second}, status, i;

    printf("status %d\n", ICETABLES_NOT_MONOTONIC);
    if (icetables_open("tables/mush.lut", &table)) return 1;
    if (icetables_find(table, "liquid_fraction", "salinity,temperature", &both[0])) return 2;
    if (icetables_find(table, "enthalpy", "salinity,temperature", &both[1])) return 3;

    status = icetables_lookup_several(both, 2, state, 0, values, slopes, statuses);
    printf("several %d %d %d %.17g %.17g\n", status, statuses[0], statuses[1], values[0], values[1]);
    printf("slope %.17g %.17g %.17g %.17g\n", slopes[0], slopes[1], slopes[2], slopes[3]);
    status = icetables_lookup_several_array(both, 2, 3, inputs, 0, results, NULL, rows);
    printf("arrays %d %d %d %d\n", status, first[0], second[1], second[2]);
    status = icetables_lookup_several_array(both, 2, 3, inputs, ICETABLES_CLAMP, results, gradients,
                                            NULL);
    for (i = 0; i < 3; i++) printf("clamped %d %.17g %.17g\n", status, fractions[i], enthalpies[i]);
    printf("slope %.17g %.17g %.17g\n", by_temperature[0], by_temperature[1], by_temperature[2]);

    if (icetables_find_solver(table, "temperature", "enthalpy", "enthalpy salinity", &solver))
        return 4;
    copy = solver;
    status = icetables_solve_array(&copy, 2, known, 0, answers, first);
    printf("solved %d %d %.17g %.17g\n", status, first[1], answers[0], answers[1]);
    state[0] = -1e8, state[1] = 0.0;
    status = icetables_solve(&copy, state, 0, &answer);
    printf("melting %d %.17g\n", status, answer);
    state[0] = -9e8;
    printf("cold %d\n", icetables_solve(&copy, state, 0, &answer));
    status = icetables_solve(&copy, state, ICETABLES_CLAMP, &answer);
    printf("cold %d %.17g\n", status, answer);
    icetables_close(table);

    if (icetables_open("tables/phases.lut", &table)) return 5;
    status = icetables_find_solver(table, "temperature", "stable_phase", "stable_phase pressure",
                                   &solver);
    printf("code %d\n", status != ICETABLES_OK);
    icetables_close(table);
    return 0;
}

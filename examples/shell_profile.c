/* Viscosity and compaction length down through a conducting ice shell.
 *
 *     icetables export outputs/ice-shell.zarr --format lut -o shell.lut ice_viscosity stress=10kPa
 *     icetables export outputs/briny-ice.zarr --format lut -o briny.lut compaction_length
 *     cc -O3 -I clients clients/icetables.c examples/shell_profile.c -lm -o shell_profile
 *     ./shell_profile shell.lut briny.lut
 *
 * Only the warm base of the shell holds brine. Above it the compaction length is printed as nan.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "icetables.h"

#define LEVELS 41

static void check(int status, const char *what) {
    if (status == ICETABLES_OK) return;
    fprintf(stderr, "%s: %s\n", what, icetables_message(status));
    exit(EXIT_FAILURE);
}

int main(int argc, char **argv) {
    const double thickness = 20e3, pressure_gradient = 920 * 1.315; /* m, Pa/m */
    const double surface = 100, base = 270;                         /* K */
    icetables_table *shell, *briny;
    icetables_variable viscosity, compaction;

    if (argc != 3) {
        fprintf(stderr, "usage: %s shell.lut briny.lut\n", argv[0]);
        return EXIT_FAILURE;
    }
    check(icetables_open(argv[1], &shell), argv[1]);
    check(icetables_open(argv[2], &briny), argv[2]);
    /* One state serves both tables: the first reads only its first three values. */
    check(icetables_find(shell, "ice_viscosity", "temperature pressure grain_size", &viscosity),
          "ice_viscosity");
    check(icetables_find(briny, "compaction_length",
                         "temperature pressure grain_size density salinity", &compaction),
          "compaction_length");

    puts("# depth [m]  temperature [K]  pressure [Pa]  viscosity [Pa s]  compaction length [m]");
    for (int level = 0; level < LEVELS; level++) {
        double depth = thickness * level / (LEVELS - 1), eta, length;
        double temperature = surface * pow(base / surface, depth / thickness);
        double state[] = {temperature, pressure_gradient * depth, 1e-3, 900, 1e-3};
        check(icetables_lookup(&viscosity, state, 0, &eta, NULL), "ice_viscosity");
        int status = icetables_lookup(&compaction, state, 0, &length, NULL);
        if (status != ICETABLES_OUT_OF_RANGE) check(status, "compaction_length");
        printf("%11.0f %16.6f %14.0f %17.6e %22.6e\n", depth, temperature, state[1], eta, length);
    }
    icetables_close(shell);
    icetables_close(briny);
    return EXIT_SUCCESS;
}

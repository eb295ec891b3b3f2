/* The calls other than lookups, and mistakes in using them, on the table of awkward_table.py.
 * This is C++ too. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "icetables.h"

#define CHECK(truth)                                                                               \
    if (!(truth)) return printf("line %d: %s\n", __LINE__, #truth), 1

int main(int argc, char **argv) {
    const char *all = "grain_size, density,pressure  temperature ";
    icetables_table *table, *none;
    icetables_variable v;
    double low, high, value, gradient[4];
    char text[200];

    CHECK(icetables_open("no such file", &none) == ICETABLES_CANNOT_READ && !none);
    CHECK(icetables_open(argv[0], &none) == ICETABLES_NOT_A_TABLE);
    CHECK(icetables_open(".", &none) && !none);
    CHECK(icetables_open(NULL, &none) == ICETABLES_BAD_ARGUMENT);
    CHECK(icetables_open_memory(NULL, 0, &none) == ICETABLES_CUT_SHORT);
    CHECK(icetables_open_memory((char *)gradient + 1, 8, &none) == ICETABLES_BAD_ARGUMENT);
    CHECK(icetables_find(none, "viscosity", all, &v) == ICETABLES_BAD_ARGUMENT);
    icetables_close(none);
    CHECK(argc == 2 && icetables_open(argv[1], &table) == ICETABLES_OK);

    CHECK(!strcmp(icetables_attribute(table, NULL, "name"), "awkward"));
    CHECK(!strcmp(icetables_attribute(table, "enthalpy", "inputs"), "temperature pressure"));
    CHECK(!strcmp(icetables_attribute(table, "enthalpy", "max_error"), "0.002"));
    CHECK(strstr(icetables_attribute(table, "enthalpy", "references"), "(1861)"));
    CHECK(!icetables_attribute(table, "enthalpy", "colour"));
    CHECK(!icetables_attribute(table, "colour", "units"));

    CHECK(icetables_find(table, "limit_gas", all, &v) == ICETABLES_UNKNOWN_VARIABLE);
    CHECK(icetables_find(table, "enthalpy", "temp pressure", &v) == ICETABLES_UNKNOWN_INPUT);
    CHECK(icetables_find(table, "enthalpy", "undercooling", &v) == ICETABLES_UNKNOWN_INPUT);
    CHECK(icetables_find(table, "holed", "density density", &v) == ICETABLES_BAD_ARGUMENT);
    CHECK(icetables_find(table, "huge", "melt_weakening", &v) == ICETABLES_INPUT_FIXED);
    CHECK(icetables_find(table, "enthalpy", "temperature", &v) == ICETABLES_INPUT_NEEDED);

    double state[] = {1e-3, 700, 0, 260};
    const double *columns[] = {&state[0], &state[1], NULL, &state[3]};
    CHECK(icetables_lookup(&v, state, 0, &value, NULL) == ICETABLES_BAD_ARGUMENT && isnan(value));
    CHECK(icetables_find(table, "latent_heat", "", &v) == ICETABLES_OK);
    CHECK(icetables_lookup(&v, NULL, 0, &value, NULL) == ICETABLES_OK && value == 333e3);

    CHECK(icetables_find(table, "viscosity", all, &v) == ICETABLES_OK);
    CHECK(!icetables_range(&v, "temperature", &low, &high) && low == 233.15 && high == 273.16);
    CHECK(!icetables_range(&v, "undercooling", &low, &high) && low == 0.05);
    CHECK(!icetables_range(&v, "melt_weakening", &low, &high) && low == 30 && high == 30);
    CHECK(icetables_range(&v, "salinity", &low, &high) == ICETABLES_UNKNOWN_INPUT);
    CHECK(icetables_lookup(&v, NULL, 0, &value, gradient) == ICETABLES_BAD_ARGUMENT);
    CHECK(icetables_lookup(&v, state, 0, NULL, NULL) == ICETABLES_BAD_ARGUMENT);
    CHECK(icetables_lookup(&v, state, 4, &value, NULL) == ICETABLES_BAD_ARGUMENT);
    CHECK(icetables_lookup_array(&v, 0, NULL, 0, NULL, NULL, NULL) == ICETABLES_OK);
    CHECK(icetables_lookup_array(&v, 1, columns, 0, &value, NULL, NULL) == ICETABLES_BAD_ARGUMENT);

    CHECK(icetables_explain(&v, state, 0, text, sizeof text) == ICETABLES_OK);
    state[0] = 0;
    CHECK(icetables_explain(&v, state, 0, text, sizeof text) == ICETABLES_OUT_OF_RANGE);
    CHECK(!strcmp(text, "grain_size = 0, but viscosity needs it to be 0.0001 to 0.01 [m]."));
    state[0] = 9e-3;
    CHECK(icetables_explain(&v, state, 0, text, sizeof text) == ICETABLES_INVALID);
    CHECK(strstr(text, "limit_size = 0.9 "));
    state[2] = 2e8;
    CHECK(icetables_explain(&v, state, 0, text, sizeof text) == ICETABLES_OUT_OF_RANGE);
    CHECK(strstr(text, "the melting point at that pressure is 252.36 K"));
    state[2] = NAN;
    CHECK(icetables_explain(&v, state, 0, text, 9) == ICETABLES_MISSING);
    CHECK(!strcmp(text, "pressure"));

    for (int status = 0; status <= ICETABLES_UNSUPPORTED; status++)
        CHECK(strcmp(icetables_message(status), icetables_message(-1)));
    icetables_close(table);
    return 0;
}

/* Every call and constant of the C reader. It is also C++. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "icetables.h"

static void describe(const icetables_table *table) {
    const char *keys[] = {"inputs", "units", "max_error", "references"};
    int k;
    printf("%s\n", icetables_attribute(table, NULL, "title"));
    printf("%s\n", icetables_attribute(table, NULL, "variables"));
    for (k = 0; k < 4; k++) printf("%s\n", icetables_attribute(table, "viscosity", keys[k]));
    printf("absent %d\n", icetables_attribute(table, "viscosity", "no_such_key") == NULL);
}

static void look_up(const icetables_table *table) {
    const char *names[] = {"temperature", "undercooling", "stress", "grain_size"};
    double state[] = {2e5, 250.0, 3e6}, hot[] = {2e5, 280.0, 3e6};
    double stress[] = {2e5, 2e5, 1.0}, kelvins[] = {250.0, NAN, 260.0}, pascals[] = {3e6, 0, 0};
    const double *inputs[] = {stress, kelvins, pascals};
    double value, slope[ICETABLES_MAX_INPUTS], values[3], slopes[3][3], low, high;
    double *gradient[] = {slopes[0], slopes[1], slopes[2]};
    int k, status, statuses[3];
    char text[400] = "";
    icetables_variable found, copy;

    printf("find %d", icetables_find(table, "no_such_variable", "temperature", &found));
    printf(" %d", icetables_find(table, "ice_density", "temperature pressure colour", &found));
    printf(" %d", icetables_find(table, "ice_density", "temperature", &found));
    printf(" %d", icetables_find(table, "viscosity", "stress temperature pressure grain_size", &found));
    printf(" %d\n", icetables_find(table, "viscosity", "stress, temperature,pressure", &found));
    copy = found;

    status = icetables_lookup(&copy, state, 0, &value, slope);
    printf("one %d %.17g\nslope %.17g %.17g %.17g\n", status, value, slope[0], slope[1], slope[2]);
    status = icetables_lookup(&copy, hot, 0, &value, slope);
    printf("hot %d %.17g %.17g\n", status, value, slope[1]);
    status = icetables_lookup(&copy, hot, ICETABLES_CLAMP | ICETABLES_FLOAT32, &value, NULL);
    printf("clamped %d %.17g\n", status, value);
    status = icetables_explain(&copy, hot, 0, text, sizeof text);
    printf("explain %d %d\n", status, text[0] != 0);

    status = icetables_lookup_array(&copy, 3, inputs, 0, values, gradient, statuses);
    printf("array %d\n", status);
    for (k = 0; k < 3; k++) {
        printf("state %d %.17g\n", statuses[k], values[k]);
        printf("slope %.17g %.17g %.17g\n", slopes[0][k], slopes[1][k], slopes[2][k]);
    }
    status = icetables_lookup_array(&copy, 3, inputs, ICETABLES_CLAMP, values, NULL, NULL);
    printf("array %d %.17g\n", status, values[2]);
    printf("empty %d\n", icetables_lookup_array(&copy, 0, inputs, 0, values, NULL, NULL));

    for (k = 0; k < 4; k++) {
        status = icetables_range(&copy, names[k], &low, &high);
        printf("range %d %.17g %.17g\n", status, low, high);
    }

    /* An input that the variable does not take is ignored. */
    icetables_find(table, "ice_density", "stress temperature pressure", &found);
    status = icetables_lookup(&found, state, 0, &value, slope);
    printf("ignored %d %.17g\nslope %.17g %.17g\n", status, value, slope[0], slope[1]);
}

int main(void) {
    const int statuses[] = {
        ICETABLES_OK, ICETABLES_MISSING, ICETABLES_OUT_OF_RANGE, ICETABLES_INVALID,
        ICETABLES_OVERFLOW, ICETABLES_UNKNOWN_VARIABLE, ICETABLES_UNKNOWN_INPUT,
        ICETABLES_INPUT_NEEDED, ICETABLES_INPUT_FIXED, ICETABLES_BAD_ARGUMENT,
        ICETABLES_CANNOT_READ, ICETABLES_NOT_A_TABLE, ICETABLES_TOO_NEW, ICETABLES_CUT_SHORT,
        ICETABLES_DAMAGED, ICETABLES_NO_MEMORY, ICETABLES_UNSUPPORTED};
    icetables_table *table;
    unsigned char *bytes = (unsigned char *)malloc(1 << 20);
    FILE *file = fopen("tables/shell.lut", "rb");
    size_t size;
    int k;

    for (k = 0; k < 17; k++) printf("status %d %d\n", statuses[k], *icetables_message(statuses[k]) != 0);
    printf("flags %d %d\n", ICETABLES_CLAMP, ICETABLES_FLOAT32);

    printf("open %d", icetables_open("tables/absent.lut", &table));
    printf(" %d", icetables_open("recipes/shell.toml", &table));
    printf(" %d\n", table == NULL);
    icetables_close(NULL);
    if (!bytes || !file || icetables_open("tables/shell.lut", &table)) return 1;
    describe(table);
    look_up(table);
    icetables_close(table);

    size = fread(bytes, 1, 1 << 20, file);
    fclose(file);
    if (icetables_open_memory(bytes, size, &table)) return 1;
    look_up(table);
    icetables_close(table);
    printf("short %d\n", icetables_open_memory(bytes, size - 64, &table));
    bytes[size / 2] ^= 1;
    printf("damaged %d\n", icetables_open_memory(bytes, size, &table));
    free(bytes);
    return 0;
}

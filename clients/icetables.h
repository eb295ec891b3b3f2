/* Look up the physics of ice in a .lut file written by `icetables export`. C99 or C++.
 *
 *     icetables_table *table;
 *     icetables_variable density;
 *     double state[] = {260.0, 1e7}, value;
 *     int status = icetables_open("ice.lut", &table);
 *     if (!status) status = icetables_find(table, "ice_density", "temperature pressure", &density);
 *     if (!status) status = icetables_lookup(&density, state, 0, &value, NULL);
 *     if (status) fprintf(stderr, "%s\n", icetables_message(status));
 *     icetables_close(table);
 *
 * All values are SI. Any number of threads may share a table and its variables. Only opening
 * allocates, and nothing prints or aborts.
 *
 * SPDX-License-Identifier: MIT
 */
#ifndef ICETABLES_H
#define ICETABLES_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ICETABLES_MAX_INPUTS 8

/* Statuses. Their numbers never change. */
enum {
    ICETABLES_OK = 0,
    ICETABLES_MISSING = 1,      /* an input is NaN */
    ICETABLES_OUT_OF_RANGE = 2, /* an input is out of range, or on the wrong side of melting */
    ICETABLES_INVALID = 3,      /* the state is past a curved limit, or has no value */
    ICETABLES_OVERFLOW = 4,     /* Fortran only: the result does not fit in real32 */
    ICETABLES_UNKNOWN_VARIABLE = 5,
    ICETABLES_UNKNOWN_INPUT = 6,
    ICETABLES_INPUT_NEEDED = 7,
    ICETABLES_INPUT_FIXED = 8,
    ICETABLES_BAD_ARGUMENT = 9,
    ICETABLES_CANNOT_READ = 10,
    ICETABLES_NOT_A_TABLE = 11,
    ICETABLES_TOO_NEW = 12,
    ICETABLES_CUT_SHORT = 13,
    ICETABLES_DAMAGED = 14,
    ICETABLES_NO_MEMORY = 15,
    ICETABLES_UNSUPPORTED = 16,
    ICETABLES_NOT_MONOTONIC = 17
};

/* Flags of a lookup, to be joined with |. */
enum {
    ICETABLES_CLAMP = 1,  /* move each input into its range, and melted ice onto its limit */
    ICETABLES_FLOAT32 = 2 /* the inputs were floats: allow for their round-off at a range's ends */
};

typedef struct icetables_table icetables_table;

/* A variable, bound to the order of the caller's inputs. It may be copied, needs no freeing, and
 * is good until its table is closed. The fields are private. */
typedef struct {
    const void *stored;
    int inputs;
    int slot[ICETABLES_MAX_INPUTS];
} icetables_variable;

/* A variable, prepared to be solved for one of its inputs. The same holds for it. */
typedef struct {
    icetables_variable variable;
    int sought, direction;
} icetables_solver;

/* Check a file and map it into memory. On failure *table is NULL. */
int icetables_open(const char *path, icetables_table **table);

/* The same for a file's contents, which must be aligned to 8 bytes and outlive the table. */
int icetables_open_memory(const void *bytes, size_t size, icetables_table **table);

/* NULL is allowed. */
void icetables_close(icetables_table *table);

/* Find a variable. `inputs` names the values of a state in the caller's order, with spaces or
 * commas between. It may name any of the table's inputs: those not needed are ignored. */
int icetables_find(const icetables_table *table, const char *name, const char *inputs,
                   icetables_variable *variable);

/* Look up one state. `gradient`, unless NULL, gets the derivative by each of its inputs. With any
 * status but ICETABLES_OK, the value and the derivatives are NaN. */
int icetables_lookup(const icetables_variable *variable, const double *state, int flags,
                     double *value, double *gradient);

/* Look up `count` states: inputs[k][i] is input k of state i, and so is gradient[k][i].
 * `gradient` and `statuses` may be NULL. Every state is looked up, and the status of the first
 * that fails is returned. */
int icetables_lookup_array(const icetables_variable *variable, size_t count,
                           const double *const *inputs, int flags, double *values,
                           double *const *gradient, int *statuses);

/* Look up several variables at one state. They must have been found in one table with the same
 * `inputs`. gradients[v * inputs + k] is the derivative of variable v by input k. `gradients` and
 * `statuses`, one for each variable, may be NULL. Every variable is looked up, and the status of
 * the first that fails is returned. */
int icetables_lookup_several(const icetables_variable *variables, size_t variable_count,
                             const double *state, int flags, double *values, double *gradients,
                             int *statuses);

/* The same for `count` states, with one search for each cell: values[v][i],
 * gradients[v * inputs + k][i] and statuses[v][i] are of variable v at state i. A row of
 * `gradients` may be NULL too. No output may overlap an input.
 * If any lookup fails, the status of one that does is returned. */
int icetables_lookup_several_array(const icetables_variable *variables, size_t variable_count,
                                   size_t count, const double *const *inputs, int flags,
                                   double *const *values, double *const *gradients,
                                   int *const *statuses);

/* Prepare to solve the variable `name` for its input `sought`. `inputs` is as for icetables_find,
 * with `name` in place of `sought`, as in "sea_ice_enthalpy salinity". This takes some
 * milliseconds, to check that the variable is monotonic in that input. */
int icetables_find_solver(const icetables_table *table, const char *sought, const char *name,
                          const char *inputs, icetables_solver *solver);

/* Find the input at which the variable has the value in `state`. A value inside a jump gives the
 * place of the jump. One beyond those that the variable reaches is ICETABLES_OUT_OF_RANGE, or with
 * ICETABLES_CLAMP gives that end. With any status but ICETABLES_OK, the answer is NaN. */
int icetables_solve(const icetables_solver *solver, const double *state, int flags, double *answer);

/* Solve `count` states, as icetables_lookup_array looks them up. */
int icetables_solve_array(const icetables_solver *solver, size_t count, const double *const *inputs,
                          int flags, double *answers, int *statuses);

/* The range of one input, by name. "undercooling" gives the range below the melting point, and
 * an input that the table holds fixed gives its value twice. */
int icetables_range(const icetables_variable *variable, const char *input, double *low,
                    double *high);

/* An attribute as text, or NULL if there is none. Of a variable: "inputs", "units", "max_error",
 * "references" and more. With `variable` NULL, of the table: "variables", "title" and more. */
const char *icetables_attribute(const icetables_table *table, const char *variable,
                                const char *key);

/* What a status means, and what to do about it. */
const char *icetables_message(int status);

/* Say why the lookup of `state` fails, naming the input, its value and the limit, in at most
 * `size` bytes of `text`. Returns the status of that lookup. */
int icetables_explain(const icetables_variable *variable, const double *state, int flags,
                      char *text, size_t size);

#ifdef __cplusplus
}
#endif

#endif

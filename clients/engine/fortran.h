/* For icetables_mod.f90 only. A pure Fortran function may not change its arguments, so these give
 * their status as one. They also take Fortran's own layout of arrays. */
#ifndef ICETABLES_FORTRAN_H
#define ICETABLES_FORTRAN_H

#include "platform.h"
#include "arrays.h"
#include "shortcut.h"
#include "solve.h"
#include "solve_arrays.h"
#include "state.h"
#include "table.h"

void icetables_fortran_lookup(const icetables_variable *variable, const double *state, int flags,
                              double *value, int *status);
void icetables_fortran_lookup_several(const icetables_variable *variables, int variable_count,
                                      const double *state, int flags, int wants_gradients,
                                      double *values, double *gradients, int *statuses);
void icetables_fortran_lookup_rows(const icetables_variable *variables, int variable_count,
                                   int count, int rows, const double *states, int flags,
                                   int wants_gradients, double *values, double *gradients,
                                   int *statuses);
void icetables_fortran_solve(const icetables_solver *solver, const double *state, int flags,
                             double *answer, int *status);
void icetables_fortran_solve_rows(const icetables_solver *solver, int count, int rows,
                                  const double *states, int flags, double *answers, int *statuses);
void icetables_fortran_copy_text(const char *text, char *into, size_t size);

/* The most variables that the module hands over at a time. */
#define FORTRAN_VARIABLES 8

void icetables_fortran_lookup(const icetables_variable *variable, const double *state, int flags,
                              double *value, int *status) {
    *status = variable->stored ? take_shortcut(variable, state, flags, value)
                               : refuse_call(1, value, NULL);
}

void icetables_fortran_lookup_several(const icetables_variable *variables, int variable_count,
                                      const double *state, int flags, int wants_gradients,
                                      double *values, double *gradients, int *statuses) {
    icetables_lookup_several(variables, (size_t)variable_count, state, flags, values,
                             wants_gradients ? gradients : NULL, statuses);
}

/* The arrays are states(rows, inputs), values(rows, variables), statuses(rows, variables) and
 * gradients(rows, inputs, variables). Their first `count` rows are used. */
void icetables_fortran_lookup_rows(const icetables_variable *variables, int variable_count,
                                   int count, int rows, const double *states, int flags,
                                   int wants_gradients, double *values, double *gradients,
                                   int *statuses) {
    const double *inputs[MAX_INPUTS] = {NULL};
    double *value_rows[FORTRAN_VARIABLES], *slope_of[FORTRAN_VARIABLES * MAX_INPUTS];
    int *status_rows[FORTRAN_VARIABLES];
    for (int k = 0; k < variables->inputs; k++) inputs[k] = states + k * rows;
    for (int n = 0; n < variable_count; n++) {
        value_rows[n] = values + n * rows;
        status_rows[n] = statuses + n * rows;
    }
    for (int k = 0; wants_gradients && k < variable_count * variables->inputs; k++)
        slope_of[k] = gradients + k * rows;
    icetables_lookup_several_array(variables, (size_t)variable_count, (size_t)count, inputs, flags,
                                   value_rows, wants_gradients ? slope_of : NULL, status_rows);
}

void icetables_fortran_solve(const icetables_solver *solver, const double *state, int flags,
                             double *answer, int *status) {
    *status = icetables_solve(solver, state, flags, answer);
}

void icetables_fortran_solve_rows(const icetables_solver *solver, int count, int rows,
                                  const double *states, int flags, double *answers, int *statuses) {
    const double *inputs[MAX_INPUTS] = {NULL};
    for (int k = 0; k < solver->variable.inputs; k++) inputs[k] = states + k * rows;
    icetables_solve_array(solver, (size_t)count, inputs, flags, answers, statuses);
}

void icetables_fortran_copy_text(const char *text, char *into, size_t size) {
    memcpy(into, text, size);
}

#endif

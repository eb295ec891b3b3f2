/* Statuses and refusals in words. */
#ifndef ICETABLES_MESSAGES_H
#define ICETABLES_MESSAGES_H

#include "platform.h"
#include "admission.h"
#include "place.h"
#include "ranges.h"
#include "rows.h"
#include "state.h"
#include "table.h"

const char *icetables_message(int status) {
    switch (status) {
    case ICETABLES_OK: return "No error.";
    case ICETABLES_MISSING: return "An input is NaN.";
    case ICETABLES_OUT_OF_RANGE:
        return "An input is outside the variable's range, the temperature is on the wrong side of "
               "a melting limit, or a value to solve for is never reached. Inputs are SI.";
    case ICETABLES_INVALID: return "The state is outside the region where the variable is valid.";
    case ICETABLES_OVERFLOW: return "The result does not fit in real32. Use real64.";
    case ICETABLES_UNKNOWN_VARIABLE:
        return "The table has no variable of that name. Its attribute \"variables\" lists them.";
    case ICETABLES_UNKNOWN_INPUT:
        return "The table has no input of that name. The variable's attribute \"inputs\" lists "
               "those it needs.";
    case ICETABLES_INPUT_NEEDED:
        return "The variable needs an input that was not named. Its attribute \"inputs\" lists "
               "those it needs.";
    case ICETABLES_INPUT_FIXED:
        return "The table holds one of the inputs at a fixed value. Leave it out.";
    case ICETABLES_BAD_ARGUMENT:
        return "Bad argument: a table that is not open, a variable that was not found, a null "
               "pointer, an unknown flag, an input named twice, or an array of the wrong size.";
    case ICETABLES_CANNOT_READ: return "The file cannot be read. Check its path and permissions.";
    case ICETABLES_NOT_A_TABLE:
        return "This is not a .lut file. Write one with `icetables export --format lut`.";
    case ICETABLES_TOO_NEW:
        return "The file's format is newer than this reader. Get the reader with `icetables "
               "clients` from the release that wrote the file.";
    case ICETABLES_CUT_SHORT: return "The file is cut short. Copy or export it again.";
    case ICETABLES_DAMAGED: return "The file is damaged. Copy or export it again.";
    case ICETABLES_NO_MEMORY: return "There is not enough memory to open the table.";
    case ICETABLES_UNSUPPORTED:
        return "This reader needs little-endian IEEE 754 doubles, rounded to nearest at every "
               "step. Compile icetables.c with -fno-fast-math -ffp-contract=off, or with Intel's "
               "-fp-model=precise -no-fma.";
    case ICETABLES_NOT_MONOTONIC:
        return "The variable does not only rise or only fall with that input, so it cannot be "
               "solved for it. Export a part of the table where it does.";
    default: return "Unknown status.";
    }
}

static void explain_bound(const stored_variable *v, place *at, char *text, size_t size) {
    const bound *b = at->broken_bound;
    const int melting = !strcmp(b->curve->name, "melting_curve");
    const char *units = v->table->input[v->moved].units;
    snprintf(text, size, "%s = %.9g %s and %s is %.9g %s, but %s needs %s of %.9g to %.9g %s.",
             v->table->input[v->moved].name, at->x[v->moved], units,
             melting ? "the melting point at that pressure" : b->curve->name,
             level_of(b->curve, at), units, v->name,
             melting ? "an undercooling" : "a margin below that", b->range.low, b->range.high,
             units);
}

static void explain_limit(const stored_variable *v, place *at, char *text, size_t size) {
    const condition *limit = broken_limit(v, at);
    if (!limit || is_nan(judged_on(limit, at))) return;
    const double value = without_nan(judged_on(limit, at));
    const double end = value < limit->allowed.low ? limit->allowed.low : limit->allowed.high;
    snprintf(text, size, "%s = %.9g at this state, but %s needs it to be at %s %.9g.",
             limit->on->name, unscaled(limit->on, value), v->name, value < end ? "least" : "most",
             unscaled(limit->on, end));
}

int icetables_explain(const icetables_variable *variable, const double *state, int flags,
                      char *text, size_t size) {
    double value;
    int status = icetables_lookup(variable, state, flags, &value, NULL);
    if (!text) return status;
    snprintf(text, size, "%s", icetables_message(status));
    if (status == ICETABLES_OK || status == ICETABLES_BAD_ARGUMENT) return status;

    const stored_variable *v = variable->stored;
    place at;
    begin(&at, options_of(flags));
    look_up(variable, state, &at, &value, NULL);
    if (status == ICETABLES_INVALID) {
        explain_limit(v, &at, text, size);
    } else if (at.broken_bound) {
        explain_bound(v, &at, text, size);
    } else {
        const table_input *input = &v->table->input[at.culprit];
        if (status == ICETABLES_MISSING)
            snprintf(text, size, "%s is NaN.", input->name);
        else
            snprintf(text, size, "%s = %.9g, but %s needs it to be %.9g to %.9g [%s].", input->name,
                     state[variable->slot[at.culprit]], v->name, v->range[at.culprit].low,
                     v->range[at.culprit].high, input->units);
    }
    return status;
}

#endif

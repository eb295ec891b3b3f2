/* How far past the end of a range a state may be, and still count as on it. */
#ifndef ICETABLES_SLACK_H
#define ICETABLES_SLACK_H

#include "platform.h"
#include "ranges.h"
#include "table.h"

#define KELVIN_SLACK 1e-6
#define RELATIVE_SLACK 1e-9
#define FLOAT32_SLACK (1.0 / 8388608)
#define CURVE_SLACK 1e-7 /* in kelvins, for a curve's own error */

typedef struct {
    double absolute, relative;
} slack;

/* `float32` has a bit for each input that has no more precision than that. */
static slack input_slack(const icetables_table *t, int input, unsigned float32) {
    const int is_float32 = float32 >> input & 1;
    const slack in_kelvins = {is_float32 ? FLOAT32_SLACK * 273.16 : KELVIN_SLACK, 0};
    const slack otherwise = {0, is_float32 ? FLOAT32_SLACK : RELATIVE_SLACK};
    return t->input[input].in_kelvins ? in_kelvins : otherwise;
}

/* That of the input that a curve lies along. */
static slack margin_slack(const array *curve, unsigned float32) {
    const unsigned any_float32 = float32 & inputs_of_margin(curve) ? ~0u : 0;
    slack s = input_slack(curve->table, curve->along, any_float32);
    if (curve->table->input[curve->along].in_kelvins) s.absolute += CURVE_SLACK;
    return s;
}

INLINE double slack_at(slack s, double end) { return s.absolute + s.relative * fabs(end); }

/* Move *x, which is no NaN, into a range. True if it was further out than the slack. */
INLINE int move_into(double *x, range r, slack s) {
    const double given = *x, end = clip(given, r.low, r.high), spare = slack_at(s, end);
    *x = end;
    return (given < end - spare) | (given > end + spare);
}

/* The values of the moved input that a bound allows, where its curve has this level. */
INLINE range allowed_by(const bound *b, double level) {
    const range allowed = {without_nan(level) - b->range.high, without_nan(level) - b->range.low};
    return allowed;
}

#endif

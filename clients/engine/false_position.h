/* Narrowing a bracket around a change of sign, until its ends are neighbouring numbers.
 *
 * This is the Illinois method. It bisects whenever four steps have not halved the bracket, and so
 * also copes with a jump.
 */
#ifndef ICETABLES_FALSE_POSITION_H
#define ICETABLES_FALSE_POSITION_H

#include "platform.h"
#include "ranges.h"

#define MOST_TRIALS 1000

typedef struct {
    double x[2];      /* in either order */
    double weight[2]; /* at first, how far the function is from 0 there; never negative */
    double earlier_width, least_step;
    int trials, latest_end;
} bracket;

static bracket bracket_between(double x, double miss, double other_x, double other_miss) {
    const bracket b = {{x, other_x}, {fabs(miss), fabs(other_miss)}, fabs(other_x - x), 0, 0, -1};
    return b;
}

/* Where to try next. False if there is nowhere. */
static int next_trial(bracket *b, double *x) {
    const double width = b->x[1] - b->x[0], middle = b->x[0] + width / 2;
    if (!is_between(middle, b->x[0], b->x[1]) || ++b->trials > MOST_TRIALS) return 0;
    const double share = b->weight[0] / (b->weight[0] + b->weight[1] + DBL_MIN);
    *x = b->x[0] + width * share;
    if (!is_between(*x, b->x[0], b->x[1])) { /* One end is all but a root: step just past it. */
        const double end = b->x[share > 0.5];
        b->least_step = b->least_step ? 2 * b->least_step : DBL_EPSILON / 2;
        *x = end + copysign(b->least_step * fabs(end), middle - end);
    }
    const int checks_progress = b->trials % 4 == 0;
    const int is_slow = checks_progress && fabs(width) > b->earlier_width / 2;
    if (checks_progress) b->earlier_width = fabs(width);
    if (is_slow || !is_between(*x, b->x[0], b->x[1])) *x = middle;
    return 1;
}

/* `end` is 0 or 1. */
static void move_end(bracket *b, int end, double x, double miss) {
    b->x[end] = x;
    b->weight[end] = fabs(miss);
    if (end == b->latest_end) b->weight[!end] /= 2;
    b->latest_end = end;
}

#endif

/* Ranges of numbers, and comparisons that are safe with NaN.
 *
 * A model may trap invalid operations, which ordering a NaN is. C's quiet comparisons are no help,
 * because compilers turn them into ones that signal. So a number that may be NaN is compared only
 * by its bits, or after `without_nan`.
 */
#ifndef ICETABLES_RANGES_H
#define ICETABLES_RANGES_H

#include "platform.h"

/* No node or range lies beyond this, so that differences of them are finite. */
#define MODERATE 1e300

typedef struct {
    double low, high;
} range;

/* A range, as the sort key of its low end and the number of keys in it. */
typedef struct {
    uint64_t low, count;
} key_range;

static const range NOWHERE = {MODERATE, -MODERATE}, ANYWHERE = {-MODERATE, MODERATE};
static const range ALL_BUT_NAN = {-HUGE_VAL, HUGE_VAL};

INLINE uint64_t to_bits(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

INLINE double from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* An integer that sorts as x does, if it is read as signed. A NaN sorts beyond the infinities, and
 * -0 just below 0. */
INLINE uint64_t sort_key(double x) { return to_bits(x) ^ (0 - (to_bits(x) >> 63)) >> 1; }

INLINE key_range keys_of(range r) {
    uint64_t low = sort_key(r.low), high = sort_key(r.high);
    low -= low == 0; /* An end at either zero takes in the other. */
    high += high == UINT64_MAX;
    const key_range keys = {low, r.low > r.high ? 0 : high - low + 1};
    return keys;
}

INLINE int within_keys(double x, key_range keys) { return sort_key(x) - keys.low < keys.count; }

/* Whether |x| > reach, or x is NaN. */
INLINE int is_beyond(double x, double reach) { return to_bits(x) << 1 > to_bits(reach) << 1; }

/* The same as all ones or 0, for loops that vectorise. */
INLINE uint64_t mask_beyond(double x, double reach) {
    return 0 - ((to_bits(reach) - (to_bits(x) & INT64_MAX)) >> 63);
}

/* All ones if x is +0 or more. 0 if it is -0, less or NaN. */
INLINE uint64_t mask_not_negative(double x) {
    return ((to_bits(x) | (to_bits(HUGE_VAL) - to_bits(x))) >> 63) - 1;
}

/* Unlike isnan, this raises nothing for a signalling NaN. */
INLINE int is_nan(double x) { return is_beyond(x, HUGE_VAL); }

/* x if it is moderate. Otherwise, NaN included, a finite number beyond all moderate ones. */
INLINE double without_nan(double x) {
    const uint64_t replaced = mask_beyond(x, 2 * MODERATE) & INT64_MAX; /* The sign stays. */
    return from_bits((to_bits(x) & ~replaced) | (to_bits(2 * MODERATE) & replaced));
}

/* x where the mask is all ones, and `otherwise` where it is 0. */
INLINE double where(uint64_t mask, double x, double otherwise) {
    return from_bits((to_bits(x) & mask) | (to_bits(otherwise) & ~mask));
}

/* x may not be NaN. */
INLINE double clip(double x, double low, double high) {
    x = x > low ? x : low;
    return x < high ? x : high;
}

INLINE range moderated(range r) {
    const range result = {clip(r.low, -MODERATE, MODERATE), clip(r.high, -MODERATE, MODERATE)};
    return result;
}

/* What two ranges have in common. Its ends cross if that is nothing. */
INLINE range overlap(range r, range other) {
    const range result = {r.low > other.low ? r.low : other.low,
                          r.high < other.high ? r.high : other.high};
    return result;
}

/* A range widened to take in x. ANYWHERE if x is NaN or not moderate. */
INLINE range including(range r, double x) {
    const double number = without_nan(x);
    const range wider = {r.low < number ? r.low : number, r.high > number ? r.high : number};
    return UNLIKELY(is_beyond(x, MODERATE)) ? ANYWHERE : wider;
}

/* Far more than the round-off in numbers of this size. */
INLINE double cushion(double x) { return 1e-9 * fabs(x); }

INLINE int same_range(range r, range other) { return r.low == other.low && r.high == other.high; }

INLINE int is_between(double x, double a, double b) { return (a < x && x < b) || (b < x && x < a); }

static void set_nan(double *values, size_t count) {
    for (size_t i = 0; values && i < count; i++) values[i] = NAN;
}

#endif

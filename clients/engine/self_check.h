/* Whether this file's arithmetic is IEEE 754's, as it was compiled and as the processor is set.
 *
 * Some compiler flags change results and define no macro. Each test is an expression that one such
 * flag rewrites, on numbers that the compiler cannot see.
 */
#ifndef ICETABLES_SELF_CHECK_H
#define ICETABLES_SELF_CHECK_H

#include "platform.h"
#include "log_exp.h"
#include "ranges.h"

NOT_INLINE int arithmetic_is_exact(void) {
    static const volatile double hidden[] = {1, 3, 5, 0x1p-30, 0x1p60, NAN, HUGE_VAL};
    const double one = hidden[0], three = hidden[1], five = hidden[2];
    const double tiny = hidden[3], large = hidden[4], nan = hidden[5], infinity = hidden[6];

    const int keeps_order = (one + large) - large == 0;
    const int rounds_products = (one + tiny) * (one - tiny) - one == 0;
    const int divides = to_bits(five / 3) == 0x3ffaaaaaaaaaaaab;
    const int rounds_to_nearest = one + tiny * tiny == one && one - tiny * tiny == one;
    const int knows_nan = isnan(nan) && nan != nan;
    const int knows_infinity = isinf(infinity) && !isfinite(infinity);
    const int takes_logarithms = to_bits(fast_log(three)) == 0x3ff193ea7aad030b;
    const int exponentiates = to_bits(fast_exp(five)) == 0x40628d389970338f;
    return keeps_order && rounds_products && divides && rounds_to_nearest && knows_nan &&
           knows_infinity && takes_logarithms && exponentiates;
}

#endif

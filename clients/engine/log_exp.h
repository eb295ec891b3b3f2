/* A logarithm and an exponential that vectorise, and give the same bits whether they do or not.
 * Those of libm would take most of an array lookup's time. These are good to about 2 ulp. */
#ifndef ICETABLES_LOG_EXP_H
#define ICETABLES_LOG_EXP_H

#include "platform.h"
#include "ranges.h"

/* How far from 0 fast_exp works. */
#define EXP_REACH 708.0

#define LN2_HIGH 0.69314718036912381649 /* its low 21 bits are 0, so multiples are exact */
#define LN2_LOW 1.9082149292705877e-10

/* For positive, normal x = m 2^e with m within sqrt(2) of 1: log m = 2 atanh((m - 1)/(m + 1)). */
INLINE double fast_log(double x) {
    const uint64_t root_half = 0x3fe6a09e667f3bcd;
    uint64_t shifted = to_bits(x) + (to_bits(1.0) - root_half);
    double e = from_bits(0x4330000000000000 | shifted >> 52) - (4503599627370496.0 + 1023);
    double m = from_bits((shifted & 0x000fffffffffffff) + root_half);
    double s = (m - 1) / (m + 1), z = s * s, z2 = z * z, z4 = z2 * z2;
    double tail = (2.0 / 3 + 2.0 / 5 * z) + z2 * (2.0 / 7 + 2.0 / 9 * z) +
                  z4 * ((2.0 / 11 + 2.0 / 13 * z) + z2 * (2.0 / 15 + 2.0 / 17 * z) + 2.0 / 19 * z4);
    return e * LN2_HIGH + (2 * s + (s * z * tail + e * LN2_LOW));
}

/* 2^(j/64). */
static const double POWERS_OF_TWO[64] = {
    1.0000000000000000, 1.0108892860517005, 1.0218971486541166, 1.0330248790212284,
    1.0442737824274138, 1.0556451783605572, 1.0671404006768237, 1.0787607977571199,
    1.0905077326652577, 1.1023825833078409, 1.1143867425958924, 1.1265216186082418,
    1.1387886347566916, 1.1511892299529827, 1.1637248587775775, 1.1763969916502812,
    1.1892071150027210, 1.2021567314527031, 1.2152473599804690, 1.2284805361068700,
    1.2418578120734840, 1.2553807570246911, 1.2690509571917332, 1.2828700160787783,
    1.2968395546510096, 1.3109612115247644, 1.3252366431597413, 1.3396675240533029,
    1.3542555469368927, 1.3690024229745905, 1.3839098819638320, 1.3989796725383112,
    1.4142135623730951, 1.4296133383919700, 1.4451808069770467, 1.4609177941806470,
    1.4768261459394993, 1.4929077282912648, 1.5091644275934228, 1.5255981507445384,
    1.5422108254079407, 1.5590044002378369, 1.5759808451078865, 1.5931421513422670,
    1.6104903319492543, 1.6280274218573478, 1.6457554781539649, 1.6636765803267364,
    1.6817928305074290, 1.7001063537185235, 1.7186192981224779, 1.7373338352737062,
    1.7562521603732995, 1.7753764925265212, 1.7947090750031072, 1.8142521755003989,
    1.8340080864093424, 1.8539791250833855, 1.8741676341103000, 1.8945759815869656,
    1.9152065613971474, 1.9360617934922943, 1.9571441241754002, 1.9784560263879509,
};

/* For |y| <= EXP_REACH, exp y = 2^(k/64) exp r, with r small. Returns exp r - 1, by its series. */
INLINE double exp_rest(double y, uint64_t *k) {
    const double round = 6755399441055744.0; /* adding it leaves an integer in the low bits */
    const double shifted = y * (64 * 1.4426950408889634) + round, whole = shifted - round;
    const double r = (y - whole * (LN2_HIGH / 64)) - whole * (LN2_LOW / 64), r2 = r * r;
    *k = to_bits(shifted);
    return (r + r2 * (1.0 / 2 + 1.0 / 6 * r)) + r2 * r2 * (1.0 / 24 + 1.0 / 120 * r);
}

INLINE double exp_from(double rest, uint64_t k) {
    const double power = POWERS_OF_TWO[k & 63];
    return from_bits(to_bits(power + power * rest) + (k >> 6 << 52));
}

INLINE double fast_exp(double y) {
    uint64_t k;
    const double rest = exp_rest(y, &k);
    return exp_from(rest, k);
}

#endif

/* Arithmetic that vectorises, and gives the same bits whether it does or not.
 *
 * A model may trap invalid operations, which ordering a NaN is. So a number that may be NaN is
 * compared only with `within`, or after `tamed`.
 */

typedef struct {
    double low, high;
} range;

/* No node or range lies beyond this, so that differences of them are finite. */
#define MODERATE 1e300
/* How far from 0 fast_exp works. */
#define EXP_REACH 708.0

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

INLINE double clip(double x, double low, double high) {
    x = x > low ? x : low;
    return x < high ? x : high;
}

INLINE int within(double x, range r) { return isgreaterequal(x, r.low) & islessequal(x, r.high); }

/* x if it is moderate. Otherwise, NaN included, a finite number that lies in no range. */
INLINE double tamed(double x) { return clip(x == x ? x : HUGE_VAL, -2 * MODERATE, 2 * MODERATE); }

/* All ones if |x| > reach or x is NaN, else 0. */
INLINE uint64_t mask_beyond(double x, double reach) {
    return 0 - ((to_bits(reach) - (to_bits(x) & INT64_MAX)) >> 63);
}

/* libm's log and exp would take most of an array lookup's time, since compilers cannot vectorise
 * them. These can be vectorised, and are good to about 2 ulp. */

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

/* For |y| <= EXP_REACH: 2^k times Taylor's series at y - k log 2. */
INLINE double fast_exp(double y) {
    const double round = 6755399441055744.0; /* adding it leaves an integer in the low bits */
    double shifted = y * 1.4426950408889634 + round, k = shifted - round;
    double r = (y - k * LN2_HIGH) - k * LN2_LOW, r2 = r * r, r4 = r2 * r2;
    double low = (1.0 / 2 + 1.0 / 6 * r) + r2 * (1.0 / 24 + 1.0 / 120 * r);
    double middle = (1.0 / 720 + 1.0 / 5040 * r) + r2 * (1.0 / 40320 + 1.0 / 362880 * r);
    double high = (1.0 / 3628800 + 1.0 / 39916800 * r) + 1.0 / 479001600 * r2;
    double series = 1 + (r + r2 * (low + r4 * (middle + r4 * high)));
    return series * from_bits((to_bits(shifted) + 1023) << 52);
}

/* Four doubles, in one register where there are such. GCC prints a note for any function that
 * takes one as an argument, so none does. */
#ifdef USE_GNU_C
#pragma GCC diagnostic ignored "-Wpsabi" /* The functions that return one are always inlined. */
typedef double quad __attribute__((vector_size(32), aligned(8)));
#define LANE(q, j) (q)[j]
#define plus(a, b) ((a) + (b))
#define minus(a, b) ((a) - (b))
#define times(a, b) ((a) * (b))
INLINE quad quad_of(double a, double b, double c, double d) { return (quad){a, b, c, d}; }
#else
typedef struct {
    double at[4];
} quad;
#define LANE(q, j) (q).at[j]
#define DEFINE_ELEMENTWISE(name, operator)                                                         \
    INLINE quad name(quad a, quad b) {                                                             \
        for (int j = 0; j < 4; j++) a.at[j] operator b.at[j];                                      \
        return a;                                                                                  \
    }
DEFINE_ELEMENTWISE(plus, +=)
DEFINE_ELEMENTWISE(minus, -=)
DEFINE_ELEMENTWISE(times, *=)
INLINE quad quad_of(double a, double b, double c, double d) { return (quad){{a, b, c, d}}; }
#endif

INLINE quad quad_at(const void *values) {
    quad q;
    memcpy(&q, values, sizeof q);
    return q;
}

INLINE quad all(double x) { return quad_of(x, x, x, x); }

/* The sum of the products of four numbers with four others. */
INLINE double dot(const void *four, const double *others) {
    const quad q = times(quad_at(four), quad_at(others));
    return (LANE(q, 0) + LANE(q, 2)) + (LANE(q, 1) + LANE(q, 3));
}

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

static const range NOWHERE = {MODERATE, -MODERATE};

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

INLINE int same_range(range r, range other) { return r.low == other.low && r.high == other.high; }

/* All ones if |x| > reach or x is NaN, else 0. */
INLINE uint64_t mask_beyond(double x, double reach) {
    return 0 - ((to_bits(reach) - (to_bits(x) & INT64_MAX)) >> 63);
}

/* All ones if x >= 0, else 0. Adding 0 turns -0 into 0. */
INLINE uint64_t mask_not_negative(double x) {
    const uint64_t bits = to_bits(x + 0.0);
    return ((bits | (to_bits(HUGE_VAL) - bits)) >> 63) - 1;
}

/* x if it is moderate. Otherwise, NaN included, a finite number that lies in no range. */
INLINE double tamed(double x) {
    const uint64_t wild = mask_beyond(x, 2 * MODERATE) & INT64_MAX; /* The sign stays. */
    return from_bits((to_bits(x) & ~wild) | (to_bits(2 * MODERATE) & wild));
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

/* Four doubles and two, each in one register where there are such. GCC prints a note for any
 * function that takes four as an argument, so none does. */
#ifdef USE_GNU_C
/* Where kernels are compiled for two kinds of processor, what returns four is always inlined. */
#pragma GCC diagnostic ignored "-Wpsabi"
typedef double quad __attribute__((vector_size(32), aligned(8)));
typedef double pair __attribute__((vector_size(16), aligned(8)));
#define LANE(q, j) (q)[j]
#define plus(a, b) ((a) + (b))
#define minus(a, b) ((a) - (b))
#define times(a, b) ((a) * (b))
#define scaled_by(x, a) ((x) * (a))
INLINE quad quad_of(double a, double b, double c, double d) { return (quad){a, b, c, d}; }
#else
typedef struct {
    double at[4];
} quad;
typedef quad pair; /* with two zeros */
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
INLINE quad scaled_by(double x, quad a) { return times(quad_of(x, x, x, x), a); }
#endif

INLINE quad quad_at(const void *values) {
    quad q;
    memcpy(&q, values, sizeof q);
    return q;
}

INLINE pair pair_at(const void *values) {
    pair p;
    memset(&p, 0, sizeof p);
    memcpy(&p, values, 2 * sizeof(double));
    return p;
}

/* Two pairs side by side; and lanes n and n + 2 of two quads, taking turns. */
#if defined(USE_GNU_C) && (defined(__clang__) || __GNUC__ >= 12)
#define side_by_side(a, b) __builtin_shufflevector(a, b, 0, 1, 2, 3)
#define by_turns(a, b, n) __builtin_shufflevector(a, b, n, n + 4, n + 2, n + 6)
#else
#define side_by_side(a, b) quad_of(LANE(a, 0), LANE(a, 1), LANE(b, 0), LANE(b, 1))
#define by_turns(a, b, n) quad_of(LANE(a, n), LANE(b, n), LANE(a, n + 2), LANE(b, n + 2))
#endif

INLINE quad pairs_at(const void *one, const void *other) {
    const pair a = pair_at(one), b = pair_at(other);
    return side_by_side(a, b);
}

/* Two numbers that add up to `dot`. */
INLINE pair half_dot(const void *four, const double *others) {
    const quad q = times(quad_at(four), quad_at(others));
    return plus(pair_at(&q), pair_at((const char *)&q + 2 * sizeof(double)));
}

/* The sum of the products of four numbers with four others. */
INLINE double dot(const void *four, const double *others) {
    const pair halves = half_dot(four, others);
    return LANE(halves, 0) + LANE(halves, 1);
}

/* Four doubles and two, each in one register where there are such. */
#ifndef ICETABLES_VECTORS_H
#define ICETABLES_VECTORS_H

#include "platform.h"

#ifdef USE_GNU_C
/* Where kernels are compiled for two kinds of processor, what returns four is always inlined. GCC
 * prints a note for any function that takes four as an argument, so none does. */
#pragma GCC diagnostic ignored "-Wpsabi"
typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));
typedef double pair __attribute__((vector_size(16), aligned(8), may_alias));
#define LANE(q, j) (q)[j]
#define plus(a, b) ((a) + (b))
#define minus(a, b) ((a) - (b))
#define times(a, b) ((a) * (b))
#define scaled_by(x, a) ((x) * (a))
INLINE quad quad_of(double a, double b, double c, double d) { return (quad){a, b, c, d}; }
INLINE pair pair_of(double a, double b) { return (pair){a, b}; }
/* Under some flags GCC would take a memcpy in halves, through the stack, at five times the cost. */
INLINE quad quad_at(const void *values) { return *(const quad *)values; }
INLINE pair pair_at(const void *values) { return *(const pair *)values; }
#define store_quad(values, q) (*(quad *)(values) = (q))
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
INLINE pair pair_of(double a, double b) { return quad_of(a, b, 0, 0); }
INLINE quad scaled_by(double x, quad a) { return times(quad_of(x, x, x, x), a); }
INLINE pair pair_at(const void *values) {
    return pair_of(((const double *)values)[0], ((const double *)values)[1]);
}
INLINE quad quad_at(const void *values) {
    const double *v = values;
    return quad_of(v[0], v[1], v[2], v[3]);
}
INLINE void store_quad(double *values, quad q) { memcpy(values, &q, sizeof q); }
#endif

INLINE quad quad_from_floats(const float *f) { return quad_of(f[0], f[1], f[2], f[3]); }

INLINE pair pair_from_floats(const float *f) { return pair_of(f[0], f[1]); }

/* The sum of the products of four numbers with four others. */
INLINE double dot(const void *four, const double *others) {
    const quad q = times(quad_at(four), quad_at(others));
    const pair halves = plus(pair_at(&q), pair_at((const char *)&q + 2 * sizeof(double)));
    return LANE(halves, 0) + LANE(halves, 1);
}

#endif

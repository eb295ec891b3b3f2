/* Sums over multilinear stencils, for four members at a time. They take the steps of sums.h in the
 * same order, and so give the same bits. */

/* Two members share a quad: each has its two nodes on the last axis. `name` sums over an array's
 * first axis what `inner` gives for the others. */
#define TWIN_PARAMETERS const double *one, const double *other, const size_t *stride, const quad *w
#define DEFINE_TWIN_FOLD(name, inner)                                                              \
    INLINE quad name(TWIN_PARAMETERS) {                                                            \
        const quad first = inner(one, other, stride + 1, w + 1);                                   \
        const quad second = inner(one + *stride, other + *stride, stride + 1, w + 1);              \
        return plus(first, times(*w, minus(second, first)));                                       \
    }

INLINE quad twins1(TWIN_PARAMETERS) { return (void)stride, (void)w, pairs_at(one, other); }
DEFINE_TWIN_FOLD(twins2, twins1)
DEFINE_TWIN_FOLD(twins3, twins2)
DEFINE_TWIN_FOLD(twins4, twins3)
DEFINE_TWIN_FOLD(twins5, twins4)

INLINE quad twins(int rank, TWIN_PARAMETERS) {
    return rank == 1   ? twins1(one, other, stride, w)
           : rank == 2 ? twins2(one, other, stride, w)
           : rank == 3 ? twins3(one, other, stride, w)
           : rank == 4 ? twins4(one, other, stride, w)
                       : twins5(one, other, stride, w);
}

/* The members from i to i + 3. */
INLINE void sum_four(int rank, const double *values, const size_t *stride, const size_t *offset,
                     const double *const *weights, size_t i, double *sums) {
    quad of_even[MAX_INPUTS], of_odd[MAX_INPUTS];
    UNROLLED for (int k = 0; k < rank; k++) {
        const quad w = quad_at(weights[k] + i);
        of_even[k] = by_turns(w, w, 0);
        of_odd[k] = by_turns(w, w, 1);
    }
    const quad even = twins(rank, values + offset[i], values + offset[i + 2], stride, of_even);
    const quad odd = twins(rank, values + offset[i + 1], values + offset[i + 3], stride, of_odd);
    const quad lower = by_turns(even, odd, 0), upper = by_turns(even, odd, 1);
    const quad four = plus(lower, times(quad_at(weights[rank - 1] + i), minus(upper, lower)));
    memcpy(sums + i, &four, sizeof four);
}

/* The weighted sum over a stencil, for any shape of array. kernels.h compiles it for each. */

/* `name` sums over an array's first axis what `inner` gives for the others. The last axis is left,
 * so that its nodes share a register: four of them in a quad, or two in a pair. */
#define FOLD_PARAMETERS                                                                            \
    const double *corner, const size_t *stride, const double *const *weights, unsigned cubic
#define INNER(inner, j) inner(corner + (j) * *stride, stride + 1, weights + 1, cubic >> 1)

/* Unrolled, for where it is known whether the axis is cubic. */
#define DEFINE_FOLD(type, name, inner)                                                             \
    INLINE type name(FOLD_PARAMETERS) {                                                            \
        const double *w = *weights;                                                                \
        const type first = INNER(inner, 0), second = INNER(inner, 1);                              \
        if (!(cubic & 1)) return plus(first, scaled_by(w[0], minus(second, first)));               \
        const type third = INNER(inner, 2), fourth = INNER(inner, 3);                              \
        return plus(plus(scaled_by(w[0], first), scaled_by(w[1], second)),                         \
                    plus(scaled_by(w[2], third), scaled_by(w[3], fourth)));                        \
    }

/* A loop, for the outer axes of a large stencil. */
#define DEFINE_OUTER_FOLD(type, name, inner)                                                       \
    INLINE type name(FOLD_PARAMETERS) {                                                            \
        static const double zeros[4] = {0};                                                        \
        const double *w = *weights;                                                                \
        type sum = type##_at(zeros);                                                               \
        const size_t width = cubic & 1 ? 4 : 2;                                                    \
        NOT_UNROLLED for (size_t j = 0; j < width; j++) {                                          \
            const double weight = cubic & 1 ? w[j] : j ? w[0] : 1 - w[0];                          \
            sum = plus(sum, scaled_by(weight, INNER(inner, j)));                                   \
        }                                                                                          \
        return sum;                                                                                \
    }

#define DEFINE_FOLDS(type)                                                                         \
    INLINE type type##1(FOLD_PARAMETERS) {                                                         \
        return (void)stride, (void)weights, (void)cubic, type##_at(corner);                        \
    }                                                                                              \
    DEFINE_FOLD(type, type##2, type##1)                                                            \
    DEFINE_FOLD(type, type##3, type##2)                                                            \
    DEFINE_OUTER_FOLD(type, type##4, type##3)                                                      \
    DEFINE_OUTER_FOLD(type, type##5, type##4)
DEFINE_FOLDS(quad)
DEFINE_FOLDS(pair)
DEFINE_FOLD(pair, linear4, pair3)
DEFINE_FOLD(pair, linear5, linear4)

#define FOLD(name) name(corner, stride, weights, cubic)

/* `all_linear` says that no axis is cubic, where the compiler cannot tell. */
INLINE double stencil_sum(int rank, int all_linear, FOLD_PARAMETERS) {
    if (rank == 0) return *corner;
    const double *w = weights[rank - 1];
    if (cubic >> (rank - 1) & 1) {
        const quad row = rank == 1   ? FOLD(quad1)
                         : rank == 2 ? FOLD(quad2)
                         : rank == 3 ? FOLD(quad3)
                         : rank == 4 ? FOLD(quad4)
                                     : FOLD(quad5);
        return dot(&row, w);
    }
    if (rank == 1) return corner[0] + *w * (corner[1] - corner[0]);
    const pair row = rank == 2   ? FOLD(pair2)
                     : rank == 3 ? FOLD(pair3)
                     : rank == 4 ? (all_linear ? FOLD(linear4) : FOLD(pair4))
                                 : (all_linear ? FOLD(linear5) : FOLD(pair5));
    return LANE(row, 0) + *w * (LANE(row, 1) - LANE(row, 0));
}

/* A sum_kernel, given the array's shape. */
INLINE void sum_members(int rank, int all_linear, unsigned cubic, const array *a,
                        const size_t *restrict offset, const double *const *weights,
                        const member *restrict chosen, int count, double *restrict sums) {
    const double *values = a->values, *rows[MAX_INPUTS], *own[MAX_INPUTS];
    size_t stride[MAX_INPUTS];
    UNROLLED for (int k = 0; k < rank; k++) rows[k] = weights[k], stride[k] = a->stride[k];
    size_t j = 0;
    if (rank && all_linear && !cubic && count > 3 && chosen[count - 1] == count - 1)
        for (; j + 3 < (size_t)count; j += 4) sum_four(rank, values, stride, offset, rows, j, sums);
    for (; j < (size_t)count; j++) {
        const size_t i = chosen[j];
        UNROLLED for (int k = 0; k < rank; k++) own[k] = rows[k] + i * weight_count(cubic >> k & 1);
        sums[j] = stencil_sum(rank, all_linear, values + offset[i], stride, own, cubic);
    }
}

static const member THE_FIRST[1] = {0};

/* A state_kernel, given the array's rank and cubic axes. With `by_kernel` the sum is not inline. */
INLINE double sum_at_state(int rank, unsigned cubic, int by_kernel, const array *a, place *at) {
    const double *weights[MAX_INPUTS];
    size_t offset = 0;
    double sum;
    for (int k = 0; k < rank; k++) {
        const int c = a->axis[k]->coordinate;
        locate(a->axis[k], cubic >> k & 1, at);
        offset += (size_t)at->first[c] * a->stride[k];
        weights[k] = at->weights[c];
    }
    at->offset = offset;
    if (!by_kernel) return stencil_sum(rank, 0, a->values + offset, a->stride, weights, cubic);
    a->sum(a, &at->offset, weights, THE_FIRST, 1, &sum);
    return sum;
}

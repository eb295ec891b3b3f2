/* The loops that take the time: sums over stencils, and the steps of a block that vectorise.
 *
 * Each is written once, as an inline function. At the end of the file they are compiled for the
 * usual shapes of array, so that their loops unroll, and for each kind of processor.
 */

/* ---- The sum over a stencil ----------------------------------------------------------------- */

/* The last axis is summed last, so that until then its nodes share a register. */
INLINE quad fold1(const double *corner, const size_t *stride, const double *const *weights,
                  unsigned cubic, int last_is_cubic) {
    (void)stride, (void)weights, (void)cubic;
    return last_is_cubic ? quad_at(corner) : quad_of(corner[0], corner[1], 0, 0);
}

/* Sums over the first axis what `inner` gives for the others. */
#define DEFINE_FOLD(name, inner, UNROLLING)                                                        \
    INLINE quad name(const double *corner, const size_t *stride, const double *const *weights,     \
                     unsigned cubic, int last_is_cubic) {                                          \
        const double *w = *weights;                                                               \
        quad sum = all(0);                                                                         \
        UNROLLING for (size_t j = 0; j < 4; j++) {                                                 \
            if (j == 2 && !(cubic & 1)) break;                                                     \
            quad node =                                                                            \
                inner(corner + j * *stride, stride + 1, weights + 1, cubic >> 1, last_is_cubic);   \
            if (cubic & 1)                                                                         \
                sum = j ? plus(sum, times(all(w[j]), node)) : times(all(w[0]), node);              \
            else                                                                                   \
                sum = j ? plus(sum, times(all(w[0]), minus(node, sum))) : node;                    \
        }                                                                                          \
        return sum;                                                                                \
    }
DEFINE_FOLD(fold2, fold1, UNROLLED)
DEFINE_FOLD(fold3, fold2, UNROLLED)
DEFINE_FOLD(fold4, fold3, NOT_UNROLLED)
DEFINE_FOLD(fold5, fold4, NOT_UNROLLED)

INLINE double stencil_sum(int rank, unsigned cubic, int last_is_cubic, const double *corner,
                          const size_t *stride, const double *const *weights) {
    if (rank == 0) return *corner;
    quad row = rank == 1   ? fold1(corner, stride, weights, cubic, last_is_cubic)
               : rank == 2 ? fold2(corner, stride, weights, cubic, last_is_cubic)
               : rank == 3 ? fold3(corner, stride, weights, cubic, last_is_cubic)
               : rank == 4 ? fold4(corner, stride, weights, cubic, last_is_cubic)
                           : fold5(corner, stride, weights, cubic, last_is_cubic);
    const double *w = weights[rank - 1];
    if (last_is_cubic) return dot(&row, w);
    return LANE(row, 0) + *w * (LANE(row, 1) - LANE(row, 0));
}

/* A sum_kernel, given the array's shape. */
INLINE void sum_members(int rank, unsigned cubic, int last_is_cubic, const array *a,
                        const size_t *offset, const double *const *weights, const member *chosen,
                        int count, double *restrict sums) {
    for (int j = 0; j < count; j++) {
        const size_t i = chosen[j];
        const double *own[MAX_INPUTS];
        for (int k = 0; k < rank; k++) own[k] = weights[k] + i * (size_t)weight_count(cubic >> k & 1);
        sums[j] = stencil_sum(rank, cubic, last_is_cubic, a->values + offset[i], a->stride, own);
    }
}

static const member THE_FIRST[1] = {0};

/* Locates a state on each axis of an array, and sets at->offset. */
INLINE void locate_all(int rank, unsigned cubic, const array *a, place *at,
                       const double **weights) {
    size_t offset = 0;
    for (int k = 0; k < rank; k++) {
        const int c = a->axis[k]->coordinate;
        locate(a->axis[k], cubic >> k & 1, at);
        offset += (size_t)at->first[c] * a->stride[k];
        weights[k] = at->weights[c];
    }
    at->offset = offset;
}

/* A state_kernel, given the array's shape. */
INLINE double sum_at_state(int rank, unsigned cubic, int last_is_cubic, const array *a, place *at) {
    const double *weights[MAX_INPUTS];
    locate_all(rank, cubic, a, at, weights);
    return stencil_sum(rank, cubic, last_is_cubic, a->values + at->offset, a->stride, weights);
}

/* A state_kernel for any array. */
INLINE double sum_at_state_by_kernel(const array *a, place *at) {
    const double *weights[MAX_INPUTS];
    double sum;
    locate_all(a->rank, a->cubic, a, at, weights);
    a->sum(a, &at->offset, weights, THE_FIRST, 1, &sum);
    return sum;
}

/* ---- Rows of a block ------------------------------------------------------------------------ */

INLINE void tame_row(const double *restrict given, int count, double *restrict x) {
    for (int i = 0; i < count; i++) x[i] = tamed(given[i]);
}

/* Whether all of x less slope times y are in a range. Both are tame. */
INLINE int row_is_within(const double *x, double slope, const double *y, int count, range r) {
    uint64_t signs = 0;
    for (int i = 0; i < count; i++) {
        double level = x[i] - slope * y[i];
        signs |= to_bits(level - r.low) | to_bits(r.high - level);
    }
    return !(signs >> 63);
}

INLINE void add_offsets(const int *restrict first, size_t stride, int count,
                        size_t *restrict offset) {
    if (stride <= UINT32_MAX) /* then the products vectorise */
        for (int i = 0; i < count; i++) offset[i] += (size_t)(uint32_t)first[i] * (uint32_t)stride;
    else
        for (int i = 0; i < count; i++) offset[i] += (size_t)first[i] * stride;
}

/* Turns sums into physical values, or into NaN where that takes care. Says if there are any NaN. */
INLINE int unscale_row(int is_log, int count, double *y) {
    const double reach = is_log ? EXP_REACH : DBL_MAX;
    uint64_t any_beyond = 0;
    for (int i = 0; i < count; i++) any_beyond |= mask_beyond(y[i], reach);
    if (any_beyond) {
        for (int i = 0; i < count; i++)
            y[i] = mask_beyond(y[i], reach) ? NAN : is_log ? fast_exp(y[i]) : y[i];
    } else if (is_log) {
        for (int i = 0; i < count; i++) y[i] = fast_exp(y[i]);
    }
    return any_beyond != 0;
}

/* ---- The compiled kernels ------------------------------------------------------------------- */

/* The shapes that have kernels of their own: name, rank, cubic axes, whether the last is cubic.
 * With ANY, the kernel asks the array which of the other axes are cubic. */
#define ANY (a->cubic)
#define SMALL_SHAPES(X, cpu)                                                                       \
    X(cpu, point, 0, 0, 0)                                                                         \
    X(cpu, l, 1, 0, 0) X(cpu, c, 1, 1, 1)                                                          \
    X(cpu, ll, 2, 0, 0) X(cpu, cl, 2, 1, 0) X(cpu, lc, 2, 2, 1) X(cpu, cc, 2, 3, 1)
#define LARGE_SHAPES(X, cpu)                                                                       \
    X(cpu, lll, 3, 0, 0) X(cpu, xxl, 3, ANY, 0) X(cpu, xxc, 3, ANY, 1)                             \
    X(cpu, llll, 4, 0, 0) X(cpu, xxxl, 4, ANY, 0) X(cpu, xxxc, 4, ANY, 1)                          \
    X(cpu, lllll, 5, 0, 0) X(cpu, xxxxl, 5, ANY, 0) X(cpu, xxxxc, 5, ANY, 1)
enum { SMALL_COUNT = 7, SHAPE_COUNT = 16, LARGEST_RANK = 5 };

/* Where a shape stands in those lists. */
static int shape_number(int rank, unsigned cubic) {
    if (rank <= 2) return (1 << rank) - 1 + (int)cubic;
    return SMALL_COUNT + 3 * (rank - 3) + (cubic != 0) + (int)(cubic >> (rank - 1));
}

struct kernel_set {
    sum_kernel *sum[SHAPE_COUNT];
    state_kernel *at_state[SMALL_COUNT], *at_state_by_kernel;
    void (*locate_row)(const axis *, const double *, int, int *, double *);
    void (*tame_row)(const double *, int, double *);
    int (*row_is_within)(const double *, double, const double *, int, range);
    void (*add_offsets)(const int *, size_t, int, size_t *);
    int (*unscale_row)(int, int, double *);
};

#define DEFINE_SUM(cpu, name, rank, cubic, last)                                                   \
    FOR_##cpu void sum_##name##_##cpu(const array *a, const size_t *offset,                        \
                                      const double *const *weights, const member *chosen,          \
                                      int count, double *sums) {                                   \
        sum_members(rank, cubic, last, a, offset, weights, chosen, count, sums);                   \
    }
#define DEFINE_AT_STATE(cpu, name, rank, cubic, last)                                              \
    FOR_##cpu double at_state_##name##_##cpu(const array *a, place *at) {                          \
        return sum_at_state(rank, cubic, last, a, at);                                             \
    }
#define NAME_SUM(cpu, name, rank, cubic, last) sum_##name##_##cpu,
#define NAME_AT_STATE(cpu, name, rank, cubic, last) at_state_##name##_##cpu,

#define DEFINE_KERNELS(cpu)                                                                        \
    SMALL_SHAPES(DEFINE_SUM, cpu)                                                                  \
    LARGE_SHAPES(DEFINE_SUM, cpu)                                                                  \
    SMALL_SHAPES(DEFINE_AT_STATE, cpu)                                                             \
    FOR_##cpu double at_state_##cpu(const array *a, place *at) {                                   \
        return sum_at_state_by_kernel(a, at);                                                      \
    }                                                                                              \
    FOR_##cpu void locate_##cpu(const axis *a, const double *x, int n, int *first, double *w) {    \
        locate_row(a, x, n, first, w);                                                             \
    }                                                                                              \
    FOR_##cpu void tame_##cpu(const double *given, int n, double *x) { tame_row(given, n, x); }    \
    FOR_##cpu int within_##cpu(const double *x, double slope, const double *y, int n, range r) {   \
        return row_is_within(x, slope, y, n, r);                                                   \
    }                                                                                              \
    FOR_##cpu void offsets_##cpu(const int *first, size_t stride, int n, size_t *offset) {         \
        add_offsets(first, stride, n, offset);                                                     \
    }                                                                                              \
    FOR_##cpu int unscale_##cpu(int is_log, int n, double *y) { return unscale_row(is_log, n, y); } \
    static const kernel_set kernels_##cpu = {                                                      \
        {SMALL_SHAPES(NAME_SUM, cpu) LARGE_SHAPES(NAME_SUM, cpu)},                                 \
        {SMALL_SHAPES(NAME_AT_STATE, cpu)},                                                        \
        at_state_##cpu, locate_##cpu, tame_##cpu, within_##cpu, offsets_##cpu, unscale_##cpu};

#define FOR_portable static
DEFINE_KERNELS(portable)
#ifdef USE_AVX2
#define FOR_avx2 __attribute__((target("avx2"))) static
DEFINE_KERNELS(avx2)
#endif

static const kernel_set *best_kernels(void) {
#ifdef USE_AVX2
    if (has_avx2()) return &kernels_avx2;
#endif
    return &kernels_portable;
}

static void choose_kernels(array *a);

/* The array less one of its axes. */
static array without_axis(const array *a, int gone) {
    array rest = *a;
    const unsigned before = (1u << gone) - 1;
    rest.rank--;
    rest.cubic = (a->cubic & before) | (a->cubic >> 1 & ~before);
    for (int k = gone; k < rest.rank; k++) {
        rest.axis[k] = a->axis[k + 1];
        rest.stride[k] = a->stride[k + 1];
    }
    choose_kernels(&rest);
    return rest;
}

/* A sum_kernel for more axes than the compiled ones take: it sums over the first axis itself. */
static void sum_many_axes(const array *a, const size_t *offset, const double *const *weights,
                          const member *chosen, int count, double *sums) {
    const array rest = without_axis(a, 0);
    const int is_cubic = a->cubic & 1;
    size_t moved[BLOCK];
    double part[4][BLOCK];
    for (size_t node = 0; node < (is_cubic ? 4u : 2u); node++) {
        for (int j = 0; j < count; j++) moved[chosen[j]] = offset[chosen[j]] + node * a->stride[0];
        rest.sum(&rest, moved, weights + 1, chosen, count, part[node]);
    }
    for (int j = 0; j < count; j++) {
        const double *w = weights[0] + chosen[j] * weight_count(is_cubic);
        double y[4];
        for (int node = 0; node < (is_cubic ? 4 : 2); node++) y[node] = part[node][j];
        sums[j] = is_cubic ? dot(y, w) : y[0] + *w * (y[1] - y[0]);
    }
}

static void choose_kernels(array *a) {
    const kernel_set *kernels = a->table->kernels;
    const int shape = shape_number(a->rank, a->cubic);
    a->sum = !a->values               ? a->table->paged_sum
             : a->rank > LARGEST_RANK ? sum_many_axes
                                      : kernels->sum[shape];
    a->at_state = a->values && a->rank <= 2 ? kernels->at_state[shape] : kernels->at_state_by_kernel;
}

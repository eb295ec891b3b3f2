/* The loops that take the time, compiled for the usual shapes of array, so that they unroll.
 *
 * Where AVX2 is chosen at run time, there are two sets. That for processors without it has no
 * special cases for one state.
 */

/* A shape is a name, a rank, and a bit for each cubic axis. Of four or five axes, the array itself
 * says whether those before the last three are cubic. */
#define LINES_AND_PLANES(X) X(l, 1, 0) X(c, 1, 1) X(ll, 2, 0) X(cl, 2, 1) X(lc, 2, 2) X(cc, 2, 3)
#define SMALL_SHAPES(X) X(point, 0, 0) LINES_AND_PLANES(X)
#define EIGHT_SHAPES(X, name, rank, outer)                                                         \
    X(name##lll, rank, outer(0)) X(name##cll, rank, outer(1)) X(name##lcl, rank, outer(2))         \
    X(name##ccl, rank, outer(3)) X(name##llc, rank, outer(4)) X(name##clc, rank, outer(5))         \
    X(name##lcc, rank, outer(6)) X(name##ccc, rank, outer(7))
#define NO_OUTER(last) last
#define ONE_OUTER(last) (last << 1 | (a->cubic & 1))
#define TWO_OUTER(last) (last << 2 | (a->cubic & 3))
#define FIXED_SHAPES(X) SMALL_SHAPES(X) EIGHT_SHAPES(X, , 3, NO_OUTER) X(llll, 4, 0) X(lllll, 5, 0)
#define OUTER_SHAPES(X) EIGHT_SHAPES(X, x, 4, ONE_OUTER) EIGHT_SHAPES(X, xx, 5, TWO_OUTER)
enum { SMALL_COUNT = 7, FIXED_COUNT = 17, SHAPE_COUNT = 33, LARGEST_RANK = 5 };

/* Where a shape stands in those lists. */
static int shape_number(int rank, unsigned cubic) {
    if (rank <= 3) return (1 << rank) - 1 + (int)cubic;
    if (!cubic) return FIXED_COUNT - 2 + rank - 4;
    return FIXED_COUNT + 8 * (rank - 4) + (int)(cubic >> (rank - 3));
}

struct kernel_set {
    sum_kernel *sum[SHAPE_COUNT];
    void (*locate_row)(const axis *, const double *, int, const member *, int, int *, double *);
    const double *(*tame_row)(const double *, int, double *);
    member_set (*find_outside)(const double *, double, const double *, int, range);
    void (*find_offsets)(const array *, const int *const *, int, size_t *);
    int (*unscale_row)(int, int, double *);
    void (*find_candidates)(const section *, double, const footing *, const double *, candidates *);
    void (*find_candidate)(const section *, double, const place *, double, candidates *);
    state_kernel *at_state;
    shortcut_kernel *shortcut;
    state_kernel *const *at_state_by_shape; /* or NULL */
    shortcut_kernel *const *shortcut_by_shape;
    solving_kernel *const *solving_by_shape;
};

#ifdef USE_AVX2
#define KERNEL static
#define NAMED(name) name##_portable
#include "kernel_set.h"
#undef KERNEL
#undef NAMED
#define KERNEL __attribute__((target("avx2"))) static
#else
#define KERNEL static
#endif
#define NAMED(name) name##_best
#define WITH_SPECIAL_CASES
#include "kernel_set.h"

static const kernel_set *best_kernels(void) {
#ifdef USE_AVX2
    if (!has_avx2()) return &kernels_portable;
#endif
    return &kernels_best;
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
    const int special = a->values && shape < SMALL_COUNT && kernels->at_state_by_shape;
    a->at_state = special ? kernels->at_state_by_shape[shape] : kernels->at_state;
    a->sum = !a->values               ? a->table->paged_sum
             : a->rank > LARGEST_RANK ? sum_many_axes
                                      : kernels->sum[shape];
}

static void choose_shortcut_kernels(shortcut *s) {
    const array *a = s->array;
    const kernel_set *kernels = a->table->kernels;
    const int shape = shape_number(a->rank, a->cubic);
    int special = a->rank <= LARGEST_RANK && shape < FIXED_COUNT && kernels->shortcut_by_shape;
    for (int k = 0; k < a->rank && a->rank <= 2; k++) special &= !a->axis[k]->is_log;
    s->kernel = special ? kernels->shortcut_by_shape[shape] : kernels->shortcut;
    if (special && a->rank <= 2 && !a->axis[0]->curve && !s->cell_flags)
        s->solve = kernels->solving_by_shape[shape];
}

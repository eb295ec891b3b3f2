/* One set of compiled kernels. kernels.h includes this for each kind of processor. */

#define DEFINE_SUM(name, rank, cubic, all_linear)                                                  \
    KERNEL void NAMED(sum_##name)(const array *a, const size_t *offset,                            \
                                  const double *const *weights, const member *chosen, int count,   \
                                  double *sums) {                                                  \
        sum_members(rank, all_linear, cubic, a, offset, weights, chosen, count, sums);             \
    }
#define DEFINE_FIXED_SUM(name, rank, cubic) DEFINE_SUM(name, rank, cubic, 1)
#define DEFINE_OUTER_SUM(name, rank, cubic) DEFINE_SUM(name, rank, cubic, 0)
#define NAME_SUM(name, rank, cubic) NAMED(sum_##name),
FIXED_SHAPES(DEFINE_FIXED_SUM)
OUTER_SHAPES(DEFINE_OUTER_SUM)

KERNEL void NAMED(locate_row)(const axis *a, const double *x, int size, const member *chosen,
                              int count, int *first, double *weights) {
    locate_row(a, x, size, chosen, count, first, weights);
}

KERNEL const double *NAMED(tame_row)(const double *given, int count, double *copy) {
    return tame_row(given, count, copy);
}

KERNEL member_set NAMED(find_outside)(const double *x, double slope, const double *y, int count,
                                      range r) {
    return y ? find_outside(x, slope, y, count, r) : find_outside(x, 0, NULL, count, r);
}

KERNEL void NAMED(find_offsets)(const array *a, const int *const *first, int count,
                                size_t *offset) {
    find_offsets(a, first, count, offset);
}

KERNEL int NAMED(unscale_row)(int is_log, int count, double *y) {
    return unscale_row(is_log, count, y);
}

KERNEL void NAMED(find_candidates)(const section *s, double sign, const footing *f,
                                   const double *wanted, candidates *found) {
    find_candidates(neighbours_in(s), s->axis->is_cubic, 0, s, sign, f, wanted, found);
}

KERNEL void NAMED(find_candidate)(const section *s, double sign, const place *at, double wanted,
                                  candidates *found) {
    find_candidate(s, sign, at, wanted, found);
}

KERNEL double NAMED(at_state)(const array *a, place *at) {
    return sum_at_state(a->rank, a->cubic, 1, a, at);
}

KERNEL int NAMED(shortcut)(const icetables_variable *variable, const double *state, int flags,
                           double *value) {
    const array *a = ((const stored_variable *)variable->stored)->shortcut.array;
    return try_shortcut(a->rank, a->cubic, 1, variable, state, flags, value);
}

#ifdef WITH_SPECIAL_CASES
#define DEFINE_AT_STATE(name, rank, cubic)                                                         \
    KERNEL double at_state_##name(const array *a, place *at) {                                     \
        return sum_at_state(rank, cubic, 0, a, at);                                                \
    }
#define DEFINE_SHORTCUT(name, rank, cubic)                                                         \
    KERNEL int shortcut_##name(const icetables_variable *variable, const double *state, int flags, \
                               double *value) {                                                    \
        return try_shortcut(rank, cubic, 0, variable, state, flags, value);                        \
    }
#define DEFINE_SOLVING_SHORTCUT(name, rank, cubic)                                                 \
    KERNEL int solve_##name(const icetables_solver *solver, const double *state, int flags,        \
                            double *answer) {                                                      \
        return try_solving_shortcut(rank, cubic, solver, state, flags, answer);                    \
    }
#define NAME_SOLVING_SHORTCUT(name, rank, cubic) solve_##name,
#define NAME_AT_STATE(name, rank, cubic) at_state_##name,
#define NAME_SHORTCUT(name, rank, cubic) shortcut_##name,
SMALL_SHAPES(DEFINE_AT_STATE)
FIXED_SHAPES(DEFINE_SHORTCUT)
LINES_AND_PLANES(DEFINE_SOLVING_SHORTCUT)
static solving_kernel *const solving_kernels_by_shape[] = {NULL,
                                                           LINES_AND_PLANES(NAME_SOLVING_SHORTCUT)};
static state_kernel *const state_kernels_by_shape[] = {SMALL_SHAPES(NAME_AT_STATE)};
static shortcut_kernel *const shortcut_kernels_by_shape[] = {FIXED_SHAPES(NAME_SHORTCUT)};
#endif

static const kernel_set NAMED(kernels) = {
    {FIXED_SHAPES(NAME_SUM) OUTER_SHAPES(NAME_SUM)},
    NAMED(locate_row),
    NAMED(tame_row),
    NAMED(find_outside),
    NAMED(find_offsets),
    NAMED(unscale_row),
    NAMED(find_candidates),
    NAMED(find_candidate),
    NAMED(at_state),
    NAMED(shortcut),
#ifdef WITH_SPECIAL_CASES
    state_kernels_by_shape,
    shortcut_kernels_by_shape,
    solving_kernels_by_shape,
#else
    NULL,
    NULL,
    NULL,
#endif
};

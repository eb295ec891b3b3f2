/* The steps of a block that vectorise. kernels.h compiles them for each kind of processor. */

/* The row itself if it is tame, or else a copy that is. */
INLINE const double *tame_row(const double *restrict given, int count, double *restrict copy) {
    uint64_t any_wild = 0;
    for (int i = 0; i < count; i++) any_wild |= mask_beyond(given[i], MODERATE);
    if (!any_wild) return given;
    for (int i = 0; i < count; i++) copy[i] = tamed(given[i]);
    return copy;
}

/* Bit i alone. As a table, it vectorises. */
#define BITS4(i) 1ull << (i), 2ull << (i), 4ull << (i), 8ull << (i)
#define BITS16(i) BITS4(i), BITS4(i + 4), BITS4(i + 8), BITS4(i + 12)
static const uint64_t BIT[64] = {BITS16(0), BITS16(16), BITS16(32), BITS16(48)};

/* The members at which x, less slope times y unless that is NULL, is outside a range. The rows are
 * tame. */
INLINE member_set find_outside(const double *x, double slope, const double *y, int count, range r) {
    member_set outside;
    for (int w = 0; w < WORDS; w++) {
        const int first = 64 * w, size = count - first < 64 ? count - first : 64;
        uint64_t bits = 0;
        for (int i = 0; i < size; i++) {
            const double level = y ? x[first + i] - slope * y[first + i] : x[first + i];
            bits |= BIT[i] & (0 - (uint64_t)((level < r.low) | (level > r.high)));
        }
        outside.word[w] = bits;
    }
    return outside;
}

/* Where each member's stencil starts in an array, given its first node on each axis. */
INLINE void find_offsets(const array *a, const int *const *first, int count,
                         size_t *restrict offset) {
    for (int i = 0; i < (a->rank ? 0 : count); i++) offset[i] = 0;
    for (int k = a->rank - 1; k >= 0; k--) {
        const int *restrict node = first[k];
        const size_t stride = a->stride[k];
        if (k == a->rank - 1 && stride == 1)
            for (int i = 0; i < count; i++) offset[i] = (uint32_t)node[i];
        else if (k == a->rank - 1)
            for (int i = 0; i < count; i++) offset[i] = (size_t)node[i] * stride;
        else if (stride <= UINT32_MAX) /* then the products vectorise */
            for (int i = 0; i < count; i++)
                offset[i] += (size_t)(uint32_t)node[i] * (uint32_t)stride;
        else
            for (int i = 0; i < count; i++) offset[i] += (size_t)node[i] * stride;
    }
}

/* Turns sums into physical values, or into NaN where that takes care. Says if there are any NaN. */
INLINE int unscale_row(int is_log, int count, double *restrict y) {
    const double reach = is_log ? EXP_REACH : DBL_MAX;
    uint64_t any_beyond = 0, k[BLOCK];
    for (int i = 0; i < count; i++) any_beyond |= mask_beyond(y[i], reach);
    if (any_beyond) {
        for (int i = 0; i < count; i++)
            y[i] = mask_beyond(y[i], reach) ? NAN : is_log ? fast_exp(y[i]) : y[i];
    } else if (is_log) {
        for (int i = 0; i < count; i++) y[i] = exp_rest(y[i], &k[i]);
        for (int i = 0; i < count; i++) y[i] = exp_from(y[i], k[i]);
    }
    return any_beyond != 0;
}

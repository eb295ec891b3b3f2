/* Sums over arrays that Python hands over a chunk at a time. paging.py is the other side. */

#define HELD_CHUNKS 32
#define OFFSET_BITS 48

typedef struct {
    size_t rank, shape[MAX_INPUTS], chunk[MAX_INPUTS];
    size_t width[MAX_INPUTS]; /* of a stencil; set when one is found lacking */
} array_layout;

/* Stencils that Python gathered beforehand. A key is the array's number << OFFSET_BITS | the flat
 * index of the first node. The keys of others that were wanted are noted, while there is room. */
typedef struct {
    size_t count;
    const int64_t *keys; /* rising */
    const double *const *values;
    size_t lacking_count, lacking_room;
    int64_t *lacking;
} stencils;

typedef struct {
    /* Gives a chunk, filled out to its whole shape, and keeps it until that slot is asked for
     * again. It may give NULL, for no values. A key is the array's number << 32 | the chunk's. */
    const double *(*fetch)(int slot, int64_t key);
    array_layout *layouts; /* by the array's number */
    double *stencil;       /* room for the largest */
    stencils gathered;
    int64_t first_key;
    int held, latest;
    int64_t key[HELD_CHUNKS];
    const double *values[HELD_CHUNKS];
} pager;

/* Each call of the binding sets this, since a kernel has no argument for it. */
static _Thread_local pager *current_pager;

static const double *chunk_values(pager *p, int64_t key) {
    if (p->first_key < 0) p->first_key = key;
    const int count = p->held < HELD_CHUNKS ? p->held : HELD_CHUNKS;
    if (count && p->key[p->latest] == key) return p->values[p->latest];
    for (p->latest = 0; p->latest < count; p->latest++)
        if (p->key[p->latest] == key) return p->values[p->latest];
    p->latest = p->held++ % HELD_CHUNKS;
    if (p->held == 2 * HELD_CHUNKS) p->held = HELD_CHUNKS;
    p->key[p->latest] = key;
    return p->values[p->latest] = p->fetch(p->latest, key);
}

/* Copy the stencil that starts at index `first` into `out`, from axis k of the stored array on. */
static double *gather(pager *p, size_t number, const size_t *first, const size_t *width, size_t k,
                      size_t chunk, size_t within_chunk, double *out) {
    const array_layout *l = &p->layouts[number];
    if (k == l->rank) {
        const double *values = chunk_values(p, (int64_t)(number << 32 | chunk));
        *out = values ? values[within_chunk] : NAN;
        return out + 1;
    }
    const size_t side = l->chunk[k], chunks = (l->shape[k] + side - 1) / side;
    for (size_t node = first[k]; node < first[k] + width[k]; node++)
        out = gather(p, number, first, width, k + 1, chunk * chunks + node / side,
                     within_chunk * side + node % side, out);
    return out;
}

static int compare_keys(const void *a, const void *b) {
    const int64_t first = *(const int64_t *)a, second = *(const int64_t *)b;
    return (first > second) - (first < second);
}

/* A stencil on all of an array's axes, or NULL if it was not gathered. */
static const double *gathered_stencil(pager *p, size_t number, size_t offset, const size_t *width) {
    stencils *g = &p->gathered;
    const int64_t key = (int64_t)((uint64_t)number << OFFSET_BITS | offset);
    const int64_t *at =
        g->count ? bsearch(&key, g->keys, g->count, sizeof key, compare_keys) : NULL;
    if (at) return g->values[at - g->keys];
    if (g->lacking_count < g->lacking_room) {
        g->lacking[g->lacking_count++] = key;
        memcpy(p->layouts[number].width, width, p->layouts[number].rank * sizeof *width);
    }
    return NULL;
}

/* A sum_kernel. It gives the usual kernel a copy of each stencil, so the bits are the same. `a` may
 * lack an axis of the stored array, as in solving. */
static void paged_sum(const array *a, const size_t *offset, const double *const *weights,
                      const member *chosen, int count, double *sums) {
    pager *p = current_pager;
    const array_layout *l = &p->layouts[a->number];
    size_t first[MAX_INPUTS], width[MAX_INPUTS], nowhere[BLOCK] = {0};
    array copy = *a;
    size_t stored_stride = 1, stride = 1;
    for (int k = (int)l->rank - 1, own = a->rank - 1; k >= 0; stored_stride *= l->shape[k--]) {
        width[k] = 1;
        if (own < 0 || a->stride[own] != stored_stride) continue;
        copy.stride[own] = stride;
        stride *= width[k] = a->cubic >> own-- & 1 ? 4 : 2;
    }
    copy.values = p->stencil;
    choose_kernels(&copy);
    for (int j = 0; j < count; j++) {
        size_t rest = offset[chosen[j]];
        for (int k = (int)l->rank - 1; k >= 0; rest /= l->shape[k--]) first[k] = rest % l->shape[k];
        const int on_all_axes = (size_t)a->rank == l->rank;
        copy.values = on_all_axes ? gathered_stencil(p, a->number, offset[chosen[j]], width) : NULL;
        if (!copy.values) {
            gather(p, a->number, first, width, 0, 0, 0, p->stencil);
            copy.values = p->stencil;
        }
        copy.sum(&copy, nowhere, weights, chosen + j, 1, sums + j);
    }
}

/* Reading an array's values, and working out how to sum them quickly. */
#ifndef ICETABLES_PREPARE_ARRAY_H
#define ICETABLES_PREPARE_ARRAY_H

#include "platform.h"
#include "dispatch.h"
#include "reader.h"
#include "stencil.h"
#include "sums.h"
#include "table.h"

/* Much of a smaller array stays in the processor's second cache. */
#ifndef LEAST_PREFETCHED_BYTES
#define LEAST_PREFETCHED_BYTES (1 << 21)
#endif

/* Where a stencil's n-th row starts, in bytes. A row is its nodes on the last axis. */
static size_t row_start(const array *a, size_t n) {
    size_t start = 0;
    for (int k = a->rank - 2; k >= 0; k--) {
        const size_t width = stencil_width(a->axis[k]->is_cubic);
        start += n % width * a->stride[k];
        n /= width;
    }
    return start * node_size(a->is_float32);
}

/* While the axes are in the order of memory. Rows that lie close together share their lines. */
static void list_cache_lines(reader *in, array *a) {
    const size_t size = node_size(a->is_float32);
    if (a->rank < 4 || a->rank > LARGEST_RANK || a->size * size < LEAST_PREFETCHED_BYTES) return;
    const size_t row_bytes = stencil_width(a->axis[a->rank - 1]->is_cubic) * size;
    size_t rows = 1;
    for (int k = 0; k < a->rank - 1; k++) rows *= stencil_width(a->axis[k]->is_cubic);
    size_t *line = allocate(in, 2 * rows, sizeof *line);
    int count = 0;
    for (size_t n = 0; line && n < rows; n++) {
        const size_t start = row_start(a, n), end = start + row_bytes - 1;
        const int starts_run = !n || start >= row_start(a, n - 1) + CACHE_LINE;
        const int ends_run = n + 1 == rows || row_start(a, n + 1) >= start + CACHE_LINE;
        if (starts_run) line[count++] = start;
        const size_t latest = line[count - 1];
        if (end > latest + CACHE_LINE)
            line[count++] = latest + CACHE_LINE;
        else if (ends_run && end > latest + CACHE_LINE / 4)
            line[count++] = end;
    }
    a->cache_line = line;
    a->cache_lines = count;
}

/* Put the linear axes before the cubic ones, but for the last, which must stay. */
static void sort_axes(array *a) {
    const array stored = *a;
    int next = 0;
    for (int is_cubic = 0; is_cubic <= 1; is_cubic++)
        for (int k = 0; k < a->rank - 1; k++)
            if (stored.axis[k]->is_cubic == is_cubic) {
                a->axis[next] = stored.axis[k];
                a->stride[next++] = stored.stride[k];
            }
    for (int k = 0; k < a->rank; k++) a->cubic |= (unsigned)a->axis[k]->is_cubic << k;
}

/* Given an array's axes, work out its strides and size. */
static void lay_out(reader *in, array *a) {
    unsigned inputs = 0;
    a->table = in->table;
    a->size = 1;
    for (int k = a->rank - 1; k >= 0; k--) {
        const axis *on = a->axis[k];
        const size_t nodes = (size_t)on->cells + 1;
        if (!require(in, nodes <= SIZE_MAX / 8 / a->size && !(inputs >> on->input & 1))) return;
        inputs |= 1u << on->input;
        a->stride[k] = a->size;
        a->size *= nodes;
    }
}

/* Given an array's axes, read its values. */
static void read_values(reader *in, array *a) {
    lay_out(in, a);
    if (in->status) return;
    if (a->margin)
        a->values = read_moderate(in, a->size, 0);
    else
        a->values = take_block(in, a->size, node_size(a->is_float32));
    list_cache_lines(in, a);
    sort_axes(a);
    choose_kernels(a);
}

#endif

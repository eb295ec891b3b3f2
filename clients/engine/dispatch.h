/* Choosing the kernels for this processor, and for each array. */
#ifndef ICETABLES_DISPATCH_H
#define ICETABLES_DISPATCH_H

#include "platform.h"
#include "kernels.h"
#include "members.h"
#include "stencil.h"
#include "table.h"
#include "vectors.h"

#ifdef USE_AVX2
/* Processors without AVX2 are few, so their set does without the special cases for one state. */
#define NAMED(name) name##_portable
#define KERNEL static
#define FEWER_KERNELS
#include "kernel_set.h"
#define KERNEL __attribute__((target("avx2"))) static
#endif
#include "kernel_set.h"

static const kernel_set *best_kernels(void) {
#ifdef USE_AVX2
    if (!has_avx2()) return &kernels_portable;
#endif
    return &kernels_best;
}

static sum_kernel sum_many_axes;

static void choose_kernels(array *a) {
    const kernel_set *kernels = a->table->kernels;
    const int shape = shape_of(a);
    a->sum = shape == SHAPES ? sum_many_axes : kernels->sum[a->is_float32][shape];
    a->at_state = shape == SHAPES ? NULL : kernels->at_state[a->is_float32][shape];
    if (!a->at_state) a->at_state = kernels->any_state;
}

/* The array less one of its axes. */
static array without_axis(const array *a, int gone) {
    array rest = *a;
    const unsigned before = (1u << gone) - 1;
    rest.rank--;
    rest.cubic = (a->cubic & before) | (a->cubic >> 1 & ~before);
    rest.cache_lines = 0;
    for (int k = gone; k < rest.rank; k++) {
        rest.axis[k] = a->axis[k + 1];
        rest.stride[k] = a->stride[k + 1];
    }
    choose_kernels(&rest);
    return rest;
}

/* A sum_kernel for more axes than the compiled ones take: it sums over the first axis itself. */
static void sum_many_axes(const array *a, const stencil_block *stencils, double *sums) {
    const array rest = without_axis(a, 0);
    const int is_cubic = a->cubic & 1, count = stencils->count;
    size_t offset[BLOCK];
    double part[4][BLOCK];
    stencil_block inner = {count, offset, {NULL}, {NULL}};
    for (int k = 0; k < rest.rank; k++) inner.weights[k] = stencils->weights[k + 1];
    for (size_t node = 0; node < stencil_width(is_cubic); node++) {
        for (int j = 0; j < count; j++) offset[j] = stencils->offset[j] + node * a->stride[0];
        rest.sum(&rest, &inner, part[node]);
    }
    for (int j = 0; j < count; j++) {
        const double *w = stencils->weights[0] + (size_t)j * weight_count(is_cubic);
        double y[4];
        for (size_t node = 0; node < stencil_width(is_cubic); node++) y[node] = part[node][j];
        sums[j] = is_cubic ? dot(y, w) : y[0] + *w * (y[1] - y[0]);
    }
}

#endif

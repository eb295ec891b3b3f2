/* What the engine asks of the compiler and the system. This must be the first header read. */
#ifndef ICETABLES_PLATFORM_H
#define ICETABLES_PLATFORM_H

/* Every operation must be rounded as it is written: a fused multiply-add would change the last bit
 * of a result, and a sum in another order would wreck log_exp.h. A flag that overrules these
 * pragmas is refused below if it defines a macro, and otherwise by self_check.h. */
#if defined(__clang__) && __clang_major__ >= (defined(__apple_build_version__) ? 13 : 12)
#pragma clang fp reassociate(off)
#endif
#if defined(__clang__) || defined(__INTEL_COMPILER)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__) && !defined(__NVCOMPILER)
#pragma GCC optimize("fp-contract=off")
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#endif

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || \
    defined(_M_FP_FAST) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "icetables.c needs IEEE arithmetic to catch NaN: add -fno-fast-math for this file"
#endif

#if (defined(__unix__) || defined(__APPLE__)) && !defined(ICETABLES_NO_MMAP)
#define USE_MMAP
#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L
#endif
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#endif

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The values 1, 16 and 32 concern only narrower types. */
#if defined(FLT_EVAL_METHOD) && \
    (FLT_EVAL_METHOD < 0 || FLT_EVAL_METHOD == 2 || FLT_EVAL_METHOD > 64)
#error "icetables.c needs doubles with no excess precision: on x86, add -msse2 -mfpmath=sse"
#endif

#if defined(__GNUC__) && !defined(__NVCOMPILER) && !defined(ICETABLES_PLAIN_C)
#define USE_GNU_C
#define KEEP_BRANCH __asm__ volatile("") /* It may not become a conditional move. */
#define PREFETCH(address) __builtin_prefetch(address)
#define PREFETCH_TO_L2(address) __builtin_prefetch(address, 0, 2)
#define UNLIKELY(x) __builtin_expect(!!(x), 0)
#define NOT_INLINE static __attribute__((noinline))
#define RARE static __attribute__((noinline, cold))
#define ALIGNED __attribute__((aligned(32)))
#else
#define KEEP_BRANCH
#define PREFETCH(address) (void)(address)
#define PREFETCH_TO_L2(address) (void)(address)
#define UNLIKELY(x) (x)
#define NOT_INLINE static
#define RARE static
#define ALIGNED
#endif

#define CACHE_LINE 64

/* In a build for debugging, all that inlining would only make the compiler slow. */
#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define SANITIZED
#endif
#endif
#if defined(USE_GNU_C) && defined(__OPTIMIZE__) && !defined(__SANITIZE_ADDRESS__) && \
    !defined(SANITIZED)
#define FOR_SPEED
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static inline
#endif

#if defined(FOR_SPEED) && (defined(__clang__) || __GNUC__ >= 8)
#define UNROLLED _Pragma("GCC unroll 8")
#define UNROLLED_TWICE _Pragma("GCC unroll 2")
#define NOT_UNROLLED _Pragma("GCC unroll 1")
#else
#define UNROLLED
#define UNROLLED_TWICE
#define NOT_UNROLLED
#endif

/* The kernels are compiled a second time for AVX2, and a table chooses between the two when it is
 * opened. GCC cannot align the stack for AVX on Windows. */
#if defined(FOR_SPEED) && defined(__x86_64__) && !defined(__AVX2__) && \
    !defined(__INTEL_COMPILER) && (defined(__clang__) || !defined(_WIN32)) && \
    !defined(ICETABLES_NO_DISPATCH)
#define USE_AVX2
#include <cpuid.h>

static int has_avx2(void) {
    unsigned a, b, c, d, saved;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE)) return 0;
    __asm__("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    int system_saves_registers = (saved & 6) == 6;
    return system_saves_registers && __get_cpuid_count(7, 0, &a, &b, &c, &d) && b & bit_AVX2;
}
#endif

#endif

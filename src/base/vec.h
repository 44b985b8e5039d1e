/* The vector type that every hot kernel is written on: as many doubles as the target's registers hold.
 * Arithmetic operators work lane by lane and take scalars; a comparison gives a vmask, all ones where true. */
#ifndef AMARNA_BASE_VEC_H
#define AMARNA_BASE_VEC_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h> /* as immintrin.h does, so that what compiles on x86 compiles elsewhere */
#include <string.h>

#if defined(__AVX512F__)
#define VEC_LANES 8
#define VEC_X86(operation) _mm512_##operation##_pd
#elif defined(__AVX__)
#define VEC_LANES 4
#define VEC_X86(operation) _mm256_##operation##_pd
#elif defined(__SSE2__)
#define VEC_LANES 2
#define VEC_X86(operation) _mm_##operation##_pd
#else
#define VEC_LANES 2
#endif

#ifdef __AVX__
#include <immintrin.h>
#elif defined(VEC_X86)
#include <emmintrin.h> /* far quicker to compile and to lint */
#endif

/* The most lanes on any target: what scratch arrays are padded to. */
#define VEC_MAX_LANES 8

typedef double vec __attribute__((vector_size(8 * VEC_LANES)));
typedef int64_t vmask __attribute__((vector_size(8 * VEC_LANES)));
typedef uint64_t vbits __attribute__((vector_size(8 * VEC_LANES)));
typedef double vec_unaligned __attribute__((vector_size(8 * VEC_LANES), aligned(8)));

/* For a function that is specialised by a constant argument, or that must melt into a kernel's loop. */
#if defined(__OPTIMIZE__) && !defined(__SANITIZE_ADDRESS__)
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static inline /* a build for debugging would only be slow to compile */
#endif

/* Before a short loop over axes or variables, so that its vectors stay in registers. */
#define UNROLL _Pragma("GCC unroll 16")

INLINE ptrdiff_t vec_padded(ptrdiff_t count)
{
    return (count + VEC_MAX_LANES - 1) / VEC_MAX_LANES * VEC_MAX_LANES;
}

INLINE vec vec_set(double x)
{
    return x - (vec){0};
}

INLINE vec vec_load(const double *from)
{
    return *(const vec_unaligned *)from;
}

/* For a value that is used several times: the compiler would otherwise read it again for each use, which costs most
 * where it straddles two cache lines. */
INLINE vec vec_load_once(const double *from)
{
    vec x = vec_load(from);
#ifdef VEC_X86
    __asm__("" : "+v"(x));
#endif
    return x;
}

INLINE void vec_store(double *to, vec x)
{
    *(vec_unaligned *)to = x;
}

/* For the end of a row, where only `left` >= 1 values may be touched. Spare lanes repeat the last value. */
INLINE vec vec_load_some(const double *from, ptrdiff_t left)
{
    if (__builtin_expect(left >= VEC_LANES, 1))
        return vec_load(from);
    vec x = {0};
    for (int i = 0; i < VEC_LANES; i++)
        x[i] = from[i < left ? i : left - 1];
    return x;
}

INLINE void vec_store_some(double *to, vec x, ptrdiff_t left)
{
    if (__builtin_expect(left >= VEC_LANES, 1))
        vec_store(to, x);
    else
        for (int i = 0; i < left; i++)
            to[i] = x[i];
}

INLINE vec vec_select(vmask where, vec yes, vec no)
{
#if defined(__AVX__) && VEC_LANES == 4
    return _mm256_blendv_pd(no, yes, (vec)where);
#else
    return (vec)((where & (vmask)yes) | (~where & (vmask)no));
#endif
}

/* x where the mask is set, and elsewhere 0. It is cheaper than vec_select(). */
INLINE vec vec_where(vmask where, vec x)
{
    return (vec)(where & (vmask)x);
}

/* vec_min and vec_max return b where either is NaN. */
INLINE vec vec_min(vec a, vec b)
{
#ifdef VEC_X86
    return VEC_X86(min)(a, b);
#else
    return vec_select(a < b, a, b);
#endif
}

INLINE vec vec_max(vec a, vec b)
{
#ifdef VEC_X86
    return VEC_X86(max)(a, b);
#else
    return vec_select(a > b, a, b);
#endif
}

INLINE vec vec_clamp(vec x, vec lo, vec hi)
{
    return vec_min(vec_max(x, lo), hi);
}

INLINE vec vec_sqrt(vec x)
{
#ifdef VEC_X86
    return VEC_X86(sqrt)(x);
#else
    for (int i = 0; i < VEC_LANES; i++)
        x[i] = sqrt(x[i]);
    return x;
#endif
}

INLINE vec vec_abs(vec x)
{
    return (vec)((vmask)x & INT64_MAX);
}

/* x, negated where `sign` is negative. */
INLINE vec vec_times_sign(vec x, vec sign)
{
    return (vec)((vmask)x ^ ((vmask)sign & INT64_MIN));
}

INLINE bool vec_any(vmask where)
{
#if VEC_LANES == 8
    return _mm512_test_epi64_mask((__m512i)where, (__m512i)where) != 0;
#elif defined(VEC_X86)
    return VEC_X86(movemask)((vec)where) != 0;
#else
    return (where[0] | where[1]) != 0;
#endif
}

/* The sum of the first `left` lanes, or of all. */
INLINE double vec_sum(vec x, ptrdiff_t left)
{
    double sum = 0;
    for (int i = 0; i < VEC_LANES; i++)
        sum += i < left ? x[i] : 0;
    return sum;
}

INLINE double vec_largest(vec x)
{
    double largest = x[0];
    for (int i = 1; i < VEC_LANES; i++)
        largest = x[i] > largest ? x[i] : largest;
    return largest;
}

/* Adding this rounds a double below 2^51 to an integer, which then stands in the low bits. */
#define VEC_ROUNDER 0x1.8p52

/* The nearest integer, for |x| < 2^51: as a double, and as an index. */
INLINE vec vec_round(vec x)
{
    return (x + VEC_ROUNDER) - VEC_ROUNDER;
}

INLINE vmask vec_index(vec x)
{
    return (vmask)(x + VEC_ROUNDER) - (vmask)vec_set(VEC_ROUNDER);
}

INLINE vec vec_gather(const double *table, vmask index)
{
    vec x = {0};
    UNROLL
    for (int i = 0; i < VEC_LANES; i++)
        x[i] = table[index[i]];
    return x;
}

/* Sets pair[0] to table[index], and pair[1] to table[index + 1]. */
INLINE void vec_gather_pair(const double *table, vmask index, vec pair[2])
{
#if VEC_LANES == 4
    vec both[2];
    UNROLL
    for (int i = 0; i < 2; i++) /* as _mm256_loadu2_m128d(), which gcc lacks before version 10 */
        both[i] = _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(table + index[i])),
                                       _mm_loadu_pd(table + index[i + 2]), 1);
    pair[0] = _mm256_unpacklo_pd(both[0], both[1]);
    pair[1] = _mm256_unpackhi_pd(both[0], both[1]);
#elif VEC_LANES == 8
    __m256d half[4];
    UNROLL
    for (int i = 0; i < 4; i++) /* of lanes 0 and 2, 1 and 3, 4 and 6, 5 and 7 */
        half[i] = _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(table + index[i + (i & 2)])),
                                       _mm_loadu_pd(table + index[i + (i & 2) + 2]), 1);
    const vec even = _mm512_insertf64x4(_mm512_castpd256_pd512(half[0]), half[2], 1);
    const vec odd = _mm512_insertf64x4(_mm512_castpd256_pd512(half[1]), half[3], 1);
    pair[0] = _mm512_unpacklo_pd(even, odd);
    pair[1] = _mm512_unpackhi_pd(even, odd);
#else
    pair[0] = vec_gather(table, index);
    pair[1] = vec_gather(table + 1, index);
#endif
}

/* exp(x) = power * exp(rest), where the rest is within ln(2) / 2. A loop may take the two halves of vec_exp() apart,
 * since the processor overlaps short chains of operations better. */
struct exp_parts {
    vec power, rest;
};

INLINE struct exp_parts vec_exp_split(vec x)
{
    x = vec_clamp(x, vec_set(-708), vec_set(708));
    const vec shifted = x * 1.4426950408889634 + VEC_ROUNDER, n = shifted - VEC_ROUNDER;
    return (struct exp_parts){(vec)(((vbits)shifted + 1023) << 52),
                              (x - n * 0x1.62e42fee00000p-1) - n * 0x1.a39ef35793c76p-33};
}

INLINE vec vec_exp_join(struct exp_parts parts)
{
    vec r = parts.rest, r2 = r * r, r4 = r2 * r2;
    vec low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
    vec middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
    vec high = (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600 + r * (1.0 / 6227020800));
    return (1 + (r + r2 * (low + r4 * (middle + r4 * high)))) * parts.power;
}

/* To 2 ulp. The argument is clamped to +-708, so the result is always a normal number. */
INLINE vec vec_exp(vec x)
{
    return vec_exp_join(vec_exp_split(x));
}

/* To 2 ulp, for positive normal numbers. */
INLINE vec vec_log(vec x)
{
    /* x = 2^n m with m between 1/sqrt(2) and sqrt(2); then ln m = 2 atanh(s). */
    vbits biased = ((vbits)x + ((vbits)vec_set(1) - (vbits)vec_set(0.7071067811865476))) >> 52;
    vec m = (vec)((vbits)x - ((biased - 1023) << 52));
    vec n = (vec)(biased + (vbits)vec_set(VEC_ROUNDER)) - (VEC_ROUNDER + 1023);
    vec s = (m - 1) / (m + 1), z = s * s, z2 = z * z, z4 = z2 * z2;
    vec low = (2.0 / 3 + z * (2.0 / 5)) + z2 * (2.0 / 7 + z * (2.0 / 9));
    vec middle = (2.0 / 11 + z * (2.0 / 13)) + z2 * (2.0 / 15 + z * (2.0 / 17));
    vec series = low + z4 * (middle + z4 * (2.0 / 19 + z * (2.0 / 21)));
    return n * 0x1.62e42fee00000p-1 + (2 * s + (s * z * series + n * 0x1.a39ef35793c76p-33));
}

/* Makes this thread treat denormal numbers as zero; they would slow a kernel a hundredfold. */
INLINE void vec_flush_denormals(void)
{
#ifdef VEC_X86
    _mm_setcsr(_mm_getcsr() | 0x8040);
#elif defined(__aarch64__)
    uint64_t control;
    __asm__ volatile("mrs %0, fpcr" : "=r"(control));
    __asm__ volatile("msr fpcr, %0" : : "r"(control | 1U << 24));
#endif
}

#endif

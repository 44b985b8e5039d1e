/* A few vectors of cells, for kernels with long chains of operations. Such a kernel is cut into short loops over a
 * batch, whose turns the processor overlaps, and whose arrays stay in the first-level cache. */
#ifndef AMARNA_BASE_BATCH_H
#define AMARNA_BASE_BATCH_H

#include "base/vec.h"

enum { BATCH_CELLS = 64, BATCH = BATCH_CELLS / VEC_LANES };

/* Unrolled, such loops would not fit the cache of decoded instructions. */
#define FOR_BATCH(count, v) _Pragma("GCC unroll 1") for (int v = 0; v < (count); v++)

/* The vectors in the next batch, when so many cells are left. */
INLINE int batch_count(ptrdiff_t left)
{
    return left >= BATCH_CELLS ? BATCH : (int)(left + VEC_LANES - 1) / VEC_LANES;
}

/* The lowest lane that is set, in a mask that has one. */
INLINE int vec_first(vmask where)
{
#if VEC_LANES == 8
    return __builtin_ctz(_mm512_test_epi64_mask((__m512i)where, (__m512i)where));
#elif defined(VEC_X86)
    return __builtin_ctz((unsigned)VEC_X86(movemask)((vec)where));
#else
    return where[0] == 0;
#endif
}

#endif

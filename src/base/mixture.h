/* One limiter for all the parts of a mixture, which keeps any sum of them that is uniform. */
#ifndef AMARNA_BASE_MIXTURE_H
#define AMARNA_BASE_MIXTURE_H

#include "base/vec.h"

enum { MIXTURE_MOST = 16 };

/* Each part would change from `value` by `wanted`, which is linear in the parts, and its own limiter allows `allowed`,
 * of the same sign. This lowers `allowed` to one share of `wanted` for all. The round-off that a uniform part gathers
 * has no say, nor has a change that would be lost in the sum. */
INLINE void mixture_limit(int count, const vec *value, const vec *wanted, vec *allowed)
{
    if (count < 2)
        return;
    vec largest = {0}, share = vec_set(1), noise[MIXTURE_MOST];
    vmask limited = {0};
    for (int n = 0; n < count; n++)
        largest = vec_max(largest, vec_abs(value[n]));
    for (int n = 0; n < count; n++) {
        noise[n] = 1e-14 * vec_abs(value[n]) + (1e-16 * largest + 1e-300);
        limited |= vec_abs(allowed[n]) + noise[n] < vec_abs(wanted[n]);
    }
    if (!vec_any(limited))
        return;
    for (int n = 0; n < count; n++)
        share = vec_min(share, (vec_abs(allowed[n]) + noise[n]) / vec_max(vec_abs(wanted[n]), noise[n]));
    for (int n = 0; n < count; n++)
        allowed[n] = vec_select(
            limited, vec_times_sign(vec_min(share * vec_abs(wanted[n]), vec_abs(allowed[n])), wanted[n]), allowed[n]);
}

#endif

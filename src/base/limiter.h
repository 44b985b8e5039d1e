/* Slope limiters: one slope from the differences a and b on either side. */
#ifndef AMARNA_BASE_LIMITER_H
#define AMARNA_BASE_LIMITER_H

#include "base/vec.h"

/* x, but no further from zero than the smaller of a and b, and zero where their signs differ. */
INLINE vec limiter_within(vec x, vec a, vec b)
{
    return vec_clamp(x, vec_min(vec_max(a, b), vec_set(0)), vec_max(vec_min(a, b), vec_set(0)));
}

INLINE vec limiter_minmod(vec a, vec b)
{
    return vec_clamp(vec_set(0), vec_min(a, b), vec_max(a, b));
}

/* Half of the monotonised-central slope (van Leer 1977). */
INLINE vec limiter_half_central(vec a, vec b)
{
    return limiter_within(0.25 * (a + b), a, b);
}

/* Half of the harmonic mean (van Leer 1974). */
INLINE vec limiter_half_harmonic(vec a, vec b)
{
    return vec_select(a * b > 0, a * b / (a + b), vec_set(0));
}

#endif

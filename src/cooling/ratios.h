/* Inside the room: ln(x) / (x - 1) and (e^y - 1) / y, accurate through 0 / 0 because the rounding cancels (Kahan). */
#ifndef AMARNA_COOLING_RATIOS_H
#define AMARNA_COOLING_RATIOS_H

#include "base/vec.h"

INLINE vec log_ratio(vec x)
{
    return vec_select(x == 1, vec_set(1), vec_log(x) / (x - 1));
}

INLINE vec expm1_ratio(vec y)
{
    const vec one_plus = vec_exp(y);
    return vec_select(one_plus == 1, vec_set(1), (one_plus - 1) / vec_select(vec_abs(y) < 1, vec_log(one_plus), y));
}

#endif

/* Powers of two and their inverse to nine digits, at half the cost of vec_exp() and vec_log(). They are smooth, so
 * their differences keep eight. */
#ifndef AMARNA_BASE_POWER_H
#define AMARNA_BASE_POWER_H

#include "base/vec.h"

#define LOG2_E 1.4426950408889634

/* No argument may be larger in size than this. */
#define POWER_RANGE 1000

/* 2^x = whole + step * slope, where `whole` is the nearest whole power. */
struct power {
    vec whole, step, slope;
};

INLINE struct power power_of_two(vec x)
{
    const vec shifted = x + (VEC_ROUNDER + 1023), whole = (vec)((vbits)shifted << 52);
    const vec r = x - (shifted - (VEC_ROUNDER + 1023)), r2 = r * r;
    /* (2^r - 1) / r through seven Chebyshev points, among them 0 and both ends. */
    const vec high = (1.3333482453744907e-3 + r * 1.5469731979090206e-4) + r2 * 1.5303702485884468e-5;
    const vec middle = (5.550410896365993e-2 + r * 9.61803078249957e-3) + r2 * high;
    return (struct power){whole, r * whole, (0.6931471805599453 + r * 0.24022651084117327) + r2 * middle};
}

INLINE vec power_value(struct power power)
{
    return power.whole + power.step * power.slope;
}

/* 2^x - offset. With an offset of 1 it keeps its digits however small x is. */
INLINE vec power_less(struct power power, vec offset)
{
    return (power.whole - offset) + power.step * power.slope;
}

/* The logarithm to base 2 of a positive normal number, in the manner of vec_log(). */
INLINE vec power_exponent(vec x)
{
    const vbits biased = ((vbits)x + ((vbits)vec_set(1) - (vbits)vec_set(0.7071067811865476))) >> 52;
    const vec m = (vec)((vbits)x - ((biased - 1023) << 52));
    const vec whole = (vec)(biased + (vbits)vec_set(VEC_ROUNDER)) - (VEC_ROUNDER + 1023);
    const vec s = (m - 1) / (m + 1), z = s * s;
    /* 2 atanh(s) / (s ln 2) through four Chebyshev points in z. */
    return whole + s * ((2.885390079803335 + z * 0.9617988388026268) +
                        (z * z) * (0.5767151859817747 + z * 0.43171769818493566));
}

#endif

/* Omega, the mean kappa of a bin's energy or number over the kappa at its centre, as a short polynomial. It depends on
 * e / n alone, and must follow that in every sub-cycle: a lag would feed waves in the spectral slope. */
#ifndef AMARNA_CR_OMEGA_H
#define AMARNA_CR_OMEGA_H

#include "base/vec.h"

enum { OMEGA_TERMS = 8 };

/* The variable is u = (a - b) / (a + b), where a and b are e and `pivot` n, each after so many square roots. */
struct omega {
    double pivot, reach; /* |u| is at most `reach` */
    int roots;
    double empty_ratio;           /* the e / n of an empty bin */
    double terms[2][OMEGA_TERMS]; /* of energy and number, in rising powers of u */
};

/* For e / n between two limits. omega_nodes() gives the ratios at which omega_fit() then needs the values. */
void omega_nodes(struct omega *omega, double least, double most, double empty, double ratios[OMEGA_TERMS]);
void omega_fit(struct omega *omega, int moment, const double values[OMEGA_TERMS]);

/* Both moments may be negative, beyond a boundary. */
INLINE vec omega_variable(const struct omega *omega, vec energy, vec number)
{
    vec a = vec_abs(energy) + 1e-280 * omega->empty_ratio, b = omega->pivot * (vec_abs(number) + 1e-280);
    for (int n = 0; n < omega->roots; n++) {
        a = vec_sqrt(a);
        b = vec_sqrt(b);
    }
    return vec_clamp((a - b) / (a + b), vec_set(-omega->reach), vec_set(omega->reach));
}

INLINE vec omega_at(const struct omega *omega, int moment, vec u)
{
    vec sum = vec_set(omega->terms[moment][OMEGA_TERMS - 1]);
    UNROLL
    for (int n = OMEGA_TERMS - 2; n >= 0; n--)
        sum = sum * u + omega->terms[moment][n];
    return sum;
}

INLINE void omega_find(const struct omega *omega, vec energy, vec number, vec values[2])
{
    for (int m = 0; m < 2; m++)
        values[m] = omega_at(omega, m, omega_variable(omega, energy, number));
}

#endif

#include "cr/omega.h"

#include "base/units.h"

/* Over a wider range of a / b, the polynomial would miss by more than a few parts in 10^4. */
#define WIDEST 12

/* Chebyshev's nodes. */
static double node(const struct omega *omega, int k)
{
    return omega->reach * cos(PI * (k + 0.5) / OMEGA_TERMS);
}

void omega_nodes(struct omega *omega, double least, double most, double empty, double ratios[OMEGA_TERMS])
{
    *omega = (struct omega){.pivot = sqrt(least * most), .empty_ratio = empty};
    double range = most / least;
    for (; range > WIDEST; omega->roots++)
        range = sqrt(range);
    omega->reach = (sqrt(range) - 1) / (sqrt(range) + 1);
    for (int k = 0; k < OMEGA_TERMS; k++)
        ratios[k] = omega->pivot * pow((1 + node(omega, k)) / (1 - node(omega, k)), 1 << omega->roots);
}

/* Newton's divided differences, then multiplied out. */
void omega_fit(struct omega *omega, int moment, const double values[OMEGA_TERMS])
{
    double *c = memcpy(omega->terms[moment], values, sizeof omega->terms[moment]);
    for (int k = 1; k < OMEGA_TERMS; k++)
        for (int i = OMEGA_TERMS - 1; i >= k; i--)
            c[i] = (c[i] - c[i - 1]) / (node(omega, i) - node(omega, i - k));
    for (int k = OMEGA_TERMS - 2; k >= 0; k--)
        for (int i = k; i < OMEGA_TERMS - 1; i++)
            c[i] -= node(omega, k) * c[i + 1];
}

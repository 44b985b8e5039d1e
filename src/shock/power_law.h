/* The spectrum that shocks inject: one power law through all the bins of each species. */
#ifndef AMARNA_SHOCK_POWER_LAW_H
#define AMARNA_SHOCK_POWER_LAW_H

#include "settings/settings.h"

struct power_laws {
    int nmoments, last;      /* the rows are 0 to `last`, and a copy of that */
    double hardest, spacing; /* of their slopes q */
    double *rows;            /* the moments of a unit of energy; free() it */
};

struct power_laws power_laws_create(const struct settings *settings);

/* The q of test particles at a shock in a gas of gamma = 5/3. */
static inline double power_law_slope(double mach)
{
    return 4 / (1 - 1 / (mach * mach));
}

/* Adds energy to a cell's moments, which are `stride` apart, with the slope in the table that is nearest to q. */
void power_laws_add(const struct power_laws *laws, double energy, double q, double *moments, ptrdiff_t stride);

#endif

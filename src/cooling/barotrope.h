/* A barotropic gas, whose density alone sets its temperature. Code units throughout. */
#ifndef AMARNA_COOLING_BAROTROPE_H
#define AMARNA_COOLING_BAROTROPE_H

#include "base/units.h"
#include "cooling/params.h"

/* The thermal energy for each mass is base + scale (max(rho, knee) / density)^(index - 1). */
struct barotrope {
    bool on;
    double base, scale, knee, density, index;
};

/* Checks the keys too. */
struct barotrope barotrope_create(struct namelist *namelist, const struct cooling_params *params,
                                  const struct units *units, double gamma);

/* The thermal energy density. */
double barotrope_energy(const struct barotrope *barotrope, double density);

/* Sets that of `count` cells, and returns the sum of what they gain. */
double barotrope_apply(const struct barotrope *barotrope, ptrdiff_t count, const double *density,
                       double *thermal_energy);

#endif

/* Radiative cooling of the gas at fixed density, at the rate n_H^2 Lambda(T, Z), and heating at n_H Gamma. */
#ifndef AMARNA_COOLING_COOLING_H
#define AMARNA_COOLING_COOLING_H

#include "base/units.h"
#include "cooling/params.h"

struct cooling;

/* Returns NULL, with the reason recorded in the namelist, if cooling_table cannot be used. */
struct cooling *cooling_create(struct namelist *namelist, const struct cooling_params *params,
                               const struct units *units, double gamma);
void cooling_free(struct cooling *cooling);

/* Changes of the thermal energy density, summed over the cells. */
struct cooling_budget {
    double radiated; /* heating less cooling */
    double floor;    /* from raising gas to T_floor */
};

/* Cools and heats `count` cells, for any dt. `metal_density` is NULL without `metal`. Code units throughout. */
struct cooling_budget cooling_advance(const struct cooling *cooling, ptrdiff_t count, const double *density,
                                      const double *metal_density, double *thermal_energy, double dt);

/* The same for one cell that gains the energy density `heat` at a steady rate meanwhile, which the budget leaves out.
 */
struct cooling_budget cooling_advance_fed(const struct cooling *cooling, double density, double metal_density,
                                          double *thermal_energy, double heat, double dt);

#endif

/* Radiative cooling of the gas at fixed density, at the rate n_H^2 Lambda(T, Z). */
#ifndef AMARNA_COOLING_COOLING_H
#define AMARNA_COOLING_COOLING_H

#include "base/units.h"
#include "namelist/namelist.h"

/* The keys of &COOLING_PARAMS. */
struct cooling_params {
    bool on;
    bool metal; /* the first passive scalar is the mass fraction of metals */
    double z_ave;
    double hydrogen_fraction, ramses_x, mu;
    double floor_temperature;
    char table[PARAM_TEXT_SIZE];
};

/* The mass fraction of metals at solar metallicity. */
#define COOLING_SOLAR_METALS 0.02

/* Binds the keys, checks them and fills in what is automatic. */
void cooling_params_read(struct namelist *namelist, struct cooling_params *params);

struct cooling;

/* Returns NULL, with the reason recorded in the namelist, if cooling_table cannot be used. */
struct cooling *cooling_create(struct namelist *namelist, const struct cooling_params *params,
                               const struct units *units, double gamma);
void cooling_free(struct cooling *cooling);

/* Changes of the thermal energy density, summed over the cells. */
struct cooling_budget {
    double radiated; /* not positive */
    double floor;    /* from raising gas to T_floor */
};

/* Cools `count` cells for dt, exactly for any dt. `metal_density` is NULL without `metal`. Code units throughout. */
struct cooling_budget cooling_advance(const struct cooling *cooling, ptrdiff_t count, const double *density,
                                      const double *metal_density, double *thermal_energy, double dt);

#endif

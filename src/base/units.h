/* Physical constants in cgs, and the code's units. */
#ifndef AMARNA_BASE_UNITS_H
#define AMARNA_BASE_UNITS_H

#include <math.h>

#define PI 3.14159265358979323846

#define CGS_LIGHT_SPEED 2.9979246e10
#define CGS_NEWTON 6.6743e-8
#define CGS_BOLTZMANN 1.380649e-16
#define CGS_HYDROGEN_MASS 1.660539e-24 /* the atomic mass unit, as RAMSES namelists assume */
#define CGS_PARSEC 3.0856776e18
#define CGS_MEGAYEAR 3.15576e13
#define CGS_SOLAR_MASS 1.98841e33
#define CGS_ELECTRONVOLT 1.602176634e-12
#define CGS_GEV 1.602176634e-3

/* The cgs value of one code unit. */
struct units {
    double density, time, length;
};

static inline double units_velocity(const struct units *units)
{
    return units->length / units->time;
}

/* Of pressure and of energy density. */
static inline double units_pressure(const struct units *units)
{
    return units->density * units_velocity(units) * units_velocity(units);
}

/* In gauss: the code's magnetic energy is B^2/2. */
static inline double units_magnetic(const struct units *units)
{
    return sqrt(4 * PI * units_pressure(units));
}

static inline double units_diffusivity(const struct units *units)
{
    return units->length * units_velocity(units);
}

/* Newton's constant in code units. */
static inline double units_gravity(const struct units *units)
{
    return CGS_NEWTON * units->density * units->time * units->time;
}

/* Kelvin for one code unit of P/rho, at mean particle mass mu. */
static inline double units_temperature(const struct units *units, double mu)
{
    return mu * CGS_HYDROGEN_MASS / CGS_BOLTZMANN * units_velocity(units) * units_velocity(units);
}

#endif

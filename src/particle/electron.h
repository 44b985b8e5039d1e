/* The losses of one electron, in full. */
#ifndef AMARNA_PARTICLE_ELECTRON_H
#define AMARNA_PARTICLE_ELECTRON_H

#include "base/units.h"

#include <stdbool.h>

enum { MOST_GREY_BODIES = 8 };

/* Which losses act, and what surrounds an electron in every cell. */
struct electron_setting {
    bool collisions, bremsstrahlung, synchrotron, inverse_compton;
    struct units units;
    double hydrogen_fraction, ionised_fraction; /* the rest is helium, and neutral */
    /* Radiation in eV/cm^3. A body of 0 K scatters in the Thomson limit. */
    double kelvin[MOST_GREY_BODIES], radiation[MOST_GREY_BODIES];
};

/* In code units, at density rho, ln p falls at the rate
 *
 *     rho (collisions - screening ln rho) + rho bremsstrahlung + (B^2/2) synchrotron + compton
 *
 * The first term heats the gas, and the others are radiated. A process that is switched off has zeros. */
struct electron_rates {
    double collisions, screening, bremsstrahlung, synchrotron, compton;
};

/* p is in GeV/c. */
struct electron_rates electron_rates(const struct electron_setting *setting, double p);

#endif

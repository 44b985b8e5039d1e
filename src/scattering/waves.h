/* Self-confinement: the Alfven waves that streaming cosmic rays drive, in a local balance of growth and damping, and
 * the scattering on them. See doc/scattering.md. Everything is in code units unless it says otherwise. */
#ifndef AMARNA_SCATTERING_WAVES_H
#define AMARNA_SCATTERING_WAVES_H

#include "base/array.h"
#include "scattering/ions.h"

struct waves_setting {
    struct units units;
    struct ions ions;
    double thermal_speed2; /* k T / m_H, for a unit of thermal energy per mass */
    double factor;         /* multiplies the waves' kappa */
    bool ion_neutral, landau;
    double length;       /* at which the turbulence moves at the Alfven speed; 0 without turbulent damping */
    double alfven_speed; /* if positive, replaces that of the ions and of the gas */
};

struct waves_bin {
    double p, mass; /* GeV/c and GeV/c^2 */
};

/* One block. The gas's arrays hold a value for each cell, x running fastest. */
struct waves_block {
    int ndim, size;
    double dx;
    const double *density, *thermal, *field[3];
    /* For each bin, the pressure per unit of ln p of all particles at its rigidity; with one layer of ghost cells. */
    struct array pressure;
};

/* Adds the waves' 1 / kappa to each bin's variable of `per_kappa`. Without a field there are none. */
void waves_add_scattering(const struct waves_setting *setting, const struct waves_bin *bins, int nbins,
                          const struct waves_block *block, struct array per_kappa);

#endif

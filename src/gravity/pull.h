/* From the potential of one block to the gas's acceleration, momentum and heat.
 *
 * The gas takes its step under the acceleration of the step's start. Once the new one is known, the second half of the
 * kick and the work on the mass fluxes are corrected to the mean of the two. The step is then of second order, and on
 * one level the energy with half the integral of rho phi is kept (Mullen, Hanawa & Gammie 2021, ApJS 252, 30). */
#ifndef AMARNA_GRAVITY_PULL_H
#define AMARNA_GRAVITY_PULL_H

#include "settings/settings.h"

struct pulled_block {
    struct array potential; /* with a ghost cell beyond each face */
    struct array stored;    /* the block of simulation.potential: it has the analytic force, and gets the inflow */
    struct array gas;
    double dx;

    /* The step that the gas has just taken, or 0, and its mass fluxes through the faces normal to each axis. */
    double dt;
    struct array mass_flux[3];
    struct array withheld; /* if the run settles debts: what that step withheld, to which this adds */
};

/* Energy densities, summed over the cells: the work, and the part of it that cold gas was not given. */
struct pull_budget {
    double work, withheld;
};

struct pull_budget pull_update(const struct settings *settings, const struct pulled_block *block);

#endif

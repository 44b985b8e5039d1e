/* A step of the finest level that is too long for some of its gas. The blocks outside the pocket take it at once. Those
 * inside then take short steps, beside neighbours whose state is interpolated in time. Transport and the sources follow
 * once, for all blocks. */
#ifndef AMARNA_EVOLVE_POCKET_STEP_H
#define AMARNA_EVOLVE_POCKET_STEP_H

#include "evolve/gas_step.h"

/* Collective. As gas_step_leaves(), but if there is a coarser level to take its fluxes, it `commits` them itself. The
 * short steps may exceed the Courant factor by `stretch`. It leaves the pocket in the solver. */
struct failure pocket_step(struct gas_solver *solver, struct simulation *sim, double time, double dt, double stretch,
                           bool commits);

#endif

/* A coarse step of gas and cosmic rays together.
 *
 * Transport joins all levels many times within a step of the gas, so a coarse level cannot simply catch up afterwards,
 * as in evolve/levels.h. A level that waits is transported along with those that lead, and only its gas catches up. */
#ifndef AMARNA_EVOLVE_COUPLED_H
#define AMARNA_EVOLVE_COUPLED_H

#include "evolve/gas_step.h"
#include "evolve/substeps.h"
#include "shock/shock.h"
#include "transport/transport.h"

struct coupled {
    struct gas_solver *gas;
    struct transport *transport;
    struct shocks *shocks; /* NULL unless they are to be found */
};

/* Collective. The steps that the state allows, in a coarse one of at most `longest`. `front` is set to how far cosmic
 * rays that the mesh must follow can get in it. */
struct substeps coupled_plan(const struct simulation *sim, double longest, double *front);

/* Collective. Advances everything from sim->time by `*dt`, the longest step of the plan, which it lowers if the patch
 * needs it. Leaves the simulation refreshed. */
struct failure coupled_advance(const struct coupled *solvers, struct simulation *sim, const struct substeps *plan,
                               double *dt);

#endif

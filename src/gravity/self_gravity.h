/* The gravity of the gas itself, and of an analytic density: it keeps simulation.potential, and the acceleration in the
 * gas's cells, those of the present density. */
#ifndef AMARNA_GRAVITY_SELF_GRAVITY_H
#define AMARNA_GRAVITY_SELF_GRAVITY_H

#include "run/simulation.h"

/* The solver's memory and plans. Plan anew after each change of the mesh. */
struct self_gravity;

struct self_gravity *self_gravity_create(const struct simulation *sim);
void self_gravity_free(struct self_gravity *solver);
void self_gravity_plan(struct self_gravity *solver);

/* The doubles that it keeps for each block. */
ptrdiff_t self_gravity_block_size(const struct self_gravity *solver);

/* The rest is collective. Those that return a failure end with simulation_refresh(), and fail also if the solve does
 * not converge. */

/* Ends a step of length dt from sim->time, once nothing more changes the density. `mass_flux` has that step's on the
 * faces. See gravity/pull.h. */
struct failure self_gravity_advance(struct self_gravity *solver, struct simulation *sim, const struct field *mass_flux,
                                    double dt);

/* After a regrid. */
struct failure self_gravity_adjust(struct self_gravity *solver, struct simulation *sim);

/* For a first state, with a solver of its own; a run without self-gravity is left alone. A potential that is `known`
 * stays as it is if it meets the tolerance. Otherwise it is found from nothing, as exactly as can be. */
struct failure self_gravity_start(struct simulation *sim, bool known);

/* Half the integral of the gas's density times the potential. */
double self_gravity_energy(const struct simulation *sim);

#endif

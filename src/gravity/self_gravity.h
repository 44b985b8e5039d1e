/* The gravity of the gas itself, and of an analytic density: it keeps simulation.potential, and the acceleration in the
 * gas's cells, those of the present density. */
#ifndef AMARNA_GRAVITY_SELF_GRAVITY_H
#define AMARNA_GRAVITY_SELF_GRAVITY_H

#include "mhd/work.h"
#include "run/simulation.h"

/* The solver's memory and plans. Plan anew after each change of the mesh. */
struct self_gravity;

struct self_gravity *self_gravity_create(const struct simulation *sim);
void self_gravity_free(struct self_gravity *solver);
void self_gravity_plan(struct self_gravity *solver);

/* The doubles that it keeps for each block. */
ptrdiff_t self_gravity_block_size(const struct self_gravity *solver);

/* Keeps the mass fluxes of a block's step, and the work that it withheld. */
void self_gravity_keep_step(struct self_gravity *solver, int block, const struct mhd *mhd);

/* The rest is collective. Those that return a failure leave the simulation refreshed, and fail also if the solve does
 * not converge, for a reason that begins with these words. */
#define SELF_GRAVITY_UNSOLVED "self-gravity has not converged"

/* Ends the last step of the levels from `coarsest` on, which have all reached `time`; see gravity/pull.h. Call it
 * before any of them steps again, once nothing more changes their density. Coarser levels lag behind and are left
 * alone, but pull with the density that their last rate of change predicts. */
struct failure self_gravity_advance(struct self_gravity *solver, struct simulation *sim, int coarsest, double time);

/* After a regrid. */
struct failure self_gravity_adjust(struct self_gravity *solver, struct simulation *sim);

/* For a first state, with a solver of its own; a run without self-gravity is left alone. A potential that is `known`
 * stays as it is if it meets the tolerance. Otherwise it is found from nothing, as exactly as can be. */
struct failure self_gravity_start(struct simulation *sim, bool known);

/* Half the integral of the gas's density times the potential. */
double self_gravity_energy(const struct simulation *sim);

#endif

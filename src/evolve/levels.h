/* The order in which the levels take their steps within a coarse one, in a run without cosmic rays. */
#ifndef AMARNA_EVOLVE_LEVELS_H
#define AMARNA_EVOLVE_LEVELS_H

#include "evolve/gas_step.h"

/* The longest coarse step that the speeds of all levels allow. */
double levels_longest_step(const struct simulation *sim);

/* Collective. Advances the gas from sim->time by `*dt`, which it lowers if a level that sub-cycles speeds up on the
 * way, or if the patch needs it. It applies the sources too, and leaves the simulation refreshed. In a step that is
 * `cut` to under half for an output, a level takes one step where one will do. */
struct failure levels_advance(struct gas_solver *solver, struct simulation *sim, bool cut, double *dt);

#endif

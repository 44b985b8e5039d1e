/* Changing the mesh under a run's state. */
#ifndef AMARNA_EVOLVE_REMESH_H
#define AMARNA_EVOLVE_REMESH_H

#include "run/simulation.h"

/* Collective. Moves the state to a new tree, of which it takes ownership, and refreshes the simulation. Mass, momentum,
 * the field's divergence and, with interpol_var=0, the total energy are kept. */
struct failure remesh_state(struct simulation *sim, struct tree *tree);

#endif

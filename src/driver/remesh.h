/* Changing the mesh under a run's state. */
#ifndef AMARNA_DRIVER_REMESH_H
#define AMARNA_DRIVER_REMESH_H

#include "driver/simulation.h"

/* Collective. Moves the state to a new tree, of which it takes ownership, and refreshes the simulation. Mass, momentum,
 * the field's divergence and, with interpol_var=0, the total energy are kept. */
void remesh_state(struct simulation *sim, struct tree *tree);

#endif

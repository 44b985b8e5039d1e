/* Supernovae between two coarse steps, with the mesh that they need. */
#ifndef AMARNA_EVOLVE_EXPLODE_H
#define AMARNA_EVOLVE_EXPLODE_H

#include "run/simulation.h"

/* Collective. Sets off those that are due since the time `after`, if any, and closes the ledger. Returns whether the
 * mesh has changed. */
bool explode_due(struct simulation *sim, double after, struct failure *failure);

#endif

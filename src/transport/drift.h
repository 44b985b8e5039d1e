/* How fast the cosmic rays move through the gas. */
#ifndef AMARNA_TRANSPORT_DRIFT_H
#define AMARNA_TRANSPORT_DRIFT_H

#include "run/simulation.h"

/* Collective. Each bin's |F| / e, at most `speed` and weighted by |F|, over the largest that a unit light speed allows.
 */
void drift_measure(const struct simulation *sim, double speed, double *drifts);

#endif

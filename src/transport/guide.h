/* What transport takes from the gas for the length of a step: the field that guides it, and the gas's compression. */
#ifndef AMARNA_TRANSPORT_GUIDE_H
#define AMARNA_TRANSPORT_GUIDE_H

#include "transport/momentum.h"
#include "transport/solver.h"

/* Collective. Finds the geometry of cr/geometry.h for a step, from the gas at `time`; and its compression, which a
 * leading step must bring from the gas solver. A later leading step of a coarse one may keep the geometry. */
void guide_find(struct transport *transport, const struct simulation *sim, const struct transport_step *step,
                double time);

#endif

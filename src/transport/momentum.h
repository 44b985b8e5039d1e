/* The update of momentum space, in every cell of the mesh. */
#ifndef AMARNA_TRANSPORT_MOMENTUM_H
#define AMARNA_TRANSPORT_MOMENTUM_H

#include "run/simulation.h"

enum { MOMENTUM_SCRATCH = 3 + SPECTRAL_MAX_SPECIES };

/* Losses and injection, on every leaf. `streaming` holds the streaming losses of each bin over dt, or is NULL.
 * `scratch` has MOMENTUM_SCRATCH arrays from simulation_new_scratch(). */
void momentum_advance(struct simulation *sim, struct array scratch, const struct field *streaming, double time,
                      double dt);

#endif

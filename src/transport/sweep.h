/* The transport sub-cycles of one bin, on every level. */
#ifndef AMARNA_TRANSPORT_SWEEP_H
#define AMARNA_TRANSPORT_SWEEP_H

#include "transport/light.h"
#include "transport/solver.h"

/* Collective. Transports a bin from at->age over at->interval, in which it also gets its part of `sources`, a field
 * like the gas, unless that is NULL. */
void sweep_bin(struct transport *transport, struct simulation *sim, const struct light_case *at, int bin,
               struct light_bin seen, const struct field *sources);

#endif

/* The transport sub-cycles of one bin, on every level. */
#ifndef AMARNA_TRANSPORT_SWEEP_H
#define AMARNA_TRANSPORT_SWEEP_H

#include "light/light.h"
#include "transport/solver.h"

/* Collective. Transports a bin over the leading levels' stint, and the waiting levels along with them. Those from
 * `ending` on are left level with the leading ones; the others may be a sub-cycle behind. */
void sweep_bin(struct transport *transport, struct simulation *sim, const struct light_case *at, int bin,
               struct light_bin seen, int ending);

#endif

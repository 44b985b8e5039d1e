/* How long a step may be, and into which parts transport cuts it. Between parts, momentum space is updated and the
 * light speeds are chosen anew. */
#ifndef AMARNA_TRANSPORT_PACE_H
#define AMARNA_TRANSPORT_PACE_H

#include "run/simulation.h"
#include "transport/light.h"

/* Whether anything diffuses or streams. */
static inline bool pace_has_transport(const struct settings *settings)
{
    return settings->cr.diffusivity > 0 || settings->cr.streaming;
}

/* Collective. As far as the state tells it. No wall is taken to drain the box. */
struct light_case pace_case(const struct simulation *sim);

/* All collective. The longest step up to `dt` that the cosmic rays allow, and how far a front of them that the mesh
 * must follow can get in a step. */
double pace_longest_step(const struct simulation *sim, double dt);
double pace_front_reach(const struct simulation *sim, double dt);

/* The length of the next part, of the `at->interval` that is left of a step. */
double pace_next_part(const struct simulation *sim, const struct light_case *at, const struct light_bin *bins);

#endif

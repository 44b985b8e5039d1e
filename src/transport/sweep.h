/* The transport sub-cycles of a group of bins, on every level. */
#ifndef AMARNA_TRANSPORT_SWEEP_H
#define AMARNA_TRANSPORT_SWEEP_H

#include "transport/solver.h"

/* Consecutive bins with one light speed. */
struct group {
    int first, count;
    double light_speed;
};

/* Collective. Transports the group from `time` over dt. */
void sweep_group(struct transport *transport, struct simulation *sim, const struct group *group, double time,
                 double dt);

#endif

/* The transport sub-cycles of a group of bins, on every level. */
#ifndef AMARNA_DRIVER_SWEEP_H
#define AMARNA_DRIVER_SWEEP_H

#include "driver/transport.h"

/* Consecutive bins with one light speed. */
struct group {
    int first, count;
    double light_speed;
};

/* Collective. Transports the group from `time` over dt. */
void sweep_group(struct simulation *sim, const struct group *group, double time, double dt);

/* How many equal steps of at most `longest` make up dt, round-off aside. */
static inline int sweep_count(double dt, double longest)
{
    return (int)fmax(1, ceil(dt / longest * (1 - 1e-9)));
}

#endif

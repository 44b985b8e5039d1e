/* One sub-cycle of one bin on the leaves of a level. transport/sweep.h decides their order and lengths. */
#ifndef AMARNA_TRANSPORT_SUBCYCLE_H
#define AMARNA_TRANSPORT_SUBCYCLE_H

#include "light/light.h"
#include "transport/solver.h"

/* The sub-cycle that a level is at, within its stint. */
struct cycle {
    double dt, middle, light_speed;
    double share, left; /* see cr/cr.h */
    const struct field *sources;
};

struct sweep {
    struct simulation *sim;
    struct transport *transport;
    const struct light_case *at;
    int bin;
    struct light_bin seen;
    struct light_plan plan;
    double light_speed, top_speed;
    struct field flux, ahead;     /* views of what the bin uses... */
    struct field between;         /* ...and of the part of `ahead` that passes between levels */
    int ending, finest;           /* levels */
    int subcycles[MAX_LEVEL + 1]; /* that each level takes in the sweep... */
    int taken[MAX_LEVEL + 1];     /* ...and has taken */
    struct span moving, read;     /* the levels that take any, and these with the one that holds their ghost cells */
    struct cycle cycles[MAX_LEVEL + 1];
};

/* Both collective. The first fixes the coefficients for a sweep, and starts `ahead`. The second needs the finer level's
 * fluxes to have been received, and `ahead` in the parents. */
void subcycle_prepare(const struct sweep *sweep);
void subcycle_take(const struct sweep *sweep, int level);

#endif

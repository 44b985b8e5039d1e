/* Where a particle was before a step of collisional or radiative losses.
 *
 * All particles of a species slide down one curve x(y), where x is ln p and y a clock that runs back in time at a pace
 * set by the exposure. Radiative losses have the curve in closed form; for collisions it is tabulated. Positions x are
 * counted from the lowest edge. */
#ifndef AMARNA_PARTICLE_PATH_H
#define AMARNA_PARTICLE_PATH_H

#include "base/batch.h"
#include "particle/particle.h"

struct path {
    struct particle particle;
    double p_low;
    double highest; /* no particle comes from above this position */
    /* The clock is 1 at the pion threshold, where the curve has a kink, and has its own pace on either side. */
    double pace_below, pace_above, last_clock;
    double first_clock;
    double *rows; /* a parabola for each row of octaves.h from the first clock on; NULL for radiative losses */
};

/* A momentum at which particles end the step. */
struct path_point {
    double x, clock;
};

/* `top` is the position of the top edge. */
struct path path_create(const struct particle *particle, double p_low, double top);
void path_free(struct path *path);

struct path_point path_point(const struct path *path, double x);

/* The positions from which each of `count` exposures, none negative and at most a batch, brings a particle to the
 * point. */
void path_origins(const struct path *path, struct path_point point, const vec *exposure, int count, vec *origins);

#endif

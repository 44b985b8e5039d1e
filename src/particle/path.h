/* Where a particle was before a step of collisional or radiative losses.
 *
 * All particles of a species slide down one curve x(y), where x is ln p and y a clock that runs back in time at a pace
 * set by the exposure. Radiative losses have the curve in closed form; for collisions it is tabulated. Positions x are
 * counted from the lowest edge. */
#ifndef AMARNA_PARTICLE_PATH_H
#define AMARNA_PARTICLE_PATH_H

#include "particle/octaves.h"
#include "particle/particle.h"

enum { PATH_BITS = 6, PATH_TERMS = 3 };

struct path {
    struct particle particle;
    double p_low;
    double highest; /* no particle comes from above this position */
    /* The clock is 1 at the pion threshold, where the curve has a kink, and has its own pace on either side. */
    double pace_below, pace_above, last_clock;
    double *memory;
    const double *rows; /* a parabola for each row of octaves.h; NULL for radiative losses */
};

/* A momentum at which particles end the step. */
struct path_point {
    double x, clock;
};

/* `top` is the position of the top edge. */
struct path path_create(const struct particle *particle, double p_low, double top);
void path_free(struct path *path);

struct path_point path_point(const struct path *path, double x);

INLINE vec path_at_clock(const struct path *path, vec clock)
{
    const struct octave_place place = octaves_locate(vec_min(clock, vec_set(path->last_clock)), PATH_BITS);
    const vmask row = place.row + place.row + place.row;
    vec c[PATH_TERMS];
    if (vec_any(row != row[0])) {
        vec_gather_pair(path->rows, row, c);
        c[2] = vec_gather(path->rows + 2, row);
    } else { /* as wherever the gas is uniform or the losses are slow */
        UNROLL
        for (int k = 0; k < PATH_TERMS; k++)
            c[k] = vec_set(path->rows[row[0] + k]);
    }
    return c[0] + place.fraction * (c[1] + place.fraction * c[2]);
}

/* The position from which `exposure`, which is not negative, brings a particle to the point. */
INLINE vec path_origin(const struct path *path, struct path_point point, vec exposure)
{
    vec origin;
    if (!path->rows) {
        /* 1/p grows in proportion to the exposure. */
        const vec left = vec_max(1 - exposure * point.clock, vec_set(1e-300));
        origin = point.x - vec_log(left);
    } else if (point.clock >= 1) {
        origin = path_at_clock(path, point.clock + exposure * path->pace_above);
    } else if (path->pace_below > 0) {
        const vec beyond = exposure - (1 - point.clock) / path->pace_below;
        origin = path_at_clock(
            path, vec_select(beyond > 0, 1 + beyond * path->pace_above, point.clock + exposure * path->pace_below));
    } else {
        origin = vec_set(point.x); /* hadronic losses alone stop at their threshold */
    }
    return vec_clamp(origin, vec_set(point.x), vec_set(path->highest));
}

#endif

/* How long a step may be, and into which parts transport cuts it. Between parts, momentum space is updated and the
 * light speeds are chosen anew. */
#ifndef AMARNA_TRANSPORT_PACE_H
#define AMARNA_TRANSPORT_PACE_H

#include "light/light.h"
#include "run/simulation.h"

/* Whether anything diffuses or streams. */
static inline bool pace_has_transport(const struct settings *settings)
{
    return settings->cr.diffusivity > 0 || settings->cr.streaming;
}

/* As far as the gas's speeds tell it. No wall is taken to drain the box, and the Alfven speed is that of all the gas.
 */
struct light_case pace_case(const struct simulation *sim);

/* What the limits of a coarse step need of the state with which it begins. */
struct pace {
    struct light_case at;
    double kappas[SPECTRAL_MAX_BINS], largest_kappa; /* see kappa_for_pace() */
};

/* Collective. */
struct pace pace_survey(const struct simulation *sim);

/* The longest time between regrids, and how far a front of cosmic rays that the mesh must follow can get in a time. */
double pace_coarse_step(const struct simulation *sim, const struct pace *pace);
double pace_front_reach(const struct simulation *sim, const struct pace *pace, double dt);

/* All collective. The longest step up to `dt` that the cosmic rays allow a level. */
double pace_level_step(const struct simulation *sim, const struct pace *pace, int level, double dt);

/* Lowers dt[level] to what each level of a span may take if it waits, when its step is a single part. */
void pace_longest_waits(const struct simulation *sim, const struct pace *pace, struct span span, double *dt);

/* The length of the next part, of the `at->interval` that is left of a step of the leading levels. With
 * self-confinement the bins must have their rates. */
double pace_next_part(const struct simulation *sim, struct span leading, const struct light_case *at,
                      const struct light_bin *bins);

/* How long a part of a step may last for the sake of streaming. */
double pace_streaming_part(const struct simulation *sim);

#endif

/* The update of momentum space, in every cell of some levels. `scratch` has momentum_scratch() arrays from
 * simulation_new_scratch(). */
#ifndef AMARNA_TRANSPORT_MOMENTUM_H
#define AMARNA_TRANSPORT_MOMENTUM_H

#include "run/simulation.h"
#include "transport/feed.h"

/* A step of the leading levels, or of one that waits. */
struct transport_step {
    struct span span;
    double time, dt;
    const struct field *compression; /* the gas's -dt div(u), which transport may change; NULL if it is at rest */
    const struct field *idle;        /* a field like the gas, whose blocks on these levels transport may use */
    struct halo *halo;               /* the plan by which the gas is gathered */
    double *const *resolved; /* NULL, or for each block NULL or the share of each cell's compression to spread */
};

int momentum_scratch(const struct settings *settings);

/* Losses, injection, the feed and Fermi II over a step, at once. */
void momentum_advance(struct simulation *sim, const struct transport_step *step, struct array scratch,
                      struct feed feed);

/* The gas's -dt div(u), and the share of it that each bin is to get little by little. */
struct compression {
    const struct field *field; /* NULL if there is none */
    double shares[SPECTRAL_MAX_BINS];
};

/* The same, but the change goes into the moments of the step's `idle`, for the sub-cycles to add little by little. So
 * does what the gas has just done by its `compression`, which is taken out of the moments meanwhile.
 * Returns false, and does nothing, if there is no change of either kind. `per_kappa` is as for reaccelerate_prepare().
 */
bool momentum_find_sources(struct simulation *sim, const struct transport_step *step, struct array scratch,
                           struct feed feed, const struct field *per_kappa, const struct compression *compression);

/* After the sub-cycles: mends the spectra, and applies each bin's streaming losses unless `losses` is NULL. */
void momentum_finish(struct simulation *sim, struct span span, struct array scratch, const struct field *losses);

#endif

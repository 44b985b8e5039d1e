/* Losses of relativistic protons, which need no slices while they move little.
 *
 * They lose energy at the rate h T + C(p), where h is a constant and the Coulomb rate C nearly one. The particles that
 * end the step in a bin are its own, with a thin strip added at the top and one taken away at the bottom, and their
 * energy decays in closed form. */
#ifndef AMARNA_SPECTRAL_CREEP_H
#define AMARNA_SPECTRAL_CREEP_H

#include "spectral/move.h"

/* The longest exposure for which the bins from first_creeping on may creep; 0 if there are none. */
double creep_longest_exposure(const struct species *species);

/* Where those particles began that end the step on the lowest edge of the creeping bins. */
void creep_origins(const struct species *species, const vec *exposure, int count, vec *origins);

/* Goes on from a move of the lower bins, whose `entered` is what leaves the creeping ones. Adds to its `lost` and
 * `escaped`, and makes `entered` what has crossed the top edge. */
void creep_bins(const struct species *species, const struct bin_sources *sources, const vec *exposure,
                struct spectrum *spectrum, struct move *move);

#endif

/* Losses along characteristics.
 *
 * Each bin is cut into slices (slices.c). The particles that end the step in a slice are those that began it between
 * the origins of its two ends, and the old spectrum gives their number in closed form, however long the step. */
#ifndef AMARNA_SPECTRAL_MOVE_H
#define AMARNA_SPECTRAL_MOVE_H

#include "particle/source.h"
#include "spectral/species.h"

/* A walk up the old spectrum, in which each cell of a vector is at its own position. */
struct walk {
    struct source source; /* whose `low` is the count at the position */
    vec bin;              /* nbins above the top edge */
    vec start, end;       /* of the source, in ln p */
};

/* What losses have done to a spectrum, from its lowest bin up to the last one moved. */
struct move {
    const struct species *species;
    const struct bin_sources *sources;
    int count; /* of vectors */
    struct walk walks[BATCH];
    vec lost[BATCH];    /* the fall of the energy in the bins */
    vec escaped[BATCH]; /* the fall of the slices' `escaping` */
    vec left[BATCH];    /* the particles that have crossed the lowest edge */
    vec entered[BATCH]; /* and those that have come from above the bins, after move_finish() */
};

/* `origins` are those of the lowest edge. */
void move_start(struct move *move, const struct species *species, const struct bin_sources *sources, int count,
                const vec *origins);

/* Brings the particles into the next bin, from the origins of its slices' tops. Each of these is replaced by the fall
 * of the number in its slice. */
void move_bin(struct move *move, int b, vec (*origins)[BATCH], struct bin_moments *moments);

/* The same along the species' path, from the origins of the bin's top edge. */
void move_along_path(struct move *move, int b, const vec *exposure, const vec *top_origins,
                     struct bin_moments *moments);

/* Goes on to the origins of the next bin's top edge, and leaves the bin to the caller. */
void move_on(struct move *move, const vec *origins);

/* Sets `entered`, after so many bins. */
void move_finish(struct move *move, int bins);

#endif

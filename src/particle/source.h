/* The spectrum before a step of losses, as a count of the particles below any momentum. */
#ifndef AMARNA_PARTICLE_SOURCE_H
#define AMARNA_PARTICLE_SOURCE_H

#include "particle/bin.h"

/* One bin in one vector of cells. At a distance d in ln p from its lower edge the count is
 * amplitude * (2^cubic(d) - offset), which is `low` and `high` at the edges. The offset is 0 for a steep spectrum and 1
 * for any other, so that differences of the count keep their digits. */
struct source {
    vec cubic[3]; /* the terms in d, d^2 and d^3 */
    vec amplitude, offset, low, high;
};

struct bin_sources {
    struct source of[BATCH];
    vec index[BATCH];
    struct place place[BATCH];
};

/* What lies above the top edge: nothing unless that is open. Hadronic losses curve an endless power law, the less the
 * higher the momentum, so the top bin's own power law is not quite the one that goes on. */
struct source_tail {
    bool open;
    double tilt, per_tilt; /* the most by which that raises the top bin's index, and 1 over it; or 0 and 0 */
    double excess;         /* the share by which the edge then holds more than the plain power law would */
    double bend, pivot;    /* and the top bin's curvature, as in source.c */
};

/* For an endless power law of this index. */
struct source_tail source_find_tail(const struct bin *top, const struct particle *particle, double index, bool open);

/* Fills the sources of `nbins` bins in `count` vectors, and one more for the tail. That one has an index of `hardest`
 * at least, and counts its distance from the top bin's lower edge. */
void source_find_all(const struct bin *bins, int nbins, const struct bin_moments *moments, int count,
                     const struct source_tail *tail, double hardest, struct bin_sources *sources);

INLINE vec source_exponent(const struct source *source, vec distance)
{
    return distance * (source->cubic[0] + distance * (source->cubic[1] + distance * source->cubic[2]));
}

INLINE vec source_count(const struct source *source, vec exponent)
{
    return source->amplitude * power_less(power_of_two(exponent), source->offset);
}

#endif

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

/* Fills the sources of `nbins` bins in `count` vectors, and one more for what lies above the top edge. That one is
 * empty unless the edge is `open`, has an index of `hardest` at least, and counts its distance from the top bin's lower
 * edge.
 */
void source_find_all(const struct bin *bins, int nbins, const struct bin_moments *moments, int count, bool open,
                     double hardest, struct bin_sources *sources);

INLINE vec source_exponent(const struct source *source, vec distance)
{
    return distance * (source->cubic[0] + distance * (source->cubic[1] + distance * source->cubic[2]));
}

INLINE vec source_count(const struct source *source, vec exponent)
{
    return source->amplitude * power_less(power_of_two(exponent), source->offset);
}

#endif

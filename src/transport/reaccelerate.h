/* Fermi II on one block: its rates, and the short steps in which it takes turns with the losses. */
#ifndef AMARNA_TRANSPORT_REACCELERATE_H
#define AMARNA_TRANSPORT_REACCELERATE_H

#include "run/simulation.h"

/* The arrays of scratch that the functions below share. */
static inline int reaccelerate_scratch(const struct settings *settings)
{
    return settings->scattering.fermi ? 2 * settings->nbins : 0;
}

/* Steps that make up an interval: `long_ones` of the first length, and the rest of the second. */
struct turns {
    int count, long_ones;
    double length[2];
    bool slight; /* there is one, in which so little happens that the order of the processes does not matter */
};

/* The length of a turn, or 0 after the last. */
static inline double turns_length(const struct turns *turns, int turn)
{
    return turn >= turns->count ? 0 : turns->length[turn >= turns->long_ones];
}

/* Leaves each bin's D_pp / p^2 in the scratch, and cuts dt. `per_kappa` has the 1 / kappa that counts for it, of each
 * bin, or no variables if that is the namelist's. */
struct turns reaccelerate_prepare(const struct simulation *sim, int block, const struct field *per_kappa, double dt,
                                  struct array scratch);

/* Advances `spectra`, the block's own or a copy, and books their gain. */
void reaccelerate(struct simulation *sim, int block, struct spectra spectra, double dt, struct array scratch);

#endif

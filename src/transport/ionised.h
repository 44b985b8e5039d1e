/* What the ionised fraction of each cell does to the cosmic rays: the speed at which they stream, and their losses. */
#ifndef AMARNA_TRANSPORT_IONISED_H
#define AMARNA_TRANSPORT_IONISED_H

#include "run/simulation.h"

/* The fraction in each cell of a block. */
void ionised_fractions(const struct simulation *sim, int block, double *fractions);

/* Replaces the thermal energy in a tile of some width, ghost cells included, by the density of its ions. */
void ionised_replace_heat(const struct settings *settings, struct array cells, int width);

/* Collective. The largest Alfven speed of the ions on some levels. */
double ionised_fastest_wave(const struct simulation *sim, struct span span);

/* The arrays of scratch that ionised_advance() needs. */
int ionised_scratch(const struct settings *settings);

/* spectral_advance() for one block, at each cell's own ionised fraction if the run has those. */
struct spectral_budget ionised_advance(const struct simulation *sim, int block, struct spectra spectra,
                                       const struct spectral_medium *medium, double dt, double *heat,
                                       struct array scratch);

#endif

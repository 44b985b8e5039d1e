/* What acts within single cells: the patch's sources, radiative cooling, and the update of momentum space. */
#ifndef AMARNA_DRIVER_SOURCES_H
#define AMARNA_DRIVER_SOURCES_H

#include "driver/simulation.h"

/* The patch's sources and then cooling, on the leaves of one level, from `time` over dt. */
void sources_advance_gas(struct simulation *sim, int level, double time, double dt);

/* Losses and injection, on every leaf. `streaming` holds the streaming losses of each bin over dt, or is NULL. */
void sources_advance_spectra(struct simulation *sim, const struct field *streaming, double time, double dt);

#endif

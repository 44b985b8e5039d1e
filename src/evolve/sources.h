/* What acts within single cells: the patch's sources and radiative cooling. */
#ifndef AMARNA_EVOLVE_SOURCES_H
#define AMARNA_EVOLVE_SOURCES_H

#include "run/simulation.h"

/* Collective. How much of a step dt from `time` the leaves of one level may take: what the patch allows, and no more
 * than reaches an event at which its source sets the gas in fast motion. */
double sources_longest_step(struct simulation *sim, int level, double time, double dt);

/* The patch's sources and then cooling or the barotrope, on the leaves of one level, from `time` over dt. */
void sources_advance_gas(struct simulation *sim, int level, double time, double dt);

#endif

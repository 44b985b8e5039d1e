/* What acts within single cells: the patch's sources and radiative cooling. */
#ifndef AMARNA_EVOLVE_SOURCES_H
#define AMARNA_EVOLVE_SOURCES_H

#include "run/simulation.h"

/* Collective. How much of a step dt from `time` the leaves of one level may take: what the patch allows, no more
 * than reaches an event at which its source sets the gas in fast motion, and little of the time in which the heat of
 * such an event cools. */
double sources_longest_step(struct simulation *sim, int level, double time, double dt);

/* Collective. The patch's sources, and cooling or the barotrope, on the leaves of one level, from `time` over dt. */
void sources_advance_gas(struct simulation *sim, int level, double time, double dt);

#endif

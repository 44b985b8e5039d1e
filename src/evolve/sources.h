/* What acts within single cells: the patch's sources and radiative cooling. */
#ifndef AMARNA_EVOLVE_SOURCES_H
#define AMARNA_EVOLVE_SOURCES_H

#include "run/simulation.h"

/* The patch's sources and then cooling, on the leaves of one level, from `time` over dt. */
void sources_advance_gas(struct simulation *sim, int level, double time, double dt);

#endif

/* What acts within single cells: the patch's sources and radiative cooling. */
#ifndef AMARNA_SOURCE_SOURCES_H
#define AMARNA_SOURCE_SOURCES_H

#include "run/simulation.h"

/* Collective. The patch's sources, and cooling or the barotrope, on the leaves of one level, from `time` over dt.
 * `old` holds their gas as it was before its step, unless it is frozen. */
void sources_advance_gas(struct simulation *sim, const struct field *old, int level, double time, double dt);

#endif

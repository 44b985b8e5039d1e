/* Fits the rule for the weight between two cells to the first state, so that an atmosphere starts in balance. */
#ifndef AMARNA_START_HYDROSTATIC_H
#define AMARNA_START_HYDROSTATIC_H

#include "run/simulation.h"

/* Collective. The median `sag` (see mhd/weight.h) of the pairs of cells that are in balance to truncation error; 0 if
 * there are none. Any other sag lets gas pull itself along by a truncation error, so with self-gravity it is 0 too
 * unless most of the stratified gas is held up. */
double hydrostatic_find_sag(const struct simulation *sim);

#endif

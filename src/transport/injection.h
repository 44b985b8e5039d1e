/* The cosmic rays that the namelist's regions and a patch inject. */
#ifndef AMARNA_TRANSPORT_INJECTION_H
#define AMARNA_TRANSPORT_INJECTION_H

#include "run/simulation.h"

bool injection_is_on(const struct settings *settings);

/* The energy for each volume and time in the cells of a block, with a variable for each species. */
void injection_find_rates(const struct simulation *sim, int block, double time, struct array rates);

/* Collective. The longest step in which the pressure injected on a level would not move its gas across a cell. */
double injection_longest_step(const struct simulation *sim, int level);

#endif

/* One coarse step: regrid -> gas -> transport and momentum space -> sources and cooling. */
#ifndef AMARNA_DRIVER_STEP_H
#define AMARNA_DRIVER_STEP_H

#include "driver/simulation.h"

/* What the gas, the cosmic rays and the namelist allow of the coming step. */
double step_longest(const struct simulation *sim);

/* How far a feature that the mesh must follow can get in the coming step. */
double step_reach(const struct simulation *sim);

/* Collective. Takes one step, which ends at the time `until` at the latest. */
void step_take(struct simulation *sim, double until);

#endif

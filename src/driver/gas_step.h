/* One coarse step of the gas, on every level. */
#ifndef AMARNA_DRIVER_GAS_STEP_H
#define AMARNA_DRIVER_GAS_STEP_H

#include "driver/simulation.h"

/* The longest coarse step that the speeds of all levels allow. */
double gas_step_longest(const struct simulation *sim);

/* Collective. Advances the gas from sim->time by dt, or by less if a level that sub-cycles speeds up on the way, and
 * returns how far. Without cosmic rays it applies the sources too, and leaves the simulation refreshed. */
double gas_step_take(struct simulation *sim, double dt);

#endif

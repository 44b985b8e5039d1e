/* How a patch and its source limit the step. */
#ifndef AMARNA_SOURCE_LIMIT_H
#define AMARNA_SOURCE_LIMIT_H

#include "run/simulation.h"

/* Collective. How much of a step dt from `time` the leaves of one level may take: what the patch allows, little of
 * the time since its source set in, no more than reaches an event at which it sets the gas in motion, and little of
 * the time in which the heat of such an event cools. `whole` is the coarse step as it would be without the patch.
 * Heating that stops within the step sets the level's `burst_step`. */
double limit_source_step(struct simulation *sim, int level, double time, double dt, double whole);

#endif

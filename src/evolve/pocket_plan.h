/* When the finest level of a run with cosmic rays may take a longer step than its hottest gas can bear.
 *
 * That gas then steps in a pocket; see evolve/pocket.h. Its sound waves meet transport too seldom, so it must be gas in
 * which they do not matter: little of it, old, far below its sound speed, and with hardly any of the kinetic energy. */
#ifndef AMARNA_EVOLVE_POCKET_PLAN_H
#define AMARNA_EVOLVE_POCKET_PLAN_H

#include "transport/pace.h"

/* Collective. The longest such step, up to `longest`; or 0 if a pocket is not allowed, or would not pay. */
double pocket_plan(const struct simulation *sim, const struct pace *pace, double longest);

/* What the present speeds allow the finest level, if its step may be `outrun` times that of its hottest gas. */
double pocket_longest_step(const struct simulation *sim, double outrun);

#endif

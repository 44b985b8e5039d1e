/* The steps that follow a source which sets in, stops or changes its strength. */
#ifndef AMARNA_SOURCE_ONSET_H
#define AMARNA_SOURCE_ONSET_H

#include "source/site.h"

/* How much of a step dt one cell may take, and how long the next may be if its gas cools. */
struct onset {
    double step, next;
};

/* `after` is the state that the source leaves in dt. `whole` is the coarse step, which ends at the next output at the
 * latest, and `flow` the speed of the fastest gas, beside which a push may not matter. */
struct onset onset_find(const struct site *site, const struct patch_state *after, double dt, double whole, double flow);

#endif

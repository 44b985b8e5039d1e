/* Notices for an initial state that cannot be what was meant. */
#ifndef AMARNA_START_REVIEW_H
#define AMARNA_START_REVIEW_H

#include "run/simulation.h"

/* Collective. Prints those for a run that start_simulation() has begun. */
void review_start(const struct simulation *sim);

/* Collective. The same from the base grid alone, which it builds and frees, so that its cost is known beforehand. */
void review_base_grid(const struct settings *settings);

#endif

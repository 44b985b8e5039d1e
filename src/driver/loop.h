/* The time loop, and the files that it writes. */
#ifndef AMARNA_DRIVER_LOOP_H
#define AMARNA_DRIVER_LOOP_H

#include "driver/simulation.h"

/* Collective. Runs to the end or to a request to stop. Files in the folder that are later than the state, or all of
 * them unless the state is `resumed`, are replaced. */
void loop_run(struct simulation *sim, bool resumed);

#endif

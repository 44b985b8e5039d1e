/* The time loop. Both calls are collective. */
#ifndef AMARNA_DRIVER_LOOP_H
#define AMARNA_DRIVER_LOOP_H

#include "evolve/step.h"

/* Runs to the end or to a request to stop, and writes into `folder`. */
void loop_run(struct solvers *solvers, struct simulation *sim, const char *folder, bool resumed);

/* Returns if there is no failure. Otherwise it writes a post-mortem, and ends the run with STATUS_FAILED. */
void loop_end_if_failed(struct simulation *sim, const char *folder, struct failure failure);

#endif

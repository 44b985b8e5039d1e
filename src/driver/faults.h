/* The end of a run whose state has gone unphysical. Both calls are collective. */
#ifndef AMARNA_DRIVER_FAULTS_H
#define AMARNA_DRIVER_FAULTS_H

#include "driver/simulation.h"

/* If a cell is unphysical, names it, leaves a snapshot to look at, and ends the run with STATUS_FAILED. */
void faults_check(struct simulation *sim, double time);

/* The same, for a run that cannot go on: if no cell is to blame, it gives `reason`. */
_Noreturn void faults_end_run(struct simulation *sim, double time, const char *reason);

#endif

/* Finding where a state has gone unphysical. Both calls are collective. */
#ifndef AMARNA_RUN_FAULTS_H
#define AMARNA_RUN_FAULTS_H

#include "run/simulation.h"

/* Fails if any cell is unphysical. */
struct failure faults_find(const struct simulation *sim, double time) __attribute__((warn_unused_result));

/* Names an unphysical cell or, if there is none, gives `reason` and the cell that limits the step. The text is newly
 * allocated on the ranks that hold such a cell, and NULL on the others. */
char *faults_explain(const struct simulation *sim, const char *reason);

#endif

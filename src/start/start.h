/* The initial state, and the first mesh. */
#ifndef AMARNA_START_START_H
#define AMARNA_START_START_H

#include "run/simulation.h"

/* Collective. Builds the mesh level by level, each time from the initial state itself; that of a file is interpolated.
 * Ends the run with STATUS_BAD_INPUT if the state is unphysical or its field has a divergence. */
struct failure start_simulation(struct simulation *sim);

/* Whether the initial state can be wrong in a way that only building it shows. */
bool start_needs_trial(const struct settings *settings);

/* Collective. Records in the namelist what is wrong with the shapes and values of initfile, if the run has one. */
void start_check_file(const struct settings *settings);

#endif

/* The initial state, and the first mesh. */
#ifndef AMARNA_DRIVER_START_H
#define AMARNA_DRIVER_START_H

#include "driver/simulation.h"

/* Collective. Builds the mesh level by level, each time from the initial state itself; that of a file is interpolated.
 * Ends the run with STATUS_BAD_INPUT if the state is unphysical or its field has a divergence. */
void start_simulation(struct simulation *sim);

/* Collective. Records in the namelist what is wrong with the shapes and values of initfile, if the run has one. */
void start_check_file(const struct settings *settings);

#endif

/* Finds the regions that leave no trace in the initial state. */
#ifndef AMARNA_START_COVERAGE_H
#define AMARNA_START_COVERAGE_H

#include "run/simulation.h"

/* Collective. Records a notice in the namelist for each. Unless the mesh is whole, a region may still be too small. */
void coverage_review(const struct simulation *sim, bool is_whole_mesh);

#endif

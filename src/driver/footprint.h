/* The memory that a run needs. */
#ifndef AMARNA_DRIVER_FOOTPRINT_H
#define AMARNA_DRIVER_FOOTPRINT_H

#include "driver/simulation.h"

/* For a simulation that has no mesh yet. */
double footprint_bytes_per_cell(const struct simulation *sim);
double footprint_base_cells(const struct domain *domain);

/* Collective. Ends the run with STATUS_BAD_INPUT if the base grid cannot fit. */
void footprint_check(const struct simulation *sim);

/* Collective. The same for a single block, before any memory is taken for it. */
void footprint_check_block(const struct settings *settings);

#endif

/* The memory that a run needs. */
#ifndef AMARNA_START_FOOTPRINT_H
#define AMARNA_START_FOOTPRINT_H

#include "run/simulation.h"

/* For a simulation that has no mesh yet, whose solvers keep so many doubles for each block. It counts
 * the copy of the tree on each of the ranks. */
double footprint_bytes_per_cell(const struct simulation *sim, ptrdiff_t in_solvers);
double footprint_base_cells(const struct domain *domain);

/* What each rank needs for the tree of the base grid. */
double footprint_tree_bytes(const struct domain *domain);

/* Collective. Ends the run with STATUS_BAD_INPUT if the base grid cannot fit. */
void footprint_check(const struct settings *settings, double bytes_per_cell);

/* Collective. The same for a single block, before any memory is taken for it. */
void footprint_check_block(const struct settings *settings);

#endif

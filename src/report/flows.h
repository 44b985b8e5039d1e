/* The history's columns for the heights of `flow_heights`: what passes outwards through the two planes at that distance
 * from the middle of the last axis, at one moment. */
#ifndef AMARNA_REPORT_FLOWS_H
#define AMARNA_REPORT_FLOWS_H

#include "run/simulation.h"

enum { FLOW_MASS_WITHIN, FLOW_MASS, FLOW_ENERGY, FLOW_CR, FLOW_COLUMNS };

/* FLOW_COLUMNS names for each height, which are static. Returns how many. */
int flows_names(const struct settings *settings, const char **names);

/* Adds a block's part of each column, over the volume of one of its cells. `scratch` holds a value for each cell. */
void flows_sum_block(const struct simulation *sim, int block, double *scratch, double *sums);

#endif

/* The shapes that regions and masks of refinement have. */
#ifndef AMARNA_SETTINGS_SHAPES_H
#define AMARNA_SETTINGS_SHAPES_H

#include "settings/params.h"

/* Whether a point lies strictly inside a shape, given its distances from the centre over the half-widths. An exponent
 * of 10 or more makes a box. */
bool shapes_hold(int ndim, const double distance[3], double exponent);

/* For region r: 1 inside a square and 0 outside; for a point, the share of it that the cell gets. */
double shapes_weight(const struct region_shapes *shapes, int r, int ndim, const struct patch_cell *cell);

#endif

/* Initial conditions from the regions of &INIT_PARAMS and &CR_PARAMS. */
#ifndef AMARNA_DRIVER_REGIONS_H
#define AMARNA_DRIVER_REGIONS_H

#include "driver/settings.h"

void regions_check(struct settings *settings);

/* Whether a point lies strictly inside a shape, given its distances from the centre over the half-widths. An exponent
 * of 10 or more makes a box. */
bool regions_is_inside(int ndim, const double distance[3], double exponent);

/* The gas that the regions give a cell, and then its cosmic rays, whose flux depends on the gas's velocity. */
void regions_set_gas(const struct settings *settings, const struct patch_cell *cell, struct patch_state *state);
void regions_set_cosmic_rays(const struct settings *settings, const struct patch_cell *cell, struct patch_state *state);

#endif

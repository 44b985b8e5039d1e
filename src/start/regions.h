/* Initial conditions from the regions of &INIT_PARAMS and &CR_PARAMS. */
#ifndef AMARNA_START_REGIONS_H
#define AMARNA_START_REGIONS_H

#include "start/layers.h"

/* The gas that the regions give a cell, and then its cosmic rays, whose flux depends on the gas's velocity. They
 * lie on top of the layers, which may be NULL. */
void regions_set_gas(const struct settings *settings, const struct layers *layers, const struct patch_cell *cell,
                     struct patch_state *state);
void regions_set_cosmic_rays(const struct settings *settings, const struct patch_cell *cell, struct patch_state *state);

#endif

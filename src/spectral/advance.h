/* spectral_advance() for bins, with the cells taken in their order. */
#ifndef AMARNA_SPECTRAL_ADVANCE_H
#define AMARNA_SPECTRAL_ADVANCE_H

#include "spectral/grid.h"

struct spectral_budget advance_cells(const struct spectral_grid *grid, struct spectra spectra,
                                     const struct spectral_medium *medium, double dt, double *heat);

#endif

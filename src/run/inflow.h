/* The rate at which the cosmic rays' fluxes raise their pressure, for the gas's predictor. */
#ifndef AMARNA_RUN_INFLOW_H
#define AMARNA_RUN_INFLOW_H

#include "amr/field.h"
#include "settings/settings.h"

/* Fills `inflow`, one value for each cell of a block, from the run's `cr_flux`. */
void inflow_find(const struct settings *settings, const struct field *cr_flux, int block, double dx, double *inflow);

#endif

/* The state at a point, as users give it, and the variables of a cell. */
#ifndef AMARNA_DRIVER_STATE_H
#define AMARNA_DRIVER_STATE_H

#include "driver/settings.h"

struct patch_cell state_place(const struct domain *domain, const struct node *node, int i, int j, int k, double time);

/* All but the cosmic rays' flux. */
void state_read(const struct settings *settings, const struct gas *gas, int i, int j, int k, struct patch_state *state);

/* Write the density, momentum, thermal energy and scalars, and the cosmic rays' moments and pressure. `cell` is the
 * cell's first variable, and `stride` leads to the next. */
void state_write_gas(const struct settings *settings, const struct patch_state *state, double *cell, ptrdiff_t stride);
void state_write_cosmic_rays(const struct settings *settings, double energy, double *cell, ptrdiff_t stride);

/* Sets the cosmic rays' flux relative to the gas from the one in the lab frame. */
void state_set_lab_flux(const struct settings *settings, struct patch_state *state, const double flux[3]);

/* What is wrong with a state, or NULL. */
const char *state_fault(const struct settings *settings, const struct patch_state *state);

#endif

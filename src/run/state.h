/* The state at a point, as users give it, and the variables of a cell. */
#ifndef AMARNA_RUN_STATE_H
#define AMARNA_RUN_STATE_H

#include "mhd/measure.h"
#include "settings/settings.h"

static inline struct patch_cell state_place(const struct domain *domain, const struct node *node, int i, int j, int k,
                                            double time)
{
    struct patch_cell cell = {.dx = domain->boxlen / (1 << node->level), .time = time, .level = node->level};
    node_cell_centre(domain, node, i, j, k, cell.x);
    return cell;
}

/* All but the cosmic rays' flux. */
void state_read(const struct settings *settings, const struct gas *gas, int i, int j, int k, struct patch_state *state);

/* Write the density, momentum, thermal energy and scalars, and the cosmic rays' moments and pressure. `cell` is the
 * cell's first variable, and `stride` leads to the next. */
void state_write_gas(const struct settings *settings, const struct patch_state *state, double *cell, ptrdiff_t stride);
void state_write_cosmic_rays(const struct settings *settings, double energy, double *cell, ptrdiff_t stride);

/* Its thermal pressure: in barotropic gas, that of its density. */
double state_pressure(const struct settings *settings, const struct patch_state *state);

/* What is wrong with a state, or NULL. */
const char *state_fault(const struct settings *settings, const struct patch_state *state);

/* The step that a state allows in a cell, and its signal and flow speeds. The field counts as if it lay across each
 * axis. */
struct gas_speeds state_speeds(const struct settings *settings, const struct patch_state *state, double dx);

#endif

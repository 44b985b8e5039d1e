/* What the ionised fraction of each cell does to the cosmic rays: the speed at which they stream, and their losses. */
#ifndef AMARNA_TRANSPORT_IONISED_H
#define AMARNA_TRANSPORT_IONISED_H

#include "mhd/lanes.h"
#include "run/simulation.h"

/* The fraction in each cell of a block. */
void ionised_fractions(const struct simulation *sim, int block, double *fractions);

/* Replaces the thermal energy in a tile of some width, ghost cells included, by the density of its ions. */
void ionised_replace_heat(const struct settings *settings, struct array cells, int width);

/* The square of the Alfven speed at which cosmic rays stream, that of the ions or of all the gas, in a vector of cells.
 */
INLINE vec ionised_squared_wave(const struct settings *settings, const struct gas *gas, int i, int j, int k, int left)
{
    vec field[3], density = vec_load_some(array_at(gas->cells, GAS_DENSITY, i, j, k), left);
    load_cell_field(gas, settings->model.ndim, i, j, k, left, field);
    if (settings->scattering.ions_stream)
        density *= ions_find(&settings->scattering.waves.ions, density,
                             vec_load_some(array_at(gas->cells, GAS_THERMAL, i, j, k), left))
                       .mass;
    return squared_length(field) / density;
}

/* Collective. The largest Alfven speed of the ions on some levels. */
double ionised_fastest_wave(const struct simulation *sim, struct span span);

/* The arrays of scratch that ionised_advance() needs. */
int ionised_scratch(const struct settings *settings);

/* spectral_advance() for one block, at each cell's own ionised fraction if the run has those. */
struct spectral_budget ionised_advance(const struct simulation *sim, int block, struct spectra spectra,
                                       const struct spectral_medium *medium, double dt, double *heat,
                                       struct array scratch);

#endif

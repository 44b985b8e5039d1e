/* What the gas and the transport read from the spectra, and the repair of spectra after them. */
#include "spectral/grid.h"

void spectral_pressure(const struct spectral_grid *grid, struct spectra spectra, double *pressure, double *stiffness)
{
    for (ptrdiff_t i = 0; i < spectra.count; i += VEC_LANES) {
        vec total = vec_set(0), stiff = vec_set(0);
        if (grid->grey) {
            total = (grid->gamma - 1) * spectra_energy(spectra, 0, i);
            stiff = grid->gamma * total;
        } else {
            for (int b = 0; b < grid->nbins; b++) {
                const struct bin *bin = &grid->bins[b];
                const vec energy = spectra_energy(spectra, b, i);
                const struct place place = bin_locate(bin, energy, spectra_number(spectra, b, i));
                const vec per_energy = bin_lookup(bin, BIN_PRESSURE, place), partial = per_energy * energy;
                total += partial;
                /* The pressure of a bin grows as rho^(q/3) where its neighbour feeds it, and that of its own particles
                 * about as rho^gamma. The larger is the safe one for a wave speed. */
                stiff += partial * (1 + vec_max(bin_lookup(bin, BIN_INDEX, place) * (1.0 / 3), per_energy));
            }
            if (!grid->params.adiabatic)
                stiff = total;
        }
        spectra_store(spectra, pressure, 0, i, total);
        if (stiffness)
            spectra_store(spectra, stiffness, 0, i, stiff);
    }
}

static void fill(struct spectra spectra, double *values, int first, int count, double value)
{
    for (int m = first; m < first + count; m++)
        for (ptrdiff_t i = 0; i < spectra.count; i += VEC_LANES)
            spectra_store(spectra, values, m, i, vec_set(value));
}

void spectral_transport_factors(const struct spectral_grid *grid, struct spectra spectra, int first, int count,
                                double *omega, double *streaming)
{
    if (omega && !grid->corrects_diffusivity) {
        fill(spectra, omega, 0, grid->grey ? count : 2 * count, 1);
        omega = NULL;
    }
    if (streaming && grid->grey) {
        fill(spectra, streaming, 0, count, grid->gamma);
        streaming = NULL;
    }
    if (!omega && !streaming)
        return;

    for (int b = 0; b < count; b++) {
        const struct bin *bin = &grid->bins[first + b];
        for (ptrdiff_t i = 0; i < spectra.count; i += VEC_LANES) {
            const struct place place =
                bin_locate(bin, spectra_energy(spectra, first + b, i), spectra_number(spectra, first + b, i));
            if (omega)
                for (int m = 0; m < 2; m++)
                    spectra_store(
                        spectra, omega, 2 * b + m, i,
                        vec_min(bin_lookup(bin, BIN_OMEGA_ENERGY + m, place), vec_set(bin->largest_omega[m])));
            if (streaming)
                spectra_store(spectra, streaming, b, i,
                              vec_max(1 + bin_lookup(bin, BIN_INDEX, place) * (1.0 / 3), vec_set(0)));
        }
    }
}

double spectral_mend(const struct spectral_grid *grid, struct spectra spectra)
{
    vec added = vec_set(0);
    for (int b = 0; b < grid->nbins; b++)
        for (ptrdiff_t i = 0; i < spectra.count; i += VEC_LANES) {
            /* In this order a NaN survives, for the driver to report. */
            const vec before = spectra_energy(spectra, b, i), energy = vec_max(vec_set(0), before);
            added += spectra_counted(spectra, i, energy - before);
            spectra_store(spectra, spectra.moments, 2 * b, i, energy);
            if (!grid->grey)
                spectra_store(spectra, spectra.moments, 2 * b + 1, i,
                              bin_mend(&grid->bins[b], energy, spectra_number(spectra, b, i)));
        }
    return vec_sum(added, VEC_LANES);
}

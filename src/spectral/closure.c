/* What the gas and the transport read from the spectra, and the repair of spectra after them. */
#include "spectral/grid.h"

/* Cells are taken a chunk at a time, in two short loops, so that the processor overlaps their long chains of divisions
 * and polynomials. */
enum { CHUNK = 16, CHUNK_CELLS = CHUNK * VEC_LANES };

/* The number of vectors in the chunk that starts at cell i. */
INLINE int chunk_length(struct spectra spectra, ptrdiff_t i)
{
    return spectra.count - i >= CHUNK_CELLS ? CHUNK : (int)(spectra.count - i + VEC_LANES - 1) / VEC_LANES;
}

INLINE void find_variables(const struct spectral_grid *grid, struct spectra spectra, int b, ptrdiff_t i, vec *variable)
{
    for (int k = 0; k < chunk_length(spectra, i); k++)
        variable[k] = bin_variable(&grid->bins[b], spectra_energy(spectra, b, i + k * VEC_LANES),
                                   spectra_number(spectra, b, i + k * VEC_LANES));
}

/* Adds the pressure and stiffness of bin b in one chunk. */
INLINE void add_pressure(const struct spectral_grid *grid, struct spectra spectra, int b, ptrdiff_t i, vec *pressure,
                         vec *stiffness)
{
    const struct bin *bin = &grid->bins[b];
    vec variable[CHUNK];
    find_variables(grid, spectra, b, i, variable);
    for (int k = 0; k < chunk_length(spectra, i); k++) {
        const struct place place = bin_place(bin, variable[k]);
        const vec per_energy = bin_lookup(bin, BIN_PRESSURE, place);
        const vec partial = per_energy * spectra_energy(spectra, b, i + k * VEC_LANES);
        pressure[k] += partial;
        /* The pressure of a bin grows as rho^(q/3) where its neighbour feeds it, and that of its own particles about as
         * rho^gamma. The larger is the safe one for a wave speed. */
        stiffness[k] += partial * (1 + vec_max(bin_lookup(bin, BIN_INDEX, place) * (1.0 / 3), per_energy));
    }
}

void spectral_pressure(const struct spectral_grid *grid, struct spectra spectra, double *pressure, double *stiffness)
{
    if (grid->grey) {
        grey_pressure(grid, spectra, pressure, stiffness);
        return;
    }
    for (ptrdiff_t i = 0; i < spectra.count; i += CHUNK_CELLS) {
        vec total[CHUNK] = {0}, stiff[CHUNK] = {0};
        for (int b = 0; b < grid->nbins; b++)
            add_pressure(grid, spectra, b, i, total, stiff);
        for (int k = 0; k < chunk_length(spectra, i); k++) {
            spectra_store(spectra, pressure, 0, i + k * VEC_LANES, total[k]);
            if (stiffness)
                spectra_store(spectra, stiffness, 0, i + k * VEC_LANES, grid->params.adiabatic ? stiff[k] : total[k]);
        }
    }
}

void spectral_describe_bin(const struct spectral_grid *grid, struct spectra spectra, int bin, double *slope,
                           double *pressure)
{
    if (grid->grey) {
        grey_pressure(grid, spectra, pressure, NULL);
        return;
    }
    const struct bin *own = &grid->bins[bin];
    for (ptrdiff_t i = 0; i < spectra.count; i += VEC_LANES) {
        const vec energy = spectra_energy(spectra, bin, i);
        const struct place place = bin_locate(own, energy, spectra_number(spectra, bin, i));
        if (slope)
            spectra_store(spectra, slope, 0, i, 3 + bin_lookup(own, BIN_INDEX, place));
        if (pressure)
            spectra_store(spectra, pressure, 0, i, energy * bin_lookup(own, BIN_PRESSURE, place));
    }
}

/* The factors of bin b in one chunk, written from index 0 on. */
INLINE void find_factors(const struct spectral_grid *grid, struct spectra spectra, int b, ptrdiff_t i, double *omega,
                         double *streaming)
{
    const struct bin *bin = &grid->bins[b];
    vec variable[CHUNK];
    find_variables(grid, spectra, b, i, variable);
    for (int k = 0; k < chunk_length(spectra, i); k++) {
        const struct place place = bin_place(bin, variable[k]);
        for (int m = 0; m < 2 && omega; m++) {
            const vec mean = bin_lookup(bin, BIN_OMEGA_ENERGY + m, place);
            spectra_store(spectra, omega, m, i + k * VEC_LANES, vec_min(mean, vec_set(bin->largest_omega[m])));
        }
        if (streaming)
            spectra_store(spectra, streaming, 0, i + k * VEC_LANES,
                          vec_max(1 + bin_lookup(bin, BIN_INDEX, place) * (1.0 / 3), vec_set(0)));
    }
}

static void fill(struct spectra spectra, double *values, int count, double value)
{
    for (int m = 0; m < count; m++)
        for (ptrdiff_t i = 0; i < spectra.count; i += VEC_LANES)
            spectra_store(spectra, values, m, i, vec_set(value));
}

void spectral_transport_factors(const struct spectral_grid *grid, struct spectra spectra, int first, int count,
                                double *omega, double *streaming)
{
    if (omega && !grid->corrects_diffusivity) {
        fill(spectra, omega, grid->grey ? count : 2 * count, 1);
        omega = NULL;
    }
    if (streaming && grid->grey) {
        fill(spectra, streaming, count, grid->gamma);
        streaming = NULL;
    }
    for (int b = 0; b < count && (omega || streaming); b++)
        for (ptrdiff_t i = 0; i < spectra.count; i += CHUNK_CELLS)
            find_factors(grid, spectra, first + b, i, omega ? omega + 2 * b * spectra.stride : NULL,
                         streaming ? streaming + b * spectra.stride : NULL);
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

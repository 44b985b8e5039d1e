/* What the gas and the transport read from the spectra, and the repair of spectra after them. */
#include "spectral/grid.h"

/* Of bin b in the batch of cells from i on. Returns the number of vectors. */
INLINE int locate_batch(const struct spectral_grid *grid, struct spectra spectra, int b, ptrdiff_t i,
                        struct place *restrict places)
{
    const int count = batch_count(spectra.count - i);
    FOR_BATCH (count, v)
        places[v] = bin_locate(&grid->bins[b], spectra_energy(spectra, b, i + v * VEC_LANES),
                               spectra_number(spectra, b, i + v * VEC_LANES));
    return count;
}

/* Adds the pressure and stiffness of bin b in one batch. */
INLINE void add_pressure(const struct spectral_grid *grid, struct spectra spectra, int b, ptrdiff_t i, vec *pressure,
                         vec *stiffness)
{
    const struct bin *bin = &grid->bins[b];
    struct place places[BATCH];
    const int count = locate_batch(grid, spectra, b, i, places);
    /* The spectra mostly come from memory, in more streams than the processor follows by itself. */
    const ptrdiff_t next_batch = i + 2 * BATCH_CELLS <= spectra.count ? i + BATCH_CELLS : i;
    const double *soon = spectra.moments + (b + 1 < grid->nbins ? 2 * (b + 1) * spectra.stride + i : next_batch);
    FOR_BATCH (count, v) {
        __builtin_prefetch(soon + v * VEC_LANES);
        __builtin_prefetch(soon + v * VEC_LANES + spectra.stride);
        const vec per_energy = bin_lookup(bin, BIN_PRESSURE, &places[v]);
        const vec partial = per_energy * spectra_energy(spectra, b, i + v * VEC_LANES);
        pressure[v] += partial;
        /* The pressure of a bin grows as rho^(q/3) where its neighbour feeds it, and that of its own particles about as
         * rho^gamma. The larger is the safe one for a wave speed. */
        stiffness[v] += partial * (1 + vec_max(bin_lookup(bin, BIN_INDEX, &places[v]) * (1.0 / 3), per_energy));
    }
}

void spectral_pressure(const struct spectral_grid *grid, struct spectra spectra, double *pressure, double *stiffness)
{
    if (grid->grey) {
        grey_pressure(grid, spectra, pressure, stiffness);
        return;
    }
    for (ptrdiff_t i = 0; i < spectra.count; i += BATCH_CELLS) {
        vec total[BATCH] = {0}, stiff[BATCH] = {0};
        FOR_BATCH (batch_count(spectra.count - i), v) {
            __builtin_prefetch(pressure + i + v * VEC_LANES, 1);
            __builtin_prefetch((stiffness ? stiffness : pressure) + i + v * VEC_LANES, 1);
        }
        for (int b = 0; b < grid->nbins; b++)
            add_pressure(grid, spectra, b, i, total, stiff);
        FOR_BATCH (batch_count(spectra.count - i), v) {
            spectra_store(spectra, pressure, 0, i + v * VEC_LANES, total[v]);
            if (stiffness)
                spectra_store(spectra, stiffness, 0, i + v * VEC_LANES, grid->params.adiabatic ? stiff[v] : total[v]);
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
            spectra_store(spectra, slope, 0, i, 3 + bin_lookup(own, BIN_INDEX, &place));
        if (pressure)
            spectra_store(spectra, pressure, 0, i, energy * bin_lookup(own, BIN_PRESSURE, &place));
    }
}

/* The factors of bin b in one batch, written from index 0 on. */
INLINE void find_factors(const struct spectral_grid *grid, struct spectra spectra, int b, ptrdiff_t i, double *omega,
                         double *streaming)
{
    const struct bin *bin = &grid->bins[b];
    struct place places[BATCH];
    const int count = locate_batch(grid, spectra, b, i, places);
    FOR_BATCH (count, v) {
        for (int m = 0; m < 2 && omega; m++) {
            const vec mean = bin_lookup(bin, BIN_OMEGA_ENERGY + m, &places[v]);
            spectra_store(spectra, omega, m, i + v * VEC_LANES, vec_min(mean, vec_set(bin->largest_omega[m])));
        }
        if (streaming)
            spectra_store(spectra, streaming, 0, i + v * VEC_LANES,
                          vec_max(1 + bin_lookup(bin, BIN_INDEX, &places[v]) * (1.0 / 3), vec_set(0)));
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
        for (ptrdiff_t i = 0; i < spectra.count; i += BATCH_CELLS)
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
            const vec number = grid->grey ? before : spectra_number(spectra, b, i);
            const vec mended = grid->grey ? energy : bin_mend(&grid->bins[b], energy, number);
            if (!vec_any((energy != before) | (mended != number)))
                continue; /* as nearly always, and then nothing need go back to memory */
            added += spectra_counted(spectra, i, energy - before);
            spectra_store(spectra, spectra.moments, 2 * b, i, energy);
            if (!grid->grey)
                spectra_store(spectra, spectra.moments, 2 * b + 1, i, mended);
        }
    return vec_sum(added, VEC_LANES);
}

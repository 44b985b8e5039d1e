/* The grey group: one energy density with a fixed adiabatic index. */
#include "spectral/grid.h"

/* (exp(x) - 1) / x. */
INLINE vec relative_growth(vec x)
{
    const vec series = 1 + x * (1.0 / 2 + x * (1.0 / 6 + x * (1.0 / 24 + x * (1.0 / 120 + x * (1.0 / 720)))));
    return vec_select(vec_abs(x) < 0.01, series, (vec_exp(x) - 1) / x);
}

void grey_pressure(const struct spectral_grid *grid, struct spectra spectra, double *pressure, double *stiffness)
{
    for (ptrdiff_t i = 0; i < spectra.count; i += VEC_LANES) {
        const vec total = (grid->gamma - 1) * spectra_energy(spectra, 0, i);
        spectra_store(spectra, pressure, 0, i, total);
        if (stiffness)
            spectra_store(spectra, stiffness, 0, i, grid->gamma * total);
    }
}

void grey_compress(const struct spectral_grid *grid, struct spectra spectra, const double *compression, double *work)
{
    for (ptrdiff_t i = 0; i < spectra.count; i += VEC_LANES) {
        const vec before = spectra_energy(spectra, 0, i);
        const vec after = before * vec_exp((grid->gamma - 1) * spectra_load(spectra, compression, 0, i));
        spectra_store(spectra, spectra.moments, 0, i, after);
        spectra_store(spectra, work, 0, i, after - before);
    }
}

struct spectral_budget grey_advance(const struct spectral_grid *grid, struct spectra spectra,
                                    const struct spectral_medium *medium, double dt, double *heat)
{
    vec decayed = vec_set(0), injected = vec_set(0);
    for (ptrdiff_t i = 0; i < spectra.count; i += VEC_LANES) {
        vec energy = spectra_energy(spectra, 0, i), streamed = vec_set(0);
        if (medium->streaming) {
            const vec fall = spectra_load(spectra, medium->streaming, 0, i) / vec_max(energy, vec_set(BIN_EMPTY));
            const vec left = energy * vec_exp(-3 * (grid->gamma - 1) * fall);
            streamed = energy - left;
            energy = left;
        }
        const vec amount = medium->injection ? dt * spectra_load(spectra, medium->injection, 0, i) : vec_set(0);
        vec after = energy + amount;
        if (grid->decay > 0) {
            const vec e_folds = grid->decay * dt * spectra_load(spectra, medium->density, 0, i);
            after = energy * vec_exp(-e_folds) + amount * relative_growth(-e_folds);
            decayed += spectra_counted(spectra, i, energy + amount - after);
        }
        injected += spectra_counted(spectra, i, amount);
        spectra_store(spectra, spectra.moments, 0, i, after);
        spectra_store(spectra, heat, 0, i, streamed);
    }
    return (struct spectral_budget){.hadronic = -vec_sum(decayed, VEC_LANES), .injected = vec_sum(injected, VEC_LANES)};
}

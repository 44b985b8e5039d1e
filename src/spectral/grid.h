/* The inside of struct spectral_grid, for this room alone. */
#ifndef AMARNA_SPECTRAL_GRID_H
#define AMARNA_SPECTRAL_GRID_H

#include "spectral/species.h"
#include "spectral/spectral.h"

struct spectral_grid {
    int nspecies, nbins;
    double *shares;

    bool grey;
    double gamma, decay; /* of the grey group, which decays at the rate decay * density */

    struct spectral_params params;
    struct species species[SPECTRAL_MAX_SPECIES];
    struct bin *bins;
    bool corrects_diffusivity;
    int fed;          /* the species that takes the secondaries, or -1 */
    double radiation; /* the energy density that electrons scatter */
};

/* The cells of one vector, from cell i on, of moment or bin m. */
INLINE vec spectra_load(struct spectra spectra, const double *values, int m, ptrdiff_t i)
{
    return vec_load_some(values + m * spectra.stride + i, spectra.count - i);
}

INLINE void spectra_store(struct spectra spectra, double *values, int m, ptrdiff_t i, vec x)
{
    vec_store_some(values + m * spectra.stride + i, x, spectra.count - i);
}

INLINE vec spectra_energy(struct spectra spectra, int bin, ptrdiff_t i)
{
    return spectra_load(spectra, spectra.moments, 2 * bin, i);
}

INLINE vec spectra_number(struct spectra spectra, int bin, ptrdiff_t i)
{
    return spectra_load(spectra, spectra.moments, 2 * bin + 1, i);
}

/* x in the lanes that hold cells and zero in the spare ones, for adding to a sum over the cells. */
INLINE vec spectra_counted(struct spectra spectra, ptrdiff_t i, vec x)
{
    const ptrdiff_t left = spectra.count - i;
    return __builtin_expect(left >= VEC_LANES, 1) ? x : vec_where(lane_numbers() < (double)left, x);
}

/* The grey group's versions of the functions of spectral.h. */
void grey_pressure(const struct spectral_grid *grid, struct spectra spectra, double *pressure, double *stiffness);
void grey_compress(const struct spectral_grid *grid, struct spectra spectra, const double *compression, double *work);
struct spectral_budget grey_advance(const struct spectral_grid *grid, struct spectra spectra,
                                    const struct spectral_medium *medium, double dt, double *heat);

#endif

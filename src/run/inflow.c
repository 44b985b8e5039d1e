#include "run/inflow.h"

#include "base/scratch.h"
#include "particle/particle.h"

/* For a bin, that of the particles at its centre. */
static double pressure_per_energy(const struct settings *settings, int n)
{
    if (!settings->has_bins)
        return settings->pressure_share;
    const struct spectral_bin bin = spectral_bin(settings->spectral, n);
    const struct particle particle = {.mass = bin.mass};
    return bin.p_centre * particle_speed(&particle, bin.p_centre) / (3 * particle_energy(&particle, bin.p_centre));
}

INLINE void add_bin(const struct field *cr_flux, int block, int moment, double factor, bool first, double *inflow,
                    const int ndim)
{
    const int size = cr_flux->block_size;
    struct array faces[3];
    for (int a = 0; a < ndim; a++)
        faces[a] = array_from(field_faces(cr_flux, block, a), moment);
    FOR_ROWS (box_cube(ndim, 0, size), j, k)
        for (int i = 0; i < size; i += VEC_LANES) {
            const vec outflow = net_outflow_at(faces, ndim, i, j, k, size);
            double *sum = inflow + (ptrdiff_t)(k * size + j) * size + i;
            vec_store_some(sum, (first ? vec_set(0) : vec_load_some(sum, size)) - factor * outflow, size);
        }
}

void inflow_find(const struct settings *settings, const struct field *cr_flux, int block, double dx, double *inflow)
{
    for (int n = 0; n < settings->nbins; n++)
        SPECIALISE(cr_flux->ndim, add_bin, cr_flux, block, n * settings->moments_per_bin,
                   pressure_per_energy(settings, n) / dx, n == 0, inflow);
}

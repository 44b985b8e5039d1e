#include "transport/drift.h"

#include "base/memory.h"
#include "base/vec.h"
#include "cr/cr.h"

/* Over one block: the sums of |F| and of |F|^2 / e, for each component of one bin's energy flux. */
static void add_drift(const struct simulation *sim, int block, int bin, double fastest, struct sum sums[2])
{
    const struct settings *settings = sim->settings;
    const struct box cells = mesh_cells(sim->mesh);
    const int m = bin * settings->moments_per_bin, size = settings->domain.block_size;
    const struct array energies = array_from(field_cells(&sim->gas, block), settings->model.moments + m);
    vec flux = {0}, drift = {0};
    for (int a = 0; a < settings->domain.ndim; a++) {
        const struct array faces = array_from(field_faces(&sim->cr_flux, block, a), m);
        FOR_ROWS (cells, j, k)
            for (int i = 0; i < size; i += VEC_LANES) {
                const double *face = array_at(faces, 0, i, j, k);
                const vec own = vec_min(vec_abs(vec_load(face)), vec_abs(vec_load(face + faces.stride[a])));
                flux += own;
                drift += own * vec_min(own / vec_abs(vec_load(array_at(energies, 0, i, j, k))), vec_set(fastest));
            }
    }
    sum_add(&sums[0], vec_sum(flux, size) * simulation_cell_volume(sim, block));
    sum_add(&sums[1], vec_sum(drift, size) * simulation_cell_volume(sim, block));
}

void drift_measure(const struct simulation *sim, double speed, double *drifts)
{
    const int nbins = sim->settings->nbins;
    struct sum(*sums)[2] = memory_new((size_t)nbins, sizeof *sums);
    FOR_LEAVES (sim->mesh, block)
        for (int bin = 0; bin < nbins; bin++)
            add_drift(sim, block, bin, speed, sums[bin]);
    sum_over_ranks(sums[0], 2 * nbins);
    for (int bin = 0; bin < nbins; bin++) {
        const double flux = sum_value(&sums[bin][0]);
        drifts[bin] =
            flux > 0 ? sum_value(&sums[bin][1]) / flux / cr_largest_drift(sim->gas.ndim, 1, CR_COURANT, 1) : 0;
    }
    free(sums);
}

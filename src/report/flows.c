#include "report/flows.h"

#include "base/memory.h"
#include "run/state.h"

/* In cells. A plane so near a face lies on it, and the cells on its two sides count by halves. */
#define ON_FACE 1e-6

#define NAMES(n) "mass_within_" #n, "mass_flow_" #n, "energy_flow_" #n, "cr_flow_" #n
static const char *const all_names[] = {NAMES(1), NAMES(2), NAMES(3), NAMES(4), NAMES(5), NAMES(6), NAMES(7), NAMES(8)};
_Static_assert(COUNT_OF(all_names) == (size_t)MAX_FLOW_HEIGHTS * FLOW_COLUMNS, "each height has its names");

int flows_names(const struct settings *settings, const char **names)
{
    for (int n = 0; n < settings->output.nflow_heights * FLOW_COLUMNS; n++)
        names[n] = all_names[n];
    return settings->output.nflow_heights * FLOW_COLUMNS;
}

/* The share that a layer of cells has in a plane. Both are counted in cells, from the foot of a box of `count`. */
static double share_in_plane(int layer, double plane, int count)
{
    return 0.5 * ((fmax(floor(plane - ON_FACE), 0) == layer) + (fmin(floor(plane + ON_FACE), count - 1) == layer));
}

/* Adds the fluxes along the last axis in one layer of a block's cells, times a weight. */
static void add_fluxes(const struct simulation *sim, int block, struct box layer, double weight, double *scratch,
                       double *sums)
{
    const struct settings *settings = sim->settings;
    const struct gas gas = gas_of_block(&sim->gas, block);
    const int last = settings->domain.ndim - 1, size = settings->domain.block_size;
    if (settings->spectral)
        spectral_pressure(settings->spectral, simulation_spectra(sim, &sim->gas, block), scratch, NULL);
    FOR_BOX (layer, i, j, k) {
        struct patch_state state;
        state_read(settings, &gas, i, j, k, &state);
        double carried = settings->model.gamma / (settings->model.gamma - 1) * state.pressure, along_field = 0;
        for (int a = 0; a < 3; a++) {
            carried += 0.5 * state.density * state.velocity[a] * state.velocity[a] + state.field[a] * state.field[a];
            along_field += state.velocity[a] * state.field[a];
        }
        sums[FLOW_MASS] += weight * state.density * state.velocity[last];
        sums[FLOW_ENERGY] += weight * (carried * state.velocity[last] - along_field * state.field[last]);
        if (!settings->spectral)
            continue;
        const struct array faces = field_faces(&sim->cr_flux, block, last);
        double flux = (state.cr_energy + scratch[(k * size + j) * size + i]) * state.velocity[last];
        for (int m = 0; m < settings->model.nmoments; m += settings->moments_per_bin)
            flux += 0.5 * (array_at(faces, m, i, j, k)[0] + array_at(faces, m, i, j, k)[faces.stride[last]]);
        sums[FLOW_CR] += weight * flux;
    }
}

void flows_sum_block(const struct simulation *sim, int block, double *scratch, double *sums)
{
    const struct domain *domain = &sim->settings->domain;
    const struct output_params *output = &sim->settings->output;
    const struct node *node = mesh_node(sim->mesh, block);
    const struct array cells = field_cells(&sim->gas, block);
    const int last = domain->ndim - 1, count = domain->boxes[last] << node->level;
    const double dx = domain_dx(domain, node->level);
    for (int n = 0; n < domain->block_size && output->nflow_heights; n++) {
        const struct box layer = box_layer(mesh_cells(sim->mesh), last, n);
        const int place = node->at[last] * domain->block_size + n;
        double mass = 0;
        FOR_BOX (layer, i, j, k)
            mass += *array_at(cells, GAS_DENSITY, i, j, k);
        for (int h = 0; h < output->nflow_heights; h++) {
            const double low = 0.5 * count - output->flow_heights[h] / dx, high = count - low;
            const double outwards = share_in_plane(place, high, count) - share_in_plane(place, low, count);
            double *own = sums + (ptrdiff_t)h * FLOW_COLUMNS;
            own[FLOW_MASS_WITHIN] += mass * fmax(0, fmin(place + 1, high) - fmax(place, low));
            if (outwards != 0)
                add_fluxes(sim, block, layer, outwards / dx, scratch, own);
        }
    }
}

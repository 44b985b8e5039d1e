#include "transport/guide.h"

#include "base/parallel.h"
#include "cr/geometry.h"
#include "run/boundaries.h"
#include "transport/ionised.h"

/* From this change of volume in a step on a flow begins to count as strong, and wholly at twice as much. */
#define STRONG 0.001

/* Of the cells' own velocities. Those of the Riemann solver hold its damping of the shortest sound waves too. Spread
 * over the sub-cycles, that can join with transport's own to overshoot, and a checkerboard grows in quiet gas. But they
 * are the more accurate in and behind a shock, so where the flow is strong they are kept, if `solved`. */
static void find_compression(struct array gas, struct box cells, int ndim, double dt_per_dx, bool solved,
                             double *compression)
{
    const int size = cells.hi[0];
    FOR_ROWS (cells, j, k)
        for (int i = 0; i < size; i += VEC_LANES) {
            const double *density = array_at(gas, GAS_DENSITY, i, j, k);
            vec inflow = {0};
            for (int a = 0; a < ndim; a++) {
                const double *momentum = array_at(gas, GAS_MOMENTUM + a, i, j, k);
                inflow += vec_load(momentum - gas.stride[a]) / vec_load(density - gas.stride[a]) -
                          vec_load(momentum + gas.stride[a]) / vec_load(density + gas.stride[a]);
            }
            double *at = compression + (ptrdiff_t)(k * size + j) * size + i;
            const vec own = 0.5 * dt_per_dx * inflow, share = vec_min(vec_abs(own) * (1 / STRONG) - 1, vec_set(solved));
            vec_store_some(at, vec_select(share > 0, own + share * (vec_load_some(at, size - i) - own), own), size - i);
        }
}

void guide_find(struct transport *transport, const struct simulation *sim, const struct transport_step *step,
                double time)
{
    const struct domain *domain = &sim->settings->domain;
    struct boundary_context boundaries = {sim->settings, time};
    const struct halo_rules rules = boundaries_rules(&boundaries);
    const struct tile *tile = &transport->gas_tile;
    const struct field needed = simulation_guiding_gas(sim);
    bool vanishes = false;
    for (int level = step->span.first; level <= step->span.last; level++) {
        halo_exchange(sim->halo, level, &needed, &needed);
        FOR_LEVEL_LEAVES (sim->mesh, level, block) {
            halo_gather(sim->halo, block, &needed, &needed, &rules, tile);
            if (step->compression)
                find_compression(tile->part[0], mesh_cells(sim->mesh), domain->ndim,
                                 step->dt / domain_dx(domain, level), level >= transport->lead,
                                 field_cells(step->compression, block).data);
            if (sim->settings->scattering.ions_stream)
                ionised_keep_ions(sim->settings, tile->part[0]);
            const struct tile geometry = tile_of_block(&transport->geometry, block);
            vanishes |= cr_find_geometry(&transport->cr->model, tile->part[0], tile->part + 1,
                                         transport->geometry_tile.part[0], geometry.part + 1);
        }
    }
    transport->stints[step->span.first].field_vanishes = parallel_max(vanishes) > 0;
}

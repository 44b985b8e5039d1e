#include "transport/guide.h"

#include "base/parallel.h"
#include "cr/geometry.h"
#include "run/boundaries.h"
#include "transport/ionised.h"

/* From this change of volume in a step on a flow begins to count as strong, and wholly at twice as much. */
#define STRONG 0.001
/* The geometry serves until the fastest gas has moved by this share of a cell. */
#define MOST_SHIFT 0.06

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

/* From the tile of the block's group. Returns whether the field vanishes anywhere, if it is `needed`. */
static bool guide_block(const struct transport *transport, const struct simulation *sim,
                        const struct transport_step *step, const struct field *needed, struct group group, int block)
{
    const struct domain *domain = &sim->settings->domain;
    const int level = mesh_node(sim->mesh, block)->level;
    int origin[3];
    struct array parts[4];
    group_origin(sim->mesh, group, block, origin);
    for (int part = 0; part < 4; part++)
        parts[part] = array_shifted(transport->gas_tiles[group.count > 1].part[part], origin);
    if (step->compression)
        find_compression(parts[0], mesh_cells(sim->mesh), domain->ndim, step->dt / domain_dx(domain, level),
                         level >= transport->lead, field_cells(step->compression, block).data);
    if (step->compression && step->resolved && step->resolved[block])
        for (ptrdiff_t n = 0, count = simulation_block_cells(sim); n < count; n++)
            step->compression->blocks[block][n] *= step->resolved[block][n];
    if (!needed->nfaces)
        return false;
    const struct tile geometry = tile_of_block(&transport->geometry, block);
    const struct array density =
        array_from(parts[0], sim->settings->scattering.ions_stream ? GAS_THERMAL : GAS_DENSITY);
    return cr_find_geometry(&transport->cr->model, density, parts + 1, geometry.part + 1);
}

static bool keeps_geometry(struct transport *transport, const struct simulation *sim, const struct transport_step *step)
{
    if (step->span.first < transport->lead)
        return false;
    const double shift =
        transport->shift + simulation_speeds(sim).flow * step->dt / domain_dx(&sim->settings->domain, step->span.last);
    const bool keeps = transport->steps > 0 && shift < MOST_SHIFT;
    transport->shift = keeps ? shift : 0;
    return keeps;
}

void guide_find(struct transport *transport, const struct simulation *sim, const struct transport_step *step,
                double time)
{
    struct boundary_context boundaries = {sim->settings, time};
    const struct halo_rules rules = boundaries_rules(&boundaries);
    const bool keeps = keeps_geometry(transport, sim, step);
    const struct field needed = keeps ? field_slice(&sim->gas, 0, GAS_THERMAL) : simulation_guiding_gas(sim);
    bool vanishes = false;
    for (int level = step->span.first; level <= step->span.last; level++) {
        halo_exchange(step->halo, level, &needed, &needed);
        FOR_GROUPS (step->halo, level, group) {
            const struct tile *tile = &transport->gas_tiles[group.count > 1];
            halo_gather(step->halo, group.first, &needed, &needed, &rules, tile);
            if (sim->settings->scattering.ions_stream && !keeps)
                ionised_replace_heat(sim->settings, tile->part[0], group.width);
            FOR_MEMBERS (group, block)
                vanishes |= guide_block(transport, sim, step, &needed, group, block);
        }
    }
    if (!keeps)
        transport->stints[step->span.first].field_vanishes = parallel_max(vanishes) > 0;
}

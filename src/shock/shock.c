#include "shock/shock.h"

#include "base/memory.h"
#include "shock/deposit.h"
#include "shock/walk.h"

struct shocks {
    const struct simulation *sim;
    struct tile tile;
    struct fronts fronts;
    struct around around;
    struct deposits *deposits; /* NULL if nothing is injected */
    double *power;             /* that each block dissipates */
    size_t power_capacity;
};

static struct shocks *create_finder(const struct simulation *sim)
{
    const struct domain *domain = &sim->settings->domain;
    struct shocks *shocks = NEW(struct shocks, 1);
    shocks->sim = sim;
    shocks->tile = tile_create(domain->ndim, domain->block_size, MHD_GHOSTS, 1, 0);
    shocks->around = around_create(sim);
    return shocks;
}

struct shocks *shocks_create(const struct simulation *sim)
{
    struct shocks *shocks = create_finder(sim);
    if (sim->settings->shock.injects)
        shocks->deposits = deposits_create(sim->settings);
    return shocks;
}

void shocks_free(struct shocks *shocks)
{
    if (!shocks)
        return;
    tile_free(&shocks->tile);
    around_free(&shocks->around);
    deposits_free(shocks->deposits);
    free(shocks->fronts.items);
    free(shocks->power);
    free(shocks);
}

void shocks_plan(struct shocks *shocks)
{
    around_plan(&shocks->around);
    RESERVE(shocks->power, shocks->power_capacity, shocks->sim->mesh->count + 1);
    if (shocks->deposits)
        deposits_plan(shocks->deposits, shocks->sim->mesh);
}

ptrdiff_t shocks_block_size(const struct shocks *shocks)
{
    return shocks->deposits ? shocks->deposits->sums.size : 0;
}

/* Lists the fronts in the order of their blocks, and fetches the gas around them. */
static void find_fronts(struct shocks *shocks)
{
    const struct simulation *sim = shocks->sim;
    const struct domain *domain = &sim->settings->domain;
    const struct field thermal = field_slice(&sim->gas, GAS_THERMAL, 1);
    const struct halo_rules rules = {.cells = INTERPOLATE_BOUNDED};
    shocks->fronts.count = 0;
    for (int level = domain->levelmin; level <= sim->mesh->tree->finest; level++) {
        halo_exchange(sim->halo, level, &thermal, &thermal);
        FOR_LEVEL_LEAVES (sim->mesh, level, block) {
            const size_t before = shocks->fronts.count;
            halo_gather(sim->halo, block, &thermal, &thermal, &rules, &shocks->tile);
            surface_find(shocks->tile.part[0], domain->ndim, domain->block_size, block, &shocks->fronts);
            if (shocks->fronts.count > before)
                around_want(&shocks->around, block);
        }
    }
    around_fetch(&shocks->around);
}

static bool measure(const struct shocks *shocks, const struct front *front, struct crossing *crossing,
                    struct jump *jump)
{
    return walk_across(&shocks->around, front, crossing) &&
           jump_measure(&crossing->ahead, &crossing->behind, front->normal, shocks->sim->settings->model.gamma, jump);
}

void shocks_find(struct shocks *shocks, struct simulation *sim)
{
    const struct settings *settings = sim->settings;
    const double km_s = 1e-5 * units_velocity(&settings->units);
    timing_enter(&sim->timing, PART_SOURCES);
    find_fronts(shocks);
    const struct front *front = shocks->fronts.items, *end = front + shocks->fronts.count;
    FOR_LEAVES (sim->mesh, block) {
        const double dx = domain_dx(&settings->domain, mesh_node(sim->mesh, block)->level);
        double sum = 0;
        for (; front < end && front->block == block; front++) {
            struct crossing crossing;
            struct jump jump;
            if (!measure(shocks, front, &crossing, &jump))
                continue;
            const double share = shocks->deposits ? jump_efficiency(&settings->shock, &jump, km_s) : 0;
            const double flux = jump_final_flux(&jump, settings->cr.gas_coupled ? share : 0, settings->model.gamma);
            const double rate = flux / (dx * fabs(front->normal[front->axis]));
            if (share * rate > 0)
                deposits_add(shocks->deposits, &shocks->around, front, crossing.offset, share * rate,
                             power_law_slope(jump.mach));
            sum += rate;
        }
        shocks->power[block] = sum * simulation_cell_volume(sim, block);
        sim->timing.updates[PART_SOURCES] += simulation_block_cells(sim);
    }
}

void shocks_tap(struct shocks *shocks, struct simulation *sim, double dt)
{
    timing_enter(&sim->timing, PART_SOURCES);
    FOR_LEAVES (sim->mesh, block)
        ledger_add(&sim->ledger, SHOCK_DISSIPATED, shocks->power[block] * dt);
    if (shocks->deposits)
        deposits_tap(shocks->deposits, sim, dt);
}

void shocks_feed(const void *maker, int block, double dt, struct spectra spectra)
{
    deposits_feed(((const struct shocks *)maker)->deposits, block, dt, spectra);
}

struct field shocks_map(const struct simulation *sim)
{
    enum { MACH, ON_SURFACE };
    struct field map = field_create(&sim->settings->domain, 2, 0, 0);
    field_resize(&map, sim->mesh->count);
    struct shocks *shocks = create_finder(sim);
    shocks_plan(shocks);
    find_fronts(shocks);
    for (size_t n = 0; n < shocks->fronts.count; n++) {
        const struct front *front = &shocks->fronts.items[n];
        struct crossing crossing;
        struct jump jump;
        if (!measure(shocks, front, &crossing, &jump))
            continue;
        const struct array cell = array_shifted(field_cells(&map, front->block), front->at);
        *array_var(cell, MACH) = jump.mach;
        *array_var(cell, ON_SURFACE) = 1;
    }
    shocks_free(shocks);
    restriction_run_all(sim->restriction, &map);
    for (int block = 0; block < sim->mesh->count; block++) {
        const struct array cells = field_cells(&map, block);
        for (ptrdiff_t n = 0; n < simulation_block_cells(sim); n++)
            if (array_var(cells, ON_SURFACE)[n] > 0)
                array_var(cells, MACH)[n] /= array_var(cells, ON_SURFACE)[n];
    }
    return map;
}

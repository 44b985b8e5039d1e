#include "run/simulation.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/vec.h"
#include "mhd/measure.h"
#include "run/boundaries.h"
#include "run/inflow.h"

/* The factors for transport across the field that lie far below what the mesh itself lets through. */
#define NEGLIGIBLE_ACROSS 1e-5

struct field simulation_new_gas(const struct settings *settings)
{
    const struct gas_model *model = &settings->model;
    struct field gas = field_create(&settings->domain, model->nvar, 1, 3);
    gas.traits[GAS_DENSITY].positive = gas.traits[GAS_THERMAL].positive = true;
    for (int a = 0; a < 3; a++) {
        gas.traits[GAS_MOMENTUM + a].odd[a] = gas.traits[GAS_MOMENTUM + a].carried = true;
        if (model->pulled[a])
            gas.traits[model->pull[a]].odd[a] = true;
    }
    for (int s = 0; s < model->nscalars; s++)
        gas.traits[model->scalars + s].carried = gas.traits[model->scalars + s].mixed = true;
    for (int m = 0; m < model->nmoments; m++)
        gas.traits[model->moments + m].positive = gas.traits[model->moments + m].gentle = true;
    if (model->cr_pressure)
        gas.traits[model->cr_pressure].positive = gas.traits[model->cr_pressure + 1].positive = true;
    return gas;
}

struct tile simulation_new_tile(const struct settings *settings)
{
    return tile_create(settings->domain.ndim, settings->domain.block_size, MHD_GHOSTS, settings->model.nvar, 1);
}

struct array simulation_new_scratch(const struct simulation *sim, int count)
{
    struct array scratch = sim->gas.layout[0];
    scratch.data = memory_doubles((size_t)(count * scratch.var));
    return scratch;
}

struct simulation *simulation_create(const struct settings *settings, struct timing timing)
{
    const struct cr_params *cr = &settings->cr;
    const bool crosses = cr->streaming && fmax(cr->perp_factor, cr->streaming_perp_factor) > NEGLIGIBLE_ACROSS;
    struct simulation *sim = NEW(struct simulation, 1);
    sim->settings = settings;
    sim->timing = timing;
    sim->gas = simulation_new_gas(settings);
    if (settings->spectral)
        sim->cr_flux =
            field_create(&settings->domain, 0, settings->model.nmoments * (crosses ? 2 : 1), settings->domain.ndim);
    if (settings->gravity.self)
        sim->potential = field_create(&settings->domain, simulation_force_variable(settings, 3), 0, 0);
    return sim;
}

static void drop_mesh(struct simulation *sim)
{
    halo_free(sim->halo);
    restriction_free(sim->restriction);
    mesh_free(sim->mesh);
}

void simulation_free(struct simulation *sim)
{
    drop_mesh(sim);
    field_free(&sim->gas);
    field_free(&sim->cr_flux);
    field_free(&sim->potential);
    free(sim);
}

void simulation_adopt(struct simulation *sim, struct mesh *mesh)
{
    drop_mesh(sim);
    sim->mesh = mesh;
    for (int level = 0; level <= MAX_LEVEL; level++)
        sim->leaves[level] = tree_leaves(mesh->tree, level);
    field_resize(&sim->gas, mesh->count);
    if (sim->settings->spectral)
        field_resize(&sim->cr_flux, mesh->count);
    if (sim->settings->gravity.self)
        field_resize(&sim->potential, mesh->count);
    sim->halo = halo_create(mesh, (struct halo_plan){.ghosts = MHD_GHOSTS, .parents_too = true}, sim->gas.ncells, 1);
    sim->restriction = restriction_create(mesh, false);
}

/* Negated, the largest speeds reduce together with the shortest step. A state that is not finite has a negative step.
 */
enum { LIMIT_STEP, LIMIT_SIGNAL, LIMIT_ALFVEN, LIMIT_FLOW, LIMITS };

/* With self-gravity a step lasts at most courant_factor times this share of the free-fall time. A perturbation of cold
 * gas then grows at its rate to within 1%. */
#define FREE_FALL_SHARE 0.15
/* The same until the run is two such times old. No speed limits the steps of gas that starts from rest, and the rest of
 * its fall magnifies their error twentyfold. */
#define FIRST_FREE_FALL_SHARE 0.025

static double free_fall_step(const struct simulation *sim, int block, double time)
{
    const double *density = array_var(field_cells(&sim->gas, block), GAS_DENSITY);
    vec densest = {0};
    for (ptrdiff_t n = 0, count = simulation_block_cells(sim); n < count; n += VEC_LANES)
        densest = vec_max(densest, vec_load_some(density + n, count));
    const double fall = sqrt(3 * PI / (32 * sim->settings->gravity.newton * vec_largest(densest)));
    return sim->settings->model.courant_factor * (time < 2 * fall ? FIRST_FREE_FALL_SHARE : FREE_FALL_SHARE) * fall;
}

static void find_limits(const struct simulation *sim, int level, double time, double limits[LIMITS])
{
    limits[LIMIT_STEP] = INFINITY;
    FOR_LEVEL_LEAVES (sim->mesh, level, block) {
        const struct gas gas = gas_of_block(&sim->gas, block);
        const struct gas_speeds known = {.step = limits[LIMIT_STEP], .signal = -limits[LIMIT_SIGNAL]};
        struct gas_speeds speeds =
            gas_find_speeds(&sim->settings->model, &gas, domain_dx(&sim->settings->domain, level), known);
        boundaries_add_speeds(sim->settings, mesh_node(sim->mesh, block), time, &speeds);
        if (sim->settings->gravity.self && !sim->settings->model.frozen && speeds.step > 0)
            speeds.step = fmin(speeds.step, free_fall_step(sim, block, time));
        const double own[LIMITS] = {speeds.step > 0 ? speeds.step : -1, -speeds.signal, -speeds.alfven, -speeds.flow};
        for (int n = 0; n < LIMITS; n++)
            limits[n] = fmin(limits[n], own[n]);
    }
}

/* Frozen gas has no sound waves, so its flow alone limits the step. But a patch's source has no other clock, nor has a
 * run without an end, and cr_varvmax is defined by that step. */
static void free_from_sound(const struct settings *settings, int level, struct gas_speeds *speeds)
{
    if (!settings->model.frozen || !settings->spectral || settings->patch->source || isinf(settings->end_time) ||
        settings->cr.light_follows_gas)
        return;
    const double cell = settings->model.courant_factor * domain_dx(&settings->domain, level);
    speeds->step = fmax(speeds->step, fmin(cell / (settings->domain.ndim * fabs(speeds->flow)), settings->end_time));
}

struct failure simulation_find_speeds(struct simulation *sim, int first_level, int last_level, double time)
{
    double limits[MAX_LEVEL + 1][LIMITS] = {0};
    for (int level = first_level; level <= last_level; level++)
        find_limits(sim, level, time, limits[level]);
    parallel_min_each(&limits[0][0] + (ptrdiff_t)first_level * LIMITS, (last_level - first_level + 1) * LIMITS);
    for (int level = first_level; level <= last_level; level++) {
        const double *own = limits[level];
        if (own[LIMIT_STEP] < 0)
            return (struct failure){"a wave speed is too large for double precision", time};
        sim->speeds[level] =
            (struct gas_speeds){own[LIMIT_STEP], -own[LIMIT_SIGNAL], -own[LIMIT_ALFVEN], -own[LIMIT_FLOW]};
        free_from_sound(sim->settings, level, &sim->speeds[level]);
    }
    return NO_FAILURE;
}

void simulation_find_pressure(const struct simulation *sim, int block)
{
    const struct settings *settings = sim->settings;
    const struct array pressure = array_from(field_cells(&sim->gas, block), settings->model.cr_pressure);
    if (!settings->spectral || !settings->cr.gas_coupled)
        return;
    spectral_pressure(settings->spectral, simulation_spectra(sim, &sim->gas, block), array_var(pressure, 0),
                      array_var(pressure, 1));
    if (settings->model.cr_slips)
        inflow_find(settings, &sim->cr_flux, block, domain_dx(&settings->domain, mesh_node(sim->mesh, block)->level),
                    array_var(pressure, 2));
}

struct failure simulation_refresh_leaves(struct simulation *sim, struct span span, double time)
{
    FOR_SPAN_LEAVES (sim->mesh, span, block)
        simulation_find_pressure(sim, block);
    return simulation_find_speeds(sim, span.first, span.last, time);
}

struct failure simulation_refresh_levels(struct simulation *sim, struct span span, double time)
{
    const struct failure failure = simulation_refresh_leaves(sim, span, time);
    for (int level = span.last; level >= span.first; level--)
        restriction_run(sim->restriction, level, &sim->gas, &sim->gas);
    return failure;
}

struct failure simulation_refresh(struct simulation *sim, double time)
{
    return simulation_refresh_levels(sim, mesh_levels(sim->mesh), time);
}

struct gas_speeds simulation_speeds(const struct simulation *sim)
{
    struct gas_speeds all = {.step = INFINITY};
    for (int level = sim->settings->domain.levelmin; level <= sim->mesh->tree->finest; level++) {
        const struct gas_speeds *own = &sim->speeds[level];
        all = (struct gas_speeds){fmin(all.step, own->step), fmax(all.signal, own->signal),
                                  fmax(all.alfven, own->alfven), fmax(all.flow, own->flow)};
    }
    return all;
}

int64_t simulation_leaf_cells(const struct simulation *sim)
{
    int64_t leaves = 0;
    for (int level = 0; level <= MAX_LEVEL; level++)
        leaves += sim->leaves[level];
    return leaves * simulation_block_cells(sim);
}

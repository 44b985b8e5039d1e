#include "driver/transport.h"

#include "base/memory.h"
#include "driver/boundaries.h"
#include "driver/light.h"
#include "driver/sources.h"
#include "driver/sweep.h"

#include <string.h>

/* A group's moments share the reading of the geometry, and still fit in cache. Without `every`, momentum space and the
 * spectral corrections are updated after at most SUBCYCLES_BETWEEN_UPDATES sub-cycles of the finest level. */
enum { GROUP_MOMENTS = 10, SUBCYCLES_BETWEEN_UPDATES = 64 };

/* The factors for transport across the field that lie far below what the mesh itself lets through. */
#define NEGLIGIBLE_ACROSS 1e-5

static struct cr_model model_of(const struct settings *settings)
{
    const struct cr_params *cr = &settings->cr;
    return (struct cr_model){.ndim = settings->domain.ndim,
                             .block_size = settings->domain.block_size,
                             .moments_per_bin = settings->moments_per_bin,
                             .perp_factor = cr->perp_factor,
                             .streaming = cr->streaming || cr->streaming_heating || settings->patch->diffusivity,
                             .stream_along = cr->streaming ? cr->streaming_factor : 0,
                             .stream_across = cr->streaming ? cr->streaming_perp_factor : 0,
                             .stream_cap = cr->streaming_cap / 3 / units_diffusivity(&settings->units),
                             .alfven_speed = cr->alfven_speed};
}

int transport_fluxes(const struct settings *settings)
{
    const struct cr_params *cr = &settings->cr;
    const bool crosses = fmax(cr->perp_factor, cr->streaming_perp_factor) > NEGLIGIBLE_ACROSS;
    return settings->model.nmoments * (cr->streaming && crosses ? 2 : 1);
}

static int take_variables(int *taken, bool needed, int count)
{
    *taken += needed ? count : 0;
    return needed ? *taken - count : -1;
}

struct transport *transport_create(const struct settings *settings, const struct field *gas)
{
    const struct domain *domain = &settings->domain;
    const struct cr_model model = model_of(settings);
    struct transport *transport = NEW(struct transport, 1);
    transport->cr = cr_create(&model);
    transport->kappa = NEW(double, settings->nbins);
    for (int bin = 0; bin < settings->nbins; bin++)
        transport->kappa[bin] = light_bin_diffusivity(settings, bin);

    /* Bins with light speeds of their own seldom share a sweep, so a large group would only take memory. */
    const int fitting = settings->cr.light_per_bin ? 2 : GROUP_MOMENTS / model.moments_per_bin;
    const int groups = (settings->nbins + fitting - 1) / fitting;
    const int bins = transport->group_bins = (settings->nbins + groups - 1) / groups;
    const int moments = bins * model.moments_per_bin;
    transport->geometry = field_create(domain, 0, model.streaming ? CR_GEOMETRY : CR_ALFVEN_SPEED, domain->ndim);
    transport->ahead = field_create(domain, moments, 0, 0);
    transport->next_ahead = field_create(domain, moments, 0, 0);
    for (int m = 0; m < moments; m++)
        transport->ahead.traits[m].positive = true;
    transport->losses = field_create(domain, settings->cr.streaming_heating ? settings->nbins : 0, 0, 0);
    transport->tile = tile_create(domain->ndim, domain->block_size, 1, moments + 1, 0);
    transport->geometry_tile = tile_create(domain->ndim, domain->block_size, MHD_GHOSTS, CR_GEOMETRY, 1);

    int taken = 0;
    transport->omega = take_variables(&taken, spectral_corrects_diffusivity(settings->spectral), moments);
    transport->stream_speed = take_variables(&taken, settings->cr.streaming, bins);
    transport->kappa_factor = take_variables(&taken, settings->patch->diffusivity, bins);
    struct field *coefficients = &transport->coefficients;
    coefficients->layout[0] = transport->tile.part[0];
    coefficients->offset[0] = transport->geometry.size + (transport->tile.part[0].data - transport->tile.memory);
    transport->geometry.size += taken * coefficients->layout[0].var;
    transport->borrows = transport->geometry.size <= gas->size;
    if (transport->borrows)
        transport->geometry.size = gas->size;
    return transport;
}

static void drop_plans(struct transport *transport)
{
    halo_free(transport->halo);
    reflux_free(transport->reflux);
    restriction_free(transport->border);
}

void transport_free(struct transport *transport)
{
    if (!transport)
        return;
    drop_plans(transport);
    field_free(&transport->geometry);
    field_free(&transport->ahead);
    field_free(&transport->next_ahead);
    field_free(&transport->losses);
    tile_free(&transport->tile);
    tile_free(&transport->geometry_tile);
    cr_free(transport->cr);
    free(transport->kappa);
    free(transport);
}

void transport_plan(struct transport *transport, const struct mesh *mesh)
{
    drop_plans(transport);
    field_resize(&transport->geometry, transport->borrows ? 0 : mesh->count);
    field_resize(&transport->ahead, mesh->count);
    field_resize(&transport->next_ahead, mesh->count);
    field_resize(&transport->losses, mesh->count);
    transport->halo =
        halo_create(mesh, (struct halo_plan){.ghosts = 1, .no_corners = true}, transport->ahead.ncells, 0);
    transport->reflux = reflux_create(mesh, false);
    transport->border = restriction_create(mesh, true);
}

static void find_geometry(struct simulation *sim, double time)
{
    struct transport *transport = sim->transport;
    struct boundary_context boundaries = {sim->settings, time};
    const struct halo_rules rules = boundaries_rules(&boundaries);
    const struct field density_and_field = simulation_density_and_field(sim);
    for (int level = sim->settings->domain.levelmin; level <= sim->mesh->tree->finest; level++) {
        halo_exchange(sim->halo, level, &density_and_field, &density_and_field);
        FOR_LEVEL_LEAVES (sim->mesh, level, block) {
            halo_gather(sim->halo, block, &density_and_field, &density_and_field, &rules, &sim->tile);
            const struct tile geometry = tile_of_block(&transport->geometry, block);
            cr_find_geometry(&transport->cr->model, sim->tile.part[0], sim->tile.part + 1,
                             transport->geometry_tile.part[0], geometry.part + 1);
        }
    }
}

/* Into how many equal parts the step is cut, with an update of momentum space after each. */
static int count_parts(const struct simulation *sim, double dt, double light_speed)
{
    const struct settings *settings = sim->settings;
    const double dx = domain_dx(&settings->domain, sim->mesh->tree->finest), subcycle = CR_COURANT * dx / light_speed;
    const bool transport_alone = !settings->has_bins && !sim->transport->cr->model.streaming &&
                                 !spectral_has_processes(settings->spectral) && !settings->patch->cr_injection;
    double every = settings->has_bins ? settings->spectral_params.every : 0;
    if (transport_alone)
        return 1;
    if (every == 0) {
        /* Streaming losses shape the gradient that drives them, so they must keep pace with it. */
        const double crossing = settings->cr.streaming_heating ? dx / light_streaming_speed(sim) : INFINITY;
        every = fmax(1, fmin(SUBCYCLES_BETWEEN_UPDATES, floor(0.25 * crossing / subcycle)));
    }
    return sweep_count(dt, every * subcycle);
}

double transport_lag(const struct simulation *sim, double dt)
{
    return dt / count_parts(sim, dt, light_speed(sim));
}

/* A flux that has not yet turned down its gradient would count as a gain, but waves give no energy back. */
static void drop_gains(const struct simulation *sim, const struct field *losses)
{
    FOR_LEAVES (sim->mesh, block)
        for (ptrdiff_t n = 0; n < losses->size; n++)
            losses->blocks[block][n] = losses->blocks[block][n] > 0 ? losses->blocks[block][n] : 0;
}

static void sweep_groups(struct simulation *sim, double time, double dt, const double *speeds)
{
    const int nbins = sim->settings->nbins;
    for (struct group group = {0}; group.first < nbins; group.first += group.count) {
        group.light_speed = speeds[group.first];
        group.count = 1;
        while (group.count < sim->transport->group_bins && group.first + group.count < nbins &&
               speeds[group.first + group.count] == group.light_speed)
            group.count++;
        sweep_group(sim, &group, time, dt);
    }
}

static double fastest_of(const double *speeds, int count)
{
    double fastest = 0;
    for (int n = 0; n < count; n++)
        fastest = fmax(fastest, speeds[n]);
    return fastest;
}

/* Sets each bin's light speed, and returns into how many parts the step is cut. */
static int plan_step(const struct simulation *sim, double dt, double *speeds)
{
    const int nbins = sim->settings->nbins;
    const double cell = CR_COURANT * domain_dx(&sim->settings->domain, sim->mesh->tree->finest),
                 full = light_speed(sim);
    light_speeds_of_bins(sim, speeds);
    /* Shorter parts ask for higher speeds, and those may shorten the parts again. */
    int parts = 0;
    for (int needed; (needed = count_parts(sim, dt, fastest_of(speeds, nbins))) > parts;) {
        parts = needed;
        for (int bin = 0; bin < nbins; bin++)
            speeds[bin] = fmin(full, light_stable_speed(sim, bin, speeds[bin], dt / parts));
    }
    /* A lowered speed rises for free to what its sub-cycles allow, and bins of equal speed then share a sweep. */
    for (int bin = 0; bin < nbins; bin++)
        if (speeds[bin] < full)
            speeds[bin] = fmin(full, sweep_count(dt / parts, cell / speeds[bin]) * cell / (dt / parts));
    return parts;
}

/* Blocks of one size come from one shelf of the pool, so the one field takes the very memory that the other gives back.
 */
static void hand_over(const struct transport *transport, struct field *from, struct field *to)
{
    const int count = from->count;
    if (!transport->borrows)
        return;
    field_resize(from, 0);
    field_resize(to, count);
}

void transport_advance(struct simulation *sim, double dt)
{
    const struct field *losses = sim->transport->losses.ncells ? &sim->transport->losses : NULL;
    double speeds[SPECTRAL_MAX_BINS] = {0};
    timing_enter(&sim->timing, PART_TRANSPORT);
    const int parts = plan_step(sim, dt, speeds);
    hand_over(sim->transport, &sim->next_gas, &sim->transport->geometry);
    sim->transport->coefficients.blocks = sim->transport->geometry.blocks;
    find_geometry(sim, sim->time + dt);
    for (int part = 0; part < parts; part++) {
        const double time = sim->time + part * (dt / parts);
        timing_enter(&sim->timing, PART_TRANSPORT);
        if (losses)
            FOR_LEAVES (sim->mesh, block)
                memset(losses->blocks[block], 0, (size_t)losses->size * sizeof(double));
        sweep_groups(sim, time, dt / parts, speeds);
        if (losses)
            drop_gains(sim, losses);
        sources_advance_spectra(sim, losses, time, dt / parts);
    }
    hand_over(sim->transport, &sim->transport->geometry, &sim->next_gas);
}

#include "transport/transport.h"

#include "base/memory.h"
#include "run/boundaries.h"
#include "transport/drift.h"
#include "transport/momentum.h"
#include "transport/sweep.h"

#include <string.h>

/* A group's moments share the reading of the geometry, and still fit in cache. Without `every`, momentum space and the
 * spectral corrections are updated after at most SUBCYCLES_BETWEEN_UPDATES sub-cycles of the finest level. */
enum { GROUP_MOMENTS = 10, SUBCYCLES_BETWEEN_UPDATES = 64 };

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

/* The namelist's diffusion coefficient along the field at a bin's centre, in code units. */
static double bin_diffusivity(const struct settings *settings, int bin)
{
    const struct cr_params *cr = &settings->cr;
    const double p = settings->has_bins ? spectral_bin(settings->spectral, bin).p_centre : cr->pivot_momentum;
    return cr->diffusivity * pow(p / cr->pivot_momentum, cr->diffusivity_slope) / units_diffusivity(&settings->units);
}

/* `kappa` is filled, and must outlive the case. */
static struct light_case case_of(const struct simulation *sim, double kappa[SPECTRAL_MAX_BINS])
{
    const struct settings *settings = sim->settings;
    for (int bin = 0; bin < settings->nbins; bin++)
        kappa[bin] = bin_diffusivity(settings, bin);
    return (struct light_case){.keys = &settings->cr,
                               .nbins = settings->nbins,
                               .has_bins = settings->has_bins,
                               .has_omega = spectral_corrects_diffusivity(settings->spectral),
                               .kappa = kappa,
                               .true_speed = CGS_LIGHT_SPEED / units_velocity(&settings->units),
                               .dx = domain_dx(&settings->domain, sim->mesh->tree->finest),
                               .time = sim->time,
                               .gas = simulation_speeds(sim)};
}

static bool mesh_follows_cosmic_rays(const struct settings *settings)
{
    return settings->spectral && settings->domain.levelmax > settings->domain.levelmin && !settings->run.static_all &&
           settings->refine.threshold[CRITERION_CR_ENERGY] >= 0;
}

double transport_front_reach(const struct simulation *sim, double dt)
{
    double kappa[SPECTRAL_MAX_BINS];
    if (!mesh_follows_cosmic_rays(sim->settings))
        return 0;
    const struct light_case at = case_of(sim, kappa);
    return light_front_reach(&at, sim->settings->patch->diffusivity, dt);
}

double transport_longest_step(const struct simulation *sim)
{
    double kappa[SPECTRAL_MAX_BINS];
    const struct light_case at = case_of(sim, kappa);
    double dt = light_longest_step(&at);
    while (transport_front_reach(sim, dt) > sim->settings->domain.block_size * at.dx)
        dt *= 0.8;
    return dt;
}

static int take_variables(int *taken, bool needed, int count)
{
    *taken += needed ? count : 0;
    return needed ? *taken - count : -1;
}

struct transport *transport_create(const struct simulation *sim)
{
    const struct settings *settings = sim->settings;
    const struct domain *domain = &settings->domain;
    const struct cr_model model = model_of(settings);
    struct transport *transport = NEW(struct transport, 1);
    transport->cr = cr_create(&model);
    transport->kappa = NEW(double, settings->nbins);
    for (int bin = 0; bin < settings->nbins; bin++)
        transport->kappa[bin] = bin_diffusivity(settings, bin);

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
    transport->gas_tile = simulation_new_tile(settings);
    transport->scratch = simulation_new_scratch(sim, MOMENTUM_SCRATCH);
    transport->geometry_tile = tile_create(domain->ndim, domain->block_size, MHD_GHOSTS, CR_GEOMETRY, 1);

    int taken = 0;
    transport->omega = take_variables(&taken, spectral_corrects_diffusivity(settings->spectral), moments);
    transport->stream_speed = take_variables(&taken, settings->cr.streaming, bins);
    transport->kappa_factor = take_variables(&taken, settings->patch->diffusivity, bins);
    struct field *coefficients = &transport->coefficients;
    coefficients->layout[0] = transport->tile.part[0];
    coefficients->offset[0] = transport->geometry.size + (transport->tile.part[0].data - transport->tile.memory);
    transport->geometry.size += taken * coefficients->layout[0].var;
    transport->borrows = transport->geometry.size <= sim->gas.size;
    if (transport->borrows)
        transport->geometry.size = sim->gas.size;
    return transport;
}

ptrdiff_t transport_block_size(const struct transport *transport)
{
    return (transport->borrows ? 0 : transport->geometry.size) + 2 * transport->ahead.size + transport->losses.size;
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
    tile_free(&transport->gas_tile);
    free(transport->scratch.data);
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

static void find_geometry(struct transport *transport, const struct simulation *sim, double time)
{
    struct boundary_context boundaries = {sim->settings, time};
    const struct halo_rules rules = boundaries_rules(&boundaries);
    const struct field density_and_field = simulation_density_and_field(sim);
    for (int level = sim->settings->domain.levelmin; level <= sim->mesh->tree->finest; level++) {
        halo_exchange(sim->halo, level, &density_and_field, &density_and_field);
        FOR_LEVEL_LEAVES (sim->mesh, level, block) {
            halo_gather(sim->halo, block, &density_and_field, &density_and_field, &rules, &transport->gas_tile);
            const struct tile geometry = tile_of_block(&transport->geometry, block);
            cr_find_geometry(&transport->cr->model, transport->gas_tile.part[0], transport->gas_tile.part + 1,
                             transport->geometry_tile.part[0], geometry.part + 1);
        }
    }
}

/* Into how many equal parts the step is cut, with an update of momentum space after each. */
static int count_parts(const struct settings *settings, const struct light_case *at, double dt, double light_speed)
{
    const double dx = at->dx, subcycle = CR_COURANT * dx / light_speed;
    const bool transport_alone = !settings->has_bins && !model_of(settings).streaming &&
                                 !spectral_has_processes(settings->spectral) && !settings->patch->cr_injection;
    double every = settings->has_bins ? settings->spectral_params.every : 0;
    if (transport_alone)
        return 1;
    if (every == 0) {
        /* Streaming losses shape the gradient that drives them, so they must keep pace with it. */
        const double crossing = settings->cr.streaming_heating ? dx / light_streaming_speed(at) : INFINITY;
        every = fmax(1, fmin(SUBCYCLES_BETWEEN_UPDATES, floor(0.25 * crossing / subcycle)));
    }
    return light_count(dt, every * subcycle);
}

/* A flux that has not yet turned down its gradient would count as a gain, but waves give no energy back. */
static void drop_gains(const struct simulation *sim, const struct field *losses)
{
    FOR_LEAVES (sim->mesh, block)
        for (ptrdiff_t n = 0; n < losses->size; n++)
            losses->blocks[block][n] = losses->blocks[block][n] > 0 ? losses->blocks[block][n] : 0;
}

static void sweep_groups(struct transport *transport, struct simulation *sim, double time, double dt,
                         const double *speeds)
{
    const int nbins = sim->settings->nbins;
    for (struct group group = {0}; group.first < nbins; group.first += group.count) {
        group.light_speed = speeds[group.first];
        group.count = 1;
        while (group.count < transport->group_bins && group.first + group.count < nbins &&
               speeds[group.first + group.count] == group.light_speed)
            group.count++;
        sweep_group(transport, sim, &group, time, dt);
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
static int plan_step(const struct simulation *sim, const struct light_case *at, double dt, double *speeds)
{
    const int nbins = sim->settings->nbins;
    const double cell = CR_COURANT * at->dx, full = light_speed(at);
    double drifts[SPECTRAL_MAX_BINS] = {0};
    if (at->keys->light_per_bin)
        drift_measure(sim, full, drifts);
    light_speeds_of_bins(at, drifts, speeds);
    /* Shorter parts ask for higher speeds, and those may shorten the parts again. */
    int parts = 0;
    for (int needed; (needed = count_parts(sim->settings, at, dt, fastest_of(speeds, nbins))) > parts;) {
        parts = needed;
        for (int bin = 0; bin < nbins; bin++)
            speeds[bin] = fmin(full, light_stable_speed(at, bin, speeds[bin], dt / parts));
    }
    /* A lowered speed rises for free to what its sub-cycles allow, and bins of equal speed then share a sweep. */
    for (int bin = 0; bin < nbins; bin++)
        if (speeds[bin] < full)
            speeds[bin] = fmin(full, light_count(dt / parts, cell / speeds[bin]) * cell / (dt / parts));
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

void transport_advance(struct transport *transport, struct simulation *sim, struct field *idle, double dt)
{
    const struct field *losses = transport->losses.ncells ? &transport->losses : NULL;
    double speeds[SPECTRAL_MAX_BINS] = {0};
    timing_enter(&sim->timing, PART_TRANSPORT);
    const struct light_case at = case_of(sim, transport->kappa);
    light_check_flow(&at, &transport->warnings);
    const int parts = plan_step(sim, &at, dt, speeds);
    hand_over(transport, idle, &transport->geometry);
    transport->coefficients.blocks = transport->geometry.blocks;
    find_geometry(transport, sim, sim->time + dt);
    for (int part = 0; part < parts; part++) {
        const double time = sim->time + part * (dt / parts);
        timing_enter(&sim->timing, PART_TRANSPORT);
        if (losses)
            FOR_LEAVES (sim->mesh, block)
                memset(losses->blocks[block], 0, (size_t)losses->size * sizeof(double));
        sweep_groups(transport, sim, time, dt / parts, speeds);
        if (losses)
            drop_gains(sim, losses);
        momentum_advance(sim, transport->scratch, losses, time, dt / parts);
    }
    hand_over(transport, &transport->geometry, idle);
}

void transport_review(struct transport *transport, const struct simulation *sim, double dt)
{
    const struct light_case at = case_of(sim, transport->kappa);
    double drifts[SPECTRAL_MAX_BINS];
    drift_measure(sim, light_speed(&at), drifts);
    light_check_diffusion(&at, drifts, &transport->warnings);
    light_check_lag(&at, dt / count_parts(sim->settings, &at, dt, light_speed(&at)), &transport->warnings);
}

#include "transport/transport.h"

#include "base/memory.h"
#include "cr/geometry.h"
#include "run/boundaries.h"
#include "transport/confine.h"
#include "transport/ends.h"
#include "transport/ionised.h"
#include "transport/kappa.h"
#include "transport/momentum.h"
#include "transport/notices.h"
#include "transport/pace.h"
#include "transport/survey.h"
#include "transport/sweep.h"

static struct cr_model model_of(const struct settings *settings)
{
    const struct cr_params *cr = &settings->cr;
    return (struct cr_model){.ndim = settings->domain.ndim,
                             .block_size = settings->domain.block_size,
                             .moments = settings->moments_per_bin,
                             .perp_factor = cr->perp_factor,
                             .streaming = cr->streaming || cr->streaming_heating,
                             .stream_along = cr->streaming ? cr->streaming_factor : 0,
                             .stream_across = cr->streaming ? cr->streaming_perp_factor : 0,
                             .stream_cap = cr->streaming_cap / 3 / units_diffusivity(&settings->units),
                             .alfven_speed = cr->alfven_speed};
}

static struct transport_bin *create_bins(const struct settings *settings)
{
    const struct spectral_grid *grid = settings->spectral;
    struct transport_bin *bins = NEW(struct transport_bin, settings->nbins);
    for (int n = 0; n < settings->nbins; n++) {
        bins[n] = (struct transport_bin){.kappa = kappa_of_bin(settings, n), .largest_omega = 1};
        if (spectral_corrects_diffusivity(grid)) {
            bins[n].largest_omega = fmax(spectral_largest_omega(grid, 2 * n), spectral_largest_omega(grid, 2 * n + 1));
            bins[n].omega = kappa_fit_omega(grid, n);
        }
    }
    return bins;
}

static void create_fields(struct transport *transport, const struct settings *settings)
{
    const struct domain *domain = &settings->domain;
    const int moments = settings->moments_per_bin;
    transport->geometry = field_create(domain, 0, CR_GEOMETRY_DOUBLES, domain->ndim);
    transport->ahead = field_create(domain, 2 * moments, 0, 0);
    transport->next_ahead = field_create(domain, 2 * moments, 0, 0);
    for (int m = 0; m < moments; m++)
        transport->ahead.traits[m].positive = true;
    transport->losses = field_create(domain, settings->cr.streaming_heating ? settings->nbins : 0, 0, 0);
    transport->per_kappa = field_create(domain, kappa_varies(settings) ? settings->nbins : 0, 0, 0);
    transport->for_fermi = field_create(
        domain, settings->scattering.confinement && settings->scattering.fermi ? settings->nbins : 0, 0, 0);
    for (int bin = 0; bin < transport->per_kappa.ncells; bin++)
        transport->per_kappa.traits[bin].positive = true;
    transport->tile = tile_create(domain->ndim, domain->block_size, 1, 2 * moments + 1, 0);
    transport->gas_tile = simulation_new_tile(settings);
    transport->geometry_tile = tile_create(domain->ndim, domain->block_size, MHD_GHOSTS, CR_GEOMETRY, 1);

    int count = 0;
    transport->stream_speed_at = settings->cr.streaming ? count++ : -1;
    transport->per_kappa_at = kappa_varies(settings) ? count++ : -1;
    struct field *coefficients = &transport->coefficients;
    coefficients->layout[0] = transport->tile.part[0];
    coefficients->offset[0] = transport->tile.part[0].data - transport->tile.memory;
    coefficients->size = count ? count * coefficients->layout[0].var + VEC_MAX_LANES : 0;
}

struct transport *transport_create(const struct simulation *sim)
{
    const struct cr_model model = model_of(sim->settings);
    struct transport *transport = NEW(struct transport, 1);
    transport->scratch = simulation_new_scratch(sim, momentum_scratch(sim->settings));
    if (pace_has_transport(sim->settings)) {
        transport->cr = cr_create(&model);
        transport->bins = create_bins(sim->settings);
        create_fields(transport, sim->settings);
        transport->confine = sim->settings->scattering.confinement ? confine_create(sim) : NULL;
    }
    return transport;
}

void transport_set_feed(struct transport *transport, struct feed feed)
{
    transport->feed = feed;
}

#define FIELDS(t)                                                                                                      \
    {                                                                                                                  \
        &(t)->geometry, &(t)->ahead, &(t)->next_ahead, &(t)->losses, &(t)->per_kappa, &(t)->for_fermi,                 \
            &(t)->coefficients                                                                                         \
    }

ptrdiff_t transport_block_size(const struct transport *transport)
{
    const struct field *fields[] = FIELDS(transport);
    ptrdiff_t size = transport->confine ? confine_block_size(transport->confine) : 0;
    for (size_t n = 0; n < COUNT_OF(fields); n++)
        size += fields[n]->size;
    return size;
}

static void drop_plans(struct transport *transport)
{
    halo_free(transport->halo);
    reflux_free(transport->reflux);
    restriction_free(transport->border);
    seams_free(transport->seams);
}

void transport_free(struct transport *transport)
{
    if (!transport)
        return;
    struct field *fields[] = FIELDS(transport);
    for (size_t n = 0; n < COUNT_OF(fields); n++)
        field_free(fields[n]);
    drop_plans(transport);
    tile_free(&transport->tile);
    tile_free(&transport->geometry_tile);
    tile_free(&transport->gas_tile);
    free(transport->scratch.data);
    confine_free(transport->confine);
    cr_free(transport->cr);
    free(transport->bins);
    free(transport);
}

void transport_plan(struct transport *transport, const struct mesh *mesh)
{
    if (!transport->cr)
        return;
    struct field *fields[] = FIELDS(transport);
    for (size_t n = 0; n < COUNT_OF(fields); n++)
        field_resize(fields[n], fields[n]->size ? mesh->count : 0);
    drop_plans(transport);
    transport->halo =
        halo_create(mesh, (struct halo_plan){.ghosts = 1, .no_corners = true}, transport->ahead.ncells, 0);
    transport->reflux = reflux_create(mesh, false);
    transport->border = restriction_create(mesh, true);
    transport->seams = seams_create(mesh);
    if (transport->confine)
        confine_plan(transport->confine, mesh);
}

static void find_geometry(struct transport *transport, const struct simulation *sim, double time)
{
    const struct cr_model *model = &transport->cr->model;
    struct boundary_context boundaries = {sim->settings, time};
    const struct halo_rules rules = boundaries_rules(&boundaries);
    const bool ions_stream = sim->settings->scattering.ions_stream;
    struct field density_and_field = simulation_density_and_field(sim);
    if (ions_stream)
        density_and_field.ncells = GAS_THERMAL + 1;
    for (int level = sim->settings->domain.levelmin; level <= sim->mesh->tree->finest; level++) {
        halo_exchange(sim->halo, level, &density_and_field, &density_and_field);
        FOR_LEVEL_LEAVES (sim->mesh, level, block) {
            halo_gather(sim->halo, block, &density_and_field, &density_and_field, &rules, &transport->gas_tile);
            if (ions_stream)
                ionised_keep_ions(sim->settings, transport->gas_tile.part[0]);
            const struct tile geometry = tile_of_block(&transport->geometry, block);
            cr_find_geometry(model, transport->gas_tile.part[0], transport->gas_tile.part + 1,
                             transport->geometry_tile.part[0], geometry.part + 1);
        }
    }
}

/* Finds kappa in every cell where it varies, and what the choice of speeds must know of it. */
static void find_kappas(struct transport *transport, struct simulation *sim, double time, struct light_bin *bins)
{
    double largest[SPECTRAL_MAX_BINS];
    kappa_survey(sim, time, &transport->per_kappa, largest);
    if (transport->confine) {
        confine_find(transport->confine, sim, &transport->per_kappa, &transport->for_fermi);
        confine_survey(sim, &transport->per_kappa, largest, sim->typical_kappa);
    }
    for (int n = 0; n < sim->settings->nbins; n++)
        bins[n] = (struct light_bin){.kappa = largest[n],
                                     .omega = transport->bins[n].largest_omega,
                                     .typical = transport->confine ? sim->typical_kappa[n] : 0};
}

/* One part of a step, from at->age on and at most at->interval long. Returns its length. */
static double take_part(struct transport *transport, struct simulation *sim, struct light_case at,
                        const struct field *compression, const struct field *idle)
{
    const int nbins = sim->settings->nbins;
    double rates[SPECTRAL_MAX_BINS] = {0};
    struct light_bin bins[SPECTRAL_MAX_BINS];
    find_kappas(transport, sim, at.age, bins);
    at.interval = pace_next_part(sim, &at, bins);

    const struct field *for_fermi = transport->confine ? &transport->for_fermi : &transport->per_kappa;
    const bool changes = momentum_find_sources(sim, transport->scratch, transport->feed, for_fermi, compression, idle,
                                               at.age, at.interval);
    const struct field *sources = changes ? idle : NULL;
    timing_enter(&sim->timing, PART_TRANSPORT);
    if (light_is_chosen(&at))
        survey_changes(sim, sources, at.interval, rates);
    for (int n = 0; n < nbins; n++) {
        bins[n].rate = rates[n];
        sweep_bin(transport, sim, &at, n, bins[n], sources);
    }
    momentum_finish(sim, transport->scratch, transport->losses.ncells ? &transport->losses : NULL);
    timing_enter(&sim->timing, PART_TRANSPORT);
    return at.interval;
}

void transport_advance(struct transport *transport, struct simulation *sim, const struct field *compression,
                       const struct field *idle, double dt)
{
    if (!transport->cr) {
        momentum_advance(sim, transport->scratch, transport->feed, sim->time, dt);
        return;
    }
    timing_enter(&sim->timing, PART_TRANSPORT);
    struct light_case at = pace_case(sim);
    notices_check_flow(&at, &transport->notices);
    notices_check_field(sim->settings, &at, &transport->notices);
    find_geometry(transport, sim, sim->time + dt);
    at.wall_dx = ends_finest_drain(sim);
    if (sim->settings->cr.streaming && light_is_chosen(&at))
        at.typical_alfven = survey_alfven(sim);
    for (at.interval = dt; at.interval > 0; compression = NULL) {
        at.interval -= take_part(transport, sim, at, compression, idle);
        at.age = sim->time + (dt - at.interval);
        if (at.interval == 0 || sim->settings->model.frozen)
            notices_check_outflow(sim, at.age, &transport->notices);
    }
}

void transport_review(struct transport *transport, const struct simulation *sim)
{
    const struct light_case at = pace_case(sim);
    if (transport->cr)
        notices_check_diffusion(sim, &at, &transport->notices);
}

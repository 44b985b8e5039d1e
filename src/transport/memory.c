/* Creates, plans and frees the solver of transport/transport.h. */
#include "transport/transport.h"

#include "base/memory.h"
#include "cr/geometry.h"
#include "transport/confine.h"
#include "transport/kappa.h"
#include "transport/momentum.h"
#include "transport/pace.h"
#include "transport/solver.h"
#include "transport/survey.h"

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
    transport->gas_tiles[0] = simulation_new_tile(settings);
    if (group_fits(domain))
        transport->gas_tiles[1] =
            tile_create(domain->ndim, 2 * domain->block_size, MHD_GHOSTS, settings->model.nvar, 1);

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
    transport->nbins = sim->settings->nbins;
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
    free(transport->turnovers);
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
    tile_free(&transport->gas_tiles[0]);
    tile_free(&transport->gas_tiles[1]);
    free(transport->scratch.data);
    confine_free(transport->confine);
    cr_free(transport->cr);
    for (int bin = 0; transport->bins && bin < transport->nbins; bin++)
        for (int level = 0; level <= MAX_LEVEL; level++)
            free(transport->bins[bin].debts[level].fluxes.values);
    free(transport->bins);
    free(transport);
}

void transport_plan(struct transport *transport, const struct mesh *mesh)
{
    if (!transport->cr)
        return;
    struct field *fields[] = FIELDS(transport);
    for (size_t n = 0; n < COUNT_OF(fields); n++)
        if (fields[n] == &transport->geometry || fields[n] == &transport->next_ahead)
            field_cover_leaves(fields[n], mesh);
        else
            field_resize(fields[n], fields[n]->size ? mesh->count : 0);
    drop_plans(transport);
    transport->halo =
        halo_create(mesh, (struct halo_plan){.ghosts = 1, .no_corners = true}, transport->ahead.ncells, 0);
    transport->reflux = reflux_create(mesh, false);
    transport->border = restriction_create(mesh, true);
    transport->seams = seams_create(mesh);
    transport->turnovers = NEW(struct turnover, (size_t)mesh->count * (size_t)transport->nbins);
    if (transport->confine)
        confine_plan(transport->confine, mesh);
}

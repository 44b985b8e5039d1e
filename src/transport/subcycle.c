#include "transport/subcycle.h"

#include "cr/fluxes.h"
#include "cr/moments.h"
#include "transport/ends.h"
#include "transport/fetch.h"

static const struct halo_rules rules = {.cells = INTERPOLATE_MINMOD};

static void restrict_borders(const struct sweep *sweep, const struct field *field)
{
    for (int level = sweep->read.last - 1; level >= sweep->read.first; level--)
        restriction_run(sweep->transport->border, level, field, field);
}

/* Copies a variable of the leaves, with their halos, to the coefficients. */
static void spread_coefficient(const struct sweep *sweep, const struct field *values, int to)
{
    const struct transport *transport = sweep->transport;
    restrict_borders(sweep, values);
    for (int level = sweep->moving.first; level <= sweep->moving.last; level++) {
        halo_exchange(transport->halo, level, values, values);
        FOR_LEVEL_LEAVES (sweep->sim->mesh, level, block) {
            const struct tile tile = {.part = {array_from(field_cells(&transport->coefficients, block), to)}};
            halo_gather(transport->halo, block, values, values, &rules, &tile);
        }
    }
}

static const double *coefficient(const struct transport *transport, int block, int at)
{
    return at < 0 ? NULL : array_var(field_cells(&transport->coefficients, block), at);
}

/* For the sub-cycle that the block's level is at. */
static struct cr_block describe_block(const struct sweep *sweep, int block)
{
    const struct simulation *sim = sweep->sim;
    const struct settings *settings = sim->settings;
    const struct transport *transport = sweep->transport;
    const int level = mesh_node(sim->mesh, block)->level;
    const struct cycle *cycle = &sweep->cycles[level];
    const double dt = cycle->dt, dx = domain_dx(&settings->domain, level);
    const struct transport_bin *bin = &transport->bins[sweep->bin];
    struct cr_block view = {
        .dt = dt,
        .dx = dx,
        .light_speed = cycle->light_speed,
        .top_speed = sweep->top_speed,
        /* A short sub-cycle keeps the damping of a full one. */
        .look_ahead = CR_LOOK_AHEAD * fmax(dt, sweep->plan.courant * dx / cycle->light_speed),
        .damping = sweep->plan.damping,
        .kappa = bin->kappa,
        .omega = spectral_corrects_diffusivity(settings->spectral) ? &bin->omega : NULL,
        .ahead = transport->tile.part[0],
        .stream_speed = coefficient(transport, block, transport->stream_speed_at),
        .per_kappa = coefficient(transport, block, transport->per_kappa_at),
        .moments = transport_moments(settings, &sim->gas, block, sweep->bin),
        .next_ahead = field_cells(&transport->next_ahead, block),
        .loss = transport->losses.ncells ? array_var(field_cells(&transport->losses, block), sweep->bin) : NULL,
        .share = cycle->share,
        .left = cycle->left};
    memcpy(view.beyond, transport->seams->beyond[block], sizeof view.beyond);
    if (cycle->sources)
        view.sources = transport_moments(settings, cycle->sources, block, sweep->bin);
    for (int a = 0; a < settings->domain.ndim; a++) {
        view.geometry[a] = field_faces(&transport->geometry, block, a);
        view.flux[a] = field_faces(&sweep->flux, block, a);
        if (sim->cr_flux.nfaces > settings->model.nmoments)
            view.across[a] = array_from(view.flux[a], settings->model.nmoments);
    }
    return view;
}

void subcycle_prepare(const struct sweep *sweep)
{
    const struct simulation *sim = sweep->sim;
    struct transport *transport = sweep->transport;
    if (transport->stream_speed_at >= 0) {
        const struct field speeds = field_slice(&transport->ahead, 0, 1);
        FOR_SPAN_LEAVES (sim->mesh, sweep->read, block)
            spectral_transport_factors(sim->settings->spectral, simulation_spectra(sim, &sim->gas, block), sweep->bin,
                                       1, NULL, field_cells(&speeds, block).data);
        spread_coefficient(sweep, &speeds, transport->stream_speed_at);
    }
    if (transport->per_kappa_at >= 0) {
        const struct field per_kappa = field_slice(&transport->per_kappa, sweep->bin, 1);
        spread_coefficient(sweep, &per_kappa, transport->per_kappa_at);
    }
    FOR_SPAN_LEAVES (sim->mesh, sweep->read, block) {
        struct cr_block view = describe_block(sweep, block);
        view.next_ahead = field_cells(&transport->ahead, block);
        cr_look_ahead(&transport->cr->model, &view);
    }
    restrict_borders(sweep, &sweep->between);
}

static void step_block(const struct sweep *sweep, int block)
{
    struct transport *transport = sweep->transport;
    const struct cr_block view = describe_block(sweep, block);
    const struct fluxes fluxes = {.faces = {view.flux[0], view.flux[1], view.flux[2]}};
    struct prefetch_run runs[FETCH_MOST_RUNS];
    struct escaping escaping = {&sweep->sim->settings->cr, sweep->ahead.ncells};
    const struct halo_rules sloped = {.cells = rules.cells, .at_wall = ends_negate_ghosts, .context = &escaping};
    halo_gather(transport->halo, block, &sweep->ahead, &sweep->between, &sloped, &transport->tile);
    transport->cr->soon = fetch_for_block(transport->halo, &sweep->ahead, block, sweep->flux.nfaces, &view, runs);
    cr_advance_fluxes(transport->cr, &view);
    reflux_take(transport->reflux, block, &fluxes);
    transport->seams->limited[block] = cr_advance_moments(transport->cr, &view);
    reflux_give(transport->reflux, block, &fluxes);
    sweep->sim->timing.updates[PART_TRANSPORT] += simulation_block_cells(sweep->sim) * sweep->flux.nfaces;
}

/* The walls come last, since they may pass on all that a cell has got. */
static void finish_block(const struct sweep *sweep, int block, double time)
{
    struct transport *transport = sweep->transport;
    const bool at_end = ends_touch(sweep->sim->settings, mesh_node(sweep->sim->mesh, block));
    if (!at_end && !seams_in_doubt(transport->seams, block))
        return;
    const struct cr_block view = describe_block(sweep, block);
    seams_agree(transport->seams, block, &sweep->flux, &transport->cr->model, &view);
    if (at_end)
        ends_cross(sweep->sim, block, sweep->bin, &transport->cr->model, &view, time);
}

void subcycle_take(const struct sweep *sweep, int level)
{
    const struct mesh *mesh = sweep->sim->mesh;
    struct transport *transport = sweep->transport;
    halo_exchange(transport->halo, level, &sweep->ahead, &sweep->between);
    FOR_LEVEL_LEAVES (mesh, level, block)
        step_block(sweep, block);
    seams_exchange(transport->seams, level, &sweep->flux);
    FOR_LEVEL_LEAVES (mesh, level, block) {
        finish_block(sweep, block, sweep->cycles[level].middle);
        field_swap(&transport->ahead, &transport->next_ahead, block);
    }
}

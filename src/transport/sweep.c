#include "transport/sweep.h"

#include "amr/lookahead.h"
#include "run/boundaries.h"
#include "run/state.h"

enum { MOST_LINES = 2048 };

struct sweep {
    struct simulation *sim;
    struct transport *transport;
    struct group group;
    int first_moment, moments;
    int coarsest;                 /* the first level that has leaves */
    int subcycles[MAX_LEVEL + 1]; /* that each level takes in the sweep */
    struct halo_rules rules;
};

/* The first variables of `ahead`. */
static struct field front_of(const struct sweep *sweep, int count)
{
    return field_slice(&sweep->transport->ahead, 0, count);
}

static void restrict_borders(const struct sweep *sweep, const struct field *field)
{
    for (int level = sweep->sim->mesh->tree->finest - 1; level >= sweep->coarsest; level--)
        restriction_run(sweep->transport->border, level, field, field);
}

/* Copies so many variables from the leaves of `ahead`, with their halos, to the coefficients from `first` on. */
static void spread_coefficients(const struct sweep *sweep, int first, int count)
{
    const struct transport *transport = sweep->transport;
    const struct field values = front_of(sweep, count);
    restrict_borders(sweep, &values);
    for (int level = sweep->coarsest; level <= sweep->sim->mesh->tree->finest; level++) {
        halo_exchange(transport->halo, level, &values, &values);
        FOR_LEVEL_LEAVES (sweep->sim->mesh, level, block) {
            const struct tile tile = {.part = {array_from(field_cells(&transport->coefficients, block), first)}};
            halo_gather(transport->halo, block, &values, &values, &sweep->rules, &tile);
        }
    }
}

/* The patch's kappa over the one that the kernel multiplies it by. */
static void find_kappa_factors(const struct sweep *sweep, int block, double time, struct array factors)
{
    const struct settings *settings = sweep->sim->settings;
    const struct gas gas = gas_of_block(&sweep->sim->gas, block);
    const struct box cells = mesh_cells(sweep->sim->mesh);
    const double unit = units_diffusivity(&settings->units);
    FOR_BOX (cells, i, j, k) {
        const struct patch_cell cell =
            state_place(&settings->domain, mesh_node(sweep->sim->mesh, block), i, j, k, time);
        struct patch_state state;
        state_read(settings, &gas, i, j, k, &state);
        for (int n = 0, bin = sweep->group.first; n < sweep->group.count; n++, bin++) {
            const double p =
                settings->has_bins ? spectral_bin(settings->spectral, bin).p_centre : settings->cr.pivot_momentum;
            const double given = sweep->transport->kappa[bin] * unit;
            const double kappa = settings->patch->diffusivity(&settings->patch_run, &cell, &state, p, given);
            if (!(kappa > 0 && isfinite(kappa)))
                fail("the patch's diffusivity at (%g, %g, %g) and p = %g GeV/c is %g; it must be a positive number",
                     cell.x[0], cell.x[1], cell.x[2], p, kappa);
            *array_at(factors, n, i, j, k) = kappa / given;
        }
    }
}

/* Fixes the coefficients for the sweep, and starts `ahead` at the moments themselves. */
static void prepare(const struct sweep *sweep, double time)
{
    const struct simulation *sim = sweep->sim;
    const struct transport *transport = sweep->transport;
    const struct spectral_grid *grid = sim->settings->spectral;
    const struct group *group = &sweep->group;
    if (transport->omega >= 0) {
        FOR_LEAVES (sim->mesh, block)
            spectral_transport_factors(grid, simulation_spectra(sim, &sim->gas, block), group->first, group->count,
                                       field_cells(&transport->ahead, block).data, NULL);
        spread_coefficients(sweep, transport->omega, sweep->moments);
    }
    if (transport->stream_speed >= 0) {
        FOR_LEAVES (sim->mesh, block)
            spectral_transport_factors(grid, simulation_spectra(sim, &sim->gas, block), group->first, group->count,
                                       NULL, field_cells(&transport->ahead, block).data);
        spread_coefficients(sweep, transport->stream_speed, group->count);
    }
    if (transport->kappa_factor >= 0) {
        FOR_LEAVES (sim->mesh, block)
            find_kappa_factors(sweep, block, time, field_cells(&transport->ahead, block));
        spread_coefficients(sweep, transport->kappa_factor, group->count);
    }
    FOR_LEAVES (sim->mesh, block)
        array_copy(field_cells(&transport->ahead, block),
                   array_from(field_cells(&sim->gas, block), sim->settings->model.moments + sweep->first_moment),
                   mesh_cells(sim->mesh), sweep->moments);
    const struct field ahead = front_of(sweep, sweep->moments);
    restrict_borders(sweep, &ahead);
}

static struct array coefficient(const struct transport *transport, int block, int first)
{
    return first < 0 ? transport->cr->ones : array_from(field_cells(&transport->coefficients, block), first);
}

static struct cr_block describe_block(const struct sweep *sweep, int block, double dt, double dx)
{
    const struct simulation *sim = sweep->sim;
    const struct transport *transport = sweep->transport;
    const struct domain *domain = &sim->settings->domain;
    struct cr_block view = {
        .count = sweep->moments,
        .dt = dt,
        .dx = dx,
        .light_speed = sweep->group.light_speed,
        .kappa = transport->kappa + sweep->group.first,
        .ahead = transport->tile.part[0],
        .omega = coefficient(transport, block, transport->omega),
        .stream_speed = coefficient(transport, block, transport->stream_speed),
        .kappa_factor = coefficient(transport, block, transport->kappa_factor),
        .moments = array_from(field_cells(&sim->gas, block), sim->settings->model.moments + sweep->first_moment),
        .next_ahead = field_cells(&transport->next_ahead, block)};
    if (transport->losses.ncells)
        view.loss = array_from(field_cells(&transport->losses, block), sweep->group.first);
    for (int a = 0; a < domain->ndim; a++) {
        view.geometry[a] = field_faces(&transport->geometry, block, a);
        view.flux[a] = array_from(field_faces(&sim->cr_flux, block, a), sweep->first_moment);
        if (sim->cr_flux.nfaces > sim->settings->model.nmoments)
            view.across[a] = array_from(view.flux[a], sim->settings->model.nmoments);
        for (int side = 0; side < 2; side++)
            view.wall[a][side] = node_at_wall(domain, mesh_node(sim->mesh, block), a, side);
    }
    return view;
}

static void impose_face(const struct sweep *sweep, const struct node *node, const struct cr_block *view, int axis,
                        int side, double time)
{
    const struct settings *settings = sweep->sim->settings;
    const struct box last = box_layer(mesh_cells(sweep->sim->mesh), axis, side ? settings->domain.block_size - 1 : 0);
    FOR_BOX (last, i, j, k) {
        struct patch_cell ghost = state_place(&settings->domain, node, i, j, k, time);
        ghost.x[axis] += side ? ghost.dx : -ghost.dx;
        const struct patch_state state = boundaries_state(settings, &ghost, axis, side);
        cr_impose_face(sweep->transport->cr, view, axis, side, (int[3]){i, j, k},
                       spectral_shares(settings->spectral) + sweep->first_moment, state.cr_energy, state.cr_flux[axis]);
    }
}

/* Sets the fluxes through one face on an end of the box, and books the energy that they carry. */
static void cross_wall(const struct sweep *sweep, int block, const struct cr_block *view, int axis, int side,
                       double time)
{
    struct simulation *sim = sweep->sim;
    const enum boundary kind = sim->settings->domain.boundary[axis][side];
    if (kind == BOUNDARY_REFLECTING) {
        cr_close_face(sweep->transport->cr, view, axis, side);
        return;
    }
    if (kind == BOUNDARY_OUTFLOW)
        cr_open_face(sweep->transport->cr, view, axis, side);
    else
        impose_face(sweep, mesh_node(sim->mesh, block), view, axis, side, time);
    const struct box face = box_layer(mesh_cells(sim->mesh), axis, side * sim->gas.block_size);
    double flux = 0;
    for (int m = 0; m < view->count; m += sim->settings->moments_per_bin)
        FOR_BOX (face, i, j, k)
            flux += *array_at(view->flux[axis], m, i, j, k);
    ledger_add(&sim->ledger, ADDED_BOUNDARIES,
               (side ? -flux : flux) * view->dt / view->dx * simulation_cell_volume(sim, block));
}

static void step_block(const struct sweep *sweep, int block, const struct cr_block *view, double time)
{
    struct transport *transport = sweep->transport;
    const struct field ahead = front_of(sweep, sweep->moments);
    const struct fluxes fluxes = {.faces = {view->flux[0], view->flux[1], view->flux[2]}};
    halo_gather(transport->halo, block, &ahead, &ahead, &sweep->rules, &transport->tile);
    cr_advance_fluxes(transport->cr, view);
    for (int face = 0; face < 6; face++)
        if (view->wall[face / 2][face % 2])
            cross_wall(sweep, block, view, face / 2, face % 2, time);
    reflux_take(transport->reflux, block, &fluxes);
    reflux_give(transport->reflux, block, &fluxes);
    cr_advance_moments(transport->cr, view);
    sweep->sim->timing.updates[PART_TRANSPORT] += simulation_block_cells(sweep->sim) * sweep->moments;
}

/* With fewer axes a halo is too small to be worth it. */
static struct prefetch list_gathered(const struct sweep *sweep, int block, const double *lines[MOST_LINES])
{
    const struct field first = front_of(sweep, 1);
    const int count = first.ndim == 3 ? lookahead_list(sweep->transport->halo, block, &first, lines, MOST_LINES) : 0;
    return (struct prefetch){lines, count, first.layout[0].var};
}

static void step_leaves(const struct sweep *sweep, int level, double time, double dt)
{
    const struct mesh *mesh = sweep->sim->mesh;
    struct transport *transport = sweep->transport;
    const struct field ahead = front_of(sweep, sweep->moments);
    const double dx = domain_dx(&mesh->tree->domain, level);
    halo_exchange(transport->halo, level, &ahead, &ahead);

    /* A block is stepped once the next is known, so that the kernel can prefetch it. */
    const double *lines[MOST_LINES];
    struct cr_block views[2];
    int waiting = -1, slot = 0;
    FOR_LEVEL_LEAVES (mesh, level, block) {
        views[!slot] = describe_block(sweep, block, dt, dx);
        views[slot].next = &views[!slot];
        views[slot].gathered = list_gathered(sweep, block, lines);
        if (waiting >= 0)
            step_block(sweep, waiting, &views[slot], time);
        waiting = block;
        slot = !slot;
    }
    if (waiting >= 0)
        step_block(sweep, waiting, &views[slot], time);
    FOR_LEVEL_LEAVES (mesh, level, block)
        field_swap(&transport->ahead, &transport->next_ahead, block);
}

/* One sub-cycle of a level. The finer level goes first, and owns the faces that they share. */
static void advance_level(const struct sweep *sweep, int level, double time, double dt) // NOLINT(misc-no-recursion)
{
    const struct transport *transport = sweep->transport;
    if (level < sweep->sim->mesh->tree->finest) {
        const int count = sweep->subcycles[level + 1] / sweep->subcycles[level];
        const struct field ahead = front_of(sweep, sweep->moments);
        reflux_begin(transport->reflux, level, sweep->moments);
        for (int n = 0; n < count; n++)
            advance_level(sweep, level + 1, time + n * (dt / count), dt / count);
        reflux_receive(transport->reflux, level, dt);
        restriction_run(transport->border, level, &ahead, &ahead);
    }
    step_leaves(sweep, level, time, dt);
    if (level > sweep->coarsest)
        reflux_commit(transport->reflux, level, dt);
}

/* The sub-cycles of each level if the coarsest takes `first`, each finer one taking one or two for each of those above
 * it. Returns the updates of blocks that they come to. */
static double nest_subcycles(struct sweep *sweep, int first, double dt)
{
    const struct simulation *sim = sweep->sim;
    double updates = 0;
    for (int level = sweep->coarsest, count = first; level <= sim->mesh->tree->finest; level++) {
        const double longest = CR_COURANT * domain_dx(&sim->settings->domain, level) / sweep->group.light_speed;
        count *= count < light_count(dt, longest) ? 2 : 1;
        sweep->subcycles[level] = count;
        updates += (double)count * (double)sim->leaves[level];
    }
    return updates;
}

/* A few more sub-cycles on the coarsest level can spare the finest many. */
static void choose_subcycles(struct sweep *sweep, double dt)
{
    const double dx = domain_dx(&sweep->sim->settings->domain, sweep->coarsest);
    const int fewest = light_count(dt, CR_COURANT * dx / sweep->group.light_speed);
    int best = fewest;
    for (int first = fewest + 1; first < 2 * fewest + 8 && first < fewest + 64; first++)
        if (nest_subcycles(sweep, first, dt) < nest_subcycles(sweep, best, dt))
            best = first;
    nest_subcycles(sweep, best, dt);
}

void sweep_group(struct transport *transport, struct simulation *sim, const struct group *group, double time, double dt)
{
    const struct settings *settings = sim->settings;
    struct sweep sweep = {.sim = sim,
                          .transport = transport,
                          .group = *group,
                          .first_moment = group->first * settings->moments_per_bin,
                          .moments = group->count * settings->moments_per_bin,
                          .coarsest = settings->domain.levelmin,
                          .rules = {.cells = INTERPOLATE_MINMOD}};
    while (sim->leaves[sweep.coarsest] == 0)
        sweep.coarsest++;
    choose_subcycles(&sweep, dt);
    prepare(&sweep, time + 0.5 * dt);
    const int count = sweep.subcycles[sweep.coarsest];
    for (int n = 0; n < count; n++)
        advance_level(&sweep, sweep.coarsest, time + n * (dt / count), dt / count);
}

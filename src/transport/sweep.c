#include "transport/sweep.h"

#include "amr/lookahead.h"
#include "cr/fluxes.h"
#include "cr/geometry.h"
#include "cr/moments.h"
#include "transport/ends.h"

enum { MOST_LINES = 2048 };

struct sweep {
    struct simulation *sim;
    struct transport *transport;
    const struct field *sources;
    int bin;
    struct field flux, ahead;     /* views of what the bin uses */
    int coarsest;                 /* the first level that has leaves */
    int subcycles[MAX_LEVEL + 1]; /* that each level takes in the sweep... */
    int taken[MAX_LEVEL + 1];     /* ...and has taken */
    double time, interval, light_speed, top_speed;
    struct light_plan plan;
};

static const struct halo_rules rules = {.cells = INTERPOLATE_MINMOD};

static void restrict_borders(const struct sweep *sweep, const struct field *field)
{
    for (int level = sweep->sim->mesh->tree->finest - 1; level >= sweep->coarsest; level--)
        restriction_run(sweep->transport->border, level, field, field);
}

/* Copies a variable of the leaves, with their halos, to the coefficients. */
static void spread_coefficient(const struct sweep *sweep, const struct field *values, int to)
{
    const struct transport *transport = sweep->transport;
    restrict_borders(sweep, values);
    for (int level = sweep->coarsest; level <= sweep->sim->mesh->tree->finest; level++) {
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
    const int level = mesh_node(sim->mesh, block)->level, count = sweep->subcycles[level];
    const double dt = sweep->interval / count, dx = domain_dx(&settings->domain, level);
    const struct transport_bin *bin = &transport->bins[sweep->bin];
    struct cr_block view = {
        .dt = dt,
        .dx = dx,
        .light_speed = sweep->light_speed,
        .top_speed = sweep->top_speed,
        /* A short sub-cycle keeps the damping of a full one. */
        .look_ahead = CR_LOOK_AHEAD * fmax(dt, sweep->plan.courant * dx / sweep->light_speed),
        .damping = sweep->plan.damping,
        .kappa = bin->kappa,
        .omega = spectral_corrects_diffusivity(settings->spectral) ? &bin->omega : NULL,
        .ahead = transport->tile.part[0],
        .stream_speed = coefficient(transport, block, transport->stream_speed_at),
        .per_kappa = coefficient(transport, block, transport->per_kappa_at),
        .moments = transport_moments(settings, &sim->gas, block, sweep->bin),
        .next_ahead = field_cells(&transport->next_ahead, block),
        .loss = transport->losses.ncells ? array_var(field_cells(&transport->losses, block), sweep->bin) : NULL,
        .share = 1.0 / count,
        .left = (double)(count - sweep->taken[level]) / count};
    memcpy(view.beyond, transport->seams->beyond[block], sizeof view.beyond);
    if (sweep->sources)
        view.sources = transport_moments(settings, sweep->sources, block, sweep->bin);
    for (int a = 0; a < settings->domain.ndim; a++) {
        view.geometry[a] = field_faces(&transport->geometry, block, a);
        view.flux[a] = field_faces(&sweep->flux, block, a);
        if (sim->cr_flux.nfaces > settings->model.nmoments)
            view.across[a] = array_from(view.flux[a], settings->model.nmoments);
    }
    return view;
}

/* Fixes the coefficients for the sweep, and starts `ahead`. */
static void prepare(const struct sweep *sweep)
{
    const struct simulation *sim = sweep->sim;
    struct transport *transport = sweep->transport;
    if (transport->stream_speed_at >= 0) {
        const struct field speeds = field_slice(&transport->ahead, 0, 1);
        FOR_LEAVES (sim->mesh, block)
            spectral_transport_factors(sim->settings->spectral, simulation_spectra(sim, &sim->gas, block), sweep->bin,
                                       1, NULL, field_cells(&speeds, block).data);
        spread_coefficient(sweep, &speeds, transport->stream_speed_at);
    }
    if (transport->per_kappa_at >= 0) {
        const struct field per_kappa = field_slice(&transport->per_kappa, sweep->bin, 1);
        spread_coefficient(sweep, &per_kappa, transport->per_kappa_at);
    }
    FOR_LEAVES (sim->mesh, block) {
        struct cr_block view = describe_block(sweep, block);
        view.next_ahead = field_cells(&transport->ahead, block);
        cr_look_ahead(&transport->cr->model, &view);
    }
    restrict_borders(sweep, &sweep->ahead);
}

static int list_run(const double *start, ptrdiff_t length, const double **lines, int count)
{
    const int more = (int)(length / VEC_MAX_LANES);
    if (!start || count + more > MOST_LINES)
        return count;
    for (int n = 0; n < more; n++)
        lines[count + n] = start + (ptrdiff_t)n * VEC_MAX_LANES;
    return count + more;
}

/* What the kernel is to fetch: the cells that it updates afterwards, and all else of the next block. With fewer axes a
 * block is too small to be worth it. */
static struct prefetch list_lines(const struct sweep *sweep, int block, const struct cr_block *view,
                                  const double *lines[MOST_LINES])
{
    const struct transport *transport = sweep->transport;
    const int next = lookahead_next(sweep->sim->mesh, block), moments = sweep->flux.nfaces;
    if (sweep->flux.ndim < 3 || sweep->flux.block_size > 8 || next < 0)
        return (struct prefetch){0};
    int count = list_run(view->moments.data, moments * view->moments.var, lines, 0);
    count = list_run(view->sources.data, moments * view->sources.var, lines, count);
    count = list_run(view->next_ahead.data, sweep->ahead.ncells * view->next_ahead.var, lines, count);
    count += lookahead_list(transport->halo, next, &sweep->ahead, lines + count, MOST_LINES - count);
    for (int a = 0; a < 3; a++) {
        const struct array geometry = field_faces(&transport->geometry, next, a);
        count = list_run(field_faces(&sweep->flux, next, a).data, moments * geometry.var, lines, count);
        count = list_run(geometry.data, CR_ALFVEN_SPEED * geometry.var / 2, lines, count);
    }
    return (struct prefetch){lines, count, 0};
}

static void step_block(const struct sweep *sweep, int block)
{
    struct transport *transport = sweep->transport;
    const struct cr_block view = describe_block(sweep, block);
    const struct fluxes fluxes = {.faces = {view.flux[0], view.flux[1], view.flux[2]}};
    const double *lines[MOST_LINES];
    struct escaping escaping = {&sweep->sim->settings->cr, sweep->ahead.ncells};
    const struct halo_rules sloped = {.cells = rules.cells, .at_wall = ends_negate_ghosts, .context = &escaping};
    halo_gather(transport->halo, block, &sweep->ahead, &sweep->ahead, &sloped, &transport->tile);
    transport->cr->soon = list_lines(sweep, block, &view, lines);
    cr_advance_fluxes(transport->cr, &view);
    reflux_take(transport->reflux, block, &fluxes);
    transport->seams->limited[block] = cr_advance_moments(&transport->cr->model, &view);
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

static void step_leaves(const struct sweep *sweep, int level)
{
    const struct mesh *mesh = sweep->sim->mesh;
    struct transport *transport = sweep->transport;
    const double time = sweep->time + sweep->interval * (sweep->taken[level] + 0.5) / sweep->subcycles[level];
    halo_exchange(transport->halo, level, &sweep->ahead, &sweep->ahead);
    FOR_LEVEL_LEAVES (mesh, level, block)
        step_block(sweep, block);
    seams_exchange(transport->seams, level, &sweep->flux);
    FOR_LEVEL_LEAVES (mesh, level, block) {
        finish_block(sweep, block, time);
        field_swap(&transport->ahead, &transport->next_ahead, block);
    }
}

/* One sub-cycle of a level. The finer level goes first, and owns the faces that they share. */
static void advance_level(struct sweep *sweep, int level) // NOLINT(misc-no-recursion)
{
    const struct transport *transport = sweep->transport;
    const double dt = sweep->interval / sweep->subcycles[level];
    if (level < sweep->sim->mesh->tree->finest) {
        reflux_begin(transport->reflux, level, sweep->flux.nfaces);
        for (int n = sweep->subcycles[level + 1] / sweep->subcycles[level]; n > 0; n--)
            advance_level(sweep, level + 1);
        reflux_receive(transport->reflux, level, dt);
        restriction_run(transport->border, level, &sweep->ahead, &sweep->ahead);
    }
    step_leaves(sweep, level);
    sweep->taken[level]++;
    if (level > sweep->coarsest)
        reflux_commit(transport->reflux, level, dt);
}

/* The sub-cycles that a level needs: half as many as the next finer one. */
static int count_needed(const struct sweep *sweep, int level)
{
    return light_count(sweep->interval, ldexp(sweep->plan.subcycle, sweep->sim->mesh->tree->finest - level));
}

/* The sub-cycles of each level if the coarsest takes `first`, each finer one taking one or two for each of those above
 * it. Returns the updates of blocks that they come to. */
static double nest_subcycles(struct sweep *sweep, int first)
{
    double updates = 0;
    for (int level = sweep->coarsest, count = first; level <= sweep->sim->mesh->tree->finest; level++) {
        count *= count < count_needed(sweep, level) ? 2 : 1;
        sweep->subcycles[level] = count;
        updates += (double)count * (double)sweep->sim->leaves[level];
    }
    return updates;
}

/* A few more sub-cycles on the coarsest level can spare the finest many. Returns the longest of any level, scaled to
 * the finest. */
static double choose_subcycles(struct sweep *sweep)
{
    const int finest = sweep->sim->mesh->tree->finest, fewest = count_needed(sweep, sweep->coarsest);
    int best = fewest;
    for (int first = fewest + 1; first < 2 * fewest + 8 && first < fewest + 64; first++)
        if (nest_subcycles(sweep, first) < nest_subcycles(sweep, best))
            best = first;
    nest_subcycles(sweep, best);
    double longest = 0;
    for (int level = sweep->coarsest; level <= finest; level++)
        longest = fmax(longest, ldexp(sweep->interval / sweep->subcycles[level], level - finest));
    return longest;
}

void sweep_bin(struct transport *transport, struct simulation *sim, const struct light_case *at, int bin,
               struct light_bin seen, const struct field *sources)
{
    struct sweep sweep = {.sim = sim,
                          .transport = transport,
                          .sources = sources,
                          .bin = bin,
                          .flux = transport_fluxes(sim, bin),
                          .coarsest = sim->settings->domain.levelmin,
                          .time = at->age,
                          .interval = at->interval,
                          .top_speed = light_top_speed(at),
                          .plan = light_plan(at, seen)};
    sweep.ahead = field_slice(&transport->ahead, 0, sweep.flux.nfaces * (sweep.plan.damping > 0 ? 2 : 1));
    while (sim->leaves[sweep.coarsest] == 0)
        sweep.coarsest++;
    sweep.light_speed = light_speed(at, seen, sweep.plan, choose_subcycles(&sweep));
    prepare(&sweep);
    for (int n = 0; n < sweep.subcycles[sweep.coarsest]; n++)
        advance_level(&sweep, sweep.coarsest);
}

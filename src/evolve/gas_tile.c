#include "evolve/gas_tile.h"

#include "run/gravity.h"

/* One block of a tile. */
struct member {
    int block, origin[3];
    struct mhd mhd;
    struct gas old;
    struct block_budget *budget;
};

/* The blocks of that tile, numbered as mhd_update() has them. */
struct members {
    const struct reflux *reflux;
    struct turn turn;
    int count;
    struct member of[8];
};

/* The energy flux into a block, summed over its faces on the ends of the box. */
static double flux_through_walls(const struct settings *settings, const struct mhd *mhd, const struct node *node)
{
    const struct box cells = box_cube(settings->domain.ndim, 0, settings->domain.block_size);
    const int first_moment = FLUX_CARRIED + settings->model.nscalars;
    double inflow = 0;
    for (int axis = 0; axis < settings->domain.ndim; axis++)
        for (int side = 0; side < 2; side++) {
            if (!node_at_wall(&settings->domain, node, axis, side))
                continue;
            const struct box face = box_layer(cells, axis, side * settings->domain.block_size);
            FOR_BOX (face, i, j, k) {
                for (int m = 0; m < settings->model.nmoments && settings->cr.escapes[axis][side]; m++) {
                    double *carried = array_at(mhd->fluxes[axis], first_moment + m, i, j, k);
                    *carried = side ? fmax(*carried, 0) : fmin(*carried, 0); /* none come in */
                }
                double flux = *array_at(mhd->fluxes[axis], FLUX_ENERGY, i, j, k);
                for (int m = 0; m < settings->model.nmoments; m += settings->moments_per_bin)
                    flux += *array_at(mhd->fluxes[axis], first_moment + m, i, j, k);
                inflow += side ? -flux : flux;
            }
        }
    return inflow;
}

/* Compresses the cosmic rays, and returns the work that the gas pays in each cell, or NULL if it pays none. */
static const double *compress_cosmic_rays(const struct level_step *at, const struct member *member,
                                          const struct mhd_step *step)
{
    struct block_budget *budget = member->budget;
    const struct simulation *sim = at->sim;
    const struct settings *settings = sim->settings;
    if (!settings->spectral)
        return NULL;
    const struct spectra spectra = simulation_spectra(sim, at->next, member->block);
    const double *work = at->compressor->work.data;
    if (at->compression->ncells)
        memcpy(at->compression->blocks[member->block], member->mhd.compression, (size_t)spectra.count * sizeof(double));
    budget->gas.floors += spectral_mend(settings->spectral, spectra);
    budget->spectrum = compress_block(at->compressor, settings, &member->mhd, step, spectra);
    if (settings->cr.gas_coupled && !settings->model.frozen)
        return work;
    budget->uncoupled = sum_values(work, spectra.count);
    return NULL;
}

/* Changes the fluxes for coarser neighbours to take, and returns the energy that this brings in, summed over the faces.
 */
static double match_gravity(const struct level_step *at, const struct member *member)
{
    const struct simulation *sim = at->sim;
    const struct mhd *mhd = &member->mhd;
    const int block = member->block;
    double inflow = 0;
    for (int axis = 0, turn = 1; axis < mhd->model.ndim; axis++, turn *= 3)
        for (int side = 0; side < 2; side++)
            if (tree_neighbour(sim->mesh->tree, sim->mesh->node[block], SELF + (side ? turn : -turn)) == NODE_ABSENT) {
                strata_match_levels(&at->strata, member->origin, axis, side,
                                    array_from(mhd->fluxes[axis], FLUX_MOMENTUM));
                inflow += gravity_match_levels(sim->settings, mesh_node(sim->mesh, block), axis, side,
                                               array_var(mhd->fluxes[axis], FLUX_MASS),
                                               array_var(mhd->fluxes[axis], FLUX_ENERGY), mhd->fluxes[axis].stride);
            }
    return inflow;
}

static struct fluxes fluxes_of(const struct mhd *mhd)
{
    return (struct fluxes){{mhd->fluxes[0], mhd->fluxes[1], mhd->fluxes[2]},
                           {mhd->edges[0], mhd->edges[1], mhd->edges[2]}};
}

static void list_members(const struct level_step *at, struct group group, const struct mhd *mhd,
                         struct members *members)
{
    const struct mesh *mesh = at->sim->mesh;
    members->reflux = at->reflux;
    members->turn = at->turn;
    members->count = group.count;
    FOR_MEMBERS (group, block) {
        int origin[3];
        group_origin(mesh, group, block, origin);
        members->of[(origin[0] > 0) + 2 * (origin[1] > 0) + 4 * (origin[2] > 0)] =
            (struct member){block,
                            {origin[0], origin[1], origin[2]},
                            mhd_part(mhd, origin, mesh->tree->domain.block_size),
                            gas_shifted(at->step.old, origin),
                            &at->budgets[block - mesh->level_start[at->level]]};
    }
}

static void take_edges(void *context, int k)
{
    const struct members *members = context;
    for (const struct member *member = members->of; member < members->of + members->count; member++)
        if (reflux_takes(members->reflux, member->block)) {
            const struct fluxes fluxes = fluxes_of(&member->mhd);
            reflux_take_edges(members->reflux, member->block, &fluxes, k - member->origin[2]);
        } else if (members->turn.inside && turn_is_of(members->turn, member->block)) {
            const struct fluxes fluxes = fluxes_of(&member->mhd);
            pocket_restore_edges(members->turn.pocket, member->block, &fluxes, k - member->origin[2]);
        }
}

/* Between mhd_find_fluxes() and mhd_update(), for a block whose turn it is. */
static void complete_fluxes(const struct level_step *at, const struct member *member)
{
    const struct fluxes fluxes = fluxes_of(&member->mhd);
    reflux_take(at->reflux, member->block, &fluxes);
    if (at->turn.inside)
        pocket_restore(at->turn.pocket, member->block, &fluxes);
    const double inflow = flux_through_walls(at->sim->settings, &member->mhd, mesh_node(at->sim->mesh, member->block));
    *member->budget = (struct block_budget){.boundaries = inflow * at->step.dt / at->step.dx};
}

/* All that follows mhd_update() in one block. Returns whether a cell is newly in trouble. */
static bool finish_block(const struct level_step *at, struct member *member)
{
    struct simulation *sim = at->sim;
    struct mhd *mhd = &member->mhd;
    struct block_budget *budget = member->budget;
    const int block = member->block;
    const struct gas new = gas_of_block(at->next, block);
    const struct fluxes fluxes = fluxes_of(mhd);
    struct mhd_step step = at->step;
    step.old = &member->old;
    if (mhd->model.gravity && !mhd->model.frozen)
        budget->gas.gravity += match_gravity(at, member) * at->step.dt / at->step.dx;
    reflux_give(at->reflux, block, &fluxes);
    if (reflux_takes(at->reflux, block))
        overdraft_note_range(at->overdraft, block, member->old.cells);
    const double *work = compress_cosmic_rays(at, member, &step);
    sim->timing.updates[PART_GAS] += simulation_block_cells(sim);
    const bool trouble = !mhd->model.frozen && mhd_settle(mhd, &step, &new, work, &budget->gas);
    if (at->gravity)
        self_gravity_keep_step(at->gravity, block, mhd);
    return trouble;
}

bool gas_tile_advance(struct level_step *at, struct group group, struct mhd *mhd)
{
    const struct mesh *mesh = at->sim->mesh;
    const struct domain *domain = &mesh->tree->domain;
    for (int axis = 0; axis < domain->ndim; axis++)
        for (int side = 0; side < 2; side++)
            at->step.reflecting[axis][side] =
                domain->boundary[axis][side] == BOUNDARY_REFLECTING && group_at_wall(mesh, group, axis, side);
    struct members members;
    list_members(at, group, mhd, &members);
    at->step.replace_edges = take_edges;
    at->step.context = &members;
    mhd_find_fluxes(mhd, &at->step);

    struct gas blocks[8];
    struct mhd_budget budgets[8] = {0};
    bool any = false;
    for (int n = 0; n < group.count; n++) {
        const struct member *member = &members.of[n];
        const struct fluxes fluxes = fluxes_of(&member->mhd);
        const bool steps = turn_is_of(at->turn, member->block);
        if (steps)
            complete_fluxes(at, member);
        else if (!at->turn.inside)
            pocket_hold(at->turn.pocket, member->block, &fluxes);
        blocks[n] = steps ? gas_of_block(at->next, member->block) : gas_of_block(at->spare, 0);
        any |= steps;
    }
    if (!any)
        return false;
    mhd_update(mhd, &at->step, domain->block_size, blocks, budgets);

    bool trouble = false;
    for (int n = 0; n < group.count; n++) {
        if (!turn_is_of(at->turn, members.of[n].block))
            continue;
        members.of[n].budget->gas = budgets[n];
        trouble |= finish_block(at, &members.of[n]);
    }
    return trouble;
}

void gas_tile_find_own_fluxes(const struct level_step *at, struct mhd *mhd)
{
    const struct mhd_step alone = {.old = at->step.old, .dt = at->step.dt, .dx = at->step.dx};
    mhd_find_fluxes(mhd, &alone);
}

bool gas_tile_is_disturbed(const struct level_step *at, struct group group, const struct mhd *mhd)
{
    const struct fluxes fluxes = fluxes_of(mhd);
    FOR_MEMBERS (group, block)
        if (reflux_changes(at->reflux, block, &fluxes))
            return true;
    return false;
}

void gas_tile_repeat(const struct level_step *at, const struct mhd *mhd, int model, int block)
{
    const int first = at->sim->mesh->level_start[at->level];
    const struct fluxes fluxes = fluxes_of(mhd);
    memcpy(at->next->blocks[block], at->next->blocks[model], (size_t)at->next->size * sizeof(double));
    at->budgets[block - first] = at->budgets[model - first];
    reflux_give(at->reflux, block, &fluxes);
    at->sim->timing.updates[PART_GAS] += simulation_block_cells(at->sim);
}

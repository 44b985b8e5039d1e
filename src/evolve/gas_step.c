#include "evolve/gas_step.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "run/faults.h"
#include "run/gravity.h"
#include "run/strata.h"

#include <string.h>

/* A step is redone at most so many times, each time with more cells at first order. */
enum { MAX_REDOS = 3 };

/* What one block's step has added, in energy density; it is booked once the step stands. */
struct block_budget {
    struct mhd_budget gas;
    struct spectral_budget spectrum;
    double boundaries, uncoupled;
};

struct level_step {
    struct gas_solver *solver;
    struct simulation *sim;
    int level;
    struct mhd_step step; /* of the tile in hand */
    struct strata strata;
};

/* One block of that tile. */
struct member {
    int block, origin[3];
    struct mhd mhd;
    struct mhd_step step;
    struct block_budget *budget;
};

/* Siblings are stepped together if their tile has no more cells than this; a larger one would overflow the caches. */
enum { MOST_JOINED = 4096 };

static struct gas_scratch create_scratch(struct gas_model model, int width)
{
    model.block_size = width;
    return (struct gas_scratch){mhd_create(&model), tile_create_tight(model.ndim, width, MHD_GHOSTS, model.nvar),
                                tile_create(model.ndim, width, MHD_GHOSTS, 3, 0)};
}

struct gas_solver *gas_step_create(const struct simulation *sim)
{
    struct gas_solver *solver = NEW(struct gas_solver, 1);
    solver->next = simulation_new_gas(sim->settings);
    const struct gas_model model = sim->settings->model;
    solver->scratch[0] = create_scratch(model, model.block_size);
    if (box_volume(box_cube(model.ndim, 0, 2 * model.block_size)) <= MOST_JOINED)
        solver->scratch[1] = create_scratch(model, 2 * model.block_size);
    solver->mhd = solver->scratch[0].mhd;
    solver->compressor = compress_create(sim);
    return solver;
}

void gas_step_free(struct gas_solver *solver)
{
    field_free(&solver->next);
    for (int n = 0; n < 2; n++) {
        mhd_free(solver->scratch[n].mhd);
        tile_free(&solver->scratch[n].tile);
        tile_free(&solver->scratch[n].excess);
    }
    halo_free(solver->halo);
    reflux_free(solver->reflux);
    compress_free(&solver->compressor);
    free(solver->budgets);
    free(solver);
}

void gas_step_plan(struct gas_solver *solver, const struct mesh *mesh)
{
    const struct halo_plan plan = {.ghosts = MHD_GHOSTS, .joins = solver->scratch[1].mhd != NULL};
    halo_free(solver->halo);
    solver->halo = halo_create(mesh, plan, solver->next.ncells, 1);
    reflux_free(solver->reflux);
    solver->reflux = reflux_create(mesh, !solver->mhd->model.frozen);
    field_resize(&solver->next, mesh->count);
    RESERVE(solver->budgets, solver->budget_capacity, mesh->count + 1);
}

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
static const double *compress_cosmic_rays(const struct level_step *at, const struct member *member)
{
    struct block_budget *budget = member->budget;
    const struct gas_solver *solver = at->solver;
    const struct simulation *sim = at->sim;
    const struct settings *settings = sim->settings;
    if (!settings->spectral)
        return NULL;
    const struct spectra spectra = simulation_spectra(sim, &solver->next, member->block);
    const double *work = solver->compressor.work.data;
    budget->gas.floors += spectral_mend(settings->spectral, spectra);
    budget->spectrum = compress_block(&solver->compressor, settings, &member->mhd, &member->step, spectra);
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

/* From the tile's fluxes to the block of `next`. Returns whether a cell is newly in trouble. */
static bool advance_block(const struct level_step *at, struct member *member)
{
    struct gas_solver *solver = at->solver;
    struct simulation *sim = at->sim;
    struct mhd *mhd = &member->mhd;
    struct block_budget *budget = member->budget;
    const int block = member->block;
    const struct gas new = gas_of_block(&solver->next, block);
    const struct fluxes fluxes = fluxes_of(mhd);
    *budget = (struct block_budget){0};
    reflux_take(solver->reflux, block, &fluxes);
    budget->boundaries =
        flux_through_walls(sim->settings, mhd, mesh_node(sim->mesh, block)) * at->step.dt / at->step.dx;
    mhd_update(mhd, &member->step, &new, &budget->gas);
    if (mhd->model.gravity && !mhd->model.frozen)
        budget->gas.gravity += match_gravity(at, member) * at->step.dt / at->step.dx;
    if (solver->gravity)
        self_gravity_keep_fluxes(solver->gravity, block, mhd->fluxes);
    reflux_give(solver->reflux, block, &fluxes);
    const double *work = compress_cosmic_rays(at, member);
    sim->timing.updates[PART_GAS] += simulation_block_cells(sim);
    return !mhd->model.frozen && mhd_settle(mhd, &member->step, &new, work, &budget->gas);
}

/* The fluxes are found for the gathered tile as a whole, and the rest block by block. */
static bool advance_group(struct level_step *at, struct group group, struct mhd *mhd)
{
    const struct mesh *mesh = at->sim->mesh;
    const struct domain *domain = &mesh->tree->domain;
    for (int axis = 0; axis < domain->ndim; axis++)
        for (int side = 0; side < 2; side++)
            at->step.reflecting[axis][side] =
                domain->boundary[axis][side] == BOUNDARY_REFLECTING && group_at_wall(mesh, group, axis, side);
    mhd_find_fluxes(mhd, &at->step);

    struct member members[8];
    for (int n = 0; n < group.count; n++) {
        struct member *member = &members[n];
        member->block = group.first + n;
        group_origin(mesh, group, member->block, member->origin);
        member->mhd = mhd_part(mhd, member->origin, domain->block_size);
        member->budget = &at->solver->budgets[member->block - mesh->level_start[at->level]];
        const struct fluxes fluxes = fluxes_of(&member->mhd);
        reflux_take_edges(at->solver->reflux, member->block, &fluxes);
    }
    mhd_match_energy_flux(mhd, &at->step);

    bool trouble = false;
    for (int n = 0; n < group.count; n++) {
        const struct gas old = gas_shifted(at->step.old, members[n].origin);
        members[n].step = at->step;
        members[n].step.old = &old;
        trouble |= advance_block(at, &members[n]);
    }
    return trouble;
}

static bool has_mark(const struct gas *gas, int ndim, int width)
{
    const struct box all = box_cube(ndim, -MHD_GHOSTS, width + MHD_GHOSTS);
    FOR_BOX (all, i, j, k)
        if (*array_at(gas->cells, GAS_MARK, i, j, k) > 0)
            return true;
    return false;
}

/* Advances the level's leaves, or in a redo those near a marked cell. Returns whether any rank has newly marked one. */
static bool advance_leaves(struct level_step at)
{
    const struct gas_solver *solver = at.solver;
    const struct field *gas = &at.sim->gas;
    const struct halo_rules rules = strata_rules(&at.strata);
    bool trouble = false;
    halo_exchange(solver->halo, at.level, gas, gas);
    FOR_GROUPS (solver->halo, at.level, group) {
        const struct gas_scratch *scratch = &solver->scratch[group.count > 1];
        const struct gas old = gas_of_tile(&scratch->tile);
        at.step.old = &old;
        at.strata.excess = scratch->excess.part[0];
        halo_gather(solver->halo, group.first, gas, gas, &rules, &scratch->tile);
        if (!at.step.redo || has_mark(&old, gas->ndim, group.width))
            trouble |= advance_group(&at, group, scratch->mhd);
    }
    return parallel_max(trouble) > 0;
}

static void book(struct ledger *ledger, const struct block_budget *budget, double volume)
{
    ledger_add(ledger, ADDED_BOUNDARIES, volume * budget->boundaries);
    ledger_add(ledger, ADDED_GRAVITY, volume * budget->gas.gravity);
    ledger_add(ledger, ADDED_PRESSURE_FIX, volume * budget->gas.pressure_fix);
    ledger_add(ledger, ADDED_FLOORS, volume * budget->gas.floors);
    ledger_add(ledger, FLOOR_MASS, volume * budget->gas.floor_mass);
    ledger_add(ledger, ADDED_SPECTRUM_EDGES, volume * budget->spectrum.edges);
    for (int edge = 0; edge < 2; edge++)
        ledger_add(ledger, ENTERED_BELOW + edge, volume * budget->spectrum.entered[edge]);
    ledger_add(ledger, ADDED_UNCOUPLED, volume * budget->uncoupled);
}

struct failure gas_step_leaves(struct gas_solver *solver, struct simulation *sim, int level, double time, double dt)
{
    const struct mesh *mesh = sim->mesh;
    const size_t bytes = (size_t)simulation_block_cells(sim) * sizeof(double);
    struct level_step at = {solver,
                            sim,
                            level,
                            {.dt = dt, .dx = domain_dx(&sim->settings->domain, level), .sag = sim->sag},
                            {.boundaries = {sim->settings, time}, .sag = sim->sag}};
    struct block_budget *budgets = solver->budgets;
    for (int redos = 0; advance_leaves(at) && redos < MAX_REDOS; redos++) {
        at.step.redo = true;
        FOR_LEVEL_LEAVES (mesh, level, block)
            memcpy(array_var(field_cells(&sim->gas, block), GAS_MARK),
                   array_var(field_cells(&solver->next, block), GAS_MARK), bytes);
    }
    FOR_LEVEL_LEAVES (mesh, level, block) {
        field_swap(&sim->gas, &solver->next, block);
        book(&sim->ledger, &budgets[block - mesh->level_start[level]], simulation_cell_volume(sim, block));
        if (at.step.redo)
            memset(array_var(field_cells(&sim->gas, block), GAS_MARK), 0, bytes);
    }
    return at.step.redo ? faults_find(sim, time + dt) : NO_FAILURE;
}

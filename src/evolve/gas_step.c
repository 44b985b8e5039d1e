#include "evolve/gas_step.h"

#include "amr/lookahead.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "run/faults.h"
#include "run/gravity.h"
#include "run/strata.h"
#include "transport/pace.h"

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
    struct mhd_step step;
    struct strata strata;
};

struct gas_solver *gas_step_create(const struct simulation *sim)
{
    struct gas_solver *solver = NEW(struct gas_solver, 1);
    solver->next = simulation_new_gas(sim->settings);
    if (sim->settings->spectral && pace_has_transport(sim->settings))
        solver->compression = field_create(&sim->settings->domain, 1, 0, 0);
    solver->mhd = mhd_create(&sim->settings->model);
    solver->tile = tile_create_tight(sim->gas.ndim, sim->gas.block_size, MHD_GHOSTS, sim->gas.ncells);
    solver->excess = tile_create(sim->gas.ndim, sim->settings->domain.block_size, MHD_GHOSTS, 3, 0);
    solver->compressor = compress_create(sim);
    return solver;
}

void gas_step_free(struct gas_solver *solver)
{
    field_free(&solver->next);
    field_free(&solver->compression);
    mhd_free(solver->mhd);
    reflux_free(solver->reflux);
    tile_free(&solver->tile);
    tile_free(&solver->excess);
    compress_free(&solver->compressor);
    free(solver->budgets);
    free(solver);
}

void gas_step_plan(struct gas_solver *solver, const struct mesh *mesh)
{
    reflux_free(solver->reflux);
    solver->reflux = reflux_create(mesh, !solver->mhd->model.frozen);
    field_resize(&solver->next, mesh->count);
    field_resize(&solver->compression, solver->compression.ncells ? mesh->count : 0);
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
static const double *compress_cosmic_rays(const struct level_step *at, int block, struct block_budget *budget)
{
    const struct gas_solver *solver = at->solver;
    const struct simulation *sim = at->sim;
    const struct settings *settings = sim->settings;
    if (!settings->spectral)
        return NULL;
    const struct spectra spectra = simulation_spectra(sim, &solver->next, block);
    const double *work = solver->compressor.work.data;
    if (solver->compression.ncells)
        memcpy(solver->compression.blocks[block], solver->mhd->compression, (size_t)spectra.count * sizeof(double));
    budget->gas.floors += spectral_mend(settings->spectral, spectra);
    budget->spectrum = compress_block(&solver->compressor, settings, solver->mhd, &at->step, spectra);
    if (settings->cr.gas_coupled && !settings->model.frozen)
        return work;
    budget->uncoupled = sum_values(work, spectra.count);
    return NULL;
}

static void look_ahead(struct gas_solver *solver, const struct simulation *sim, int block)
{
    const int next = sim->gas.ndim < 3 || solver->mhd->model.frozen ? -1 : lookahead_next(sim->mesh, block);
    const int count = next < 0 ? 0 : lookahead_list(sim->halo, next, &sim->gas, solver->lines, GAS_STEP_LINES);
    solver->mhd->soon = (struct prefetch){solver->lines, count, 0};
}

/* Changes the fluxes for coarser neighbours to take, and returns the energy that this brings in, summed over the faces.
 */
static double match_gravity(const struct level_step *at, int block)
{
    const struct simulation *sim = at->sim;
    const struct mhd *mhd = at->solver->mhd;
    double inflow = 0;
    for (int axis = 0, turn = 1; axis < mhd->model.ndim; axis++, turn *= 3)
        for (int side = 0; side < 2; side++)
            if (tree_neighbour(sim->mesh->tree, sim->mesh->node[block], SELF + (side ? turn : -turn)) == NODE_ABSENT) {
                strata_match_levels(&at->strata, axis, side, array_from(mhd->fluxes[axis], FLUX_MOMENTUM));
                inflow += gravity_match_levels(sim->settings, mesh_node(sim->mesh, block), axis, side,
                                               array_var(mhd->fluxes[axis], FLUX_MASS),
                                               array_var(mhd->fluxes[axis], FLUX_ENERGY), mhd->fluxes[axis].stride);
            }
    return inflow;
}

static void find_walls(const struct domain *domain, const struct node *node, bool reflecting[3][2])
{
    for (int axis = 0; axis < domain->ndim; axis++)
        for (int side = 0; side < 2; side++)
            reflecting[axis][side] =
                domain->boundary[axis][side] == BOUNDARY_REFLECTING && node_at_wall(domain, node, axis, side);
}

/* From the gathered tile to the block of `next`. Returns whether a cell is newly in trouble. */
static bool advance_block(struct level_step *at, int block, struct block_budget *budget)
{
    struct gas_solver *solver = at->solver;
    struct simulation *sim = at->sim;
    struct mhd *mhd = solver->mhd;
    const struct gas new = gas_of_block(&solver->next, block);
    const struct fluxes fluxes = {{mhd->fluxes[0], mhd->fluxes[1], mhd->fluxes[2]},
                                  {mhd->edges[0], mhd->edges[1], mhd->edges[2]}};
    *budget = (struct block_budget){0};
    look_ahead(solver, sim, block);
    find_walls(&sim->settings->domain, mesh_node(sim->mesh, block), at->step.reflecting);
    mhd_find_fluxes(mhd, &at->step);
    reflux_take_edges(solver->reflux, block, &fluxes);
    mhd_match_energy_flux(mhd, &at->step);
    reflux_take(solver->reflux, block, &fluxes);
    budget->boundaries =
        flux_through_walls(sim->settings, mhd, mesh_node(sim->mesh, block)) * at->step.dt / at->step.dx;
    mhd_update(mhd, &at->step, &new, &budget->gas);
    if (mhd->model.gravity && !mhd->model.frozen)
        budget->gas.gravity += match_gravity(at, block) * at->step.dt / at->step.dx;
    reflux_give(solver->reflux, block, &fluxes);
    const double *work = compress_cosmic_rays(at, block, budget);
    sim->timing.updates[PART_GAS] += simulation_block_cells(sim);
    return !mhd->model.frozen && mhd_settle(mhd, &at->step, &new, work, &budget->gas);
}

static bool tile_has_mark(const struct tile *tile, const struct domain *domain)
{
    const struct box all = box_cube(domain->ndim, -MHD_GHOSTS, domain->block_size + MHD_GHOSTS);
    FOR_BOX (all, i, j, k)
        if (*array_at(tile->part[0], GAS_MARK, i, j, k) > 0)
            return true;
    return false;
}

/* Advances the level's leaves, or in a redo those near a marked cell. Returns whether any rank has newly marked one. */
static bool advance_leaves(struct level_step *at, struct block_budget *budgets)
{
    struct gas_solver *solver = at->solver;
    struct simulation *sim = at->sim;
    const struct halo_rules rules = strata_rules(&at->strata);
    bool trouble = false;
    halo_exchange(sim->halo, at->level, &sim->gas, &sim->gas);
    FOR_LEVEL_LEAVES (sim->mesh, at->level, block) {
        halo_gather(sim->halo, block, &sim->gas, &sim->gas, &rules, &solver->tile);
        if (!at->step.redo || tile_has_mark(&solver->tile, &sim->settings->domain))
            trouble |= advance_block(at, block, &budgets[block - sim->mesh->level_start[at->level]]);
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
    const struct gas old = gas_of_tile(&solver->tile);
    const size_t bytes = (size_t)simulation_block_cells(sim) * sizeof(double);
    struct level_step at = {solver,
                            sim,
                            level,
                            {.old = &old, .dt = dt, .dx = domain_dx(&sim->settings->domain, level), .sag = sim->sag},
                            {{sim->settings, time}, sim->sag, solver->excess.part[0]}};
    struct block_budget *budgets = solver->budgets;
    for (int redos = 0; advance_leaves(&at, budgets) && redos < MAX_REDOS; redos++) {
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

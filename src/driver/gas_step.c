#include "driver/gas_step.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "driver/boundaries.h"
#include "driver/faults.h"
#include "driver/lookahead.h"
#include "driver/sources.h"

#include <string.h>

/* The finest level takes at most MAX_SUBSTEPS between regrids, which bounds the buffer that a feature needs. A step is
 * redone at most MAX_REDOS times, each time with more cells at first order. */
enum { MAX_SUBSTEPS = 64, MAX_REDOS = 3 };

/* What one block's step has added, in energy density; it is booked once the step stands. */
struct block_budget {
    struct mhd_budget gas;
    double boundaries, spectrum_edges, uncoupled;
};

struct level_step {
    struct simulation *sim;
    int level;
    struct mhd_step step;
    struct halo_rules rules;
};

/* The steps that the next finer level takes in one of this level's. */
static int substeps(const struct simulation *sim, int level)
{
    const struct settings *settings = sim->settings;
    int count = 1, total = 1;
    for (int coarse = sim->mesh->tree->finest - 1; coarse >= level && !settings->spectral; coarse--) {
        count = total < MAX_SUBSTEPS ? settings->run.nsubcycle[settings_entry(settings, coarse)] : 1;
        total *= count;
    }
    return count;
}

double gas_step_longest(const struct simulation *sim)
{
    double dt = INFINITY;
    for (int level = sim->mesh->tree->finest; level >= sim->settings->domain.levelmin; level--)
        dt = fmin(dt * substeps(sim, level), sim->speeds[level].step);
    return dt;
}

/* Closes the block's reflecting faces, and returns the energy flux into it summed over the faces on walls. */
static double flux_through_walls(const struct simulation *sim, const struct node *node)
{
    const struct settings *settings = sim->settings;
    const int first_moment = FLUX_CARRIED + settings->model.nscalars;
    double inflow = 0;
    for (int axis = 0; axis < settings->domain.ndim; axis++)
        for (int side = 0; side < 2; side++) {
            if (!node_at_wall(&settings->domain, node, axis, side))
                continue;
            if (settings->domain.boundary[axis][side] == BOUNDARY_REFLECTING)
                mhd_close_face(sim->mhd, axis, side);
            const struct box face = box_layer(mesh_cells(sim->mesh), axis, side * settings->domain.block_size);
            FOR_BOX (face, i, j, k) {
                double flux = *array_at(sim->mhd->fluxes[axis], FLUX_ENERGY, i, j, k);
                for (int m = 0; m < settings->model.nmoments; m += settings->moments_per_bin)
                    flux += *array_at(sim->mhd->fluxes[axis], first_moment + m, i, j, k);
                inflow += side ? -flux : flux;
            }
        }
    return inflow;
}

/* Compresses the cosmic rays, and returns the work that the gas pays in each cell, or NULL if it pays none. */
static const double *compress_cosmic_rays(const struct simulation *sim, int block, struct block_budget *budget)
{
    const struct settings *settings = sim->settings;
    if (!settings->spectral)
        return NULL;
    const struct spectra spectra = simulation_spectra(sim, &sim->next_gas, block);
    double *work = simulation_scratch(sim, 0);
    budget->gas.floors += spectral_mend(settings->spectral, spectra);
    budget->spectrum_edges = spectral_compress(settings->spectral, spectra, sim->mhd->compression, work);
    if (settings->cr.gas_coupled && !settings->model.frozen)
        return work;
    budget->uncoupled = sum_values(work, spectra.count);
    return NULL;
}

static void look_ahead(const struct simulation *sim, int block)
{
    struct mhd *mhd = sim->mhd;
    const int next = sim->gas.ndim < 3 || mhd->model.frozen ? -1 : lookahead_next(sim->mesh, block);
    mhd->nahead = next < 0 ? 0 : lookahead_list(sim->halo, next, &sim->gas, mhd->ahead, MHD_MOST_AHEAD);
    mhd->fetched = 0;
}

/* From the gathered tile to the block of next_gas. Returns whether a cell is newly in trouble. */
static bool advance_block(const struct level_step *at, int block, struct block_budget *budget)
{
    struct simulation *sim = at->sim;
    struct mhd *mhd = sim->mhd;
    const struct gas new = gas_of_block(&sim->next_gas, block);
    const struct fluxes fluxes = {{mhd->fluxes[0], mhd->fluxes[1], mhd->fluxes[2]},
                                  {mhd->edges[0], mhd->edges[1], mhd->edges[2]}};
    *budget = (struct block_budget){0};
    look_ahead(sim, block);
    mhd_find_fluxes(mhd, &at->step);
    reflux_take_edges(sim->reflux, block, &fluxes);
    mhd_match_energy_flux(mhd);
    reflux_take(sim->reflux, block, &fluxes);
    reflux_give(sim->reflux, block, &fluxes);
    budget->boundaries = flux_through_walls(sim, mesh_node(sim->mesh, block)) * at->step.dt / at->step.dx;
    mhd_update(mhd, &at->step, &new, &budget->gas);
    const double *work = compress_cosmic_rays(sim, block, budget);
    sim->timing.updates[PART_GAS] += simulation_block_cells(sim);
    return !mhd->model.frozen && mhd_settle(mhd, &at->step, &new, work, &budget->gas);
}

static bool tile_has_mark(const struct simulation *sim)
{
    const struct box all = box_cube(sim->gas.ndim, -MHD_GHOSTS, sim->gas.block_size + MHD_GHOSTS);
    FOR_BOX (all, i, j, k)
        if (*array_at(sim->tile.part[0], GAS_MARK, i, j, k) > 0)
            return true;
    return false;
}

/* Advances the level's leaves, or in a redo those near a marked cell. Returns whether any rank has newly marked one. */
static bool advance_leaves(const struct level_step *at, struct block_budget *budgets)
{
    struct simulation *sim = at->sim;
    bool trouble = false;
    halo_exchange(sim->halo, at->level, &sim->gas, &sim->gas);
    FOR_LEVEL_LEAVES (sim->mesh, at->level, block) {
        halo_gather(sim->halo, block, &sim->gas, &sim->gas, &at->rules, &sim->tile);
        if (!at->step.redo || tile_has_mark(sim))
            trouble |= advance_block(at, block, &budgets[block - sim->mesh->level_start[at->level]]);
    }
    return parallel_max(trouble) > 0;
}

static void book(struct simulation *sim, const struct block_budget *budget, double volume)
{
    ledger_add(&sim->ledger, ADDED_BOUNDARIES, volume * budget->boundaries);
    ledger_add(&sim->ledger, ADDED_GRAVITY, volume * budget->gas.gravity);
    ledger_add(&sim->ledger, ADDED_PRESSURE_FIX, volume * budget->gas.pressure_fix);
    ledger_add(&sim->ledger, ADDED_FLOORS, volume * budget->gas.floors);
    ledger_add(&sim->ledger, FLOOR_MASS, volume * budget->gas.floor_mass);
    ledger_add(&sim->ledger, ADDED_SPECTRUM_EDGES, volume * budget->spectrum_edges);
    ledger_add(&sim->ledger, ADDED_UNCOUPLED, volume * budget->uncoupled);
}

static void step_leaves(struct simulation *sim, int level, double time, double dt)
{
    const struct mesh *mesh = sim->mesh;
    const struct gas old = gas_of_tile(&sim->tile);
    const size_t bytes = (size_t)simulation_block_cells(sim) * sizeof(double);
    struct boundary_context boundaries = {sim->settings, time};
    struct level_step at = {
        sim, level, {&old, dt, domain_dx(&sim->settings->domain, level), false}, boundaries_rules(&boundaries)};
    struct block_budget *budgets = sim->budgets;
    for (int redos = 0; advance_leaves(&at, budgets) && redos < MAX_REDOS; redos++) {
        at.step.redo = true;
        FOR_LEVEL_LEAVES (mesh, level, block)
            memcpy(array_var(field_cells(&sim->gas, block), GAS_MARK),
                   array_var(field_cells(&sim->next_gas, block), GAS_MARK), bytes);
    }
    FOR_LEVEL_LEAVES (mesh, level, block) {
        field_swap(&sim->gas, &sim->next_gas, block);
        book(sim, &budgets[block - mesh->level_start[level]], simulation_cell_volume(sim, block));
        if (at.step.redo)
            memset(array_var(field_cells(&sim->gas, block), GAS_MARK), 0, bytes);
    }
    if (at.step.redo)
        faults_check(sim, time + dt);
}

/* The finer level goes first: its steps then set this level's, and its fluxes replace those on the faces they share. */
static double advance_level(struct simulation *sim, int level, double time, double dt) // NOLINT(misc-no-recursion)
{
    const struct settings *settings = sim->settings;
    dt = fmin(dt, sim->speeds[level].step);
    if (level < sim->mesh->tree->finest) {
        const int count = substeps(sim, level);
        double taken = 0;
        reflux_begin(sim->reflux, level, sim->mhd->nfluxes);
        for (int n = 0; n < count; n++)
            taken += advance_level(sim, level + 1, time + taken, dt / count);
        dt = taken;
        reflux_receive(sim->reflux, level, dt);
    }
    if (sim->leaves[level])
        step_leaves(sim, level, time, dt);
    if (level > settings->domain.levelmin)
        reflux_commit(sim->reflux, level, dt);
    if (!settings->spectral) {
        sources_advance_gas(sim, level, time, dt);
        timing_enter(&sim->timing, PART_GAS);
        simulation_find_speeds(sim, level, level, time + dt);
    }
    /* Transport needs no more of the parents, and simulation_refresh() follows it. */
    const struct field needed = settings->spectral ? simulation_density_and_field(sim) : sim->gas;
    restriction_run(sim->restriction, level, &needed, &needed);
    return dt;
}

double gas_step_take(struct simulation *sim, double dt)
{
    const struct settings *settings = sim->settings;
    timing_enter(&sim->timing, PART_GAS);
    if (settings->model.frozen && settings->spectral && simulation_speeds(sim).flow == 0)
        return dt;
    RESERVE(sim->budgets, sim->budget_capacity, sim->mesh->count + 1);
    return advance_level(sim, settings->domain.levelmin, sim->time, dt);
}

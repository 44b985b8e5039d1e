#include "evolve/gas_step.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "run/faults.h"
#include "transport/pace.h"

#include <string.h>

/* A step is redone at most so many times, each time with more cells at first order. */
enum { MAX_REDOS = 3 };

static struct gas_scratch create_scratch(struct gas_model model, int width)
{
    model.block_size = width;
    return (struct gas_scratch){.mhd = mhd_create(&model),
                                .tile = tile_create_tight(model.ndim, width, MHD_GHOSTS, model.nvar),
                                .excess = tile_create(model.ndim, width, MHD_GHOSTS, 3, 0)};
}

struct gas_solver *gas_step_create(const struct simulation *sim)
{
    struct gas_solver *solver = NEW(struct gas_solver, 1);
    solver->next = simulation_new_gas(sim->settings);
    solver->spare = simulation_new_gas(sim->settings);
    field_resize(&solver->spare, sim->settings->domain.levelmax > sim->settings->domain.levelmin);
    if (sim->settings->spectral && pace_has_transport(sim->settings))
        solver->compression = field_create(&sim->settings->domain, 1, 0, 0);
    const struct gas_model model = sim->settings->model;
    solver->scratch[0] = create_scratch(model, model.block_size);
    if (group_fits(&sim->settings->domain))
        solver->scratch[1] = create_scratch(model, 2 * model.block_size);
    solver->mhd = solver->scratch[0].mhd;
    solver->overdraft = overdraft_create(sim->settings);
    solver->compressor = compress_create(sim);
    return solver;
}

void gas_step_free(struct gas_solver *solver)
{
    field_free(&solver->next);
    field_free(&solver->spare);
    field_free(&solver->compression);
    pocket_free(&solver->pocket);
    for (int n = 0; n < 2; n++) {
        mhd_free(solver->scratch[n].mhd);
        tile_free(&solver->scratch[n].tile);
        tile_free(&solver->scratch[n].excess);
    }
    halo_free(solver->halo);
    reflux_free(solver->reflux);
    overdraft_free(solver->overdraft);
    compress_free(&solver->compressor);
    free(solver->budgets);
    free(solver->kinds);
    free(solver);
}

void gas_step_plan(struct gas_solver *solver, const struct mesh *mesh)
{
    const struct halo_plan plan = {.ghosts = MHD_GHOSTS, .joins = solver->scratch[1].mhd != NULL};
    halo_free(solver->halo);
    solver->halo = halo_create(mesh, plan, solver->next.ncells, 1);
    reflux_free(solver->reflux);
    solver->reflux = reflux_create(mesh, !solver->mhd->model.frozen);
    overdraft_plan(solver->overdraft, mesh);
    field_cover_leaves(&solver->next, mesh);
    if (solver->compression.ncells)
        field_cover_leaves(&solver->compression, mesh);
    free(solver->kinds);
    solver->kinds = NEW(enum tile_kind, mesh->count);
    RESERVE(solver->budgets, solver->budget_capacity, mesh->count + 1);
}

static bool has_mark(struct array cells, struct box all)
{
    FOR_BOX (all, i, j, k)
        if (*array_at(cells, GAS_MARK, i, j, k) > 0)
            return true;
    return false;
}

static const struct gas_scratch *gather(struct gas_solver *solver, struct level_step *at, struct group group)
{
    struct gas_scratch *scratch = &solver->scratch[group.count > 1];
    const struct halo_rules rules = stale_rules(&at->stale);
    scratch->gas = gas_of_tile(&scratch->tile);
    at->step.old = &scratch->gas;
    at->strata.excess = scratch->excess.part[0];
    halo_gather(solver->halo, group.first, &at->sim->gas, &at->sim->gas, &rules, &scratch->tile);
    return scratch;
}

/* Whether a group's step depends on nothing but the values in its tile and the fluxes of finer neighbours. */
static bool is_self_contained(const struct level_step *at, struct group group)
{
    bool contained = !at->sim->settings->model.gravity;
    for (int face = 0; face < 6; face++)
        contained &= !group_at_wall(at->sim->mesh, group, face / 2, face % 2);
    FOR_MEMBERS (group, block)
        contained &= !at->turn.inside && turn_is_of(at->turn, block);
    return contained;
}

static bool has_work(struct turn turn, struct group group)
{
    FOR_MEMBERS (group, block)
        if (turn_is_of(turn, block) || (!turn.inside && turn.pocket->blocks[block].borders))
            return true;
    return false;
}

static bool advance_disturbed(struct gas_solver *solver, struct level_step *at)
{
    struct mhd *ambient = NULL;
    FOR_GROUPS (solver->halo, at->level, group) {
        if (solver->kinds[group.first] != TILE_UNIFORM || at->level == at->sim->mesh->tree->finest)
            continue;
        if (!ambient) {
            ambient = gather(solver, at, group)->mhd;
            gas_tile_find_own_fluxes(at, ambient);
        }
        if (gas_tile_is_disturbed(at, group, ambient))
            solver->kinds[group.first] = TILE_DISTURBED;
    }
    bool trouble = false;
    FOR_GROUPS (solver->halo, at->level, group)
        if (solver->kinds[group.first] == TILE_DISTURBED)
            trouble |= gas_tile_advance(at, group, gather(solver, at, group)->mhd);
    return trouble;
}

/* Tiles of the same uniform gas, such as that around an explosion, would all come out with the same bits. So only the
 * first of each width is advanced. */
static bool advance_uniform(struct gas_solver *solver, struct level_step *at)
{
    int models[2] = {-1, -1};
    bool trouble = false;
    FOR_GROUPS (solver->halo, at->level, group) {
        const int joined = group.count > 1;
        if (solver->kinds[group.first] != TILE_UNIFORM)
            continue;
        if (models[joined] < 0) {
            trouble |= gas_tile_advance(at, group, gather(solver, at, group)->mhd);
            models[joined] = group.first;
            continue;
        }
        FOR_MEMBERS (group, block)
            gas_tile_repeat(at, solver->scratch[joined].mhd, models[joined], block);
    }
    return trouble;
}

/* Advances the level's leaves, or in a redo those near a marked cell. Returns whether any rank has newly marked one. */
static bool advance_leaves(struct gas_solver *solver, struct level_step *at)
{
    const struct field *gas = &at->sim->gas;
    bool trouble = false;
    int ambient = -1; /* the first block that was found in uniform gas */
    halo_exchange(solver->halo, at->level, gas, gas);
    FOR_GROUPS (solver->halo, at->level, group) {
        solver->kinds[group.first] = TILE_VARIED;
        if (!has_work(at->turn, group))
            continue;
        const struct gas_scratch *scratch = gather(solver, at, group);
        const struct box all = box_cube(gas->ndim, -MHD_GHOSTS, group.width + MHD_GHOSTS);
        const int like = ambient < 0 ? group.first : ambient;
        const bool uniform =
            !at->step.redo && tile_is_uniform(&scratch->tile, all, gas, like) && is_self_contained(at, group);
        solver->kinds[group.first] = uniform ? TILE_UNIFORM : TILE_VARIED;
        if (uniform)
            ambient = like;
        else if (!at->step.redo || has_mark(scratch->gas.cells, all))
            trouble |= gas_tile_advance(at, group, scratch->mhd);
    }
    trouble |= advance_disturbed(solver, at);
    trouble |= advance_uniform(solver, at);
    return parallel_max(trouble) > 0;
}

/* A barotrope's heat is about to be reset, so what the step adds to it or withholds is a part of that exchange. */
static void book(struct simulation *sim, const struct block_budget *budget, double volume)
{
    struct ledger *ledger = &sim->ledger;
    ledger_add(ledger, ADDED_BOUNDARIES, volume * budget->boundaries);
    ledger_add(ledger, ADDED_GRAVITY, volume * budget->gas.gravity);
    ledger_add(ledger, sim->settings->barotrope.on ? ADDED_COOLING : ADDED_PRESSURE_FIX,
               volume * budget->gas.pressure_fix);
    ledger_add(ledger, ADDED_FLOORS, volume * budget->gas.floors);
    ledger_add(ledger, FLOOR_MASS, volume * budget->gas.floor_mass);
    ledger_add(ledger, ADDED_SPECTRUM_EDGES, volume * budget->spectrum.edges);
    for (int edge = 0; edge < 2; edge++)
        ledger_add(ledger, ENTERED_BELOW + edge, volume * budget->spectrum.entered[edge]);
    ledger_add(ledger, ADDED_UNCOUPLED, volume * budget->uncoupled);
}

void gas_step_open(struct gas_solver *solver, int level, double time, double dt)
{
    solver->opened[level].time = time;
    solver->opened[level].dt = dt;
    reflux_begin(solver->reflux, level, solver->mhd->nfluxes);
}

static double *marks_of(const struct field *gas, int block)
{
    return array_var(field_cells(gas, block), GAS_MARK);
}

bool gas_step_some(struct gas_solver *solver, struct simulation *sim, int level, double time, double dt,
                   struct turn turn)
{
    const struct mesh *mesh = sim->mesh;
    const size_t bytes = (size_t)simulation_block_cells(sim) * sizeof(double);
    struct level_step at = {.sim = sim,
                            .level = level,
                            .turn = turn,
                            .step = {.dt = dt,
                                     .dx = domain_dx(&sim->settings->domain, level),
                                     .sag = sim->sag,
                                     .first_part = pace_streaming_part(sim),
                                     .since_transport = turn.past},
                            .strata = {.boundaries = {sim->settings, time}, .sag = sim->sag},
                            .next = &solver->next,
                            .spare = &solver->spare,
                            .compression = &solver->compression,
                            .budgets = solver->budgets,
                            .reflux = solver->reflux,
                            .overdraft = solver->overdraft,
                            .compressor = &solver->compressor,
                            .gravity = solver->gravity};
    at.stale = (struct stale){.inner = strata_rules(&at.strata), .model = &sim->settings->model};
    if (level > sim->settings->domain.levelmin) {
        at.stale.whole = solver->opened[level - 1].dt / (2 * at.step.dx);
        at.stale.past = (time - solver->opened[level - 1].time) / (2 * at.step.dx);
    }
    for (int redos = 0; advance_leaves(solver, &at) && redos < MAX_REDOS; redos++) {
        at.step.redo = true;
        FOR_LEVEL_LEAVES (mesh, level, block)
            if (turn_is_of(turn, block))
                memcpy(marks_of(&sim->gas, block), marks_of(&solver->next, block), bytes);
    }
    FOR_LEVEL_LEAVES (mesh, level, block) {
        if (!turn_is_of(turn, block))
            continue;
        book(sim, &solver->budgets[block - mesh->level_start[level]], simulation_cell_volume(sim, block));
        if (at.step.redo) {
            memset(marks_of(&sim->gas, block), 0, bytes);
            memset(marks_of(&solver->next, block), 0, bytes);
        }
    }
    return at.step.redo;
}

struct failure gas_step_leaves(struct gas_solver *solver, struct simulation *sim, int level, double time, double dt)
{
    const bool redone = gas_step_some(solver, sim, level, time, dt, (struct turn){0});
    FOR_LEVEL_LEAVES (sim->mesh, level, block)
        field_swap(&sim->gas, &solver->next, block);
    overdraft_repay(solver->overdraft, sim, solver->halo, level);
    return redone ? faults_find(sim, time + dt) : NO_FAILURE;
}

#include "evolve/sources.h"

#include "base/parallel.h"
#include "run/state.h"

#include <string.h>

/* A source is violent if the step is longer than so many of those that the state it leaves would allow. */
#define PATIENCE 2
enum { MAX_HALVINGS = 100 };

static double gas_energy(const double *cell, ptrdiff_t var)
{
    double squared = 0;
    for (int a = 0; a < 3; a++)
        squared += cell[(GAS_MOMENTUM + a) * var] * cell[(GAS_MOMENTUM + a) * var];
    return cell[GAS_THERMAL * var] + 0.5 * squared / cell[GAS_DENSITY * var];
}

static bool same_values(const double *a, const double *b, int count)
{
    return memcmp(a, b, (size_t)count * sizeof *a) == 0;
}

/* Writes back only what has changed, which spares the rest the round-off. Returns the energy density added. */
static double change_cell(const struct settings *settings, const struct patch_state *before,
                          const struct patch_state *after, double *cell, ptrdiff_t var)
{
    const struct gas_model *model = &settings->model;
    double added = 0;
    if (!model->frozen && (before->density != after->density || before->pressure != after->pressure ||
                           !same_values(before->velocity, after->velocity, 3) ||
                           !same_values(before->scalars, after->scalars, model->nscalars))) {
        added -= gas_energy(cell, var);
        state_write_gas(settings, after, cell, var);
        added += gas_energy(cell, var);
    }
    const double gain = after->cr_energy - before->cr_energy;
    for (int m = 0; m < model->nmoments && gain != 0; m++) {
        double *moment = cell + (model->moments + m) * var;
        *moment = gain > 0 ? *moment + gain * spectral_shares(settings->spectral)[m]
                           : *moment * (after->cr_energy / before->cr_energy);
    }
    return added + (model->nmoments ? gain : 0);
}

/* A cell of a block, for the patch's hooks. */
struct site {
    const struct settings *settings;
    struct patch_cell cell;
    struct patch_state state;
};

static struct site site_at(const struct simulation *sim, int block, int i, int j, int k, double time)
{
    const struct settings *settings = sim->settings;
    const struct gas gas = gas_of_block(&sim->gas, block);
    struct site site = {.settings = settings,
                        .cell = state_place(&settings->domain, mesh_node(sim->mesh, block), i, j, k, time)};
    state_read(settings, &gas, i, j, k, &site.state);
    return site;
}

static struct patch_state after_source(const struct site *site, double dt)
{
    struct patch_state after = site->state;
    site->settings->patch->source(&site->settings->patch_run, &site->cell, dt, &after);
    return after;
}

/* The longest step that the gas could bear to wait for in the state that a source has left. */
static double patience(const struct site *site, const struct patch_state *after)
{
    if (site->settings->model.frozen || memcmp(after, &site->state, sizeof *after) == 0)
        return INFINITY;
    return PATIENCE * state_speeds(site->settings, after, site->cell.dx).step;
}

/* If a source is violent within dt, this ends the step just after it has become so. The step must include the event:
 * one that stopped short of it would never see a source that draws its events afresh in each step. */
static double step_to_event(const struct site *site, double dt)
{
    struct patch_state after = after_source(site, dt);
    double calm = 0, wait = patience(site, &after);
    if (!(dt > wait))
        return dt;
    for (int halvings = 0; halvings < MAX_HALVINGS && dt - calm > 0.25 * wait; halvings++) {
        const double middle = 0.5 * (calm + dt);
        after = after_source(site, middle);
        if (middle > patience(site, &after)) {
            dt = middle;
            wait = patience(site, &after);
        } else {
            calm = middle;
        }
    }
    return dt;
}

static double step_of_patch(const struct site *site)
{
    const struct patch_cell *cell = &site->cell;
    const double step = site->settings->patch->longest_step(&site->settings->patch_run, cell, &site->state);
    if (!(step > 0))
        fail("the patch's longest_step at (%g, %g, %g) on level %d at time %.9g is %g, but must be positive",
             cell->x[0], cell->x[1], cell->x[2], cell->level, cell->time, step);
    return step;
}

double sources_longest_step(struct simulation *sim, int level, double time, double dt)
{
    const struct patch *patch = sim->settings->patch;
    const bool probes = patch->source && !sim->settings->model.frozen;
    if (!sim->leaves[level] || !(probes || patch->longest_step))
        return dt;
    timing_enter(&sim->timing, PART_SOURCES);
    const struct box cells = mesh_cells(sim->mesh);
    double longest = dt;
    FOR_LEVEL_LEAVES (sim->mesh, level, block)
        FOR_BOX (cells, i, j, k) {
            const struct site site = site_at(sim, block, i, j, k, time);
            const double own = patch->longest_step ? fmin(dt, step_of_patch(&site)) : dt;
            longest = fmin(longest, probes ? step_to_event(&site, own) : own);
        }
    timing_enter(&sim->timing, PART_GAS);
    return parallel_min(longest);
}

/* Cools `count` cells that lie together in a block, from index 0 of `cells` on. */
static void cool(struct simulation *sim, int block, struct array cells, ptrdiff_t count, double dt)
{
    const struct settings *settings = sim->settings;
    const double *metals = settings->cooling_params.metal ? array_var(cells, settings->model.scalars) : NULL;
    const struct cooling_budget budget = cooling_advance(settings->cooling, count, array_var(cells, GAS_DENSITY),
                                                         metals, array_var(cells, GAS_THERMAL), dt);
    ledger_add(&sim->ledger, ADDED_COOLING, simulation_cell_volume(sim, block) * budget.radiated);
    ledger_add(&sim->ledger, ADDED_FLOORS, simulation_cell_volume(sim, block) * budget.floor);
}

static void reset_heat(struct simulation *sim, int block)
{
    const struct array cells = field_cells(&sim->gas, block);
    const double gained = barotrope_apply(&sim->settings->barotrope, simulation_block_cells(sim),
                                          array_var(cells, GAS_DENSITY), array_var(cells, GAS_THERMAL));
    ledger_add(&sim->ledger, ADDED_COOLING, simulation_cell_volume(sim, block) * gained);
}

/* A violent source has acted at the very end of the step, so it must not be cooled for all of it. The first call marks
 * such cells and leaves them alone; a second, after cooling and with `marked` true, takes those. They then cool for
 * half of the step to come, which centres the splitting (Strang 1968). Returns whether it has marked any. */
static bool apply_patch(struct simulation *sim, int block, double time, double dt, bool marked)
{
    const struct settings *settings = sim->settings;
    const struct array gas = field_cells(&sim->gas, block);
    const struct box cells = mesh_cells(sim->mesh);
    double added = 0;
    bool any = false;
    FOR_BOX (cells, i, j, k) {
        double *mark = array_at(gas, GAS_MARK, i, j, k);
        if (marked && *mark == 0)
            continue;
        const struct site site = site_at(sim, block, i, j, k, time);
        const struct patch_state after = after_source(&site, dt);
        const char *fault = same_values(site.state.field, after.field, 3) ? state_fault(settings, &after)
                                                                          : "a source cannot change the magnetic field";
        if (fault)
            fail("the patch's source at (%g, %g, %g) on level %d at time %.9g is wrong: %s", site.cell.x[0],
                 site.cell.x[1], site.cell.x[2], site.cell.level, time, fault);
        *mark = !marked && settings->cooling && dt > patience(&site, &after);
        any |= *mark > 0;
        if (*mark == 0)
            added += change_cell(settings, &site.state, &after, array_at(gas, 0, i, j, k), gas.var);
        if (marked)
            cool(sim, block, array_shifted(gas, (int[3]){i, j, k}), 1, 0.5 * patience(&site, &after) / PATIENCE);
    }
    ledger_add(&sim->ledger, ADDED_PATCH, simulation_cell_volume(sim, block) * added);
    return any;
}

void sources_advance_gas(struct simulation *sim, int level, double time, double dt)
{
    const struct settings *settings = sim->settings;
    const bool cools = settings->cooling && !settings->model.frozen;
    const bool resets = settings->barotrope.on && !settings->model.frozen;
    if (!cools && !resets && !settings->patch->source)
        return;
    timing_enter(&sim->timing, PART_SOURCES);
    FOR_LEVEL_LEAVES (sim->mesh, level, block) {
        sim->timing.updates[PART_SOURCES] += simulation_block_cells(sim);
        const bool waits = settings->patch->source && apply_patch(sim, block, time, dt, false);
        if (cools)
            cool(sim, block, field_cells(&sim->gas, block), simulation_block_cells(sim), dt);
        if (resets)
            reset_heat(sim, block);
        if (waits)
            apply_patch(sim, block, time, dt, true);
    }
}

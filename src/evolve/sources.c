#include "evolve/sources.h"

#include "run/state.h"

#include <string.h>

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

static double apply_patch(const struct simulation *sim, int block, double time, double dt)
{
    const struct settings *settings = sim->settings;
    const struct gas gas = gas_of_block(&sim->gas, block);
    const struct box cells = mesh_cells(sim->mesh);
    double added = 0;
    FOR_BOX (cells, i, j, k) {
        const struct patch_cell cell = state_place(&settings->domain, mesh_node(sim->mesh, block), i, j, k, time);
        struct patch_state before, after;
        state_read(settings, &gas, i, j, k, &before);
        after = before;
        settings->patch->source(&settings->patch_run, &cell, dt, &after);
        const char *fault = same_values(before.field, after.field, 3) ? state_fault(settings, &after)
                                                                      : "a source cannot change the magnetic field";
        if (fault)
            fail("the patch's source at (%g, %g, %g) on level %d at time %.9g is wrong: %s", cell.x[0], cell.x[1],
                 cell.x[2], cell.level, time, fault);
        added += change_cell(settings, &before, &after, array_at(gas.cells, 0, i, j, k), gas.cells.var);
    }
    return added;
}

void sources_advance_gas(struct simulation *sim, int level, double time, double dt)
{
    const struct settings *settings = sim->settings;
    const bool cools = settings->cooling && !settings->model.frozen;
    if (!cools && !settings->patch->source)
        return;
    timing_enter(&sim->timing, PART_SOURCES);
    const double volume = domain_cell_volume(&settings->domain, level);
    FOR_LEVEL_LEAVES (sim->mesh, level, block) {
        sim->timing.updates[PART_SOURCES] += simulation_block_cells(sim);
        if (settings->patch->source)
            ledger_add(&sim->ledger, ADDED_PATCH, volume * apply_patch(sim, block, time, dt));
        if (!cools)
            continue;
        const struct array cells = field_cells(&sim->gas, block);
        const double *metals = settings->cooling_params.metal ? array_var(cells, settings->model.scalars) : NULL;
        const struct cooling_budget budget =
            cooling_advance(settings->cooling, simulation_block_cells(sim), array_var(cells, GAS_DENSITY), metals,
                            array_var(cells, GAS_THERMAL), dt);
        ledger_add(&sim->ledger, ADDED_COOLING, volume * budget.radiated);
        ledger_add(&sim->ledger, ADDED_FLOORS, volume * budget.floor);
    }
}

#include "driver/sources.h"

#include "driver/state.h"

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

/* The patch's injection rates, one array for each species. */
static void find_injection(const struct simulation *sim, int block, double time, struct array rates)
{
    const struct settings *settings = sim->settings;
    const struct gas gas = gas_of_block(&sim->gas, block);
    const struct box cells = mesh_cells(sim->mesh);
    FOR_BOX (cells, i, j, k) {
        const struct patch_cell cell = state_place(&settings->domain, mesh_node(sim->mesh, block), i, j, k, time);
        struct patch_state state;
        state_read(settings, &gas, i, j, k, &state);
        for (int species = 0; species < spectral_species(settings->spectral); species++) {
            const double rate = settings->patch->cr_injection(&settings->patch_run, &cell, &state, species);
            if (!(rate >= 0 && isfinite(rate)))
                fail("the patch's cr_injection at (%g, %g, %g) at time %.9g is %g; it must be finite and not negative",
                     cell.x[0], cell.x[1], cell.x[2], time, rate);
            *array_at(rates, species, i, j, k) = rate;
        }
    }
}

static void advance_spectra(struct simulation *sim, int block, const struct field *streaming, double time, double dt)
{
    const struct settings *settings = sim->settings;
    const struct gas gas = gas_of_block(&sim->gas, block);
    const struct spectra spectra = simulation_spectra(sim, &sim->gas, block);
    struct spectral_medium medium = {.density = array_var(gas.cells, GAS_DENSITY),
                                     .streaming = streaming ? field_cells(streaming, block).data : NULL};
    double *heat = simulation_scratch(sim, 0);
    if (spectral_needs_field(settings->spectral)) {
        gas_magnetic_energy(&settings->model, &gas, simulation_scratch(sim, 1));
        medium.magnetic_energy = simulation_scratch(sim, 1);
    }
    if (settings->patch->cr_injection) {
        struct array rates = gas.cells;
        medium.injection = rates.data = simulation_scratch(sim, 2);
        find_injection(sim, block, time + 0.5 * dt, rates);
    }
    const struct spectral_budget budget = spectral_advance(settings->spectral, spectra, &medium, dt, heat);
    const double volume = simulation_cell_volume(sim, block);
    ledger_add(&sim->ledger, ADDED_HADRONIC, volume * budget.hadronic);
    ledger_add(&sim->ledger, ADDED_RADIATION, volume * budget.radiated);
    ledger_add(&sim->ledger, ADDED_SPECTRUM_EDGES, volume * budget.edges);
    ledger_add(&sim->ledger, ADDED_INJECTION, volume * budget.injected);
    ledger_add(&sim->ledger, ADDED_DIV_U, volume * budget.adiabatic);
    if (settings->cr.gas_coupled && !settings->model.frozen)
        for (ptrdiff_t n = 0; n < spectra.count; n++)
            array_var(gas.cells, GAS_THERMAL)[n] += heat[n];
    else
        ledger_add(&sim->ledger, ADDED_UNCOUPLED, -volume * sum_values(heat, spectra.count));
    sim->timing.updates[PART_SPECTRAL] += spectra.count * settings->nbins;
}

void sources_advance_spectra(struct simulation *sim, const struct field *streaming, double time, double dt)
{
    const struct settings *settings = sim->settings;
    timing_enter(&sim->timing, PART_SPECTRAL);
    FOR_LEAVES (sim->mesh, block) {
        const double mended = spectral_mend(settings->spectral, simulation_spectra(sim, &sim->gas, block));
        ledger_add(&sim->ledger, ADDED_FLOORS, simulation_cell_volume(sim, block) * mended);
        if (streaming || settings->patch->cr_injection || spectral_has_processes(settings->spectral))
            advance_spectra(sim, block, streaming, time, dt);
    }
}

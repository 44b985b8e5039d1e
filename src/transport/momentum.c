#include "transport/momentum.h"

#include "mhd/measure.h"
#include "run/state.h"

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

static void advance_spectra(struct simulation *sim, struct array scratch, int block, const struct field *streaming,
                            double time, double dt)
{
    const struct settings *settings = sim->settings;
    const struct gas gas = gas_of_block(&sim->gas, block);
    const struct spectra spectra = simulation_spectra(sim, &sim->gas, block);
    struct spectral_medium medium = {.density = array_var(gas.cells, GAS_DENSITY),
                                     .streaming = streaming ? field_cells(streaming, block).data : NULL};
    double *heat = array_var(scratch, 0);
    if (spectral_needs_field(settings->spectral)) {
        gas_magnetic_energy(&settings->model, &gas, array_var(scratch, 1));
        medium.magnetic_energy = array_var(scratch, 1);
    }
    if (settings->patch->cr_injection) {
        struct array rates = gas.cells;
        medium.injection = rates.data = array_var(scratch, 2);
        find_injection(sim, block, time + 0.5 * dt, rates);
    }
    const struct spectral_budget budget = spectral_advance(settings->spectral, spectra, &medium, dt, heat);
    const double volume = simulation_cell_volume(sim, block);
    ledger_add(&sim->ledger, ADDED_HADRONIC, volume * budget.hadronic);
    ledger_add(&sim->ledger, ADDED_RADIATION, volume * budget.radiated);
    ledger_add(&sim->ledger, ADDED_SPECTRUM_EDGES, volume * budget.edges);
    for (int edge = 0; edge < 2; edge++)
        ledger_add(&sim->ledger, ENTERED_BELOW + edge, volume * budget.entered[edge]);
    ledger_add(&sim->ledger, ADDED_INJECTION, volume * budget.injected);
    ledger_add(&sim->ledger, ADDED_DIV_U, volume * budget.adiabatic);
    if (settings->cr.gas_coupled && !settings->model.frozen)
        for (ptrdiff_t n = 0; n < spectra.count; n++)
            array_var(gas.cells, GAS_THERMAL)[n] += heat[n];
    else
        ledger_add(&sim->ledger, ADDED_UNCOUPLED, -volume * sum_values(heat, spectra.count));
    sim->timing.updates[PART_SPECTRAL] += spectra.count * settings->nbins;
}

void momentum_advance(struct simulation *sim, struct array scratch, const struct field *streaming, double time,
                      double dt)
{
    const struct settings *settings = sim->settings;
    timing_enter(&sim->timing, PART_SPECTRAL);
    FOR_LEAVES (sim->mesh, block) {
        const double mended = spectral_mend(settings->spectral, simulation_spectra(sim, &sim->gas, block));
        ledger_add(&sim->ledger, ADDED_FLOORS, simulation_cell_volume(sim, block) * mended);
        if (streaming || settings->patch->cr_injection || spectral_has_processes(settings->spectral))
            advance_spectra(sim, scratch, block, streaming, time, dt);
    }
}

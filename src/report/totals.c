#include "report/totals.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/vec.h"
#include "gravity/self_gravity.h"
#include "mhd/measure.h"
#include "run/state.h"

#include <string.h>

static int patch_columns(const struct patch *patch)
{
    int count = 0;
    while (patch->history && count < PATCH_MAX_COLUMNS && patch->columns[count])
        count++;
    return count;
}

int totals_names(const struct settings *settings, const char *names[MAX_COLUMNS])
{
    static const char *const first[COLUMN_LEDGER] = {"step",
                                                     "time",
                                                     "dt",
                                                     "cells",
                                                     "mass",
                                                     "momentum_x",
                                                     "momentum_y",
                                                     "momentum_z",
                                                     "energy_kinetic",
                                                     "energy_thermal",
                                                     "energy_magnetic",
                                                     "energy_cr",
                                                     "energy_total",
                                                     "div_b"};
    memcpy(names, first, sizeof first);
    memcpy(names + COLUMN_LEDGER, account_names, HISTORY_ACCOUNTS * sizeof *names);
    memcpy(names + COLUMN_PATCH, settings->patch->columns, sizeof settings->patch->columns);
    int count = COLUMN_PATCH + patch_columns(settings->patch);
    for (int account = FIRST_OPTIONAL_ACCOUNT; account < ACCOUNTS; account++)
        if (ledger_is_kept(settings, account))
            names[count++] = account_names[account];
    if (settings->gravity.self)
        names[count++] = "energy_gravity";
    return count + flows_names(settings, names + count);
}

double totals_divergence(const struct simulation *sim)
{
    double largest[2] = {0}, *energy = simulation_new_scratch(sim, 1).data; /* negated, for the reduction */
    const ptrdiff_t count = simulation_block_cells(sim);
    FOR_LEAVES (sim->mesh, block) {
        const struct gas gas = gas_of_block(&sim->gas, block);
        gas_magnetic_energy(&sim->settings->model, &gas, energy);
        vec strongest = {0};
        for (ptrdiff_t n = 0; n < count; n += VEC_LANES)
            strongest = vec_max(strongest, vec_load_some(energy + n, count - n));
        largest[0] = fmin(largest[0], -gas_largest_divergence(&sim->settings->model, &gas));
        largest[1] = fmin(largest[1], -vec_largest(strongest));
    }
    free(energy);
    parallel_min_each(largest, 2);
    return largest[0] < 0 ? -largest[0] / sqrt(-2 * largest[1]) : 0;
}

static void add_patch_columns(const struct simulation *sim, int block, double *sums)
{
    const struct settings *settings = sim->settings;
    const struct gas gas = gas_of_block(&sim->gas, block);
    const struct box cells = mesh_cells(sim->mesh);
    const int count = patch_columns(settings->patch);
    FOR_BOX (cells, i, j, k) {
        const struct patch_cell cell = state_place(&settings->domain, mesh_node(sim->mesh, block), i, j, k, sim->time);
        struct patch_state state;
        double densities[PATCH_MAX_COLUMNS] = {0};
        state_read(settings, &gas, i, j, k, &state);
        settings->patch->history(&settings->patch_run, &cell, &state, densities);
        for (int n = 0; n < count; n++)
            sums[n] += densities[n];
    }
}

/* The sums over one block's cells. */
static void sum_block(const struct simulation *sim, int block, double *energy, double sums[MAX_COLUMNS])
{
    const struct settings *settings = sim->settings;
    const struct gas gas = gas_of_block(&sim->gas, block);
    const ptrdiff_t count = simulation_block_cells(sim);
    sums[COLUMN_MASS] = sum_values(array_var(gas.cells, GAS_DENSITY), count);
    for (int a = 0; a < 3; a++)
        sums[COLUMN_MOMENTUM + a] = sum_values(array_var(gas.cells, GAS_MOMENTUM + a), count);
    sums[COLUMN_THERMAL] = sum_values(array_var(gas.cells, GAS_THERMAL), count);
    gas_kinetic_energy(&settings->model, &gas, energy);
    sums[COLUMN_KINETIC] = sum_values(energy, count);
    gas_magnetic_energy(&settings->model, &gas, energy);
    sums[COLUMN_MAGNETIC] = sum_values(energy, count);
    for (int m = 0; m < settings->model.nmoments; m += settings->moments_per_bin)
        sums[COLUMN_CR] += sum_values(array_var(gas.cells, settings->model.moments + m), count);
    if (settings->patch->history)
        add_patch_columns(sim, block, sums + COLUMN_PATCH);
}

struct failure totals_measure(const struct simulation *sim, double values[MAX_COLUMNS])
{
    const char *names[MAX_COLUMNS];
    const int count = totals_names(sim->settings, names);
    struct sum *totals = NEW(struct sum, count);
    double *scratch = simulation_new_scratch(sim, 1).data;
    FOR_LEAVES (sim->mesh, block) {
        double sums[MAX_COLUMNS] = {0};
        sum_block(sim, block, scratch, sums);
        flows_sum_block(sim, block, scratch,
                        sums + count - (ptrdiff_t)sim->settings->output.nflow_heights * FLOW_COLUMNS);
        for (int n = 0; n < count; n++)
            if (sums[n] != 0)
                sum_add(&totals[n], sums[n] * simulation_cell_volume(sim, block));
    }
    sum_over_ranks(totals, count);
    for (int n = 0; n < count; n++)
        values[n] = sum_value(&totals[n]);
    free(scratch);
    free(totals);
    values[COLUMN_STEP] = (double)sim->step;
    values[COLUMN_TIME] = sim->time;
    values[COLUMN_DT] = sim->last_dt;
    values[COLUMN_CELLS] = (double)simulation_leaf_cells(sim);
    values[COLUMN_TOTAL] =
        values[COLUMN_KINETIC] + values[COLUMN_THERMAL] + values[COLUMN_MAGNETIC] + values[COLUMN_CR];
    values[COLUMN_DIVERGENCE] = totals_divergence(sim);
    memcpy(values + COLUMN_LEDGER, sim->ledger.totals, HISTORY_ACCOUNTS * sizeof *values);
    int column = COLUMN_PATCH + patch_columns(sim->settings->patch);
    for (int account = FIRST_OPTIONAL_ACCOUNT; account < ACCOUNTS; account++)
        if (ledger_is_kept(sim->settings, account))
            values[column++] = sim->ledger.totals[account];
    if (sim->settings->gravity.self)
        values[column++] = self_gravity_energy(sim);
    for (int n = 0; n < count; n++)
        if (!isfinite(values[n]))
            return (struct failure){memory_printf("the history's %s is not finite", names[n]), sim->time};
    return NO_FAILURE;
}

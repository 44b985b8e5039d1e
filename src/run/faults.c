#include "run/faults.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "run/state.h"

static const char *fault_of_cell(const struct settings *settings, const struct gas *gas, int i, int j, int k)
{
    struct patch_state state;
    state_read(settings, gas, i, j, k, &state);
    for (int m = 0; m < settings->model.nmoments; m++)
        if (!isfinite(*array_at(gas->cells, settings->model.moments + m, i, j, k)))
            return "the cosmic rays' number or energy is not finite";
    return state_fault(settings, &state);
}

/* Of this rank's first unphysical cell, or NULL. */
static char *describe_fault(const struct simulation *sim)
{
    const struct box cells = mesh_cells(sim->mesh);
    FOR_LEAVES (sim->mesh, block) {
        const struct gas gas = gas_of_block(&sim->gas, block);
        FOR_BOX (cells, i, j, k) {
            const char *fault = fault_of_cell(sim->settings, &gas, i, j, k);
            if (!fault)
                continue;
            const struct patch_cell cell = state_place(&sim->settings->domain, mesh_node(sim->mesh, block), i, j, k, 0);
            return memory_printf("%s in the cell at (%g, %g, %g) on level %d", fault, cell.x[0], cell.x[1], cell.x[2],
                                 cell.level);
        }
    }
    return NULL;
}

static double length_of(const double vector[3])
{
    return hypot(hypot(vector[0], vector[1]), vector[2]);
}

/* Collective. `reason` and the cell that a signal crosses soonest, on the rank that holds it; NULL on the others. */
static char *describe_fastest(const struct simulation *sim, const char *reason)
{
    const struct settings *settings = sim->settings;
    const struct box cells = mesh_cells(sim->mesh);
    struct patch_cell where = {0};
    struct patch_state there = {0};
    double highest = -1;
    FOR_LEAVES (sim->mesh, block) {
        const struct gas gas = gas_of_block(&sim->gas, block);
        FOR_BOX (cells, i, j, k) {
            const struct patch_cell cell = state_place(&settings->domain, mesh_node(sim->mesh, block), i, j, k, 0);
            struct patch_state state;
            state_read(settings, &gas, i, j, k, &state);
            const double waves = sqrt(state.pressure + state.cr_energy) + length_of(state.field);
            const double rate = (length_of(state.velocity) + waves / sqrt(state.density)) / cell.dx;
            if (rate > highest) {
                highest = rate;
                where = cell;
                there = state;
            }
        }
    }
    if (highest < parallel_max(highest))
        return NULL;
    return memory_printf("%s; signals are fastest, with density %g, pressure %g, speed %g and field %g, in the cell at "
                         "(%g, %g, %g) on level %d",
                         reason, there.density, there.pressure, length_of(there.velocity), length_of(there.field),
                         where.x[0], where.x[1], where.x[2], where.level);
}

struct failure faults_find(const struct simulation *sim, double time)
{
    char *fault = describe_fault(sim);
    const bool found = parallel_max(fault != NULL) > 0;
    free(fault);
    return found ? (struct failure){"a cell is unphysical", time} : NO_FAILURE;
}

char *faults_explain(const struct simulation *sim, const char *reason)
{
    char *fault = describe_fault(sim);
    return parallel_max(fault != NULL) > 0 ? fault : describe_fastest(sim, reason);
}

#include "evolve/pocket_step.h"

#include "base/parallel.h"
#include "light/light.h"
#include "mhd/measure.h"
#include "run/boundaries.h"
#include "run/faults.h"

#define FOR_INSIDE(solver, sim, block)                                                                                 \
    FOR_BLOCKS ((sim)->mesh, (sim)->mesh->tree->finest, block)                                                         \
        if ((solver)->pocket.blocks[block].inside)

/* The last transport is too long ago to say how cosmic rays leave a sound wave that the long step does not resolve. */
static void forget_inflow(const struct gas_solver *solver, const struct simulation *sim)
{
    const struct gas_model *model = &sim->settings->model;
    if (!model->cr_slips)
        return;
    FOR_INSIDE (solver, sim, block) {
        double *inflow = array_var(field_cells(&sim->gas, block), model->cr_pressure + 2);
        for (ptrdiff_t n = 0, count = simulation_block_cells(sim); n < count; n++)
            inflow[n] *= solver->pocket.resolved[block][n];
    }
}

static void take_outcome(struct gas_solver *solver, struct simulation *sim)
{
    const size_t cells = solver->compression.ncells ? (size_t)simulation_block_cells(sim) : 0;
    FOR_INSIDE (solver, sim, block) {
        field_swap(&sim->gas, &solver->next, block);
        double *sum = solver->pocket.blocks[block].compression;
        for (size_t n = 0; n < cells; n++)
            sum[n] = solver->compression.blocks[block][n] += sum[n];
    }
}

/* Brings the neighbours a share of the remaining way to their new state. The held electric fields change a shared face
 * at a steady rate, so its two copies stay alike. */
static void move_neighbours_on(const struct gas_solver *solver, const struct simulation *sim, double share)
{
    FOR_BLOCKS (sim->mesh, sim->mesh->tree->finest, block) {
        if (solver->pocket.blocks[block].inside || !solver->pocket.blocks[block].borders)
            continue;
        double *restrict now = sim->gas.blocks[block];
        const double *restrict end = solver->next.blocks[block];
        for (ptrdiff_t n = 0, count = sim->gas.size; n < count; n++)
            now[n] += share * (end[n] - now[n]);
        simulation_find_pressure(sim, block);
    }
}

/* Collective. Finds the cosmic rays' pressure inside, and returns the longest step there, or -1 if there is none. */
static double refresh_inside(const struct gas_solver *solver, const struct simulation *sim, double time)
{
    const struct settings *settings = sim->settings;
    const double dx = domain_dx(&settings->domain, sim->mesh->tree->finest);
    double longest = INFINITY;
    FOR_INSIDE (solver, sim, block) {
        simulation_find_pressure(sim, block);
        const struct gas gas = gas_of_block(&sim->gas, block);
        struct gas_speeds speeds =
            gas_find_speeds(&settings->model, &gas, dx, (struct gas_speeds){.step = longest, .signal = INFINITY});
        boundaries_add_speeds(settings, mesh_node(sim->mesh, block), time, &speeds);
        longest = speeds.step > 0 ? fmin(longest, speeds.step) : -1;
    }
    return parallel_min(longest);
}

struct failure pocket_step(struct gas_solver *solver, struct simulation *sim, double time, double dt, double stretch,
                           bool commits)
{
    const int level = sim->mesh->tree->finest;
    pocket_find(&solver->pocket, sim, time, dt, solver->mhd->nfluxes);
    const bool redone = gas_step_some(solver, sim, level, time, dt, (struct turn){.pocket = &solver->pocket});
    double longest = sim->speeds[level].step;
    for (double left = dt; left > 0;) {
        const double part = left / light_count(left, stretch * longest), now = time + (dt - left);
        const struct turn turn = {.pocket = &solver->pocket, .inside = true, .past = dt - left};
        forget_inflow(solver, sim);
        const bool troubled = gas_step_some(solver, sim, level, now, part, turn);
        take_outcome(solver, sim);
        const struct failure failure = troubled ? faults_find(sim, now + part) : NO_FAILURE;
        if (failure.reason)
            return failure;
        if (commits)
            reflux_commit(solver->reflux, level, part);
        if (part < left) {
            move_neighbours_on(solver, sim, part / left);
            longest = refresh_inside(solver, sim, now + part);
        }
        if (longest < 0)
            return (struct failure){"a wave speed is too large for double precision", now + part};
        left -= part;
    }
    FOR_BLOCKS (sim->mesh, level, block)
        if (!solver->pocket.blocks[block].inside)
            field_swap(&sim->gas, &solver->next, block);
    return redone ? faults_find(sim, time + dt) : NO_FAILURE;
}

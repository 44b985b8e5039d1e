#include "evolve/levels.h"

#include "evolve/substeps.h"
#include "source/limit.h"
#include "source/sources.h"

/* The steps that the next finer level takes in one of this level's. */
static int substeps(const struct simulation *sim, int level)
{
    const struct settings *settings = sim->settings;
    int count = 1, total = 1;
    for (int coarse = sim->mesh->tree->finest - 1; coarse >= level; coarse--) {
        count = total < MAX_SUBSTEPS ? settings->run.nsubcycle[settings_entry(settings, coarse)] : 1;
        total *= count;
    }
    return count;
}

/* The longest step of a level that its own speeds and those of the finer levels allow. */
static double longest_from(const struct simulation *sim, int coarsest)
{
    double dt = INFINITY;
    for (int level = sim->mesh->tree->finest; level >= coarsest; level--)
        dt = fmin(dt * substeps(sim, level), sim->speeds[level].step);
    return dt;
}

double levels_longest_step(const struct simulation *sim)
{
    return longest_from(sim, sim->settings->domain.levelmin);
}

/* The finer level goes first: its steps then set this level's, and its fluxes replace those on the faces they share. */
// NOLINTNEXTLINE(misc-no-recursion)
static struct failure advance_level(struct gas_solver *solver, struct simulation *sim, int level, double time,
                                    double whole, bool cut, double *dt)
{
    const struct settings *settings = sim->settings;
    struct failure failure = NO_FAILURE;
    *dt = limit_source_step(sim, level, time, fmin(*dt, sim->speeds[level].step), whole);
    if (level < sim->mesh->tree->finest) {
        const int count = cut && *dt <= longest_from(sim, level + 1) ? 1 : substeps(sim, level);
        double taken = 0;
        gas_step_open(solver, level, time, *dt);
        for (int n = 0; n < count; n++) {
            double part = *dt / count;
            if (n > 0 && solver->gravity)
                failure = self_gravity_advance(solver->gravity, sim, level + 1, time + taken);
            if (!failure.reason)
                failure = advance_level(solver, sim, level + 1, time + taken, whole, cut, &part);
            if (failure.reason)
                return failure;
            taken += part;
            if (longest_from(sim, level + 1) < 0.25 * part)
                break; /* after an explosion, which this level must not meet with a long step */
        }
        *dt = taken;
        reflux_receive(solver->reflux, level, *dt);
    }
    if (sim->leaves[level])
        failure = gas_step_leaves(solver, sim, level, time, *dt);
    if (failure.reason)
        return failure;
    if (level > settings->domain.levelmin)
        reflux_commit(solver->reflux, level, *dt);
    sources_advance_gas(sim, &solver->next, level, time, *dt);
    timing_enter(&sim->timing, PART_GAS);
    return simulation_refresh_levels(sim, (struct span){level, level}, time + *dt);
}

struct failure levels_advance(struct gas_solver *solver, struct simulation *sim, bool cut, double *dt)
{
    timing_enter(&sim->timing, PART_GAS);
    return advance_level(solver, sim, sim->settings->domain.levelmin, sim->time, *dt, cut, dt);
}

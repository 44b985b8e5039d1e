#include "driver/step.h"

#include "driver/faults.h"
#include "driver/flags.h"
#include "driver/gas_step.h"
#include "driver/light.h"
#include "driver/remesh.h"
#include "driver/sources.h"
#include "driver/transport.h"

double step_longest(const struct simulation *sim)
{
    const struct settings *settings = sim->settings;
    const double dt = fmin(gas_step_longest(sim), settings->run.dt_max > 0 ? settings->run.dt_max : INFINITY);
    return settings->spectral ? fmin(dt, light_longest_step(sim)) : dt;
}

double step_reach(const struct simulation *sim)
{
    const double dt = step_longest(sim);
    const struct gas_speeds speeds = simulation_speeds(sim);
    return (sim->settings->model.frozen ? speeds.flow : speeds.signal) * dt + light_front_reach(sim, dt);
}

static void regrid(struct simulation *sim)
{
    const struct settings *settings = sim->settings;
    if (settings->domain.levelmax == settings->domain.levelmin || settings->run.static_all)
        return;
    timing_enter(&sim->timing, PART_REGRID);
    struct tree *tree = flags_find_tree(sim, step_reach(sim), false);
    if (tree) {
        remesh_state(sim, tree);
        sim->timing.updates[PART_REGRID] += sim->mesh->count * simulation_block_cells(sim);
    }
}

void step_take(struct simulation *sim, double until)
{
    const struct settings *settings = sim->settings;
    regrid(sim);

    /* A step may stretch by round-off, so that no sliver is left before an output. */
    const double left = until - sim->time, longest = step_longest(sim);
    const double dt = gas_step_take(sim, left < longest * (1 + 1e-9) ? left : longest);
    if (settings->spectral) {
        transport_advance(sim, dt);
        for (int level = settings->domain.levelmin; level <= sim->mesh->tree->finest; level++)
            sources_advance_gas(sim, level, sim->time, dt);
        timing_enter(&sim->timing, PART_GAS);
        simulation_refresh(sim, sim->time + dt);
    }
    if (sim->time + dt == sim->time && dt < left)
        faults_end_run(sim, sim->time, "the step has become too short to advance the time");

    ledger_close_step(&sim->ledger);
    sim->time = sim->time + dt >= until * (1 - 1e-13) ? until : sim->time + dt;
    sim->last_dt = dt;
    sim->step++;
}

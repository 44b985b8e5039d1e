#include "evolve/coupled.h"

#include "evolve/flags.h"
#include "evolve/pocket_plan.h"
#include "evolve/pocket_step.h"
#include "source/limit.h"
#include "source/sources.h"
#include "transport/pace.h"

/* Steps that must fill a coarser one may exceed the Courant factor by this much, rather than become one more. */
#define MOST_STRETCH 1.1

static int coarsest_with_leaves(const struct simulation *sim)
{
    int level = sim->settings->domain.levelmin;
    while (sim->leaves[level] == 0)
        level++;
    return level;
}

struct substeps coupled_plan(const struct simulation *sim, double longest, double *front)
{
    const struct settings *settings = sim->settings;
    const struct pace pace = pace_survey(sim);
    struct step_limits limits = {.coarsest = coarsest_with_leaves(sim),
                                 .finest = sim->mesh->tree->finest,
                                 .coarse = fmin(longest, pace_coarse_step(sim, &pace)),
                                 .mesh_moves = flags_follow_state(settings)};
    const double with_pocket = pocket_plan(sim, &pace, limits.coarse);
    for (int level = limits.coarsest; level <= limits.finest; level++) {
        limits.step[level] = level == limits.finest && with_pocket > 0
                                 ? with_pocket
                                 : pace_level_step(sim, &pace, level, fmin(limits.coarse, sim->speeds[level].step));
        limits.waiting[level] = settings_levels_may_wait(settings) ? limits.step[level] : 0;
        limits.most[level] = settings->run.nsubcycle[settings_entry(settings, level)];
        limits.leaves[level] = (double)sim->leaves[level];
    }
    struct substeps plan = substeps_choose(&limits);
    if (plan.lead > plan.coarsest) { /* only then is it worth finding how long the levels may wait */
        pace_longest_waits(sim, &pace, (struct span){limits.coarsest, limits.finest - 1}, limits.waiting);
        plan = substeps_choose(&limits);
    }
    plan.outrun = fmax(1, plan.dt[plan.finest] / sim->speeds[plan.finest].step);
    *front = pace_front_reach(sim, &pace, plan.dt[plan.coarsest]);
    return plan;
}

/* A coarse step under way. */
struct march {
    const struct coupled *solvers;
    struct simulation *sim;
    const struct substeps *plan;
    int coarsest;
    double dt;
};

/* The levels that step together with this one. */
static struct span span_of(const struct march *march, int level)
{
    return (struct span){level, level < march->plan->lead ? level : march->sim->mesh->tree->finest};
}

static double stretch_of(const struct settings *settings)
{
    return fmax(1, fmin(MOST_STRETCH, 1 / settings->model.courant_factor));
}

static double longest_for_gas(const struct march *march, int level)
{
    const struct simulation *sim = march->sim;
    const struct span span = span_of(march, level);
    double dt = INFINITY;
    for (int finer = span.first; finer <= span.last; finer++)
        dt = fmin(dt, finer == march->plan->finest ? pocket_longest_step(sim, march->plan->outrun)
                                                   : sim->speeds[finer].step);
    return dt * stretch_of(sim->settings);
}

static double longest_for_patch(const struct march *march, int level, double time, double dt)
{
    const struct span span = span_of(march, level);
    for (int finer = span.first; finer <= span.last; finer++)
        dt = limit_source_step(march->sim, finer, time, dt, march->dt);
    return dt;
}

static bool needs_pocket(const struct march *march, double dt)
{
    const struct simulation *sim = march->sim;
    return march->plan->outrun > 1 && dt > stretch_of(sim->settings) * sim->speeds[march->plan->finest].step;
}

static struct failure step_gas(const struct march *march, int level, double time, double dt)
{
    struct gas_solver *gas = march->solvers->gas;
    timing_enter(&march->sim->timing, PART_GAS);
    if (level == march->plan->finest && needs_pocket(march, dt))
        return pocket_step(gas, march->sim, time, dt, stretch_of(march->sim->settings), level > march->coarsest);
    const struct failure failure = gas_step_leaves(gas, march->sim, level, time, dt);
    if (!failure.reason && level > march->coarsest)
        reflux_commit(gas->reflux, level, dt);
    return failure;
}

/* The finer level goes first, and its fluxes replace those on the faces that two levels share. Transport needs only
 * some of the parents' variables. */
static struct failure step_leading_gas(const struct march *march, struct span span, double time, double dt)
{
    struct gas_solver *gas = march->solvers->gas;
    const struct field needed = simulation_guiding_gas(march->sim);
    struct failure failure = NO_FAILURE;
    for (int level = span.last; level >= span.first && !failure.reason; level--) {
        if (level < span.last)
            reflux_receive(gas->reflux, level, dt);
        if (level > span.first)
            gas_step_open(gas, level - 1, time, dt);
        failure = step_gas(march, level, time, dt);
        restriction_run(march->sim->restriction, level, &needed, &needed);
    }
    return failure;
}

static struct failure apply_sources(const struct march *march, struct span span, double time, double dt)
{
    struct simulation *sim = march->sim;
    for (int level = span.first; level <= span.last; level++)
        sources_advance_gas(sim, &march->solvers->gas->next, level, time, dt);
    timing_enter(&sim->timing, PART_GAS);
    return simulation_refresh_levels(sim, span, time + dt);
}

/* One step of the leading levels, with which those from `ending` on end theirs. */
static struct failure lead(const struct march *march, double time, double dt, int ending)
{
    const struct coupled *solvers = march->solvers;
    struct simulation *sim = march->sim;
    const struct span span = span_of(march, march->plan->lead);
    const bool moves = !sim->settings->model.frozen || simulation_speeds(sim).flow != 0;
    const bool in_pocket = needs_pocket(march, dt);
    struct transport_step step = {
        span, time, dt, moves ? &solvers->gas->compression : NULL, &solvers->gas->next, solvers->gas->halo, NULL};

    const struct failure failure = moves ? step_leading_gas(march, span, time, dt) : NO_FAILURE;
    if (failure.reason)
        return failure;
    if (solvers->shocks && ending == march->coarsest)
        shocks_tap(solvers->shocks, sim, march->dt);
    step.resolved = in_pocket ? solvers->gas->pocket.resolved : NULL;
    transport_advance(solvers->transport, sim, &step, ending);
    return apply_sources(march, span, time, dt);
}

/* The gas feels the pressure that transport has left, and may need several steps if that has raised its speeds. */
static struct failure catch_up(const struct march *march, int level, double time, double dt)
{
    struct simulation *sim = march->sim;
    struct failure failure = NO_FAILURE;
    timing_enter(&sim->timing, PART_GAS);
    reflux_receive(march->solvers->gas->reflux, level, dt);
    for (double left = dt; left > 0 && !failure.reason;) {
        failure = simulation_refresh_leaves(sim, span_of(march, level), time + (dt - left));
        if (failure.reason)
            break;
        const double part = left / light_count(left, longest_for_gas(march, level));
        failure = step_gas(march, level, time + (dt - left), part);
        left -= part;
    }
    return failure;
}

/* One step of a level, and those of the finer levels that fill it. */
// NOLINTNEXTLINE(misc-no-recursion)
static struct failure advance_level(const struct march *march, int level, double time, double dt, int ending)
{
    if (level == march->plan->lead)
        return lead(march, time, dt, ending);
    struct gas_solver *gas = march->solvers->gas;
    struct simulation *sim = march->sim;
    const struct transport_step step = {
        span_of(march, level), time, dt, &gas->compression, &gas->next, gas->halo, NULL};
    struct failure failure = NO_FAILURE;

    transport_open(march->solvers->transport, sim, &step);
    gas_step_open(gas, level, time, dt);
    for (double left = dt; left > 0 && !failure.reason;) {
        const double now = time + (dt - left);
        if (left < dt && gas->gravity && (failure = self_gravity_advance(gas->gravity, sim, level + 1, now)).reason)
            break;
        const double longest = fmin(march->plan->dt[level + 1], longest_for_gas(march, level + 1));
        const double part = left / light_count(left, longest_for_patch(march, level + 1, now, longest));
        failure = advance_level(march, level + 1, now, part, part == left ? ending : level + 1);
        left -= part;
    }
    if (failure.reason)
        return failure;
    transport_close(march->solvers->transport, sim, &step);
    failure = catch_up(march, level, time, dt);
    return failure.reason ? failure : apply_sources(march, step.span, time, dt);
}

struct failure coupled_advance(const struct coupled *solvers, struct simulation *sim, const struct substeps *plan,
                               double *dt)
{
    struct march march = {solvers, sim, plan, plan->coarsest, *dt};
    march.dt = *dt = longest_for_patch(&march, march.coarsest, sim->time, *dt);
    transport_begin(solvers->transport, sim, march.coarsest, plan->lead);
    const struct failure failure = advance_level(&march, march.coarsest, sim->time, *dt, march.coarsest);
    for (int level = march.coarsest - 1; level >= sim->settings->domain.levelmin; level--)
        restriction_run(sim->restriction, level, &sim->gas, &sim->gas);
    return failure;
}

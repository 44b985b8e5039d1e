#include "evolve/step.h"

#include "base/memory.h"
#include "evolve/coupled.h"
#include "evolve/explode.h"
#include "evolve/flags.h"
#include "evolve/levels.h"
#include "evolve/remesh.h"
#include "evolve/stir.h"
#include "gravity/self_gravity.h"
#include "supernova/supernova.h"

struct solvers {
    struct gas_solver *gas;
    struct transport *transport;  /* NULL without cosmic rays */
    struct shocks *shocks;        /* NULL unless they are to be found */
    struct stirrer *stirrer;      /* NULL without driving */
    struct self_gravity *gravity; /* NULL without it */
};

struct solvers *step_create(const struct simulation *sim)
{
    struct solvers *solvers = NEW(struct solvers, 1);
    solvers->gas = gas_step_create(sim);
    solvers->transport = sim->settings->spectral ? transport_create(sim) : NULL;
    solvers->shocks = sim->settings->shock.on ? shocks_create(sim) : NULL;
    solvers->stirrer = sim->settings->turbulence.driven ? stir_create(sim, &sim->settings->turbulence.force) : NULL;
    solvers->gravity = solvers->gas->gravity = sim->settings->gravity.self ? self_gravity_create(sim) : NULL;
    if (sim->settings->shock.injects)
        transport_set_feed(solvers->transport, (struct feed){shocks_feed, solvers->shocks});
    return solvers;
}

void step_free(struct solvers *solvers)
{
    gas_step_free(solvers->gas);
    transport_free(solvers->transport);
    shocks_free(solvers->shocks);
    stir_free(solvers->stirrer);
    self_gravity_free(solvers->gravity);
    free(solvers);
}

void step_plan(struct solvers *solvers, const struct mesh *mesh)
{
    gas_step_plan(solvers->gas, mesh);
    if (solvers->transport)
        transport_plan(solvers->transport, mesh);
    if (solvers->shocks)
        shocks_plan(solvers->shocks);
    if (solvers->gravity)
        self_gravity_plan(solvers->gravity);
}

ptrdiff_t step_block_size(const struct solvers *solvers)
{
    return solvers->gas->next.size + solvers->gas->compression.size +
           (solvers->transport ? transport_block_size(solvers->transport) : 0) +
           (solvers->gravity ? self_gravity_block_size(solvers->gravity) : 0) +
           (solvers->shocks ? shocks_block_size(solvers->shocks) : 0);
}

/* What the gas, the cosmic rays and the namelist allow of the coming step. */
struct outlook {
    struct substeps plan; /* with cosmic rays */
    double dt, reach;
};

/* The sound in a pocket is nothing for the mesh to follow. */
static double fastest_signal(const struct simulation *sim, double outrun)
{
    double signal = sim->speeds[sim->mesh->tree->finest].signal / fmax(outrun, 1);
    for (int level = sim->settings->domain.levelmin; level < sim->mesh->tree->finest; level++)
        signal = fmax(signal, sim->speeds[level].signal);
    return signal;
}

static struct outlook look_ahead(const struct simulation *sim)
{
    const struct settings *settings = sim->settings;
    const struct gas_speeds speeds = simulation_speeds(sim);
    struct outlook outlook = {
        .dt = fmin(stir_longest_step(settings), settings->run.dt_max > 0 ? settings->run.dt_max : INFINITY)};
    if (settings->spectral) {
        outlook.plan = coupled_plan(sim, outlook.dt, &outlook.reach);
        outlook.dt = outlook.plan.dt[outlook.plan.coarsest];
    } else {
        outlook.dt = fmin(outlook.dt, levels_longest_step(sim));
    }
    outlook.reach += (settings->model.frozen ? speeds.flow : fastest_signal(sim, outlook.plan.outrun)) * outlook.dt;
    return outlook;
}

double step_reach(const struct simulation *sim)
{
    return look_ahead(sim).reach;
}

/* A step under way. Each process below does nothing once one has failed. */
struct step {
    struct solvers *solvers;
    struct simulation *sim;
    double until, dt;
    double driven; /* the part of dt whose turbulent impulse the gas has had */
    struct outlook outlook;
    struct substeps plan; /* with cosmic rays */
    struct failure failure;
};

static void follow_mesh(struct step *step)
{
    step_plan(step->solvers, step->sim->mesh);
    if (!step->failure.reason && step->solvers->gravity)
        step->failure = self_gravity_adjust(step->solvers->gravity, step->sim);
}

static void regrid(struct step *step)
{
    struct simulation *sim = step->sim;
    const struct settings *settings = sim->settings;
    if (step->failure.reason)
        return;
    step->outlook = look_ahead(sim);
    if (settings->domain.levelmax == settings->domain.levelmin || settings->run.static_all)
        return;
    timing_enter(&sim->timing, PART_REGRID);
    struct tree *tree = flags_find_tree(sim, step->outlook.reach, false);
    if (!tree)
        return;
    step->failure = remesh_state(sim, tree);
    follow_mesh(step);
    sim->timing.updates[PART_REGRID] += sim->mesh->count * simulation_block_cells(sim);
    if (!step->failure.reason)
        step->outlook = look_ahead(sim);
}

/* A step may stretch by round-off, so that no sliver is left before an output. */
static void choose_length(struct step *step)
{
    if (step->failure.reason)
        return;
    const double left = step->until - step->sim->time;
    step->dt = left < step->outlook.dt * (1 + 1e-9) ? left : step->outlook.dt;
    if (step->sim->settings->spectral)
        step->plan = substeps_fit(step->outlook.plan, step->dt);
}

static void find_shocks(struct step *step)
{
    if (!step->failure.reason && step->solvers->shocks)
        shocks_find(step->solvers->shocks, step->sim);
}

/* Gas, transport and sources, level by level. */
static void advance_levels(struct step *step)
{
    const struct solvers *solvers = step->solvers;
    if (step->failure.reason)
        return;
    if (solvers->transport) {
        const struct coupled coupled = {solvers->gas, solvers->transport, solvers->shocks};
        step->failure = coupled_advance(&coupled, step->sim, &step->plan, &step->dt);
        return;
    }
    step->failure = levels_advance(solvers->gas, step->sim, step->dt < 0.5 * step->outlook.dt, &step->dt);
    if (!step->failure.reason && solvers->shocks)
        shocks_tap(solvers->shocks, step->sim, step->dt);
}

static void begin_driving(struct step *step)
{
    if (step->failure.reason || !step->solvers->stirrer)
        return;
    timing_enter(&step->sim->timing, PART_SOURCES);
    step->driven = 0.5 * step->dt;
    stir_gas(step->solvers->stirrer, step->sim, step->sim->time, step->driven);
}

static void finish_driving(struct step *step)
{
    struct simulation *sim = step->sim;
    const struct domain *domain = &sim->settings->domain;
    if (step->failure.reason || !step->solvers->stirrer)
        return;
    timing_enter(&sim->timing, PART_SOURCES);
    stir_gas(step->solvers->stirrer, sim, sim->time + step->dt, step->dt - step->driven);
    step->failure = simulation_find_speeds(sim, domain->levelmin, domain->levelmax, sim->time + step->dt);
}

static void find_gravity(struct step *step)
{
    struct simulation *sim = step->sim;
    if (!step->failure.reason && step->solvers->gravity)
        step->failure =
            self_gravity_advance(step->solvers->gravity, sim, sim->settings->domain.levelmin, sim->time + step->dt);
}

static void advance_clock(struct step *step)
{
    struct simulation *sim = step->sim;
    const double after = sim->time + step->dt;
    if (!step->failure.reason && after == sim->time && step->dt < step->until - sim->time)
        step->failure = (struct failure){"the step has become too short to advance the time", sim->time};
    if (step->failure.reason)
        return;
    ledger_close_step(&sim->ledger);
    sim->time = after >= step->until * (1 - 1e-13) ? step->until : after;
    sim->last_dt = step->dt;
    sim->step++;
}

/* Sets off the supernovae that are due since the time `after`. */
static void explode(struct step *step, double after)
{
    if (!step->failure.reason && explode_due(step->sim, after, &step->failure))
        follow_mesh(step);
}

struct failure step_take(struct solvers *solvers, struct simulation *sim, double until)
{
    const double start = sim->time;
    struct step step = {.solvers = solvers, .sim = sim, .until = fmin(until, supernovae_next_time(sim))};
    explode(&step, sim->step == 0 ? BEFORE_THE_RUN : start);
    regrid(&step);
    choose_length(&step);
    begin_driving(&step);
    find_shocks(&step);
    advance_levels(&step);
    finish_driving(&step);
    find_gravity(&step);
    advance_clock(&step);
    explode(&step, start);
    return step.failure;
}

void step_review(struct solvers *solvers, const struct simulation *sim)
{
    if (solvers->transport)
        transport_review(solvers->transport, sim);
}

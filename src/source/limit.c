#include "source/limit.h"

#include "base/parallel.h"
#include "source/onset.h"

#include <string.h>

/* A source is violent if the step is longer than so many of those that the state it leaves would allow. */
#define PATIENCE 2
/* While steady heating raises the pressure by over RISING in a step, so many of them are too long already. */
#define HASTE 0.1
#define RISING 1.25
enum { MAX_HALVINGS = 100 };

/* The longest step that the gas could bear to wait for in the state that a source leaves after dt. */
static double patience(const struct site *site, const struct patch_state *left, double dt)
{
    const struct settings *settings = site->settings;
    if (memcmp(left, &site->state, sizeof *left) == 0)
        return INFINITY;
    struct patch_state after = *left;
    const double step = state_speeds(settings, &after, site->cell.dx).step;
    if (dt <= HASTE * step || after.pressure <= RISING * site->state.pressure)
        return PATIENCE * step;
    const struct heating heating = site_heating(site, &after, dt);
    if (heating.kind != HEATING_STEADY)
        return PATIENCE * step;
    if (settings->cooling) {
        double thermal = after.pressure / (settings->model.gamma - 1) - site_heat(site, &after);
        site_cool(site, &after, &heating, &thermal);
        after.pressure = (settings->model.gamma - 1) * thermal;
    }
    const bool rises = after.pressure > RISING * site->state.pressure;
    return (rises ? HASTE : PATIENCE) * state_speeds(settings, &after, site->cell.dx).step;
}

/* If a source is violent within dt, this ends the step just after it has become so, or has done all that it does. The
 * step must include the event: one that stopped short of it would never see a source that draws its events afresh in
 * each step. */
static double step_to_event(const struct site *site, const struct patch_state *after, double dt)
{
    double calm = 0, wait = patience(site, after, dt);
    if (!(dt > wait))
        return dt;
    for (int halvings = 0; halvings < MAX_HALVINGS && dt - calm > 0.02 * wait; halvings++) {
        const double middle = 0.5 * (calm + dt);
        const struct patch_state early = site_after(site, middle);
        const double its_wait = patience(site, &early, middle);
        if (middle > its_wait || its_wait == wait) {
            dt = middle;
            wait = its_wait;
        } else {
            calm = middle;
        }
    }
    return dt;
}

static struct onset try_source(const struct site *site, double dt, double whole, double flow)
{
    struct patch_state after = site_after(site, dt);
    const struct onset onset = onset_find(site, &after, dt, whole, flow);
    if (onset.step < dt)
        after = site_after(site, onset.step);
    return (struct onset){step_to_event(site, &after, onset.step), onset.next};
}

static double step_of_patch(const struct site *site)
{
    const struct patch_cell *cell = &site->cell;
    const double step = site->settings->patch->longest_step(&site->settings->patch_run, cell, &site->state);
    if (!(step > 0))
        fail("the patch's longest_step at (%g, %g, %g) on level %d at time %.9g is %g, but must be positive",
             cell->x[0], cell->x[1], cell->x[2], cell->level, cell->time, step);
    return step;
}

static void tighten(double *burst_step, double limit)
{
    if (limit > 0 && isfinite(limit) && !(*burst_step > 0 && *burst_step < limit))
        *burst_step = limit;
}

/* The heat of levels that have gone is now on the finest that is left. */
static void inherit_bursts(struct simulation *sim)
{
    const int finest = sim->mesh->tree->finest;
    for (int level = finest + 1; level <= MAX_LEVEL; level++) {
        tighten(&sim->burst_step[finest], sim->burst_step[level]);
        sim->burst_step[level] = 0;
    }
}

double limit_source_step(struct simulation *sim, int level, double time, double dt, double whole)
{
    const struct patch *patch = sim->settings->patch;
    const bool probes = patch->source && !sim->settings->model.frozen;
    inherit_bursts(sim);
    if (sim->burst_step[level] > 0)
        dt = fmin(dt, sim->burst_step[level]);
    if (!sim->leaves[level] || !(probes || patch->longest_step))
        return dt;
    timing_enter(&sim->timing, PART_SOURCES);
    const struct box cells = mesh_cells(sim->mesh);
    const double flow = simulation_speeds(sim).flow;
    double longest[2] = {dt, INFINITY}; /* this step, and the next */
    FOR_LEVEL_LEAVES (sim->mesh, level, block)
        FOR_BOX (cells, i, j, k) {
            const struct site site = site_at(sim, block, i, j, k, time);
            const double allowed = patch->longest_step ? fmin(dt, step_of_patch(&site)) : dt;
            const struct onset own =
                probes ? try_source(&site, allowed, whole, flow) : (struct onset){allowed, INFINITY};
            longest[0] = fmin(longest[0], own.step);
            longest[1] = fmin(longest[1], own.next);
        }
    timing_enter(&sim->timing, PART_GAS);
    parallel_min_each(longest, 2);
    if (sim->settings->cooling)
        tighten(&sim->burst_step[level], longest[1]);
    return longest[0];
}

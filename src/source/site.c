#include "source/site.h"

/* The share of a cell's thermal energy up to which a step's heat is slight. */
#define SLIGHT 0.03

struct site site_at(const struct simulation *sim, int block, int i, int j, int k, double time)
{
    const struct settings *settings = sim->settings;
    const struct gas gas = gas_of_block(&sim->gas, block);
    struct site site = {.settings = settings,
                        .cell = state_place(&settings->domain, mesh_node(sim->mesh, block), i, j, k, time)};
    state_read(settings, &gas, i, j, k, &site.state);
    return site;
}

struct patch_state site_after_delay(const struct site *site, double delay, double dt)
{
    struct patch_cell cell = site->cell;
    struct patch_state after = site->state;
    cell.time += delay;
    site->settings->patch->source(&site->settings->patch_run, &cell, dt, &after);
    return after;
}

struct patch_state site_after(const struct site *site, double dt)
{
    return site_after_delay(site, 0, dt);
}

double site_heat(const struct site *site, const struct patch_state *after)
{
    return (after->pressure - site->state.pressure * (after->density / site->state.density)) /
           (site->settings->model.gamma - 1);
}

static double heating_rate(const struct site *site, double delay, double dt)
{
    const struct patch_state after = site_after_delay(site, delay, dt);
    return fmax(site_heat(site, &after), 0) / dt;
}

struct heating site_heating(const struct site *site, const struct patch_state *after, double dt)
{
    const double heat = site_heat(site, after), all = after->pressure / (site->settings->model.gamma - 1);
    if (!(heat > SLIGHT * all))
        return (struct heating){HEATING_SLIGHT, {0}, {dt, 0}};

    /* The time at which the first rate must give way to the last, if the two are to make up the heat. */
    const double instant = SITE_INSTANT * dt;
    const double first = heating_rate(site, 0, instant), last = heating_rate(site, dt - instant, instant);
    const double most = fmax(first, last), early = (heat - last * dt) / (first - last);
    if (fabs(first - last) > SLIGHT * most && early > 0 && early < dt && heat > 4 * instant * most) {
        const double part = fmin(first * early, heat);
        return (struct heating){HEATING_STEADY, {part, heat - part}, {early, dt - early}};
    }
    const bool steady = fabs(heating_rate(site, 0, 0.25 * dt) * dt / heat - 1) < 0.2;
    return (struct heating){steady ? HEATING_STEADY : HEATING_SUDDEN, {heat, 0}, {dt, 0}};
}

struct cooling_budget site_cool(const struct site *site, const struct patch_state *after, const struct heating *heating,
                                double *thermal)
{
    struct cooling_budget all = {0};
    for (int n = 0; n < 2 && heating->time[n] > 0; n++) {
        const struct cooling_budget part =
            cooling_advance_fed(site->settings->cooling, after->density, after->density * after->scalars[0], thermal,
                                heating->heat[n], heating->time[n]);
        all = (struct cooling_budget){all.radiated + part.radiated, all.floor + part.floor};
    }
    return all;
}

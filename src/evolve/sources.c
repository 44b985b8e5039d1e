#include "evolve/sources.h"

#include "base/parallel.h"
#include "run/state.h"

#include <string.h>

/* A source is violent if the step is longer than so many of those that the state it leaves would allow. */
#define PATIENCE 2
/* While steady heating raises the pressure by over RISING in a step, so many of them are too long already. */
#define HASTE 0.1
#define RISING 1.25
enum { MAX_HALVINGS = 100 };

/* The shares of a cell's thermal energy from which a step's heating counts as steady, or as sudden. */
#define SLIGHT 0.03
#define SUDDEN 0.5
/* Sudden heat pushes the gas for a whole step before it cools, so the kinetic energy errs by a few times the step's
 * share of the cooling time. That time is not followed below 1 / FLEETING of a Courant step, where the heat moves
 * nothing. */
#define SHARE_OF_COOLING 0.015
#define SHARE_OF_AGE 0.05
enum { FLEETING = 256 };

static double gas_energy(const double *cell, ptrdiff_t var)
{
    double squared = 0;
    for (int a = 0; a < 3; a++)
        squared += cell[(GAS_MOMENTUM + a) * var] * cell[(GAS_MOMENTUM + a) * var];
    return cell[GAS_THERMAL * var] + 0.5 * squared / cell[GAS_DENSITY * var];
}

static bool same_values(const double *a, const double *b, int count)
{
    return memcmp(a, b, (size_t)count * sizeof *a) == 0;
}

/* Writes back only what has changed, which spares the rest the round-off. Returns the energy density added. */
static double change_cell(const struct settings *settings, const struct patch_state *before,
                          const struct patch_state *after, double *cell, ptrdiff_t var)
{
    const struct gas_model *model = &settings->model;
    double added = 0;
    if (!model->frozen && (before->density != after->density || before->pressure != after->pressure ||
                           !same_values(before->velocity, after->velocity, 3) ||
                           !same_values(before->scalars, after->scalars, model->nscalars))) {
        added -= gas_energy(cell, var);
        state_write_gas(settings, after, cell, var);
        added += gas_energy(cell, var);
    }
    const double gain = after->cr_energy - before->cr_energy;
    for (int m = 0; m < model->nmoments && gain != 0; m++) {
        double *moment = cell + (model->moments + m) * var;
        *moment = gain > 0 ? *moment + gain * spectral_shares(settings->spectral)[m]
                           : *moment * (after->cr_energy / before->cr_energy);
    }
    return added + (model->nmoments ? gain : 0);
}

/* A cell of a block, for the patch's hooks. */
struct site {
    const struct settings *settings;
    struct patch_cell cell;
    struct patch_state state;
};

static struct site site_at(const struct simulation *sim, int block, int i, int j, int k, double time)
{
    const struct settings *settings = sim->settings;
    const struct gas gas = gas_of_block(&sim->gas, block);
    struct site site = {.settings = settings,
                        .cell = state_place(&settings->domain, mesh_node(sim->mesh, block), i, j, k, time)};
    state_read(settings, &gas, i, j, k, &site.state);
    return site;
}

static struct patch_state after_source(const struct site *site, double dt)
{
    struct patch_state after = site->state;
    site->settings->patch->source(&site->settings->patch_run, &site->cell, dt, &after);
    return after;
}

/* The thermal energy density that a source has added beyond what keeps the temperature. */
static double heat_gained(const struct site *site, const struct patch_state *after)
{
    return (after->pressure - site->state.pressure * (after->density / site->state.density)) /
           (site->settings->model.gamma - 1);
}

/* Heat that matters must not be cooled as if it had all come at the start of the step. */
enum heating { HEATING_SLIGHT, HEATING_STEADY, HEATING_SUDDEN };

static enum heating find_heating(const struct site *site, const struct patch_state *after, double dt)
{
    const double heat = heat_gained(site, after), all = after->pressure / (site->settings->model.gamma - 1);
    if (!(heat > SLIGHT * all))
        return HEATING_SLIGHT;
    const struct patch_state early = after_source(site, 0.25 * dt);
    if (fabs(heat_gained(site, &early) / heat - 0.25) < 0.05)
        return HEATING_STEADY;
    return heat > SUDDEN * all ? HEATING_SUDDEN : HEATING_SLIGHT;
}

/* The longest step that the gas could bear to wait for in the state that a source leaves after dt. */
static double patience(const struct site *site, double dt)
{
    const struct settings *settings = site->settings;
    struct patch_state after = after_source(site, dt);
    if (memcmp(&after, &site->state, sizeof after) == 0)
        return INFINITY;
    const double step = state_speeds(settings, &after, site->cell.dx).step;
    if (dt <= HASTE * step || after.pressure <= RISING * site->state.pressure ||
        find_heating(site, &after, dt) != HEATING_STEADY)
        return PATIENCE * step;
    if (settings->cooling) {
        const double heat = heat_gained(site, &after);
        double thermal = after.pressure / (settings->model.gamma - 1) - heat;
        cooling_advance_fed(settings->cooling, after.density, after.density * after.scalars[0], &thermal, heat, dt);
        after.pressure = (settings->model.gamma - 1) * thermal;
    }
    const bool rises = after.pressure > RISING * site->state.pressure;
    return (rises ? HASTE : PATIENCE) * state_speeds(settings, &after, site->cell.dx).step;
}

/* If a source is violent within dt, this ends the step just after it has become so, or has done all that it does. The
 * step must include the event: one that stopped short of it would never see a source that draws its events afresh in
 * each step. */
static double step_to_event(const struct site *site, double dt)
{
    double calm = 0, wait = patience(site, dt);
    if (!(dt > wait))
        return dt;
    for (int halvings = 0; halvings < MAX_HALVINGS && dt - calm > 0.02 * wait; halvings++) {
        const double middle = 0.5 * (calm + dt), its_wait = patience(site, middle);
        if (middle > its_wait || its_wait == wait) {
            dt = middle;
            wait = its_wait;
        } else {
            calm = middle;
        }
    }
    return dt;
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

double sources_longest_step(struct simulation *sim, int level, double time, double dt)
{
    const struct patch *patch = sim->settings->patch;
    const bool probes = patch->source && !sim->settings->model.frozen;
    if (sim->burst_step[level] > 0)
        dt = fmin(dt, sim->burst_step[level]);
    if (!sim->leaves[level] || !(probes || patch->longest_step))
        return dt;
    timing_enter(&sim->timing, PART_SOURCES);
    const struct box cells = mesh_cells(sim->mesh);
    double longest = dt;
    FOR_LEVEL_LEAVES (sim->mesh, level, block)
        FOR_BOX (cells, i, j, k) {
            const struct site site = site_at(sim, block, i, j, k, time);
            const double own = patch->longest_step ? fmin(dt, step_of_patch(&site)) : dt;
            longest = fmin(longest, probes ? step_to_event(&site, own) : own);
        }
    timing_enter(&sim->timing, PART_GAS);
    return parallel_min(longest);
}

static void reset_heat(struct simulation *sim, int block)
{
    const struct array cells = field_cells(&sim->gas, block);
    const double gained = barotrope_apply(&sim->settings->barotrope, simulation_block_cells(sim),
                                          array_var(cells, GAS_DENSITY), array_var(cells, GAS_THERMAL));
    ledger_add(&sim->ledger, ADDED_COOLING, simulation_cell_volume(sim, block) * gained);
}

static void book_cooling(struct simulation *sim, int block, struct cooling_budget budget)
{
    ledger_add(&sim->ledger, ADDED_COOLING, simulation_cell_volume(sim, block) * budget.radiated);
    ledger_add(&sim->ledger, ADDED_FLOORS, simulation_cell_volume(sim, block) * budget.floor);
}

/* Cools the cells of a block from the `first` to the one before `end`, in the order of memory. */
static void cool(struct simulation *sim, int block, ptrdiff_t first, ptrdiff_t end, double dt)
{
    const struct settings *settings = sim->settings;
    const struct array cells = field_cells(&sim->gas, block);
    const double *metals = settings->cooling_params.metal ? array_var(cells, settings->model.scalars) + first : NULL;
    book_cooling(sim, block,
                 cooling_advance(settings->cooling, end - first, array_var(cells, GAS_DENSITY) + first, metals,
                                 array_var(cells, GAS_THERMAL) + first, dt));
}

/* Over the cells that a step has heated suddenly: that energy, and the rate at which they lose it. */
enum { BURST_HEAT, BURST_LOSS, BURST_SUMS };

/* The rate is measured over a time in which little is lost, unless all is before sound has gone any way. */
static void add_to_burst(const struct site *site, const struct patch_state *after, double volume, struct sum *burst)
{
    const struct settings *settings = site->settings;
    const double heat = heat_gained(site, after), all = after->pressure / (settings->model.gamma - 1);
    const double metals = after->density * after->scalars[0], step = state_speeds(settings, after, site->cell.dx).step;
    for (int parts = 1;; parts *= 4) {
        double thermal = all;
        cooling_advance(settings->cooling, 1, &after->density, &metals, &thermal, step / parts);
        if (all - thermal < 0.25 * heat || parts >= FLEETING) {
            sum_add(&burst[BURST_HEAT], volume * heat);
            sum_add(&burst[BURST_LOSS], volume * fmax(all - thermal, 0) * parts / step);
            return;
        }
    }
}

static struct patch_state after_checked_source(const struct site *site, double dt)
{
    const struct patch_cell *cell = &site->cell;
    const struct patch_state after = after_source(site, dt);
    const char *fault = same_values(site->state.field, after.field, 3) ? state_fault(site->settings, &after)
                                                                       : "a source cannot change the magnetic field";
    if (fault)
        fail("the patch's source at (%g, %g, %g) on level %d at time %.9g is wrong: %s", cell->x[0], cell->x[1],
             cell->x[2], cell->level, cell->time, fault);
    return after;
}

/* Takes back the heat that a cell has just gained, and gives it while the cell cools. */
static struct cooling_budget cool_while_heated(const struct settings *settings, double *cell, ptrdiff_t var,
                                               double heat, double dt)
{
    const double metals = settings->cooling_params.metal ? cell[settings->model.scalars * var] : 0;
    cell[GAS_THERMAL * var] -= heat;
    return cooling_advance_fed(settings->cooling, cell[GAS_DENSITY * var], metals, cell + GAS_THERMAL * var, heat, dt);
}

/* The patch's source and the cooling of one block. Slight heat comes before the cooling, steady heat with it, and
 * sudden heat after it. `burst` is NULL without cooling. */
static void apply_patch(struct simulation *sim, int block, double time, double dt, struct sum *burst)
{
    const struct array gas = field_cells(&sim->gas, block);
    const struct box cells = mesh_cells(sim->mesh);
    const double volume = simulation_cell_volume(sim, block);
    double added = 0;
    ptrdiff_t cooled = 0; /* so many cells, from the first on */
    FOR_BOX (cells, i, j, k) {
        double *cell = array_at(gas, 0, i, j, k);
        struct site site = site_at(sim, block, i, j, k, time);
        struct patch_state after = after_checked_source(&site, dt);
        const enum heating heating = burst ? find_heating(&site, &after, dt) : HEATING_SLIGHT;
        if (heating != HEATING_SLIGHT) {
            cool(sim, block, cooled, cell - gas.data + (heating == HEATING_SUDDEN), dt);
            cooled = cell - gas.data + 1;
        }
        if (heating == HEATING_SUDDEN) {
            site = site_at(sim, block, i, j, k, time);
            after = after_checked_source(&site, dt);
            add_to_burst(&site, &after, volume, burst);
        }
        added += change_cell(sim->settings, &site.state, &after, cell, gas.var);
        if (heating == HEATING_STEADY)
            book_cooling(sim, block, cool_while_heated(sim->settings, cell, gas.var, heat_gained(&site, &after), dt));
    }
    if (burst)
        cool(sim, block, cooled, simulation_block_cells(sim), dt);
    ledger_add(&sim->ledger, ADDED_PATCH, volume * added);
}

/* Collective. After a burst the step is a share of its cooling time plus one of its age. All such limits grow alike,
 * so only the least is kept. */
static void follow_bursts(double *limit, struct sum burst[BURST_SUMS], double dt)
{
    sum_over_ranks(burst, BURST_SUMS);
    const double heat = sum_value(&burst[BURST_HEAT]), loss = sum_value(&burst[BURST_LOSS]);
    const double least = fmin(*limit > 0 ? *limit + SHARE_OF_AGE * dt : INFINITY,
                              heat > 0 && loss > 0 ? SHARE_OF_COOLING * heat / loss : INFINITY);
    *limit = isfinite(least) ? least : 0;
}

void sources_advance_gas(struct simulation *sim, int level, double time, double dt)
{
    const struct settings *settings = sim->settings;
    const bool cools = settings->cooling && !settings->model.frozen;
    const bool resets = settings->barotrope.on && !settings->model.frozen;
    if (!cools && !resets && !settings->patch->source)
        return;
    timing_enter(&sim->timing, PART_SOURCES);
    struct sum burst[BURST_SUMS] = {0};
    FOR_LEVEL_LEAVES (sim->mesh, level, block) {
        sim->timing.updates[PART_SOURCES] += simulation_block_cells(sim);
        if (settings->patch->source)
            apply_patch(sim, block, time, dt, cools ? burst : NULL);
        else if (cools)
            cool(sim, block, 0, simulation_block_cells(sim), dt);
        if (resets)
            reset_heat(sim, block);
    }
    if (cools && settings->patch->source)
        follow_bursts(&sim->burst_step[level], burst, dt);
}

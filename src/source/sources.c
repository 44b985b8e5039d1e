#include "source/sources.h"

#include "source/site.h"

#include <string.h>

/* Sudden heat is a burst if it is over this share of the thermal energy that it leaves, or can drive the fastest flow.
 */
#define BURST 0.5
/* That heat pushes the gas for a whole step before it cools, so the kinetic energy errs by a few times the step's
 * share of the cooling time. Below 1 / FLEETING of a Courant step, that time is followed only while the heat could
 * rival the flow within it. */
#define SHARE_OF_COOLING 0.015
#define SHARE_OF_AGE 0.05
enum { FLEETING = 256 };
/* Nor is it followed below this share of the time, which its steps must still advance. */
#define CLOCK_TICK 1e-11
/* A larger loss than this share of the heat could hide a quick fall to the foot of the cooling curve. */
#define LITTLE 0.05
/* The share of a cell's thermal energy from which the gas step's heat is given while it cools. */
#define SHOCKED 0.1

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

static bool is_burst(const struct site *site, const struct patch_state *after, double flow)
{
    const double gained = (site->settings->model.gamma - 1) * site_heat(site, after);
    return gained > BURST * after->pressure || gained > flow * sqrt(after->density * after->pressure);
}

/* The rate is measured over a time in which little is lost, unless all is before it has moved anything. */
static void add_to_burst(const struct site *site, const struct patch_state *after, double volume, double flow,
                         struct sum *burst)
{
    const struct settings *settings = site->settings;
    const double heat = site_heat(site, after), all = after->pressure / (settings->model.gamma - 1);
    const double metals = after->density * after->scalars[0], step = state_speeds(settings, after, site->cell.dx).step;
    const double still = SITE_STILL * state_speeds(settings, &site->state, site->cell.dx).signal;
    const double push = (settings->model.gamma - 1) * heat / (after->density * site->cell.dx);
    const double least = fmin(step / FLEETING, fmax(fmax(flow, still) / push, CLOCK_TICK * site->cell.time));
    for (int halvings = 0;; halvings += 2) {
        const double span = ldexp(step, -halvings);
        double thermal = all;
        cooling_advance(settings->cooling, 1, &after->density, &metals, &thermal, span);
        if (all - thermal < LITTLE * heat || !(span > least)) {
            sum_add(&burst[BURST_HEAT], volume * heat);
            sum_add(&burst[BURST_LOSS], volume * fmax(all - thermal, 0) / span);
            return;
        }
    }
}

static struct patch_state after_checked_source(const struct site *site, double dt)
{
    const struct patch_cell *cell = &site->cell;
    const struct patch_state after = site_after(site, dt);
    const char *fault = same_values(site->state.field, after.field, 3) ? state_fault(site->settings, &after)
                                                                       : "a source cannot change the magnetic field";
    if (fault)
        fail("the patch's source at (%g, %g, %g) on level %d at time %.9g is wrong: %s", cell->x[0], cell->x[1],
             cell->x[2], cell->level, cell->time, fault);
    return after;
}

/* The share of a cell's thermal energy that the gas step has added, or 0 if that is slight. */
static double share_of_flow(const double *cell, const double *old, ptrdiff_t var)
{
    const double share =
        1 - old[GAS_THERMAL * var] * cell[GAS_DENSITY * var] / (cell[GAS_THERMAL * var] * old[GAS_DENSITY * var]);
    return share > SHOCKED ? share : 0;
}

/* Takes back the source's steady heat and that share of the rest, and gives both while the cell cools. Given at once,
 * the latter could lift the gas beside a source over the peak of the cooling curve, below which short steps hold it. */
static struct cooling_budget cool_while_heated(const struct site *site, const struct patch_state *after,
                                               struct heating heating, double share, double *thermal, double dt)
{
    const double rest = *thermal - heating.heat[0] - heating.heat[1];
    for (int n = 0; n < 2; n++)
        heating.heat[n] += share * rest * (heating.time[n] / dt);
    *thermal = (1 - share) * rest;
    return site_cool(site, after, &heating, thermal);
}

/* The patch's source and the cooling of one block. Slight heat comes before the cooling, steady heat with it, and
 * sudden heat after it. `burst` is NULL without cooling. */
static void apply_patch(struct simulation *sim, const struct field *old, int block, double time, double dt,
                        struct sum *burst)
{
    const struct array gas = field_cells(&sim->gas, block);
    const struct box cells = mesh_cells(sim->mesh);
    const double volume = simulation_cell_volume(sim, block), flow = simulation_speeds(sim).flow;
    double added = 0;
    ptrdiff_t cooled = 0; /* so many cells, from the first on */
    FOR_BOX (cells, i, j, k) {
        double *cell = array_at(gas, 0, i, j, k);
        const ptrdiff_t n = cell - gas.data;
        struct site site = site_at(sim, block, i, j, k, time);
        struct patch_state after = after_checked_source(&site, dt);
        const struct heating heating = burst ? site_heating(&site, &after, dt) : (struct heating){0};
        const double share = burst ? share_of_flow(cell, field_cells(old, block).data + n, gas.var) : 0;
        const bool sudden = heating.kind == HEATING_SUDDEN, steady = heating.kind == HEATING_STEADY || share > 0;
        if (sudden || steady) {
            cool(sim, block, cooled, n + sudden, dt);
            cooled = n + 1;
        }
        if (sudden) {
            site = site_at(sim, block, i, j, k, time);
            after = after_checked_source(&site, dt);
            if (is_burst(&site, &after, flow))
                add_to_burst(&site, &after, volume, flow, burst);
        }
        added += change_cell(sim->settings, &site.state, &after, cell, gas.var);
        if (steady && !sudden)
            book_cooling(sim, block,
                         cool_while_heated(&site, &after, heating, share, cell + GAS_THERMAL * gas.var, dt));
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
    const double least = fmin(*limit > 0 ? *limit + SHARE_OF_AGE * fmin(dt, *limit) : INFINITY,
                              heat > 0 && loss > 0 ? SHARE_OF_COOLING * heat / loss : INFINITY);
    *limit = isfinite(least) ? least : 0;
}

void sources_advance_gas(struct simulation *sim, const struct field *old, int level, double time, double dt)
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
            apply_patch(sim, old, block, time, dt, cools ? burst : NULL);
        else if (cools)
            cool(sim, block, 0, simulation_block_cells(sim), dt);
        if (resets)
            reset_heat(sim, block);
    }
    if (cools && settings->patch->source)
        follow_bursts(&sim->burst_step[level], burst, dt);
}

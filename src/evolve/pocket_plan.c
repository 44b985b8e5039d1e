#include "evolve/pocket_plan.h"

#include "base/parallel.h"
#include "base/vec.h"
#include "evolve/pocket.h"
#include "mhd/measure.h"

/* A pocket pays if it lengthens the step by this factor, and its hot gas lies in no more than this share of the blocks.
 */
#define LEAST_GAIN 1.25
#define MOST_BLOCKS 0.25
/* The hot gas may hold this share of the level's kinetic energy. */
#define MOST_MOTION 0.01
/* A step may last this share of the time since the start or the last supernova, in which the pressure has evened out.
 */
#define SHARE_OF_AGE 0.02
/* The step is to be a single part of transport, whose limit is found anew when its turn comes. */
#define SHARE_OF_PART 0.95

enum { TRIES = 6 };

static bool is_allowed(const struct simulation *sim)
{
    const struct settings *settings = sim->settings;
    const int finest = sim->mesh->tree->finest;
    return settings_levels_may_wait(settings) && !settings->gravity.self && finest > settings->domain.levelmin &&
           settings->run.nsubcycle[settings_entry(settings, finest - 1)] > 1;
}

/* Behind a strong shock the speeds along all axes add up to ndim + 1 times that of the flow, so no such shock gets into
 * a pocket. */
double pocket_longest_step(const struct simulation *sim, double outrun)
{
    const struct settings *settings = sim->settings;
    const int level = sim->mesh->tree->finest;
    const struct gas_speeds speeds = sim->speeds[level];
    const double cell = settings->model.courant_factor * domain_dx(&settings->domain, level);
    return fmax(speeds.step, fmin(outrun * speeds.step, cell / ((settings->domain.ndim + 1) * fabs(speeds.flow))));
}

static bool are_few(const struct simulation *sim, int64_t blocks)
{
    return (double)blocks <= MOST_BLOCKS * (double)sim->leaves[sim->mesh->tree->finest];
}

/* Collective. A look at one corner of each block spares most runs the rest. */
static bool may_be_few(const struct simulation *sim, double dt)
{
    struct gas_model corner = sim->settings->model;
    corner.block_size = 2;
    const int level = sim->mesh->tree->finest;
    double steps[8];
    int64_t hot = 0;
    FOR_BLOCKS (sim->mesh, level, block) {
        const struct gas gas = gas_of_block(&sim->gas, block);
        hot += gas_find_steps(&corner, &gas, domain_dx(&sim->settings->domain, level), INFINITY, steps) < dt;
    }
    parallel_add_each(&hot, 1);
    return are_few(sim, hot);
}

/* The sum of the energies in the cells that cannot bear dt. */
static double hot_energy(const double *energies, const double *steps, ptrdiff_t count, double dt)
{
    vec sum = {0};
    for (ptrdiff_t n = 0; n < count; n += VEC_LANES)
        sum += vec_where(vec_load_some(steps + n, count) < dt, vec_load_some(energies + n, count));
    return vec_sum(sum, count);
}

/* Collective. The first of some steps that leaves little and quiet gas in the pocket, or else 0. */
static double first_slight(const struct simulation *sim, const double tried[TRIES])
{
    const struct array scratch = simulation_new_scratch(sim, 2);
    double *steps = array_var(scratch, 0), *energies = array_var(scratch, 1);
    const ptrdiff_t count = simulation_block_cells(sim);
    struct sum motion[TRIES + 1] = {0}, *all = &motion[TRIES];
    int64_t blocks[TRIES] = {0};
    FOR_BLOCKS (sim->mesh, sim->mesh->tree->finest, block) {
        const struct gas gas = gas_of_block(&sim->gas, block);
        const double shortest = pocket_find_steps(sim, block, sim->time, steps);
        gas_kinetic_energy(&sim->settings->model, &gas, energies);
        sum_add(all, sum_values(energies, count));
        for (int n = 0; n < TRIES && shortest < tried[n]; n++) {
            blocks[n]++;
            sum_add(&motion[n], hot_energy(energies, steps, count, tried[n]));
        }
    }
    free(scratch.data);
    sum_over_ranks(motion, TRIES + 1);
    parallel_add_each(blocks, TRIES);
    for (int n = 0; n < TRIES; n++)
        if (are_few(sim, blocks[n]) && sum_value(&motion[n]) < MOST_MOTION * sum_value(all))
            return tried[n];
    return 0;
}

double pocket_plan(const struct simulation *sim, const struct pace *pace, double longest)
{
    if (!is_allowed(sim))
        return 0;
    const int level = sim->mesh->tree->finest;
    const double least = LEAST_GAIN * sim->speeds[level].step;
    const double by_age = SHARE_OF_AGE * (pace->at.age - pace->at.last_burst);
    double dt = fmin(fmin(longest, by_age), pocket_longest_step(sim, POCKET_MARGIN)), waits[MAX_LEVEL + 1];
    if (dt < least || !may_be_few(sim, least))
        return 0;
    waits[level] = pace_level_step(sim, pace, level, dt) / SHARE_OF_PART;
    pace_longest_waits(sim, pace, (struct span){level, level}, waits);
    dt = fmin(dt, SHARE_OF_PART * waits[level]);
    double tried[TRIES];
    for (int n = 0; n < TRIES; n++)
        tried[n] = dt + (least - dt) * n / (TRIES - 1);
    return dt < least ? 0 : first_slight(sim, tried);
}

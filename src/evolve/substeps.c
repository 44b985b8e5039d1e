#include "evolve/substeps.h"

#include <math.h>

/* Waiting has some costs of its own, so it must save at least this share of the updates. */
#define LEAST_SAVING 0.05
/* For each of its steps between regrids, a level that follows a shell needs about this share more leaves. */
#define BUFFER 0.04

/* A level waits only if all coarser ones do, and takes no longer a step than they. */
static void find_longest_waits(const struct step_limits *limits, double *longest)
{
    double least = limits->coarse;
    for (int level = limits->coarsest; level < limits->finest; level++)
        longest[level] = least = fmin(least, limits->waiting[level]);
}

/* Each level doubles the step of the next finer one where it may, up to `most` of the finest. */
static struct substeps nest(const struct step_limits *limits, const double *longest, double finest_step, int most)
{
    struct substeps steps = {
        .coarsest = limits->coarsest, .lead = limits->finest, .finest = limits->finest, .outrun = 1};
    double dt = steps.dt[limits->finest] = finest_step;
    for (int level = limits->finest - 1; level >= limits->coarsest; level--) {
        if (limits->most[level] > 1 && 2 * dt <= fmin(longest[level], most * finest_step))
            dt *= 2;
        steps.dt[level] = dt;
        steps.lead = dt == finest_step ? level : steps.lead;
    }
    return steps;
}

static double cost_of(const struct step_limits *limits, const struct substeps *steps)
{
    double cost = 0;
    for (int level = limits->coarsest; level <= limits->finest; level++) {
        const double count = steps->dt[limits->coarsest] / steps->dt[level];
        cost += limits->leaves[level] * (1 + limits->mesh_moves * BUFFER * (count - 1)) / steps->dt[level];
    }
    return cost;
}

/* The best finest step is the longest, or else one that just lets some level double its own. */
struct substeps substeps_choose(const struct step_limits *limits)
{
    double longest[MAX_LEVEL + 1] = {0}, shared = limits->coarse;
    for (int level = limits->coarsest; level <= limits->finest; level++)
        shared = fmin(shared, limits->step[level]);
    struct substeps best = nest(limits, longest, shared, 1);
    double least = (1 - LEAST_SAVING) * cost_of(limits, &best);
    find_longest_waits(limits, longest);
    for (int level = limits->finest; level >= limits->coarsest; level--) {
        double finest_step = level == limits->finest ? shared : longest[level];
        while (finest_step > shared && isfinite(finest_step))
            finest_step *= 0.5;
        for (int most = MAX_SUBSTEPS; most > 1 && finest_step > 0; most /= 2) {
            const struct substeps steps = nest(limits, longest, fmin(finest_step, shared), most);
            if (cost_of(limits, &steps) < least) {
                best = steps;
                least = cost_of(limits, &steps);
            }
        }
    }
    return best;
}

struct substeps substeps_fit(struct substeps steps, double dt)
{
    for (int level = steps.finest; level >= steps.coarsest; level--) {
        double part = dt;
        while (part > steps.dt[level] * (1 + 1e-9))
            part *= 0.5;
        steps.dt[level] = part;
        steps.lead = part == steps.dt[steps.finest] ? level : steps.lead;
    }
    return steps;
}

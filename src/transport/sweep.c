#include "transport/sweep.h"

#include "transport/subcycle.h"

/* The sub-cycles of each level if the first of a span takes `first`. A finer one takes one or two for each of those
 * above it, as it needs. Returns the updates of blocks that they come to. */
static double nest(struct sweep *sweep, struct span span, int first)
{
    double updates = 0;
    for (int level = span.first, count = first; level <= span.last; level++) {
        count *= count < light_count(sweep->at->interval, ldexp(sweep->plan.subcycle, span.last - level)) ? 2 : 1;
        sweep->subcycles[level] = count;
        updates += (double)count * (double)sweep->sim->leaves[level];
    }
    return updates;
}

/* A few more sub-cycles on the first leading level can spare the finest many. Returns the longest of any level, scaled
 * to the finest. */
static double choose_subcycles(struct sweep *sweep, struct span leading)
{
    const int fewest = light_count(sweep->at->interval, ldexp(sweep->plan.subcycle, leading.last - leading.first));
    int best = fewest;
    for (int first = fewest + 1; first < 2 * fewest + 8 && first < fewest + 64; first++)
        if (nest(sweep, leading, first) < nest(sweep, leading, best))
            best = first;
    nest(sweep, leading, best);
    double longest = 0;
    for (int level = leading.first; level <= leading.last; level++)
        longest = fmax(longest, ldexp(sweep->at->interval / sweep->subcycles[level], level - leading.last));
    return longest;
}

static void set_leading_cycle(struct sweep *sweep, int level)
{
    const struct stint *stint = &sweep->transport->stints[sweep->transport->lead];
    const int count = sweep->subcycles[level], taken = sweep->taken[level];
    const double dt = stint->length / count;
    sweep->cycles[level] = (struct cycle){.dt = dt,
                                          .middle = stint->time + dt * (taken + 0.5),
                                          .light_speed = sweep->light_speed,
                                          .share = 1.0 / count,
                                          .left = (double)(count - taken) / count,
                                          .sources = stint->sources};
}

static struct debt *debt_of(const struct sweep *sweep, int level)
{
    return &sweep->transport->bins[sweep->bin].debts[level];
}

/* A debt from an earlier sweep can make dt too long for this one's speed. */
static void set_waiting_cycle(struct sweep *sweep, int level, double dt)
{
    const struct stint *stint = &sweep->transport->stints[level];
    const double done = debt_of(sweep, level)->done;
    const double stable = light_speed(sweep->at, sweep->seen, sweep->plan, ldexp(dt, level - sweep->finest));
    sweep->cycles[level] = (struct cycle){.dt = dt,
                                          .middle = stint->time + done + 0.5 * dt,
                                          .light_speed = fmin(sweep->light_speed, stable),
                                          .share = dt / stint->length,
                                          .left = 1 - done / stint->length,
                                          .sources = stint->sources};
}

/* The sub-cycle that a level is at, after those of the finer level, which owns the faces that they share. */
static void take_cycle(struct sweep *sweep, int level)
{
    const struct transport *transport = sweep->transport;
    const double dt = sweep->cycles[level].dt;
    if (level < sweep->finest) {
        reflux_receive(transport->reflux, level, dt);
        restriction_run(transport->border, level, &sweep->between, &sweep->between);
    }
    subcycle_take(sweep, level);
    sweep->taken[level]++;
    if (level > transport->coarsest)
        reflux_commit(transport->reflux, level, dt);
}

static void advance_leading(struct sweep *sweep, int level) // NOLINT(misc-no-recursion)
{
    if (level < sweep->finest) {
        reflux_begin(sweep->transport->reflux, level, sweep->flux.nfaces);
        for (int n = sweep->subcycles[level + 1] / sweep->subcycles[level]; n > 0; n--)
            advance_leading(sweep, level + 1);
    }
    set_leading_cycle(sweep, level);
    take_cycle(sweep, level);
}

/* After a sub-cycle of the first leading level. A waiting level follows every second one of the next finer, and the
 * last of its step. */
static void advance_waiting(struct sweep *sweep)
{
    for (int level = sweep->transport->lead - 1; level >= sweep->transport->coarsest; level--) {
        struct debt *debt = debt_of(sweep, level);
        debt->time += sweep->cycles[level + 1].dt;
        if (++debt->count < 2 && (level < sweep->ending || sweep->taken[level + 1] < sweep->subcycles[level + 1]))
            return;
        set_waiting_cycle(sweep, level, debt->time);
        take_cycle(sweep, level);
        reflux_begin(sweep->transport->reflux, level, sweep->flux.nfaces);
        *debt = (struct debt){.fluxes = debt->fluxes, .done = debt->done + debt->time};
    }
}

/* Counts the sub-cycles that the waiting levels will take, and takes up the debts of those that the sweep reaches. */
static void join_waiting(struct sweep *sweep)
{
    const struct transport *transport = sweep->transport;
    sweep->moving = sweep->read = (struct span){transport->lead, sweep->finest};
    for (int level = transport->lead - 1; level >= transport->coarsest && sweep->subcycles[level + 1] > 0; level--) {
        const struct debt *debt = debt_of(sweep, level);
        const double finer = sweep->cycles[level + 1].dt;
        sweep->subcycles[level] = (debt->count + sweep->subcycles[level + 1] + (level >= sweep->ending)) / 2;
        sweep->read.first = level;
        sweep->moving.first -= sweep->subcycles[level] > 0;
        set_waiting_cycle(sweep, level, fmin(finer + fmax(finer, debt->time), transport->stints[level].length));
        if (debt->count)
            reflux_resume(transport->reflux, level, sweep->flux.nfaces, &debt->fluxes);
        else
            reflux_begin(transport->reflux, level, sweep->flux.nfaces);
    }
}

static void leave_waiting(const struct sweep *sweep)
{
    for (int level = sweep->read.first; level < sweep->transport->lead; level++)
        if (debt_of(sweep, level)->count)
            reflux_set_aside(sweep->transport->reflux, level, &debt_of(sweep, level)->fluxes);
}

void sweep_bin(struct transport *transport, struct simulation *sim, const struct light_case *at, int bin,
               struct light_bin seen, int ending)
{
    const struct span leading = {transport->lead, sim->mesh->tree->finest};
    struct sweep sweep = {.sim = sim,
                          .transport = transport,
                          .at = at,
                          .bin = bin,
                          .seen = seen,
                          .plan = light_plan(at, seen),
                          .top_speed = light_top_speed(at),
                          .flux = transport_fluxes(sim, bin),
                          .ending = ending,
                          .finest = leading.last};
    sweep.ahead = field_slice(&transport->ahead, 0, sweep.flux.nfaces * (sweep.plan.damping > 0 ? 2 : 1));
    sweep.between = field_slice(&transport->ahead, 0, sweep.flux.nfaces);
    sweep.light_speed = light_speed(at, seen, sweep.plan, choose_subcycles(&sweep, leading));
    for (int level = leading.first; level <= leading.last; level++)
        set_leading_cycle(&sweep, level);
    join_waiting(&sweep);
    subcycle_prepare(&sweep);
    while (sweep.taken[leading.first] < sweep.subcycles[leading.first]) {
        advance_leading(&sweep, leading.first);
        advance_waiting(&sweep);
    }
    leave_waiting(&sweep);
}

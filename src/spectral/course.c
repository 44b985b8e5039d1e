/* Times are in steps. A particle that ends the step at the foot of a leg began it one unit of time further up.
 *
 * Injection is solved with the losses. If S(x) particles are injected above x in a step, then those of them that are
 * still above x at its end are the integral of S over that unit of time, along the course. */
#include "spectral/course.h"

#include "base/memory.h"
#include "spectral/move.h"

static const double OUTER_LEG = 0.35; /* in ln p */
static const double SLOWEST = 1e-30;  /* a fall of ln p in one step that keeps all times finite */

/* The integral of exp(-index x) over a length. */
static double power_law_count(double index, double length)
{
    return index == 0 ? length : -expm1(-index * length) / index;
}

/* Each bin is scaled so that its slices hold exactly its share of the energy. */
static void tabulate_injection(const struct species *species, struct course *course)
{
    const int top = 2 * course->slices;
    double counts[MOST_MARKS] = {0};
    for (int b = 0; b < species->nbins; b++) {
        const int first = 2 * species->first_slice[b], end = 2 * species->first_slice[b + 1];
        const int last = end == top ? 2 * course->legs : end;
        double energy = 0;
        for (int m = first; m < last; m++) {
            counts[m] = exp(-species->inject_index * (course->x[m] - course->x[first])) *
                        power_law_count(species->inject_index, course->x[m + 1] - course->x[m]);
            energy += m < end ? counts[m] * species->slices[m / 2].energy : 0;
        }
        for (int m = first; m < last; m++)
            counts[m] *= species->injected[2 * b] / energy;
    }
    for (int m = top - 1; m >= 0; m--)
        course->injected[m] = course->injected[m + 1] + counts[m];
    for (int m = top; m < 2 * course->legs; m++)
        course->injected[m + 1] = course->injected[m] - counts[m];
}

struct course *course_create(const struct species *species, const struct electron_setting *setting)
{
    struct course *course = NEW(struct course, 1);
    course->slices = species->first_slice[species->nbins];
    course->legs = course->slices + (species->open_above ? OUTER_LEGS : 0);
    for (int k = 0; k < course->legs; k++) {
        double *x = course->x + 2 * k;
        x[2] = k < course->slices ? species->slices[k].top.x : x[0] + OUTER_LEG;
        x[1] = (x[0] + x[2]) / 2;
    }
    for (int m = 0; m <= 2 * course->legs; m++)
        course->rates[m] = electron_rates(setting, species->bins[0].low.p * exp(course->x[m]));
    tabulate_injection(species, course);
    return course;
}

double course_energy(const struct species *species, const double *above)
{
    double energy = 0;
    for (int k = 0; k < species->course->slices; k++)
        energy += species->slices[k].energy * (above[2 * k] - above[2 * k + 2]);
    return energy;
}

/* A quantity along a leg, against the time t from its foot: foot + t (rate + t (second + t third)). */
struct cubic {
    vec foot, rate, second, third;
};

/* The one with these rates at the two ends, and this change in between. */
INLINE struct cubic cubic_through(vec foot, vec change, vec foot_rate, vec top_rate, vec per_time)
{
    const vec mean = change * per_time;
    return (struct cubic){foot, foot_rate, (3 * mean - 2 * foot_rate - top_rate) * per_time,
                          (foot_rate + top_rate - 2 * mean) * per_time * per_time};
}

INLINE vec cubic_change(struct cubic cubic, vec t)
{
    return t * (cubic.rate + t * (cubic.second + t * cubic.third));
}

/* The course in one vector of cells. One more leg than `legs` stands still for ever, so that every search ends. */
struct timetable {
    int legs;
    vec clock[MOST_LEGS + 2];       /* the time from the foot of each leg down to the lowest edge */
    vec slowness[MOST_MARKS];       /* the time for a unit of ln p */
    vec per_time[MOST_LEGS];        /* one over the time that each leg takes */
    struct cubic x[MOST_LEGS + 1];  /* the position */
    struct cubic in[MOST_LEGS + 1]; /* the integral of S, counted from the top edge */
};

/* What multiplies each of the rates. */
struct agents {
    vec gas, gas_log, field;
    double dt;
};

/* The fall of ln p in one step. */
struct fall {
    vec collisions, total;
};

INLINE struct fall fall_at(const struct electron_rates *rates, struct agents agents)
{
    const vec collisions = vec_max(agents.gas * rates->collisions - agents.gas_log * rates->screening, vec_set(0));
    return (struct fall){collisions, (collisions + agents.gas * rates->bremsstrahlung) +
                                         (agents.field * rates->synchrotron + (agents.dt * rates->compton + SLOWEST))};
}

/* By Simpson's rule. Legs above the top edge are timed only as far as a particle can come from. `heating`
 * gets the share of collisions in the losses at the foot of each slice. */
static void time_legs(const struct course *course, const struct step *step, int v, struct timetable *table,
                      vec *heating)
{
    const vec gas = vec_max(step->density[v], vec_set(1e-300));
    const struct agents agents = {gas * step->dt, gas * step->dt * vec_log(gas), step->field[v] * step->dt, step->dt};
    struct fall foot = fall_at(course->rates, agents);
    vec *slowness = table->slowness, *clock = table->clock;
    slowness[0] = 1 / foot.total;
    clock[0] = vec_set(0);
    int k = 0;
    for (; k < course->legs && (k <= course->slices || vec_any(clock[k] - clock[course->slices] <= 1)); k++) {
        const int m = 2 * k;
        const struct fall top = fall_at(&course->rates[m + 2], agents);
        const double length = course->x[m + 2] - course->x[m];
        slowness[m + 1] = 1 / fall_at(&course->rates[m + 1], agents).total;
        slowness[m + 2] = 1 / top.total;
        const vec time = (slowness[m] + 4 * slowness[m + 1] + slowness[m + 2]) * (length / 6);
        clock[k + 1] = clock[k] + time;
        table->per_time[k] = 1 / time;
        if (k < course->slices)
            heating[k] = vec_select(foot.collisions == foot.total, vec_set(1), foot.collisions * slowness[m]);
        table->x[k] = cubic_through(vec_set(course->x[m]), vec_set(length), foot.total, top.total, table->per_time[k]);
        foot = top;
    }
    table->legs = k;
    clock[k + 1] = vec_set(INFINITY);
    table->x[k] = (struct cubic){.foot = vec_set(course->x[2 * k])};
}

/* Fills `in`, from S at the marks. Summing away from the top edge keeps the digits of a steep spectrum. */
static void integrate_source(const struct course *course, const vec *source, struct timetable *table)
{
    vec change[MOST_LEGS];
    for (int k = 0; k < table->legs; k++) {
        const vec *s = source + 2 * k, *slowness = table->slowness + 2 * k;
        change[k] = (s[0] * slowness[0] + 4 * s[1] * slowness[1] + s[2] * slowness[2]) *
                    ((course->x[2 * k + 2] - course->x[2 * k]) / 6);
        table->in[k] = cubic_through(vec_set(0), change[k], s[0], s[2], table->per_time[k]);
    }
    table->in[table->legs] = (struct cubic){.rate = source[2 * table->legs]};
    for (int k = course->slices - 1; k >= 0; k--)
        table->in[k].foot = table->in[k + 1].foot - change[k];
    for (int k = course->slices; k < table->legs; k++)
        table->in[k + 1].foot = table->in[k].foot + change[k];
}

/* Each cell's cubic on its own leg. */
INLINE struct cubic pick(const struct cubic *cubics, vmask leg)
{
    const vmask at = leg * (int64_t)(sizeof *cubics / sizeof(double)) + vec_index(lane_numbers());
    return (struct cubic){vec_gather((const double *)&cubics->foot, at), vec_gather((const double *)&cubics->rate, at),
                          vec_gather((const double *)&cubics->second, at),
                          vec_gather((const double *)&cubics->third, at)};
}

/* For the foot of each slice and for the top edge: the origin, and (unless NULL) the injected particles left above. */
static void trace_back(const struct course *course, const struct timetable *table, int v, vec (*origins)[BATCH],
                       vec *left_above)
{
    const vec *clock = table->clock;
    int first = 0, last = 0; /* the legs on which the cells' origins lie */
    for (int k = 0; k <= course->slices; k++) {
        const vec now = clock[k];
        while (!vec_any(clock[first + 1] - now > 1) && first < table->legs)
            first++;
        while (vec_any(clock[last + 1] - now <= 1))
            last++;
        vmask leg = (vmask){0} + first;
        vec begun = clock[first];
        for (int j = first + 1; j <= last; j++) {
            const vmask reached = clock[j] - now <= 1;
            leg -= reached;
            begun = vec_select(reached, clock[j], begun);
        }
        const vec t = 1 - (begun - now);
        const struct cubic x = first < last ? pick(table->x, leg) : table->x[first];
        origins[k][v] = x.foot + vec_max(cubic_change(x, t), vec_set(0));
        if (left_above) {
            const struct cubic in = first < last ? pick(table->in, leg) : table->in[first];
            left_above[k] = (in.foot - table->in[k].foot) + cubic_change(in, t);
        }
    }
}

/* What is kept of one vector's course while the batch moves. */
struct journey {
    bool injects;
    vec energy;                         /* injected */
    vec *heating, *source, *left_above; /* at the foot of each slice, and the last two also at the top edge */
};

/* Adds the injected particles to the spectrum, and what became of them to the move. */
static void add_injected(const struct species *species, const struct journey *journey, int v, struct spectrum *spectrum,
                         struct move *move, vec (*emptied)[BATCH])
{
    const int slices = species->course->slices;
    vec *const left_above = journey->left_above, *const source = journey->source;
    for (int k = slices - 1; k >= 0; k--)
        left_above[k] = vec_max(left_above[k], left_above[k + 1]);
    move->lost[v] += journey->energy;
    for (int b = 0; b < species->nbins; b++) {
        vec energy = {0};
        for (int k = species->first_slice[b]; k < species->first_slice[b + 1]; k++) {
            const vec now = left_above[k] - left_above[k + 1];
            energy += now * species->slices[k].energy;
            emptied[k][v] += (source[k] - source[k + 1]) - now;
        }
        spectrum->bins[b].number[v] += left_above[species->first_slice[b]] - left_above[species->first_slice[b + 1]];
        spectrum->bins[b].energy[v] += energy;
        move->lost[v] -= energy;
    }
    move->entered[v] -= left_above[slices];
    move->left[v] += source[0] - left_above[0];
}

/* Shares the lost energy between heat and radiation, as the losses are shared where the particles have passed. Of those
 * that leave at the bottom, the share that collisions push out soon stops, and heats the gas. */
static void book(const struct species *species, const vec *shares, const struct move *move, vec (*emptied)[BATCH],
                 int v, struct tally *tally)
{
    const struct slice *slices = species->slices;
    const int last = species->course->slices - 1;
    vec passed = move->entered[v], all = vec_set(0), heating = vec_set(0);
    for (int k = last; k > 0; k--) {
        passed += emptied[k][v];
        const vec spent = vec_max(passed, vec_set(0)) * (slices[k].energy - slices[k - 1].energy);
        all += spent;
        heating += spent * shares[k];
    }
    const vec entered = move->entered[v] * slices[last].energy, left = move->left[v] * slices[0].energy;
    const vec lost = move->lost[v] + entered - left, stopped = left * shares[0];
    const vec heat = lost * vec_select(all > 0, heating / all, shares[0]);
    tally->entered[1] += entered;
    tally->edges += entered - (left - stopped);
    tally->heat += heat + stopped;
    tally->escaped += lost - heat;
}

static void plan_journey(const struct course *course, const struct step *step, int v, vec (*origins)[BATCH],
                         struct journey *journey)
{
    struct timetable table;
    time_legs(course, step, v, &table, journey->heating);
    journey->energy = step->secondaries ? step->injected[v] + step->secondaries[v].energy : step->injected[v];
    journey->injects = vec_any(journey->energy != 0);
    if (journey->injects) {
        vec source[MOST_MARKS];
        for (int m = 0; m <= 2 * table.legs; m++)
            source[m] = step->injected[v] * course->injected[m];
        for (int m = 0; m < 2 * course->slices && step->secondaries; m++)
            source[m] += step->secondaries[v].above[m];
        integrate_source(course, source, &table);
        for (int k = 0; k <= course->slices; k++)
            journey->source[k] = source[2 * k];
    }
    trace_back(course, &table, v, origins, journey->injects ? journey->left_above : NULL);
}

void course_run(const struct species *species, struct spectrum *spectrum, const struct step *step,
                struct tally *tallies)
{
    const int feet = species->course->slices + 1, count = spectrum->count;
    vec origins[feet][BATCH], kept[BATCH][3][feet];
    struct journey journeys[BATCH];
    FOR_BATCH (count, v) {
        journeys[v] = (struct journey){.heating = kept[v][0], .source = kept[v][1], .left_above = kept[v][2]};
        plan_journey(species->course, step, v, origins, &journeys[v]);
    }
    struct bin_sources sources[species->nbins + 1];
    struct move move;
    vec(*const emptied)[BATCH] = origins + 1;
    source_find_all(species->bins, species->nbins, spectrum->bins, count, &species->tail, step->hardest, sources);
    move_start(&move, species, sources, count, origins[0]);
    for (int b = 0; b < species->nbins; b++)
        move_bin(&move, b, emptied + species->first_slice[b], &spectrum->bins[b]);
    move_finish(&move, species->nbins);
    FOR_BATCH (count, v) {
        if (journeys[v].injects)
            add_injected(species, &journeys[v], v, spectrum, &move, emptied);
        book(species, journeys[v].heating, &move, emptied, v, &tallies[v]);
    }
}

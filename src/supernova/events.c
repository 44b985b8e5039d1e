/* The random explosions of a population are a Poisson process. Time is cut into slots that hold one on average, and all
 * that happens in a slot comes from a hash of its number. */
#include "supernova/events.h"

#define SAME_TIME 1e-12

/* The chance that a slot would hold more is below that of any double. */
enum { MOST_IN_A_SLOT = 20 };

struct slot {
    uint64_t hash;
    int count;
    double number, rate; /* it lasts from number / rate to (number + 1) / rate */
};

static double draw(uint64_t hash, uint64_t index)
{
    return hash_uniform(hash_add(hash, index));
}

static double rate_of(const struct settings *settings, int population)
{
    return settings->supernova.rate[population] * settings->units.time / CGS_MEGAYEAR;
}

static struct slot slot_of(const struct settings *settings, int population, int64_t number)
{
    const uint64_t stream = hash_add(hash_add(0, (uint64_t)settings->supernova.seed), (uint64_t)population);
    struct slot slot = {hash_add(stream, (uint64_t)number), 0, (double)number, rate_of(settings, population)};
    double chance = exp(-1), left = hash_uniform(slot.hash) - chance;
    while (left >= 0 && slot.count < MOST_IN_A_SLOT) {
        chance /= ++slot.count;
        left -= chance;
    }
    return slot;
}

/* The first slot that may hold an explosion after `time`. */
static int64_t first_slot(double rate, double time)
{
    return (int64_t)fmin(fmax(0, time * rate * (1 - SAME_TIME)), 0x1p62);
}

static double time_of(struct slot slot, int n)
{
    return (slot.number + draw(slot.hash, (uint64_t)n)) / slot.rate;
}

/* From a Gaussian that is cut off at -half and half, by rejection. A wide one starts from a uniform guess. */
static double draw_height(uint64_t hash, double width, double half)
{
    for (uint64_t attempt = 0;; attempt += 2) {
        const double first = draw(hash, attempt), second = draw(hash, attempt + 1);
        const double z =
            width < half ? width * sqrt(-2 * log1p(-first)) * cos(2 * PI * second) : half * (2 * first - 1);
        if (width < half ? fabs(z) < half : second < exp(-0.5 * (z / width) * (z / width)))
            return z;
    }
}

static void find_place(const struct settings *settings, int population, uint64_t hash, double place[3])
{
    const int last = settings->domain.ndim - 1;
    const double *extent = settings->patch_run.extent;
    const double width = settings->supernova.height[population] * CGS_PARSEC / settings->units.length;
    for (int a = 0; a < 3; a++)
        place[a] = extent[a] * draw(hash, (uint64_t)a);
    if (width > 0)
        place[last] = 0.5 * extent[last] + draw_height(hash_add(hash, 3), width, 0.5 * extent[last]);
}

double events_next_time(const struct settings *settings, double time)
{
    const struct supernova_params *sn = &settings->supernova;
    const double after = time * (1 + SAME_TIME);
    double next = INFINITY;
    for (int n = 0; n < sn->listed; n++)
        next = sn->time[n] > after ? fmin(next, sn->time[n]) : next;
    for (int population = 0; population < MAX_POPULATIONS; population++) {
        const double rate = rate_of(settings, population);
        for (int64_t number = first_slot(rate, time); rate > 0 && (double)number / rate < next; number++) {
            const struct slot slot = slot_of(settings, population, number);
            for (int n = 0; n < slot.count; n++)
                next = time_of(slot, n) > after ? fmin(next, time_of(slot, n)) : next;
        }
    }
    return next;
}

static bool is_between(double time, double after, double until)
{
    return time > after * (1 + SAME_TIME) && time <= until * (1 + SAME_TIME);
}

double events_last_time(const struct settings *settings, double time)
{
    const struct supernova_params *sn = &settings->supernova;
    double last = 0;
    for (int n = 0; n < sn->listed; n++)
        last = is_between(sn->time[n], last, time) ? sn->time[n] : last;
    for (int population = 0; population < MAX_POPULATIONS; population++) {
        const double rate = rate_of(settings, population);
        for (int64_t number = first_slot(rate, time) + 1; rate > 0 && (double)(number + 1) / rate > last; number--) {
            const struct slot slot = slot_of(settings, population, number);
            for (int n = 0; n < slot.count; n++)
                last = is_between(time_of(slot, n), last, time) ? time_of(slot, n) : last;
        }
    }
    return fmin(last, time);
}

int events_visit(const struct settings *settings, double after, double until,
                 void (*visit)(void *context, const double place[3]), void *context)
{
    const struct supernova_params *sn = &settings->supernova;
    int count = 0;
    for (int n = 0; n < sn->listed; n++) {
        count += is_between(sn->time[n], after, until);
        if (visit && is_between(sn->time[n], after, until))
            visit(context, (double[3]){sn->place[0][n], sn->place[1][n], sn->place[2][n]});
    }
    for (int population = 0; population < MAX_POPULATIONS; population++) {
        const double rate = rate_of(settings, population), end = until * (1 + 2 * SAME_TIME) * rate;
        for (int64_t number = first_slot(rate, after); rate > 0 && (double)number <= end; number++) {
            const struct slot slot = slot_of(settings, population, number);
            for (int n = 0; n < slot.count; n++) {
                if (!is_between(time_of(slot, n), after, until))
                    continue;
                double place[3];
                find_place(settings, population, hash_add(slot.hash, (uint64_t)(MOST_IN_A_SLOT + n)), place);
                count++;
                if (visit)
                    visit(context, place);
            }
        }
    }
    return count;
}

#include "particle/path.h"

#include "base/memory.h"
#include "particle/octaves.h"

/* A row has room for 2^ROW_BITS terms. */
enum { PATH_BITS = 6, ROW_BITS = 2 };

/* An open spectrum goes on for this many e-folds of momentum above the top edge. */
static const double REACH = 100;

/* p - atan(p): the exposure in which Coulomb losses of unit strength stop a particle. */
static double stopping_exposure(double p)
{
    const double p2 = p * p;
    return p > 0.03 ? p - atan(p) : p * p2 * (1.0 / 3 - p2 * (1.0 / 5 - p2 * (1.0 / 7 - p2 * (1.0 / 9))));
}

/* Below the threshold, the clock is the stopping exposure over that of the threshold. Returns ln p. */
static double log_momentum_below(double clock)
{
    const double exposure = clock * stopping_exposure(PION_THRESHOLD);
    double p = cbrt(3 * exposure);
    for (int iteration = 0; iteration < 6; iteration++)
        p -= (stopping_exposure(p) - exposure) * (1 + 1 / (p * p));
    return log(p);
}

/* d(ln p)/d(clock) above the threshold. */
static double rise(const struct path *path, double log_p)
{
    const double p = fmax(exp(log_p), PION_THRESHOLD);
    return particle_loss(&path->particle, p) / (p * path->pace_above);
}

/* One classical Runge-Kutta step up the curve. */
static double climb(const struct path *path, double log_p, double step)
{
    const double k1 = rise(path, log_p), k2 = rise(path, log_p + step / 2 * k1);
    const double k3 = rise(path, log_p + step / 2 * k2), k4 = rise(path, log_p + step * k3);
    return log_p + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4);
}

/* The parabola through ln p at the start, middle and end of a row, against the clock since its start. */
static void set_row(const struct path *path, double *row, double length, double start, double middle, double end)
{
    row[0] = start - log(path->p_low);
    row[1] = (4 * (middle - start) - (end - start)) / length;
    row[2] = (2 * (end - start) - 4 * (middle - start)) / (length * length);
    row[3] = 0;
}

static void tabulate(struct path *path)
{
    const struct particle *particle = &path->particle;
    path->pace_below = particle->coulomb / stopping_exposure(PION_THRESHOLD);
    path->pace_above = 3 * particle_loss(particle, PION_THRESHOLD) / PION_THRESHOLD;

    const double first_clock = stopping_exposure(fmin(path->p_low, PION_THRESHOLD)) / stopping_exposure(PION_THRESHOLD);
    const int first = (ilogb(first_clock) - 1) * (1 << PATH_BITS);
    size_t capacity = 0;
    double start = log_momentum_below(octaves_start(first, PATH_BITS));
    const double last = log(fmax(path->p_low * exp(path->highest), 2 * PION_THRESHOLD));
    for (int row = first; start <= last; row++) {
        const double clock = octaves_start(row, PATH_BITS), half = (octaves_start(row + 1, PATH_BITS) - clock) / 2;
        const double middle = row < 0 ? log_momentum_below(clock + half) : climb(path, start, half);
        const double end = row < 0 ? log_momentum_below(clock + 2 * half) : climb(path, middle, half);
        RESERVE(path->rows, capacity, (row - first + 1) << ROW_BITS);
        set_row(path, path->rows + ((row - first) << ROW_BITS), 2 * half, start, middle, end);
        path->last_clock = clock + half;
        start = end;
    }
    path->first_clock = octaves_start(first, PATH_BITS);
}

struct path path_create(const struct particle *particle, double p_low, double top)
{
    struct path path = {.particle = *particle, .p_low = p_low, .highest = top + REACH};
    if (particle->radiative == 0)
        tabulate(&path);
    return path;
}

void path_free(struct path *path)
{
    free(path->rows);
}

/* The positions at the clocks start + exposure * pace. With `quickens`, a clock runs at pace_above once it passes 1. */
INLINE void read_table(const struct path *restrict path, double start, double pace, bool quickens, const vec *exposure,
                       int count, vec *restrict positions)
{
    const double ratio = path->pace_above / pace;
    vmask rows[BATCH], apart = {0};
    vec since[BATCH];
    FOR_BATCH (count, v) {
        vec clock = start + exposure[v] * pace;
        if (quickens)
            clock = vec_min(clock, vec_set(1)) + vec_max(clock * ratio - ratio, vec_set(0));
        clock = vec_min(clock, vec_set(path->last_clock));
        const vbits begun = (vbits)clock & ~(((uint64_t)1 << (52 - PATH_BITS)) - 1);
        rows[v] = (vmask)((begun - (vbits)vec_set(path->first_clock)) >> (52 - PATH_BITS - ROW_BITS));
        since[v] = clock - (vec)begun;
        apart |= rows[v] ^ rows[0];
    }
    if (!vec_any((apart != 0) | (rows[0] != rows[0][0]))) {
        const double *row = path->rows + rows[0][0];
        const vec first = vec_set(row[0]), slope = vec_set(row[1]), curve = vec_set(row[2]);
        FOR_BATCH (count, v)
            positions[v] = first + since[v] * (slope + since[v] * curve);
        return;
    }
    FOR_BATCH (count, v) {
        vec low[2], high[2];
        vec_gather_pair(path->rows, rows[v], low);
        vec_gather_pair(path->rows + 2, rows[v], high);
        positions[v] = low[0] + since[v] * (low[1] + since[v] * high[0]);
    }
}

/* Under radiative losses 1/p grows in proportion to the exposure. Where it grows little, a series is the logarithm. */
static void radiate(const struct path *path, struct path_point point, const vec *exposure, int count,
                    vec *restrict origins)
{
    const double small = 1.0 / 32;
    vmask any_large = {0};
    FOR_BATCH (count, v) {
        const vec u = exposure[v] * point.clock, u2 = u * u;
        const vec series = (1 + u * (1.0 / 2)) + u2 * ((1.0 / 3 + u * (1.0 / 4)) + u2 * (1.0 / 5 + u * (1.0 / 6)));
        origins[v] = point.x + u * series;
        any_large |= u > small;
    }
    if (!vec_any(any_large))
        return;
    FOR_BATCH (count, v) {
        const vec u = exposure[v] * point.clock;
        const vec origin = vec_min(point.x - vec_log(vec_max(1 - u, vec_set(1e-300))), vec_set(path->highest));
        origins[v] = vec_select(u > small, origin, origins[v]);
    }
}

void path_origins(const struct path *path, struct path_point point, const vec *exposure, int count,
                  vec *restrict origins)
{
    if (!path->rows)
        radiate(path, point, exposure, count, origins);
    else if (point.clock >= 1)
        read_table(path, point.clock, path->pace_above, false, exposure, count, origins);
    else if (path->pace_below > 0)
        read_table(path, point.clock, path->pace_below, true, exposure, count, origins);
    else
        FOR_BATCH (count, v)
            origins[v] = vec_set(point.x); /* hadronic losses alone stop at their threshold */
}

struct path_point path_point(const struct path *path, double x)
{
    const double p = path->p_low * exp(x);
    if (!path->rows)
        return (struct path_point){x, path->particle.radiative * p};

    /* Invert the table itself, to round-off, so that no particle moves without exposure. */
    double early = stopping_exposure(fmin(path->p_low, PION_THRESHOLD)) / stopping_exposure(PION_THRESHOLD) * 0.75;
    double late = path->last_clock;
    for (int iteration = 0; iteration < 64; iteration++) {
        const double clock = sqrt(early * late);
        vec position;
        read_table(path, clock, 1, false, &(vec){0}, 1, &position);
        if (position[0] < x)
            early = clock;
        else
            late = clock;
    }
    return (struct path_point){x, late};
}

#include "particle/path.h"

#include "base/memory.h"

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

/* The parabola through ln p at the start, middle and end of a row. */
static void set_row(const struct path *path, double *row, double start, double middle, double end)
{
    row[0] = start - log(path->p_low);
    row[1] = 4 * (middle - start) - (end - start);
    row[2] = 2 * (end - start) - 4 * (middle - start);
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
        RESERVE(path->memory, capacity, (row - first + 1) * PATH_TERMS);
        set_row(path, path->memory + (row - first) * PATH_TERMS, start, middle, end);
        path->last_clock = clock + half;
        start = end;
    }
    path->rows = path->memory - first * PATH_TERMS;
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
    free(path->memory);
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
        if (path_at_clock(path, vec_set(clock))[0] < x)
            early = clock;
        else
            late = clock;
    }
    return (struct path_point){x, late};
}

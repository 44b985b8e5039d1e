/* Each mode is a complex vector of unit white noise, which is weighted by the spectrum and split into its parts along
 * and across the wavevector (Eswaran & Pope 1988; Federrath et al. 2010).
 *
 * The noise is drawn in two tiers: at *milestones* a correlation time apart, and then at the renewals between two of
 * them, given both. That is the same process as one drawn in order, but any time is reached in few draws, so a
 * checkpoint needs to hold nothing of it. */
#include "turbulence/modes.h"

#include "base/array.h"
#include "base/hash.h"
#include "base/memory.h"
#include "base/units.h"

#include <complex.h>
#include <math.h>
#include <string.h>

/* One of each pair k and -k. */
struct mode {
    int waves[3]; /* in the whole box */
    double direction[3], amplitude;
    double complex noise[3], milestone[3]; /* at the present renewal, and at the first milestone after it */
};

struct modes {
    const struct turbulence_law *law;
    struct mode *list;
    int count;
    int64_t renewal;
};

static double amplitude_at(int spectrum, double k)
{
    if (k < 1)
        return 0;
    if (spectrum == SPECTRUM_POWER_LAW)
        return k <= 32 ? 1 / (k * k) : 0;
    return fmax(spectrum == SPECTRUM_KONSTANDIN ? 2 - k : 1 - (k - 2) * (k - 2), 0);
}

/* Returns how many there are. `list` may be NULL. */
static int list_modes(const struct turbulence_law *law, int points, struct mode *list)
{
    struct box range = box_cube(0, 0, 1);
    for (int a = 0; a < law->ndim; a++) {
        range.hi[a] = points / 2 * law->boxes[a];
        range.lo[a] = 1 - range.hi[a];
    }
    int count = 0;
    FOR_BOX (range, i, j, k) {
        const double wave[3] = {(double)i / law->boxes[0], (double)j / law->boxes[1], (double)k / law->boxes[2]};
        const double length = sqrt(wave[0] * wave[0] + wave[1] * wave[1] + wave[2] * wave[2]);
        const double amplitude = amplitude_at(law->spectrum, length);
        if (amplitude == 0 || (k ? k : j ? j : i) < 0)
            continue;
        if (list)
            list[count] = (struct mode){.waves = {i, j, k},
                                        .direction = {wave[0] / length, wave[1] / length, wave[2] / length},
                                        .amplitude = amplitude};
        count++;
    }
    return count;
}

/* A Gaussian with a mean square of 1 (Marsaglia's polar method). A mode has the same on any mesh. */
static double complex draw(const struct turbulence_law *law, const struct mode *mode, int component, int64_t renewal)
{
    uint64_t hash = hash_add(hash_add(hash_add(0, (uint64_t)law->seed), (uint64_t)law->stream), (uint64_t)renewal);
    for (int a = 0; a < 3; a++)
        hash = hash_add(hash, (uint64_t)mode->waves[a]);
    for (hash = hash_add(hash, (uint64_t)component);; hash = hash_add(hash, 0)) {
        const double x = 2 * hash_uniform(hash) - 1, y = 2 * hash_uniform(hash_add(hash, 1)) - 1, r2 = x * x + y * y;
        if (r2 > 0 && r2 < 1)
            return (x + I * y) * sqrt(-log(r2) / r2);
    }
}

static void go_to_start(struct modes *modes)
{
    modes->renewal = -1;
    for (struct mode *mode = modes->list; mode < modes->list + modes->count; mode++)
        for (int a = 0; a < modes->law->ndim; a++)
            mode->milestone[a] = modes->law->instant ? draw(modes->law, mode, a, 0) : 0;
}

static void go_to_milestone(struct modes *modes)
{
    const struct turbulence_law *law = modes->law;
    modes->renewal += law->renewals - (modes->renewal + law->renewals) % law->renewals;
    for (struct mode *mode = modes->list; mode < modes->list + modes->count; mode++)
        for (int a = 0; a < law->ndim; a++) {
            mode->noise[a] = mode->milestone[a];
            mode->milestone[a] =
                exp(-1) * mode->noise[a] + sqrt(-expm1(-2)) * draw(law, mode, a, modes->renewal + law->renewals);
        }
}

/* The next renewal, short of a milestone. It is correlated with the present one by `back`, and with that by `ahead`. */
static void renew(struct modes *modes)
{
    const struct turbulence_law *law = modes->law;
    modes->renewal++;
    const double back = exp(-1.0 / law->renewals);
    const double ahead = exp((double)(modes->renewal % law->renewals) / law->renewals - 1);
    const double fresh = 1 - back * back, loose = 1 - ahead * ahead, both = 1 - back * back * ahead * ahead;
    const double kept = back * loose / both, led = ahead * fresh / both, spread = sqrt(fresh * loose / both);
    for (struct mode *mode = modes->list; mode < modes->list + modes->count; mode++)
        for (int a = 0; a < law->ndim; a++)
            mode->noise[a] =
                kept * mode->noise[a] + led * mode->milestone[a] + spread * draw(law, mode, a, modes->renewal);
}

struct modes *modes_create(const struct turbulence_law *law, int points)
{
    struct modes *modes = NEW(struct modes, 1);
    *modes = (struct modes){.law = law, .count = list_modes(law, points, NULL)};
    modes->list = NEW(struct mode, modes->count);
    list_modes(law, points, modes->list);
    go_to_start(modes);
    return modes;
}

void modes_free(struct modes *modes)
{
    free(modes->list);
    free(modes);
}

static double complex longitudinal(const struct mode *mode)
{
    return mode->direction[0] * mode->noise[0] + mode->direction[1] * mode->noise[1] +
           mode->direction[2] * mode->noise[2];
}

static double squared(double complex z)
{
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

enum { ALONG, ACROSS };

/* The factors on the two parts of the noise that give the field its rms and its longitudinal share. */
static void find_weights(const struct modes *modes, double weights[2])
{
    const struct turbulence_law *law = modes->law;
    double power[2] = {0}; /* with weights of 1; a mode and its mirror image have the same */
    for (const struct mode *mode = modes->list; mode < modes->list + modes->count; mode++) {
        const double along = squared(longitudinal(mode));
        const double all = squared(mode->noise[0]) + squared(mode->noise[1]) + squared(mode->noise[2]);
        power[ALONG] += 2 * mode->amplitude * mode->amplitude * (law->exact ? along : 1);
        power[ACROSS] += 2 * mode->amplitude * mode->amplitude * (law->exact ? all - along : law->ndim - 1);
    }
    const double c = law->ndim > 1 ? law->compressive : 1, shares[2] = {c * c, (law->ndim - 1) * (1 - c) * (1 - c)};
    const double grown = law->exact && !law->instant ? -expm1(-2.0 * (double)modes->renewal / law->renewals) : 1;
    for (int part = 0; part < 2; part++) {
        const double wanted = law->ndim * grown * shares[part] / (shares[ALONG] + shares[ACROSS]);
        weights[part] = wanted > 0 ? law->rms * sqrt(wanted / power[part]) : 0;
    }
}

/* Two real components share one complex sum, as its real and imaginary part. */
static void place(struct quad *grid, const int size[3], const int waves[3], int sign, const double complex value[3])
{
    ptrdiff_t index = 0;
    for (int a = 2; a >= 0; a--)
        index = index * size[a] + (sign * waves[a] & (size[a] - 1));
    grid[index] = (struct quad){{creal(value[0]) - sign * cimag(value[1]), sign * cimag(value[0]) + creal(value[1]),
                                 creal(value[2]), sign * cimag(value[2])}};
}

void modes_fill(struct modes *modes, int64_t renewal, struct quad *grid, const int size[3])
{
    if (renewal < modes->renewal)
        go_to_start(modes);
    while (modes->renewal < renewal - renewal % modes->law->renewals)
        go_to_milestone(modes);
    while (modes->renewal < renewal)
        renew(modes);
    double weights[2];
    find_weights(modes, weights);
    memset(grid, 0, (size_t)size[0] * (size_t)size[1] * (size_t)size[2] * sizeof *grid);
    for (const struct mode *mode = modes->list; mode < modes->list + modes->count; mode++) {
        double phase = 0; /* at the first cell's centre */
        for (int a = 0; a < 3; a++)
            phase += PI * mode->waves[a] / size[a];
        const double complex factor = mode->amplitude * (cos(phase) + I * sin(phase));
        const double complex along = (weights[ALONG] - weights[ACROSS]) * longitudinal(mode);
        double complex value[3];
        for (int a = 0; a < 3; a++)
            value[a] = factor * (weights[ACROSS] * mode->noise[a] + along * mode->direction[a]);
        place(grid, size, mode->waves, 1, value);
        place(grid, size, mode->waves, -1, value);
    }
    fourier_sum(grid, size);
}

/* The radix-2 transform of Cooley & Tukey (1965), along one axis after another. */
#include "turbulence/fourier.h"

#include "base/memory.h"
#include "base/units.h"

#include <math.h>

/* A line has `count` entries, each a run of `run` quads. */
static void reverse_bits(struct quad *line, int count, ptrdiff_t run)
{
    for (int entry = 0; entry < count; entry++) {
        int mirror = 0;
        for (int bit = 1; bit < count; bit *= 2)
            mirror = 2 * mirror + !!(entry & bit);
        for (ptrdiff_t n = 0; n < run && entry < mirror; n++) {
            const struct quad kept = line[entry * run + n];
            line[entry * run + n] = line[mirror * run + n];
            line[mirror * run + n] = kept;
        }
    }
}

struct root {
    double cosine, sine;
};

static void butterflies(struct quad *restrict low, struct quad *restrict high, ptrdiff_t run, struct root root)
{
    for (ptrdiff_t n = 0; n < run; n++) {
        const struct quad a = low[n], b = high[n];
        const double crossed[4] = {-b.part[1], b.part[0], -b.part[3], b.part[2]};
        for (int p = 0; p < 4; p++) {
            const double turned = root.cosine * b.part[p] + root.sine * crossed[p];
            low[n].part[p] = a.part[p] + turned;
            high[n].part[p] = a.part[p] - turned;
        }
    }
}

static void sum_line(struct quad *line, int count, ptrdiff_t run, const struct root *roots)
{
    reverse_bits(line, count, run);
    for (int half = 1; half < count; half *= 2)
        for (int first = 0; first < count; first += 2 * half)
            for (int n = 0, step = count / (2 * half); n < half; n++)
                butterflies(line + (first + n) * run, line + (first + n + half) * run, run, roots[(ptrdiff_t)n * step]);
}

void fourier_sum(struct quad *grid, const int size[3])
{
    const ptrdiff_t total = (ptrdiff_t)size[0] * size[1] * size[2];
    ptrdiff_t run = 1;
    for (int axis = 0; axis < 3; run *= size[axis++]) {
        struct root *roots = NEW(struct root, size[axis]);
        for (int n = 0; n < size[axis] / 2; n++)
            roots[n] = (struct root){cos(2 * PI * n / size[axis]), sin(2 * PI * n / size[axis])};
        for (ptrdiff_t first = 0; first < total && size[axis] > 1; first += run * size[axis])
            sum_line(grid + first, size[axis], run, roots);
        free(roots);
    }
}

/* The modes are summed on a grid at each renewal. A cell takes its value from the two grids around its time, by cubics
 * along one axis after another. */
#include "turbulence/turbulence.h"

#include "base/memory.h"
#include "turbulence/modes.h"

#include <math.h>
#include <string.h>

/* The grid's level: two points to the shortest wave of the power law, and ten to that of the others. */
enum { BROAD_LEVEL = 6, NARROW_LEVEL = 5, TAPS = 4 };

/* How the cells of a block take from the grid along one axis. */
struct stencil {
    int cells, first, span; /* they need `span` points from `first` on, which wrap around */
    struct tap {
        int offset; /* from `first` */
        double weight[TAPS];
    } * taps;
};

struct turbulence {
    const struct turbulence_law *law;
    struct modes *modes;
    int size[3];
    int64_t renewal; /* of the first grid; the second is the next one's */
    struct quad *grids[2];
    double weights[2];

    struct stencil stencils[3];
    struct quad *plane, *line; /* the points that a block needs, at one of its z and then at one of its y */
};

struct turbulence *turbulence_create(const struct turbulence_law *law, int block_size)
{
    const int level = law->spectrum == SPECTRUM_POWER_LAW ? BROAD_LEVEL : NARROW_LEVEL;
    const int points = 1 << (law->finest < level ? law->finest : level);
    struct turbulence *turbulence = NEW(struct turbulence, 1);
    *turbulence = (struct turbulence){.law = law, .modes = modes_create(law, points), .renewal = -2};
    int *size = turbulence->size;
    for (int a = 0; a < 3; a++) {
        for (size[a] = 1; a < law->ndim && size[a] < points * law->boxes[a];)
            size[a] *= 2;
        turbulence->stencils[a].cells = a < law->ndim ? block_size : 1;
        turbulence->stencils[a].taps = NEW(struct tap, block_size);
    }
    for (int n = 0; n < 1 + law->evolves; n++)
        turbulence->grids[n] = NEW(struct quad, (size_t)size[0] * (size_t)size[1] * (size_t)size[2]);
    turbulence->plane = NEW(struct quad, (size_t)(size[0] + TAPS) * (size_t)(size[1] + TAPS));
    turbulence->line = NEW(struct quad, size[0] + TAPS);
    if (!law->evolves) {
        modes_fill(turbulence->modes, 0, turbulence->grids[0], size);
        turbulence->weights[0] = 1;
    }
    return turbulence;
}

void turbulence_free(struct turbulence *turbulence)
{
    modes_free(turbulence->modes);
    for (int a = 0; a < 3; a++)
        free(turbulence->stencils[a].taps);
    free(turbulence->grids[0]);
    free(turbulence->grids[1]);
    free(turbulence->plane);
    free(turbulence->line);
    free(turbulence);
}

void turbulence_go_to(struct turbulence *turbulence, double time)
{
    const struct turbulence_law *law = turbulence->law;
    if (!law->evolves)
        return;
    const double position = time / law->time * law->renewals, late = position - floor(position);
    const int64_t renewal = (int64_t)position;
    struct quad **grids = turbulence->grids, *oldest = grids[0];
    if (renewal != turbulence->renewal) {
        if (renewal != turbulence->renewal + 1)
            modes_fill(turbulence->modes, renewal, grids[1], turbulence->size);
        grids[0] = grids[1];
        grids[1] = oldest;
        modes_fill(turbulence->modes, renewal + 1, grids[1], turbulence->size);
        turbulence->renewal = renewal;
    }
    /* A mean of two fields that are not quite alike is weaker than either. */
    const double rms = sqrt(1 + 2 * late * (1 - late) * expm1(-1.0 / law->renewals));
    turbulence->weights[0] = (1 - late) / rms;
    turbulence->weights[1] = late / rms;
}

/* Lagrange's cubics. `spacing` is that of the cells, in points. */
static void find_stencil(struct stencil *stencil, int block, double spacing)
{
    for (int n = 0; n < stencil->cells; n++) {
        const double position = ((double)block * stencil->cells + n + 0.5) * spacing - 0.5;
        const double x = position - floor(position);
        const int first = (int)floor(position) - 1;
        stencil->first = n == 0 ? first : stencil->first;
        stencil->span = first - stencil->first + TAPS;
        stencil->taps[n] = (struct tap){first - stencil->first,
                                        {-x * (x - 1) * (x - 2) / 6, (x + 1) * (x - 1) * (x - 2) / 2,
                                         -(x + 1) * x * (x - 2) / 2, (x + 1) * x * (x - 1) / 6}};
    }
}

static inline void add_weighted(struct quad *restrict to, double weight, const struct quad *restrict from)
{
    for (int p = 0; p < 4; p++)
        to->part[p] += weight * from->part[p];
}

static void fill_plane(struct turbulence *turbulence, int k)
{
    const struct stencil *x = &turbulence->stencils[0], *y = x + 1, *z = x + 2;
    const int *size = turbulence->size;
    memset(turbulence->plane, 0, (size_t)x->span * (size_t)y->span * sizeof *turbulence->plane);
    for (int grid = 0; grid < 2; grid++)
        for (int tap = 0; tap < TAPS; tap++) {
            const double weight = turbulence->weights[grid] * z->taps[k].weight[tap];
            const ptrdiff_t layer = (z->first + z->taps[k].offset + tap) & (size[2] - 1);
            for (ptrdiff_t j = 0; j < y->span && weight != 0; j++) {
                const struct quad *row =
                    turbulence->grids[grid] + (layer * size[1] + ((y->first + j) & (size[1] - 1))) * size[0];
                for (int i = 0; i < x->span; i++)
                    add_weighted(turbulence->plane + j * x->span + i, weight, row + ((x->first + i) & (size[0] - 1)));
            }
        }
}

/* The value for one cell, from points that lie `stride` apart. */
static inline struct quad interpolate(const struct tap *tap, const struct quad *points, ptrdiff_t stride)
{
    struct quad sum = {0};
    for (int n = 0; n < TAPS; n++)
        add_weighted(&sum, tap->weight[n], points + (tap->offset + n) * stride);
    return sum;
}

void turbulence_sample(struct turbulence *turbulence, int level, const int at[3], struct array components)
{
    const struct turbulence_law *law = turbulence->law;
    struct stencil *x = &turbulence->stencils[0], *y = x + 1, *z = x + 2;
    for (int a = 0; a < 3; a++)
        find_stencil(x + a, at[a], a < law->ndim ? ldexp(turbulence->size[a], -level) / law->boxes[a] : 1);
    for (int k = 0; k < z->cells; k++) {
        fill_plane(turbulence, k);
        for (int j = 0; j < y->cells; j++) {
            for (int i = 0; i < x->span; i++)
                turbulence->line[i] = interpolate(&y->taps[j], turbulence->plane + i, x->span);
            for (int i = 0; i < x->cells; i++) {
                const struct quad value = interpolate(&x->taps[i], turbulence->line, 1);
                for (int a = 0; a < law->ndim; a++)
                    *array_at(components, a, i, j, k) = value.part[a];
            }
        }
    }
}

#include "gravity/lumps.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/units.h"
#include "base/vec.h"

/* A lump is 8 cells of the base level wide, or less if the box would have too few across; or more if it would have
 * too many in all. */
enum { LUMP_DEPTH = 3, FEWEST_ACROSS_3D = 8, FEWEST_ACROSS_2D = 16, MOST_LUMPS = 4096 };

/* The mass, its first moments, and the second ones xx, yy, zz, yz, zx and xy. */
enum { MASS, FIRST, SQUARE = FIRST + 3, MIXED = SQUARE + 3, MOMENTS = MIXED + 3 };

/* Integers add up alike in any order. The whole mass is so many of their units. */
#define WHOLE_MASS 0x1p61

/* A lump counts as at least this share of its side away, which bounds the potential of one that touches the wall. */
#define NEAREST 0.25

static double count_on(struct lumps *lumps, int level)
{
    double count = 1;
    for (int a = 0; a < 3; a++)
        count *= lumps->along[a] = lumps->is_open[a] ? (int)ceil(ldexp(lumps->domain.boxes[a], level)) : 1;
    return count;
}

struct lumps lumps_create(const struct domain *domain)
{
    struct lumps lumps = {.domain = *domain, .level = domain->levelmin - LUMP_DEPTH};
    for (int a = 0; a < domain->ndim; a++)
        lumps.open += lumps.is_open[a] = domain->boundary[a][0] != BOUNDARY_PERIODIC;
    for (int a = 0; a < domain->ndim; a++)
        while (lumps.is_open[a] && lumps.level < domain->levelmin &&
               ldexp(domain->boxes[a], lumps.level) < (lumps.open == 3 ? FEWEST_ACROSS_3D : FEWEST_ACROSS_2D))
            lumps.level++;
    while (count_on(&lumps, lumps.level) > (lumps.open > 1 ? MOST_LUMPS : 1)) /* a sheet's centre tells all */
        lumps.level--;
    lumps.count = (int)count_on(&lumps, lumps.level);
    lumps.side = domain_dx(domain, lumps.level);
    lumps.sums = NEW(int64_t, MOMENTS * lumps.count);
    for (int layer = 0; layer < LAYERS; layer++) {
        lumps.moments[layer].var = vec_padded(lumps.count);
        lumps.moments[layer].data = memory_doubles((size_t)(MOMENTS * vec_padded(lumps.count)));
    }
    return lumps;
}

void lumps_free(struct lumps *lumps)
{
    free(lumps->sums);
    for (int layer = 0; layer < LAYERS; layer++)
        free(lumps->moments[layer].data);
}

/* Of a cube of cells. Cell (0, 0, 0) lies at `first`, and the others `step` apart. */
static void find_moments(struct array density, struct box cells, const double first[3], const double step[3],
                         double moments[MOMENTS])
{
    const int width = cells.hi[0];
    vec sums[MOMENTS] = {0}, x = {0};
    for (int i = 0; i < width; i += VEC_LANES) {
        for (int lane = 0; lane < VEC_LANES; lane++)
            x[lane] = first[0] + (i + lane) * step[0];
        for (int k = 0; k < cells.hi[2]; k++) {
            vec mass = {0}, by_y = {0}, by_yy = {0};
            for (int j = 0; j < cells.hi[1]; j++) {
                const vec row = vec_load_some(array_at(density, 0, i, j, k), width);
                const double y = first[1] + j * step[1];
                mass += row;
                by_y += row * y;
                by_yy += row * (y * y);
            }
            const double z = first[2] + k * step[2];
            const vec terms[MOMENTS] = {mass,  mass * x,     by_y,     mass * z,     mass * x * x,
                                        by_yy, mass * z * z, by_y * z, mass * z * x, by_y * x};
            UNROLL
            for (int m = 0; m < MOMENTS; m++)
                sums[m] += terms[m];
        }
    }
    for (int m = 0; m < MOMENTS; m++)
        moments[m] = vec_sum(sums[m], width);
}

/* Each piece of the block that lies in one lump adds its moments about that lump's middle, in units of its side. */
static void add_block(struct lumps *lumps, const struct grid *grid, const struct member *member, double per_mass)
{
    const int ndim = grid->stencil.ndim, size = grid->stencil.width, depth = member->node->level - lumps->level;
    const int width = depth < __builtin_ctz((unsigned)size) ? 1 << depth : size;
    const double cell = ldexp(1, -depth), units = per_mass * domain_cell_volume(&lumps->domain, member->node->level);
    const struct box pieces = box_cube(ndim, 0, size / width);
    FOR_BOX (pieces, i, j, k) {
        const int corner[3] = {i * width, j * width, k * width};
        double first[3] = {0}, step[3] = {0}, moments[MOMENTS];
        ptrdiff_t lump = 0;
        for (int a = 2; a >= 0; a--) {
            if (!lumps->is_open[a])
                continue;
            const double place = (member->node->at[a] * size + corner[a] + 0.5) * cell;
            lump = lump * lumps->along[a] + (int)place;
            first[a] = place - (int)place - 0.5;
            step[a] = cell;
        }
        find_moments(array_shifted(stencil_block(&grid->stencil, member->source), corner), box_cube(ndim, 0, width),
                     first, step, moments);
        for (int m = 0; m < MOMENTS; m++)
            lumps->sums[lump * MOMENTS + m] += llrint(units * moments[m]);
    }
}

/* From the sums to the mass, its centre, and its second moments about that centre for each unit of mass. */
static void describe(struct lumps *lumps, int lump, double unit)
{
    const int64_t *sums = lumps->sums + (ptrdiff_t)lump * MOMENTS;
    const double per_mass = sums[MASS] > 0 ? 1 / (double)sums[MASS] : 0, area = lumps->side * lumps->side;
    const int *along = lumps->along, at[3] = {lump % along[0], lump / along[0] % along[1], lump / along[0] / along[1]};
    enum layer layer = LAYER_INNER;
    for (int a = 0; a < 3; a++)
        if (lumps->is_open[a] && (at[a] == 0 || at[a] == along[a] - 1))
            layer = LAYER_OUTER;
    double *moments = lumps->moments[layer].data + lumps->in_layer[layer]++, centre[3];
    const ptrdiff_t var = lumps->moments[layer].var;
    moments[MASS * var] = (double)sums[MASS] * unit;
    for (int a = 0; a < 3; a++) {
        centre[a] = (double)sums[FIRST + a] * per_mass;
        moments[(FIRST + a) * var] = lumps->is_open[a] ? (at[a] + 0.5 + centre[a]) * lumps->side : 0;
    }
    for (int a = 0; a < 3; a++) {
        moments[(SQUARE + a) * var] = ((double)sums[SQUARE + a] * per_mass - centre[a] * centre[a]) * area;
        moments[(MIXED + a) * var] =
            ((double)sums[MIXED + a] * per_mass - centre[(a + 1) % 3] * centre[(a + 2) % 3]) * area;
    }
}

void lumps_gather(struct lumps *lumps, const struct grids *grids, double mass)
{
    const struct domain *domain = &lumps->domain;
    memset(lumps->sums, 0, (size_t)lumps->count * MOMENTS * sizeof *lumps->sums);
    for (const struct grid *grid = grids->grid + grids->base; grid <= grids->grid + grids->finest; grid++)
        FOR_GRID (grid, member)
            if (member->leaf)
                add_block(lumps, grid, member, WHOLE_MASS / mass);
    parallel_add_each(lumps->sums, MOMENTS * lumps->count);
    double unit = mass / WHOLE_MASS;
    for (int a = 0; a < domain->ndim; a++)
        unit /= lumps->is_open[a] ? 1 : domain->boxes[a] * domain->boxlen;
    memset(lumps->in_layer, 0, sizeof lumps->in_layer);
    for (int lump = 0; lump < lumps->count; lump++)
        describe(lumps, lump, unit);
}

double lumps_potential(const struct lumps *lumps, enum layer layer, const double x[3])
{
    const struct array moments = lumps->moments[layer];
    const double nearest = (lumps->open > 1 ? NEAREST : 1e-30) * lumps->side;
    vec sum = {0};
    for (int n = 0; n < lumps->in_layer[layer]; n += VEC_LANES) {
        vec r[3], squared = {0}, trace = {0}, radial = {0};
        UNROLL
        for (int a = 0; a < 3; a++)
            r[a] = (lumps->is_open[a] ? x[a] : 0) - vec_load(array_var(moments, FIRST + a) + n);
        UNROLL
        for (int a = 0; a < 3; a++) {
            const vec square = vec_load(array_var(moments, SQUARE + a) + n);
            squared += r[a] * r[a];
            trace += square;
            radial += square * r[a] * r[a] +
                      2 * vec_load(array_var(moments, MIXED + a) + n) * r[(a + 1) % 3] * r[(a + 2) % 3];
        }
        squared = vec_max(squared, vec_set(nearest * nearest));
        const vec inverse = 1 / squared, mass = vec_load(array_var(moments, MASS) + n);
        sum += mass * (lumps->open == 3   ? -vec_sqrt(inverse) * (1 + 0.5 * inverse * (3 * radial * inverse - trace))
                       : lumps->open == 2 ? vec_log(squared) + inverse * (trace - 2 * radial * inverse)
                                          : 2 * PI * vec_sqrt(squared));
    }
    return vec_sum(sum, VEC_LANES);
}

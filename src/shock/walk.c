#include "shock/walk.h"

/* The most cells to go each way, and no more than a block. A shock that has just come from a coarser level needs them.
 */
enum { REACH = 8 };

/* The shock has ended where a step changes the velocity by less than: ahead, this share of the sound speed; and behind,
 * this share of the whole jump. */
#define CALM_AHEAD 0.03
#define CALM_BEHIND 0.05

/* What the walk looks at in a cell. The velocity is along the normal. */
struct sample {
    struct spot spot;
    const double *cell;
    double density, velocity, pressure;
};

struct walker {
    const struct around *around;
    const struct front *front;
    const struct gas_model *model;
    ptrdiff_t var;
    double stride[3]; /* one step ahead, to the next layer of cells along the axis */
    int reach;
};

static inline struct sample sample_at(const struct walker *walker, int steps)
{
    int index[3];
    for (int a = 0; a < 3; a++)
        index[a] = walker->front->at[a] + (int)lrint(steps * walker->stride[a]);
    struct sample sample = {.spot = around_locate(walker->around, walker->front->block, index)};
    const double *cell = sample.cell = around_value(walker->around, &sample.spot, 0);
    const ptrdiff_t var = walker->var;
    for (int a = 0; a < walker->model->ndim; a++) {
        const double part = cell[(GAS_MOMENTUM + a) * var] * walker->front->normal[a];
        sample.velocity += sample.spot.mirrored >> a & 1 ? -part : part;
    }
    sample.density = cell[GAS_DENSITY * var];
    sample.velocity /= sample.density;
    sample.pressure = (walker->model->gamma - 1) * cell[GAS_THERMAL * var];
    return sample;
}

static struct side side_of(const struct walker *walker, const struct sample *sample)
{
    const struct settings *settings = walker->around->sim->settings;
    const struct gas_model *model = walker->model;
    const double *cell = sample->cell, volume = 1 / cell[GAS_DENSITY * walker->var];
    const ptrdiff_t var = walker->var;
    struct side side = {.density = sample->density, .thermal = cell[GAS_THERMAL * var]};
    for (int a = 0; a < 3; a++) {
        const double *face = around_value(walker->around, &sample->spot, 1 + a);
        const ptrdiff_t next = a < model->ndim ? walker->around->sim->gas.layout[1 + a].stride[a] : 0;
        side.field[a] = 0.5 * (face[0] + face[next]);
        side.velocity[a] = cell[(GAS_MOMENTUM + a) * var] * (sample->spot.mirrored >> a & 1 ? -volume : volume);
    }
    if (settings->spectral && settings->cr.gas_coupled) {
        side.cr_pressure = cell[model->cr_pressure * var];
        side.cr_stiffness = cell[(model->cr_pressure + 1) * var];
        for (int m = 0; m < model->nmoments && side.cr_pressure > 0; m += settings->moments_per_bin)
            side.cr_energy += cell[(model->moments + m) * var];
    }
    return side;
}

/* A cell comes twice on a coarser level, or at an open end of the box. */
static bool is_same(const struct sample *a, const struct sample *b)
{
    return a->cell == b->cell && a->spot.mirrored == b->spot.mirrored;
}

/* Both walks go on from `last`, which is one step from the front. A change of pressure beyond `steepest` belongs to
 * another front. */
static struct sample walk_ahead(const struct walker *walker, struct sample last, double steepest)
{
    for (int steps = 2; steps <= walker->reach; steps++) {
        const struct sample next = sample_at(walker, steps);
        if (is_same(&next, &last))
            continue;
        const double slowing = last.velocity - next.velocity, fall = last.pressure - next.pressure;
        if (!(slowing > 0 && fall > 0 && fall < steepest))
            break;
        last = next;
        if (slowing * slowing * next.density < CALM_AHEAD * CALM_AHEAD * next.pressure)
            break;
    }
    return last;
}

/* Returns the steps to one cell beyond the shock, since what is injected within it would be compressed again. Where the
 * gas expands behind the shock, `last` stays at the peak, and the steps end before a third of the compression is lost.
 * They do so smoothly: if they leapt as a shell thickens, a layer of gas would be fed twice. */
static double walk_behind(const struct walker *walker, const struct sample *ahead, struct sample *last, double steepest)
{
    /* A young blast's shell is so thin that the front's own cell is its densest. */
    const double peak = fmax(sample_at(walker, 0).density, last->density);
    double density = last->density;
    int taken = 1;
    last->density = peak;
    for (int steps = 2; steps <= walker->reach; steps++) {
        const struct sample next = sample_at(walker, -steps);
        if (is_same(&next, last))
            continue;
        if (next.pressure - last->pressure > steepest)
            break;
        const double thin = (2 * last->density + ahead->density) / 3;
        if (next.density < thin)
            return density > thin ? taken + (steps - taken) * (density - thin) / (density - next.density) : taken;
        taken = steps;
        if (next.density < last->density)
            break;
        /* Gas that gives up its heat shrinks. Were that taken for the shock, the injection would keep its own place. */
        const bool calm = next.pressure < last->pressure ||
                          next.velocity - last->velocity < CALM_BEHIND * (next.velocity - ahead->velocity);
        *last = next;
        density = next.density;
        if (calm)
            break;
    }
    return taken;
}

bool walk_across(const struct around *around, const struct front *front, struct crossing *crossing)
{
    const struct simulation *sim = around->sim;
    const int size = sim->settings->domain.block_size;
    struct walker walker = {around, front, &sim->settings->model, sim->gas.layout[0].var, {0}, 0};
    double longest = 0;
    for (int a = 0; a < 3; a++)
        longest = fmax(longest, fabs(front->normal[a]));
    for (int a = 0; a < 3; a++)
        walker.stride[a] = front->normal[a] / longest;
    walker.reach = size < REACH ? size : REACH;

    struct sample ahead = sample_at(&walker, 1), behind = sample_at(&walker, -1);
    if (!(behind.velocity > ahead.velocity))
        return false;
    const double steepest = behind.pressure - ahead.pressure;
    ahead = walk_ahead(&walker, ahead, steepest);
    const double steps = walk_behind(&walker, &ahead, &behind, steepest);
    crossing->ahead = side_of(&walker, &ahead);
    crossing->behind = side_of(&walker, &behind);
    for (int a = 0; a < 3; a++)
        crossing->offset[a] = -steps * walker.stride[a];
    return true;
}

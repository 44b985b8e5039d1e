/* The order in which cells are advanced. A batch is quickest when its cells lose about alike, so where the density
 * varies widely they are taken from the thinnest to the densest. No cell's result depends on that. */
#include "spectral/advance.h"
#include "spectral/creep.h"

/* So many cells are sorted at a time, into half octaves of density about that at which protons cease to creep. */
enum { GROUP = 512, CLASSES = 64, CLASS_BITS = 1 };

/* That density, or 0. A batch with cells on both sides of it would have to go both ways. */
static double creep_limit(const struct spectral_grid *grid, double dt)
{
    for (int s = 0; s < grid->nspecies && dt > 0; s++)
        if (grid->species[s].path.rows)
            return creep_longest_exposure(&grid->species[s]) / dt;
    return 0;
}

static bool straddles(const double *density, ptrdiff_t count, double limit)
{
    vmask below = {0}, above = {0};
    for (ptrdiff_t i = 0; i < count; i += VEC_LANES) {
        const vmask thin = vec_load_some(density + i, count - i) < limit;
        below |= thin;
        above |= ~thin;
    }
    return vec_any(below) && vec_any(above);
}

/* By counting. The leading bits of a positive number rise with it. */
static void sort_cells(const double *density, int count, double limit, int *order)
{
    int classes[GROUP], starts[CLASSES + 1] = {0};
    for (int i = 0; i < count; i += VEC_LANES) {
        const vec lowest = vec_set(ldexp(1, -(CLASSES >> CLASS_BITS) / 2));
        const vec ratio = vec_clamp(vec_load_some(density + i, count - i) / limit, lowest, 0.9 / lowest);
        const vbits class = ((vbits)ratio - (vbits)lowest) >> (52 - CLASS_BITS);
        for (int lane = 0; lane < VEC_LANES && i + lane < count; lane++)
            starts[(classes[i + lane] = (int)class[lane]) + 1]++;
    }
    for (int c = 1; c < CLASSES; c++)
        starts[c] += starts[c - 1];
    for (int i = 0; i < count; i++)
        order[starts[classes[i]]++] = i;
}

/* Some cells, and room for copies of their values. */
struct picking {
    ptrdiff_t cells[BATCH_CELLS]; /* beyond the count, the first cell of all */
    ptrdiff_t count, stride;
    double *free;
};

static double *pick(struct picking *picking, const double *values, int rows)
{
    double *restrict copy = picking->free;
    picking->free += rows * BATCH_CELLS;
    for (int row = 0; row < rows; row++)
        for (int i = 0; i < BATCH_CELLS; i++)
            copy[row * BATCH_CELLS + i] = values[row * picking->stride + picking->cells[i]];
    return copy;
}

static void put_back(const struct picking *picking, const double *copy, int rows, double *values)
{
    for (int row = 0; row < rows; row++)
        for (int i = 0; i < picking->count; i++)
            values[row * picking->stride + picking->cells[i]] = copy[row * BATCH_CELLS + i];
}

/* At most a batch of cells. */
static struct spectral_budget advance_picked(const struct spectral_grid *grid, struct spectra spectra,
                                             const struct spectral_medium *medium, double dt, double *heat,
                                             const int *cells, int count)
{
    double room[(3 * grid->nbins + grid->nspecies + 2) * BATCH_CELLS], heats[BATCH_CELLS];
    struct picking picking = {.count = count, .stride = spectra.stride, .free = room};
    for (int i = 0; i < count; i++)
        picking.cells[i] = cells[i];
    const struct spectra picked = {pick(&picking, spectra.moments, 2 * grid->nbins), BATCH_CELLS, count};
    struct spectral_medium around = *medium;
    around.density = pick(&picking, medium->density, 1);
    around.magnetic_energy = medium->magnetic_energy ? pick(&picking, medium->magnetic_energy, 1) : NULL;
    around.streaming = medium->streaming ? pick(&picking, medium->streaming, grid->nbins) : NULL;
    around.injection = medium->injection ? pick(&picking, medium->injection, grid->nspecies) : NULL;
    const struct spectral_budget budget = advance_cells(grid, picked, &around, dt, heats);
    put_back(&picking, picked.moments, 2 * grid->nbins, spectra.moments);
    put_back(&picking, heats, 1, heat);
    return budget;
}

struct spectral_budget spectral_advance(const struct spectral_grid *grid, struct spectra spectra,
                                        const struct spectral_medium *medium, double dt, double *heat)
{
    if (grid->grey)
        return grey_advance(grid, spectra, medium, dt, heat);
    const double limit = creep_limit(grid, dt);
    if (limit == 0 || spectra.count <= BATCH_CELLS || !straddles(medium->density, spectra.count, limit))
        return advance_cells(grid, spectra, medium, dt, heat);

    struct spectral_budget sum = {0};
    for (int first = 0; first < spectra.count; first += GROUP) {
        const int count = spectra.count - first < GROUP ? (int)spectra.count - first : GROUP;
        int order[GROUP];
        sort_cells(medium->density + first, count, limit, order);
        for (int i = 0; i < count; i++)
            order[i] += first;
        for (int i = 0; i < count; i += BATCH_CELLS)
            spectral_budget_add(&sum, advance_picked(grid, spectra, medium, dt, heat, order + i,
                                                     count - i < BATCH_CELLS ? count - i : BATCH_CELLS));
    }
    return sum;
}

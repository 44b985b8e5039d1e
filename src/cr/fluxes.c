/* The loops of cr_advance_fluxes(), over the moments and faces of a block. */
#include "base/scratch.h"
#include "cr/faces.h"
#include "cr/prefetch.h"

/* The loops go a cache line at a time. */
enum { LINE = VEC_MAX_LANES };

/* A plane of a box as runs of values. Rows that do not fill their lines are taken as one run, gaps and all. */
struct runs {
    int count;
    ptrdiff_t start, end;
};

INLINE struct runs runs_of(struct box box, ptrdiff_t row)
{
    const int width = box.hi[0] - box.lo[0], rows = box.hi[1] - box.lo[1];
    const ptrdiff_t first = box.lo[0] + box.lo[1] * row;
    return width % LINE == 0 ? (struct runs){rows, first, first + width}
                             : (struct runs){1, first & -VEC_LANES, first + width + (rows - 1) * row};
}

/* omega phi. */
INLINE void weigh(const struct cr *cr, const struct moment *moment, const int size, const int ndim)
{
    const ptrdiff_t row = size + 2;
    const ptrdiff_t corner = ndim == 3 ? 1 + row + vec_padded(row * row) : ndim == 2 ? 1 + row : 1;
    const double *ahead = moment->ahead, *omega = moment->omega;
    double *weighted = cr->weighted.data;
    for (ptrdiff_t n = -vec_padded(corner); n <= size * corner; n += VEC_LANES)
        vec_store(weighted + n, vec_load(omega + n) * vec_load(ahead + n));
}

/* Half of the limited slope of omega phi. It serves the faces normal to the other axes, so it lies beyond those. */
INLINE void find_slopes(const struct cr *cr, struct streams *soon, const int axis, const int size, const int ndim)
{
    const ptrdiff_t row = size + 2, stride[3] = {1, row, vec_padded(row * row)};
    const double *weighted = cr->weighted.data;
    double *slope = array_var(cr->slopes, axis);
    struct box box = box_cube(ndim, -1, size + 1);
    box.lo[axis] = 0;
    box.hi[axis] = size;
    const struct runs runs = runs_of(box, row);
    const ptrdiff_t pace = LINE * (ptrdiff_t)size * size / (row * row); /* what is fetched has no halo */
    ptrdiff_t fetched = 0;
    for (int k = box.lo[2]; k < box.hi[2]; k++)
        for (int j = 0; j < runs.count; j++)
            for (ptrdiff_t line = runs.start; line < runs.end; line += LINE, fetched += pace) {
                prefetch_beside_slopes(soon, axis, fetched);
                UNROLL
                for (int i = 0; i < LINE; i += VEC_LANES) {
                    const ptrdiff_t n = line + i + j * row + k * stride[2];
                    const vec centre = vec_load(weighted + n);
                    vec_store(slope + n, limiter_half_central(centre - vec_load(weighted + n - stride[axis]),
                                                              vec_load(weighted + n + stride[axis]) - centre));
                }
            }
}

INLINE void advance_faces(const struct cr *shared, const struct cr_block *block, const struct moment *moment, int m,
                          struct streams *soon, const int axis, const bool streaming, const int size, const int ndim)
{
    const struct cr cr = *shared; /* copies, which no store can change */
    const struct moment in = *moment;
    const ptrdiff_t row = size + 2, stride[3] = {1, row, vec_padded(row * row)};
    const struct array geometry = block->geometry[axis];
    const struct box box = box_faces(box_cube(ndim, 0, size), ndim, axis);
    const struct runs runs = runs_of(box, row);
    const struct rates rates = {block->dt * block->light_speed * block->light_speed / 3, 1 / block->dx};
    const struct diffusion diffusion = diffusion_of(rates, in.kappa, cr.model.perp_factor);
    const double drift = cr_largest_drift(ndim, block->light_speed, block->dt, block->dx);
    const double *alfven = array_var(geometry, CR_ALFVEN_SPEED);
    double *fluxes = array_var(block->flux[axis], m);
    double *across = block->across[axis].data ? array_var(block->across[axis], m) : NULL;

    for (int k = 0; k < box.hi[2]; k++)
        for (int j = 0; j < runs.count; j++)
            for (ptrdiff_t line = runs.start; line < runs.end; line += LINE) {
                const ptrdiff_t cell = line + j * row + k * stride[2];
                const ptrdiff_t at = line + j * geometry.stride[1] + k * geometry.stride[2];
                prefetch_beside_faces(soon, axis, at);
                UNROLL
                for (int i = 0; i < LINE; i += VEC_LANES) {
                    struct faces f = {.cell = cell + i, .back = -stride[axis], .at = at + i};
                    find_gradient(&cr, geometry, axis, ndim, &f);
                    f.omega = vec_max(vec_load(in.omega + f.cell), vec_load(in.omega + f.cell + f.back));
                    f.lowest = -drift * vec_load(in.ahead + f.cell);
                    f.highest = drift * vec_load(in.ahead + f.cell + f.back);
                    const vec flux = vec_load(fluxes + f.at);
                    vec_store(fluxes + f.at, streaming
                                                 ? stream(&cr, &in, &f, rates, vec_load(alfven + f.at), flux, across)
                                                 : diffuse(&f, diffusion, flux));
                }
            }
}

/* Shares the streaming loss on each face between its two cells. */
static void add_losses(const struct cr *cr, const struct cr_block *block, int bin, int axis)
{
    const int size = cr->model.block_size;
    const struct box cells = box_cube(cr->model.ndim, 0, size);
    for (int side = 0; side < 2; side++) {
        const struct box wall = box_layer(cells, axis, side * size);
        if (block->wall[axis][side])
            FOR_BOX (wall, i, j, k)
                *array_at(cr->work, 0, i, j, k) = 0;
    }
    FOR_ROWS (cells, j, k)
        for (int i = 0; i < size; i += VEC_LANES) {
            double *loss = array_at(block->loss, bin, i, j, k);
            const vec rate = mean_across(array_at(cr->work, 0, i, j, k), cr->work.stride[axis]);
            vec_store_some(loss, vec_load(loss) + block->dt * rate, size - i);
        }
}

INLINE void advance_fluxes(struct cr *cr, const struct cr_block *block, const bool streaming, const int size,
                           const int ndim)
{
    const int sloped_axes = ndim > 1 ? ndim : 0;
    for (int m = 0; m < block->count; m++) {
        const int bin = m / cr->model.moments_per_bin;
        struct moment moment = {.ahead = array_var(block->ahead, m),
                                .omega = array_var(block->omega, m),
                                .stream_speed = array_var(block->stream_speed, bin),
                                .kappa_factor = array_var(block->kappa_factor, bin),
                                .kappa = block->kappa[bin],
                                .counts_loss = block->loss.data && m % cr->model.moments_per_bin == 0};
        struct streams soon = prefetch_plan(block, m, ndim);
        weigh(cr, &moment, size, ndim);
        UNROLL
        for (int axis = 0; axis < sloped_axes; axis++)
            find_slopes(cr, &soon, axis, size, ndim);
        UNROLL
        for (int axis = 0; axis < ndim; axis++) {
            advance_faces(cr, block, &moment, m, &soon, axis, streaming, size, ndim);
            if (streaming && moment.counts_loss)
                add_losses(cr, block, bin, axis);
        }
    }
}

void cr_advance_fluxes(struct cr *cr, const struct cr_block *block)
{
    const int ndim = cr->model.ndim, size = cr->model.block_size;
    if (cr->model.streaming)
        SPECIALISE(ndim, advance_fluxes, cr, block, true, size);
    else if (ndim == 3 && size == 8)
        advance_fluxes(cr, block, false, 8, 3);
    else
        SPECIALISE(ndim, advance_fluxes, cr, block, false, size);
}

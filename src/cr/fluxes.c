/* The loops of cr_advance_fluxes(), over the moments and faces of a block. */
#include "base/scratch.h"
#include "cr/faces.h"

/* omega phi, and half of its limited slope along each axis. */
INLINE void find_slopes(const struct cr *cr, const struct moment *moment, const int size, const int ndim)
{
    const ptrdiff_t row = size + 2, stride[3] = {1, row, vec_padded(row * row)};
    const double *ahead = moment->ahead, *omega = moment->omega;
    double *weighted = cr->weighted.data;
    const int sloped_axes = ndim > 1 ? ndim : 0;
    const ptrdiff_t corner = ndim == 3 ? 1 + row + stride[2] : ndim == 2 ? 1 + row : 1;
    for (ptrdiff_t n = -vec_padded(corner); n <= size * corner; n += VEC_LANES)
        vec_store(weighted + n, vec_load(omega + n) * vec_load(ahead + n));
    UNROLL
    for (int a = 0; a < sloped_axes; a++) {
        double *slope = array_var(cr->slopes, a);
        /* The slopes along an axis serve the faces normal to the others, and so lie in the layers beyond those. */
        const ptrdiff_t margin = stride[a == ndim - 1 ? ndim - 2 : ndim - 1];
        for (ptrdiff_t n = -vec_padded(margin); n <= (size - 1) * corner + margin; n += VEC_LANES) {
            const vec centre = vec_load(weighted + n);
            vec_store(slope + n, limiter_half_central(centre - vec_load(weighted + n - stride[a]),
                                                      vec_load(weighted + n + stride[a]) - centre));
        }
    }
}

INLINE void advance_faces(const struct cr *shared, const struct cr_block *block, const struct moment *moment, int m,
                          const int axis, const bool streaming, const int size, const int ndim)
{
    const struct cr cr = *shared; /* copies, which no store can change */
    const struct moment in = *moment;
    const ptrdiff_t row = size + 2, stride[3] = {1, row, vec_padded(row * row)};
    const struct array geometry = block->geometry[axis];
    const struct box box = box_faces(box_cube(ndim, 0, size), ndim, axis);
    const struct rates rates = {block->dt * block->light_speed * block->light_speed / 3, 1 / block->dx};
    const double drift = cr_largest_drift(ndim, block->light_speed, block->dt, block->dx);
    const double kappa_across = in.kappa * cr.model.perp_factor, kappa_more = in.kappa - kappa_across;
    double *fluxes = array_var(block->flux[axis], m);
    double *across = block->across[axis].data ? array_var(block->across[axis], m) : NULL;

    for (int k = 0; k < box.hi[2]; k++)
        for (ptrdiff_t i = 0; i < box.hi[0] + (box.hi[1] - 1) * row; i += VEC_LANES) {
            struct faces f = {.cell = i + k * stride[2], .back = -stride[axis], .at = i + k * geometry.stride[2]};
            UNROLL
            for (int n = 0; n < STREAMS; n++)
                vec_prefetch(in.soon[axis][n] + f.at);
            find_gradient(&cr, geometry, axis, ndim, &f);
            f.omega = vec_max(vec_load(in.omega + f.cell), vec_load(in.omega + f.cell + f.back));
            f.lowest = -drift * vec_load(in.ahead + f.cell);
            f.highest = drift * vec_load(in.ahead + f.cell + f.back);
            vec flux = vec_load(fluxes + f.at);
            if (streaming)
                flux = stream(&cr, &in, &f, rates, vec_load(array_var(geometry, CR_ALFVEN_SPEED) + f.at), flux, across);
            else
                flux = vec_clamp(relax(&f, rates, flux, vec_set(in.kappa),
                                       kappa_more * f.b_normal * f.along + kappa_across * f.normal),
                                 f.lowest, f.highest);
            vec_store(fluxes + f.at, flux);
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

/* The sweep is bound by memory, and its runs are too short for the processor to foresee. So while one moment is worked
 * on, the data of the next is fetched, and a share of what the next block's moments have in common. */
INLINE void plan_prefetch(const struct cr_block *block, int m, struct moment *moment, const int ndim)
{
    const struct cr_block *next = block->next ? block->next : block, *owner = m + 1 < block->count ? block : next;
    const int following = m + 1 < block->count ? m + 1 : 0;
    const double *omega = array_at(owner->omega, following, -1, -(ndim > 1), -(ndim > 2));
    const double *const cells[3][2] = {{omega, array_var(block->moments, m)},
                                       {omega + owner->omega.var / 2, array_var(block->next_ahead, m)},
                                       {omega, omega}};
    for (int a = 0; a < ndim; a++) {
        moment->soon[a][0] = array_var(owner->flux[a], following);
        moment->soon[a][1] = array_var(next->sources[a], m);
        for (int n = 0; n < 2; n++) {
            const int shared = m + n * block->count;
            moment->soon[a][2 + n] = cells[a][n];
            moment->soon[a][4 + n] = shared < CR_ALFVEN_SPEED ? array_var(next->geometry[a], shared) : omega;
        }
    }
}

INLINE void advance_fluxes(struct cr *cr, const struct cr_block *block, const bool streaming, const int size,
                           const int ndim)
{
    for (int m = 0; m < block->count; m++) {
        const int bin = m / cr->model.moments_per_bin;
        struct moment moment = {.ahead = array_var(block->ahead, m),
                                .omega = array_var(block->omega, m),
                                .stream_speed = array_var(block->stream_speed, bin),
                                .kappa_factor = array_var(block->kappa_factor, bin),
                                .kappa = block->kappa[bin],
                                .counts_loss = block->loss.data && m % cr->model.moments_per_bin == 0};
        plan_prefetch(block, m, &moment, ndim);
        find_slopes(cr, &moment, size, ndim);
        UNROLL
        for (int axis = 0; axis < ndim; axis++) {
            advance_faces(cr, block, &moment, m, axis, streaming, size, ndim);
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

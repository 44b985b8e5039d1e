/* The flux equation: an explicit gradient and an implicit relaxation (Diallo et al. 2026).
 *
 * The spectral correction omega stands inside the gradient, so that the steady flux is -kappa grad(omega phi). The
 * equation is divided by the larger omega of a face's two cells, which keeps every signal slower than c / sqrt(3). */
#include "cr/cr.h"

#include "base/limiter.h"
#include "base/scratch.h"

#include <float.h>

enum { STREAMS = 5 };

/* One moment of one block. */
struct moment {
    const double *ahead, *omega, *stream_speed, *kappa_factor;
    double kappa;
    bool counts_loss;
    const double *soon[3][STREAMS]; /* what to prefetch while the faces along each axis are worked on */
};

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

/* The change of omega phi over one cell: across a face, along the field, and the square of its whole length. */
struct gradient {
    vec normal, along, length2;
};

/* kappa along and across the field. Streaming counts as the diffusion that carries the same flux. */
INLINE void add_streaming(const struct cr_model *model, const struct gradient *gradient, vec flux_dx, vec kappa[2])
{
    const vec cap = vec_set(model->stream_cap);
    kappa[0] += vec_min(model->stream_along * flux_dx / (vec_abs(gradient->along) + DBL_MIN), cap);
    kappa[1] +=
        vec_min(model->stream_across * flux_dx / (vec_sqrt(gradient->length2) + DBL_MIN), model->stream_across * cap);
}

INLINE vec mean_across(const double *at, ptrdiff_t back)
{
    return 0.5 * (vec_load(at) + vec_load(at + back));
}

INLINE void advance_faces(const struct cr *cr, const struct cr_block *block, const struct moment *moment, int m,
                          const int axis, const bool streaming, const int size, const int ndim)
{
    const struct cr_model model = cr->model;
    const struct moment in = *moment;
    const ptrdiff_t row = size + 2, stride[3] = {1, row, vec_padded(row * row)}, back = -stride[axis];
    const struct array geometry = block->geometry[axis], slopes = cr->slopes;
    const struct box faces = box_faces(box_cube(ndim, 0, size), ndim, axis);
    const double *weighted = cr->weighted.data, dx = block->dx, per_dx = 1 / dx;
    const double reach = block->dt * block->light_speed * block->light_speed / 3;
    const double drift = cr_largest_drift(ndim, block->light_speed, block->dt, dx);
    const double pull_along = reach * in.kappa * (1 - model.perp_factor) * per_dx;
    const double pull_across = reach * in.kappa * model.perp_factor * per_dx;
    double *fluxes = array_var(block->flux[axis], m), *work = cr->work.data;

    for (int k = 0; k < faces.hi[2]; k++)
        for (ptrdiff_t i = 0; i < faces.hi[0] + (faces.hi[1] - 1) * row; i += VEC_LANES) {
            const ptrdiff_t n = i + k * stride[2], face = i + k * geometry.stride[2];
            UNROLL
            for (int stream = 0; stream < STREAMS; stream++)
                vec_prefetch(in.soon[axis][stream] + face);
            const vec b_normal = vec_load(array_var(geometry, CR_DIRECTION) + face);
            struct gradient gradient = {.normal = vec_load(weighted + n) - vec_load(weighted + n + back)};
            gradient.length2 = gradient.normal * gradient.normal;
            /* Limited once more, a slope along the face cannot push a flux up the gradient (Sharma & Hammett 2007). */
            vec sideways = {0};
            UNROLL
            for (int turn = 1; turn < 3; turn++)
                if ((axis + turn) % 3 < ndim) {
                    const double *slope = array_var(slopes, (axis + turn) % 3) + n;
                    const vec quarter = limiter_half_central(vec_load_once(slope), vec_load_once(slope + back));
                    sideways += vec_load(array_var(geometry, CR_DIRECTION + turn) + face) * quarter;
                    gradient.length2 += 16 * quarter * quarter;
                }
            gradient.along = b_normal * gradient.normal + 4 * sideways;

            const vec omega = vec_max(vec_load(in.omega + n), vec_load(in.omega + n + back));
            const vec lower = vec_load(in.ahead + n + back), upper = vec_load(in.ahead + n);
            vec inertia = in.kappa * omega, kappa[2] = {0}, alfven = {0};
            vec pull = pull_along * b_normal * gradient.along + pull_across * gradient.normal;
            if (streaming) {
                const vec below = vec_load(in.kappa_factor + n + back), above = vec_load(in.kappa_factor + n);
                kappa[0] = 2 * in.kappa * (below * above) / (below + above + DBL_MIN);
                kappa[1] = model.perp_factor * kappa[0];
                alfven = vec_load(array_var(geometry, CR_ALFVEN_SPEED) + face);
                add_streaming(&model, &gradient,
                              0.5 * dx * (lower + upper) * alfven * mean_across(in.stream_speed + n, back), kappa);
                inertia = vec_max(kappa[0], kappa[1]) * omega;
                pull =
                    reach * per_dx * ((kappa[0] - kappa[1]) * b_normal * gradient.along + kappa[1] * gradient.normal);
            }
            const vec flux = vec_clamp((inertia * vec_load(fluxes + face) - pull) / (inertia + reach), -drift * upper,
                                       drift * lower);
            vec_store(fluxes + face, flux);
            if (streaming && in.counts_loss)
                vec_store(work + n,
                          vec_times_sign(-alfven * b_normal * flux, gradient.along) / (3 * kappa[0] * omega + DBL_MIN));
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
                                       {array_var(next->own_ahead, m), omega}};
    for (int a = 0; a < ndim; a++) {
        moment->soon[a][0] = array_var(owner->flux[a], following);
        for (int n = 0; n < 2; n++) {
            const int shared = m + n * block->count;
            moment->soon[a][1 + n] = cells[a][n];
            moment->soon[a][3 + n] = shared < CR_ALFVEN_SPEED ? array_var(next->geometry[a], shared) : omega;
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

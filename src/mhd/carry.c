/* The fluxes of the cosmic rays' moments, which ride on the waves that carry the mass. A moment is reconstructed per
 * unit volume, so uniform cosmic rays stay uniform across a contact. */
#include "mhd/stages.h"

/* Of `spare`: how far each component of the velocity carries a slope in half a step, and two moments on the upper faces
 * along y. */
enum { SPARE_DRIFT, SPARE_UPPER = SPARE_DRIFT + 3 };

/* What the moments share in one plane of cells. It stays in the cache while they take their turns. */
struct plane {
    struct box cells;
    struct array halfway, carry, spare;
    bool within; /* otherwise it lies beside the tile, and only the face between them is wanted */
    bool begun;  /* the plane below has begun the flux through their face */
};

static void find_drifts(struct plane plane, struct array cells, double courant, int ndim)
{
    FOR_LINES (plane.cells, cells.stride, n) {
        const vec volume = courant / vec_load(array_var(cells, GAS_DENSITY) + n);
        for (int a = 0; a < ndim; a++)
            vec_store(array_var(plane.spare, SPARE_DRIFT + a) + n,
                      volume * vec_load(array_var(cells, GAS_MOMENTUM + a) + n));
    }
}

/* The last lane of one vector and all but the last of the next. */
INLINE vec one_lane_back(vec before, vec x)
{
    vec shifted = {before[VEC_LANES - 1]};
    UNROLL
    for (int i = 1; i < VEC_LANES; i++)
        shifted[i] = x[i - 1];
    return shifted;
}

/* Finds a moment on the lower and upper faces half a step on. As for the density, it stays within the range of the
 * cell's neighbours. */
INLINE void predict(const struct plane *plane, const double *values, ptrdiff_t n, const enum limiter limiter,
                    const int ndim, vec faces[3][2])
{
    const struct steps next = steps_of(plane->carry, ndim), back = {{-1, -next.along[1], -next.along[2]}};
    const struct around x = load_around(values + n, back, next, ndim);
    const vec growth = vec_load(array_var(plane->halfway, HALF_GROWTH) + n);
    const vec order = vec_load(array_var(plane->halfway, HALF_ORDER) + n);
    struct range range = {0};
    if (can_overshoot(limiter)) {
        range = range_of(&x, ndim);
        range.least = vec_max(growth * range.least, vec_set(0));
        range.most = vec_max(growth * range.most, range.least);
    }
    vec slope[3], centre = growth * x.centre;
    UNROLL
    for (int a = 0; a < ndim; a++) {
        slope[a] = limiter == LIMITER_MINMOD
                       ? 0.5 * order * limiter_minmod(x.centre - x.below[a], x.above[a] - x.centre)
                       : order * half_slope(limiter, x.below[a], x.centre, x.above[a]);
        centre -= vec_load(array_var(plane->spare, SPARE_DRIFT + a) + n) * slope[a];
    }
    UNROLL
    for (int face = 0; face < 2 * ndim; face++) {
        const vec value = vec_max(face % 2 ? centre + slope[face / 2] : centre - slope[face / 2], range.least);
        faces[face / 2][face % 2] = can_overshoot(limiter) ? vec_min(value, range.most) : value;
    }
}

/* The value on a cell's upper face waits for the next cell: along x in a register, along y in `spare`, and along z in
 * the flux itself. It takes `count` moments at once, which then read what they share once. */
INLINE void carry_moments(struct plane plane, const double *values, double *const fluxes[3], const int count,
                          const enum limiter limiter, const int ndim)
{
    double *flux_x = fluxes[0], *flux_y = fluxes[1], *flux_z = fluxes[2];
    const struct steps next = steps_of(plane.carry, ndim);
    vec before[2] = {0};
#define CARRY(axis, side, at) vec_load(array_var(plane.carry, 2 * (axis) + (side)) + (at))
    FOR_LINES (plane.cells, plane.carry.stride, n) {
        vec faces[2][3][2];
        UNROLL
        for (int m = 0; m < count; m++)
            predict(&plane, values + m * plane.carry.var, n, limiter, ndim, faces[m]);
        const vec x[2] = {CARRY(0, 0, n), CARRY(0, 1, n)}, y[2] = {CARRY(1, 0, n), CARRY(1, 1, n)};
        const vec z[2] = {CARRY(2, 0, n + next.along[2]), CARRY(2, 1, n)};
        UNROLL
        for (int m = 0; m < count; m++) {
            const ptrdiff_t at = m * plane.carry.var + n;
            double *upper = array_var(plane.spare, SPARE_UPPER + m) + n;
            if (plane.within)
                vec_store(flux_x + at, x[0] * one_lane_back(before[m], faces[m][0][1]) + x[1] * faces[m][0][0]);
            before[m] = faces[m][0][1];
            if (plane.within && ndim > 1) {
                vec_store(flux_y + at, y[0] * vec_load(upper - next.along[1]) + y[1] * faces[m][1][0]);
                vec_store(upper, faces[m][1][1]);
            }
            if (plane.begun && ndim > 2)
                vec_store(flux_z + at, vec_load(flux_z + at) + z[1] * faces[m][2][0]);
            if (ndim > 2)
                vec_store(flux_z + at + next.along[2], z[0] * faces[m][2][1]);
        }
    }
#undef CARRY
}

/* The moments on a face have been compressed for half a step, and with HLLD by a fast wave too, but the work of that is
 * done only once they have arrived. So that the gas there does not pay for it, the flux of its energy must bring it
 * along; the solver's has the wave's already. This is an expansion in small changes, so it is left out where the
 * velocity jumps. */
INLINE void carry_unworked(const struct mhd *mhd, const struct mhd_step *step, int k, const int ndim)
{
    const struct gas_model *model = &mhd->model;
    const struct array fluxes[3] = {plane_of(mhd->fluxes[0], k), plane_of(mhd->fluxes[1], k),
                                    plane_of(mhd->fluxes[2], k)};
    const struct array carry = plane_of(mhd->carry, k), halfway = plane_of(mhd->halfway, k);
    const double *growth = array_var(halfway, HALF_GROWTH), *smooth = array_var(halfway, HALF_SMOOTH);
    const double *pressure = array_var(plane_of(step->old->cells, k), model->cr_pressure);
    const int unworked = mhd_unworked_flux(model);
    const bool pays = !model->frozen, within = k < model->block_size;
    const struct box faces = plane_box(ndim, 0, model->block_size + 1);
    FOR_LINES (faces, carry.stride, n) {
        const vec own_growth = vec_load(growth + n), own_pressure = vec_load(pressure + n);
        const vec own_smooth = vec_load(smooth + n);
        UNROLL
        for (int a = 0; a < ndim; a++) {
            if (a < 2 && !within)
                continue;
            const ptrdiff_t below = n - carry.stride[a];
            const vec velocity = vec_load(array_var(fluxes[a], FLUX_VOLUME) + n);
            const vec weight = vec_min(own_smooth, vec_load(smooth + below));
            const vec early = weight * velocity * (vec_select(velocity > 0, vec_load(growth + below), own_growth) - 1);
            const vec carried = vec_load(array_var(carry, 2 * a) + n) + vec_load(array_var(carry, 2 * a + 1) + n);
            const vec upwind = vec_select(velocity > 0, vec_load(pressure + below), own_pressure);
            double *energy = array_var(fluxes[a], FLUX_ENERGY) + n;
            vec_store(array_var(fluxes[a], unworked) + n, early + weight * (carried - velocity));
            if (pays)
                vec_store(energy, vec_load(energy) + early * upwind);
        }
    }
}

static void carry_plane(struct mhd *mhd, const struct mhd_step *step, int k)
{
    const struct gas_model *model = &mhd->model;
    const struct array cells = plane_of(step->old->cells, k);
    const bool within = k >= 0 && k < model->block_size;
    const struct plane plane = {.cells = plane_box(model->ndim, -within, model->block_size + within),
                                .halfway = plane_of(mhd->halfway, k),
                                .carry = plane_of(mhd->carry, k),
                                .spare = mhd->spare.first,
                                .within = within,
                                .begun = k >= 0};
    if (plane.begun)
        SPECIALISE(model->ndim, carry_unworked, mhd, step, k);
    find_drifts(plane, cells, step->dt / step->dx, model->ndim);
    /* The usual limiters in 3D get loops of their own, without branches, for a bin's two moments. */
    const bool usual = model->ndim == 3 && (model->limiter == LIMITER_MINMOD || model->limiter == LIMITER_CENTRAL);
    const int count = usual && model->nmoments % 2 == 0 ? 2 : 1;
    for (int m = 0; m < model->nmoments; m += count) {
        const double *values = array_var(cells, model->moments + m);
        double *fluxes[3];
        for (int a = 0; a < 3; a++)
            fluxes[a] = array_var(plane_of(mhd->fluxes[a], k), FLUX_CARRIED + model->nscalars + m);
        if (count == 2 && model->limiter == LIMITER_MINMOD)
            carry_moments(plane, values, fluxes, 2, LIMITER_MINMOD, 3);
        else if (count == 2)
            carry_moments(plane, values, fluxes, 2, LIMITER_CENTRAL, 3);
        else
            SPECIALISE(model->ndim, carry_moments, plane, values, fluxes, 1, model->limiter);
    }
}

void mhd_carry_moments(struct mhd *mhd, const struct mhd_step *step)
{
    const struct box around = box_cube(mhd->model.ndim, -1, mhd->model.block_size + 1);
    for (int k = around.lo[2]; k < around.hi[2] && mhd->model.nmoments; k++)
        carry_plane(mhd, step, k);
}

/* The fluxes of the cosmic rays' moments, which ride on the waves that carry the mass. A moment is reconstructed per
 * unit volume, so uniform cosmic rays stay uniform across a contact. */
#include "mhd/stages.h"

/* Leaves in `carried` the value half a step on at the lower and the upper face along each axis. As for the density, it
 * stays within the range of the cell's neighbours. */
INLINE void predict(const struct mhd *mhd, const double *values, double courant, const enum limiter limiter,
                    const int ndim)
{
    const struct array primitive = mhd->primitive, carried = mhd->carried, predicted = mhd->predicted;
    const struct steps next = steps_of(carried, ndim);
    const struct box box = box_cube(ndim, -1, mhd->model.block_size + 1);
    FOR_LINES (box, carried.stride, n) {
        const vec order = vec_load(array_var(predicted, PRIM_ORDER) + n);
        const vec growth = vec_max(1 - courant * vec_load(array_var(predicted, PRIM_EXPANSION) + n), vec_set(0));
        vec least = {0}, most = vec_set(INFINITY);
        if (limiter != LIMITER_MINMOD) { /* whose slopes are too gentle to leave the range */
            const struct range range = range_around(values + n, next, ndim);
            least = vec_max(growth * range.least, least);
            most = vec_max(growth * range.most, least);
        }
        vec slope[3], fall = {0};
        UNROLL
        for (int a = 0; a < ndim; a++) {
            slope[a] = order * half_slope_at(limiter, values + n, next.along[a]);
            fall += vec_load(array_var(primitive, PRIM_VELOCITY + a) + n) * slope[a];
        }
        const vec centre = growth * vec_load(values + n) - courant * fall;
        UNROLL
        for (int a = 0; a < ndim; a++) {
            vec_store(array_var(carried, 2 * a) + n, vec_clamp(centre - slope[a], least, most));
            vec_store(array_var(carried, 2 * a + 1) + n, vec_clamp(centre + slope[a], least, most));
        }
    }
}

static void find_flux(const struct mhd *mhd, int axis, double *flux)
{
    const double *left = array_var(mhd->carried, 2 * axis + 1) - mhd->carried.stride[axis];
    const double *right = array_var(mhd->carried, 2 * axis);
    const double *from_left = array_var(mhd->waves[axis], WAVE_CARRY);
    const double *from_right = array_var(mhd->waves[axis], WAVE_CARRY + 1);
    const struct box faces = box_faces(box_cube(mhd->model.ndim, 0, mhd->model.block_size), mhd->model.ndim, axis);
    FOR_LINES (faces, mhd->carried.stride, n)
        vec_store(flux + n,
                  vec_load(from_left + n) * vec_load(left + n) + vec_load(from_right + n) * vec_load(right + n));
}

void mhd_carry_moments(struct mhd *mhd, const struct mhd_step *step)
{
    const struct gas_model *model = &mhd->model;
    const double courant = step->dt / step->dx;
    for (int m = 0; m < model->nmoments; m++) {
        const double *values = array_var(step->old->cells, model->moments + m);
        /* The usual limiters in 3D get loops of their own, without branches. */
        if (model->ndim == 3 && model->limiter == LIMITER_MINMOD)
            predict(mhd, values, courant, LIMITER_MINMOD, 3);
        else if (model->ndim == 3 && model->limiter == LIMITER_CENTRAL)
            predict(mhd, values, courant, LIMITER_CENTRAL, 3);
        else
            SPECIALISE(model->ndim, predict, mhd, values, courant, model->limiter);
        for (int axis = 0; axis < model->ndim; axis++)
            find_flux(mhd, axis, array_var(mhd->fluxes[axis], FLUX_CARRIED + model->nscalars + m));
    }
}

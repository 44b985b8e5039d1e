/* The fluxes of passive scalars and of the cosmic rays' moments, which ride on the waves that carry the mass.
 *
 * A scalar is reconstructed per unit mass and taken from upwind of the mass flux (Larrouturou 1991), so a uniform
 * mixture stays uniform. A moment is reconstructed per unit volume, so uniform cosmic rays stay uniform across a
 * contact. */
#include "mhd/stages.h"

/* The variables of `carried`. */
enum { FRACTION, PREDICTED, SLOPE };

INLINE void predict(const struct mhd *mhd, const double *values, double courant, bool per_mass, const int ndim)
{
    const struct array primitive = mhd->primitive, carried = mhd->carried;
    const double *order = array_var(mhd->predicted, PRIM_ORDER);
    const struct steps next = steps_of(carried, ndim);
    const enum limiter limiter = mhd->model.limiter;
    const struct box box = box_cube(ndim, -1, mhd->model.block_size + 1);
    FOR_LINES (box, carried.stride, n) {
        const vec value = vec_load(values + n);
        vec fall = per_mass ? vec_set(0) : value * vec_load(array_var(mhd->predicted, PRIM_EXPANSION) + n);
        UNROLL
        for (int a = 0; a < ndim; a++) {
            const vec slope = vec_load(order + n) * half_slope_at(limiter, values + n, next.along[a]);
            vec_store(array_var(carried, SLOPE + a) + n, slope);
            fall += vec_load(array_var(primitive, PRIM_VELOCITY + a) + n) * slope;
        }
        vec_store(array_var(carried, PREDICTED) + n, value - courant * fall);
    }
}

static struct box faces_of(const struct mhd *mhd, int axis)
{
    return box_faces(box_cube(mhd->model.ndim, 0, mhd->model.block_size), mhd->model.ndim, axis);
}

/* The value is that of the mass that leaves the upwind cell. The predictor took its share of the cell for u dt / dx,
 * which at the edge of a dense cloud is far too little to keep the scalar within its bounds. */
static void find_scalar_flux(const struct mhd *mhd, const struct mhd_step *step, int axis, double *flux)
{
    const double *value = array_var(mhd->carried, PREDICTED), *slope = array_var(mhd->carried, SLOPE + axis);
    const double *density = array_var(step->old->cells, GAS_DENSITY);
    const double *velocity = array_var(mhd->primitive, PRIM_VELOCITY + axis);
    const double courant = step->dt / step->dx;
    const ptrdiff_t back = -mhd->carried.stride[axis];
    const struct box faces = faces_of(mhd, axis);
    FOR_LINES (faces, mhd->carried.stride, n) {
        const vec mass = vec_load(array_var(mhd->fluxes[axis], FLUX_MASS) + n);
#define UPWIND(at) vec_select(mass > 0, vec_load((at) + n + back), vec_load((at) + n))
        const vec share = vec_clamp(courant * mass / UPWIND(density), vec_set(-1), vec_set(1));
        const vec reach = vec_times_sign(vec_set(1), mass) + (courant * UPWIND(velocity) - share);
        vec_store(flux + n, mass * (UPWIND(value) + reach * UPWIND(slope)));
#undef UPWIND
    }
}

static void find_moment_flux(const struct mhd *mhd, int axis, double *flux)
{
    const double *value = array_var(mhd->carried, PREDICTED), *slope = array_var(mhd->carried, SLOPE + axis);
    const double *from_left = array_var(mhd->waves[axis], WAVE_CARRY);
    const double *from_right = array_var(mhd->waves[axis], WAVE_CARRY + 1);
    const ptrdiff_t back = -mhd->carried.stride[axis];
    const struct box faces = faces_of(mhd, axis);
    FOR_LINES (faces, mhd->carried.stride, n) {
        const vec left = vec_max(vec_set(0), vec_load(value + n + back) + vec_load(slope + n + back));
        const vec right = vec_max(vec_set(0), vec_load(value + n) - vec_load(slope + n));
        vec_store(flux + n, vec_load(from_left + n) * left + vec_load(from_right + n) * right);
    }
}

INLINE void carry(const struct mhd *mhd, const struct mhd_step *step, const double *values, int flux, bool per_mass)
{
    SPECIALISE(mhd->model.ndim, predict, mhd, values, step->dt / step->dx, per_mass);
    for (int axis = 0; axis < mhd->model.ndim; axis++)
        if (per_mass)
            find_scalar_flux(mhd, step, axis, array_var(mhd->fluxes[axis], flux));
        else
            find_moment_flux(mhd, axis, array_var(mhd->fluxes[axis], flux));
}

void mhd_carry(struct mhd *mhd, const struct mhd_step *step)
{
    const struct gas_model *model = &mhd->model;
    const struct array cells = step->old->cells;
    const struct box all = box_cube(model->ndim, -2, model->block_size + 2);
    double *fraction = array_var(mhd->carried, FRACTION);
    for (int s = 0; s < model->nscalars && !model->frozen; s++) {
        FOR_LINES (all, cells.stride, n)
            vec_store(fraction + n,
                      vec_load(array_var(cells, model->scalars + s) + n) / vec_load(array_var(cells, GAS_DENSITY) + n));
        carry(mhd, step, fraction, FLUX_CARRIED + s, true);
    }
    for (int m = 0; m < model->nmoments; m++)
        carry(mhd, step, array_var(cells, model->moments + m), FLUX_CARRIED + model->nscalars + m, false);
}

/* The fluxes of passive scalars. Each is reconstructed per unit mass and taken from upwind of the mass flux
 * (Larrouturou 1991), so a uniform mixture stays uniform. All are limited by one factor, so the scheme is linear in
 * them, and any that sum to one go on doing so. */
#include "base/mixture.h"
#include "mhd/stages.h"

static struct array arrays_of(const struct mhd *mhd, int scalar)
{
    return array_from(mhd->scalars, scalar * SCALAR_VARIABLES);
}

static void find_fractions(const struct mhd *mhd, struct array cells)
{
    const struct gas_model *model = &mhd->model;
    const struct box all = box_cube(model->ndim, -2, model->block_size + 2);
    FOR_LINES (all, cells.stride, n) {
        const vec volume = 1 / vec_load(array_var(cells, GAS_DENSITY) + n);
        for (int s = 0; s < model->nscalars; s++)
            vec_store(array_var(arrays_of(mhd, s), SCALAR_FRACTION) + n,
                      volume * vec_load(array_var(cells, model->scalars + s) + n));
    }
}

INLINE void find_slopes(const struct mhd *mhd, const int ndim)
{
    const int count = mhd->model.nscalars;
    const struct steps next = steps_of(mhd->scalars, ndim);
    const struct box box = box_cube(ndim, -1, mhd->model.block_size + 1);
    FOR_LINES (box, mhd->scalars.stride, n) {
        vec value[MIXTURE_MOST];
        for (int s = 0; s < count; s++) {
            const struct array own = arrays_of(mhd, s);
            const double *at = array_var(own, SCALAR_FRACTION) + n;
            const struct range range = range_around(at, next, ndim);
            vec_store(array_var(own, SCALAR_BELOW) + n, vec_load(at) - range.least);
            vec_store(array_var(own, SCALAR_ABOVE) + n, range.most - vec_load(at));
            value[s] = vec_load(at);
        }
        const vec order = vec_load(array_var(mhd->predicted, PRIM_ORDER) + n);
        UNROLL
        for (int a = 0; a < ndim; a++) {
            vec wanted[MIXTURE_MOST], allowed[MIXTURE_MOST];
            for (int s = 0; s < count; s++) {
                const double *at = array_var(arrays_of(mhd, s), SCALAR_FRACTION) + n;
                wanted[s] = 0.25 * (vec_load(at + next.along[a]) - vec_load(at - next.along[a]));
                allowed[s] = order * half_slope_at(mhd->model.limiter, at, next.along[a]);
            }
            mixture_limit(count, value, wanted, allowed);
            for (int s = 0; s < count; s++)
                vec_store(array_var(arrays_of(mhd, s), SCALAR_SLOPE + a) + n, allowed[s]);
        }
    }
}

/* The mass that leaves the cells at n, less that along `axis`, for each time and area. */
INLINE vec outflow_across(const struct mhd *mhd, ptrdiff_t n, int axis, int ndim)
{
    vec sum = {0};
    UNROLL
    for (int t = 1; t < ndim; t++) {
        const struct array fluxes = mhd->fluxes[(axis + t) % ndim];
        const double *mass = array_var(fluxes, FLUX_MASS) + n;
        sum += vec_max(vec_load(mass + fluxes.stride[(axis + t) % ndim]), vec_set(0)) -
               vec_min(vec_load(mass), vec_set(0));
    }
    return sum;
}

/* A face takes the mean value of the mass that leaves the upwind cell in the step. That value, and the value of the
 * mass that stays, must lie within the range of the cell and its neighbours; then no cell can leave its neighbours'
 * range. */
INLINE void find_fluxes(const struct mhd *mhd, const struct mhd_step *step, int axis, const int ndim)
{
    const int count = mhd->model.nscalars;
    const double courant = step->dt / step->dx;
    const struct array fluxes = mhd->fluxes[axis];
    const ptrdiff_t back = -fluxes.stride[axis];
    const struct box faces = box_faces(box_cube(ndim, 0, mhd->model.block_size), ndim, axis);
    FOR_LINES (faces, fluxes.stride, n) {
        const vec mass = vec_load(array_var(fluxes, FLUX_MASS) + n);
#define UPWIND(array, v)                                                                                               \
    vec_select(mass > 0, vec_load(array_var(array, v) + n + back), vec_load(array_var(array, v) + n))
        const vec per_mass = courant / UPWIND(step->old->cells, GAS_DENSITY);
        const vec across =
            vec_select(mass > 0, outflow_across(mhd, n + back, axis, ndim), outflow_across(mhd, n, axis, ndim));
        const vec leaving = vec_clamp(per_mass * (vec_abs(mass) + across), vec_set(1e-3), vec_set(1));
        const vec stays = (1 - leaving) / leaving;
        vec reach[3], wanted[MIXTURE_MOST], allowed[MIXTURE_MOST], value[MIXTURE_MOST];
        UNROLL
        for (int a = 0; a < ndim; a++)
            reach[a] = a == axis ? vec_times_sign(vec_max(1 - per_mass * vec_abs(mass), vec_set(0)), mass)
                                 : -courant * UPWIND(mhd->primitive, PRIM_VELOCITY + a);
        for (int s = 0; s < count; s++) {
            const struct array own = arrays_of(mhd, s);
            const vec below = UPWIND(own, SCALAR_BELOW), above = UPWIND(own, SCALAR_ABOVE);
            wanted[s] = vec_set(0);
            UNROLL
            for (int a = 0; a < ndim; a++)
                wanted[s] += reach[a] * UPWIND(own, SCALAR_SLOPE + a);
            allowed[s] = vec_clamp(wanted[s], -vec_min(below, stays * above), vec_min(above, stays * below));
            value[s] = UPWIND(own, SCALAR_FRACTION);
        }
        mixture_limit(count, value, wanted, allowed);
        for (int s = 0; s < count; s++)
            vec_store(array_var(fluxes, FLUX_CARRIED + s) + n, mass * (value[s] + allowed[s]));
#undef UPWIND
    }
}

void mhd_carry_scalars(struct mhd *mhd, const struct mhd_step *step)
{
    const int ndim = mhd->model.ndim;
    find_fractions(mhd, step->old->cells);
    SPECIALISE(ndim, find_slopes, mhd);
    for (int axis = 0; axis < ndim; axis++)
        SPECIALISE(ndim, find_fluxes, mhd, step, axis);
}

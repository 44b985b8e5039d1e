/* The fluxes of passive scalars. Each is reconstructed per unit mass and taken from upwind of the mass flux
 * (Larrouturou 1991), so a uniform mixture stays uniform. All are limited by one factor, so the scheme is linear in
 * them, and any that sum to one go on doing so. */
#include "base/mixture.h"
#include "mhd/stages.h"

/* What the loops read. It is passed by value, so that no store can change it. */
struct mixture {
    struct array parts; /* SCALAR_VARIABLES for each scalar */
    struct array cells, fluxes[3];
    const double *order, *scalars;
    double *volume; /* per mass */
    double courant;
    int size;
};

INLINE double *part_at(const struct mixture *mix, int scalar, int v, ptrdiff_t n)
{
    return array_var(mix->parts, scalar * SCALAR_VARIABLES + v) + n;
}

/* From the offset of a cell in plane k to that of its range and slopes. */
INLINE ptrdiff_t to_slopes(const struct mixture *mix, int k)
{
    return ((k & 1) - k) * mix->parts.stride[2];
}

INLINE void find_fractions(struct mixture mix, int k, int count, int ndim)
{
    const struct box all = box_layer(box_cube(ndim, -2, mix.size + 2), 2, k);
    FOR_LINES (all, mix.cells.stride, n) {
        const vec volume = 1 / vec_load(array_var(mix.cells, GAS_DENSITY) + n);
        vec_store(mix.volume + n, volume);
        for (int s = 0; s < count; s++)
            vec_store(part_at(&mix, s, SCALAR_FRACTION, n), volume * vec_load(mix.scalars + s * mix.cells.var + n));
    }
}

INLINE void find_slopes(struct mixture mix, int k, enum limiter limiter, int count, int ndim)
{
    const struct steps next = steps_of(mix.parts, ndim);
    const struct box box = box_layer(box_cube(ndim, -1, mix.size + 1), 2, k);
    FOR_LINES (box, mix.parts.stride, n) {
        const ptrdiff_t kept = n + to_slopes(&mix, k);
        const vec order = vec_load(mix.order + n);
        vec value[MIXTURE_MOST], wanted[3][MIXTURE_MOST], allowed[3][MIXTURE_MOST];
        for (int s = 0; s < count; s++) {
            const double *at = part_at(&mix, s, SCALAR_FRACTION, n);
            vec least = value[s] = vec_load(at), most = least;
            UNROLL
            for (int a = 0; a < ndim; a++) {
                const vec below = vec_load_once(at - next.along[a]), above = vec_load_once(at + next.along[a]);
                wanted[a][s] = 0.25 * (above - below);
                allowed[a][s] = order * half_slope(limiter, below, value[s], above);
                least = vec_min(least, vec_min(below, above));
                most = vec_max(most, vec_max(below, above));
            }
            vec_store(part_at(&mix, s, SCALAR_BELOW, kept), value[s] - least);
            vec_store(part_at(&mix, s, SCALAR_ABOVE, kept), most - value[s]);
        }
        UNROLL
        for (int a = 0; a < ndim; a++) {
            mixture_limit(count, value, wanted[a], allowed[a]);
            for (int s = 0; s < count; s++)
                vec_store(part_at(&mix, s, SCALAR_SLOPE + a, kept), allowed[a][s]);
        }
    }
}

/* The mass that leaves the cells at n, less that along `axis`, for each time and area. */
INLINE vec outflow_across(const struct mixture *mix, ptrdiff_t n, int axis, int ndim)
{
    vec sum = {0};
    UNROLL
    for (int t = 1; t < ndim; t++) {
        const double *mass = array_var(mix->fluxes[(axis + t) % ndim], FLUX_MASS) + n;
        sum += vec_max(vec_load(mass + mix->parts.stride[(axis + t) % ndim]), vec_set(0)) -
               vec_min(vec_load(mass), vec_set(0));
    }
    return sum;
}

/* A face takes the mean value of the mass that leaves the upwind cell in the step. That value, and the value of the
 * mass that stays, must lie within the range of the cell and its neighbours; then no cell can leave its neighbours'
 * range. */
INLINE void find_fluxes(struct mixture mix, int k, int axis, int count, int ndim)
{
    const struct array fluxes = mix.fluxes[axis];
    const ptrdiff_t back = -fluxes.stride[axis];
    const ptrdiff_t upper = to_slopes(&mix, k), lower = back + to_slopes(&mix, k - (axis == 2));
    if (k < 0 || k >= box_faces(box_cube(ndim, 0, mix.size), ndim, axis).hi[2])
        return;
    FOR_FACE_LINES (mix.size, ndim, axis, k, fluxes.stride, n) {
        const vec mass = vec_load(array_var(fluxes, FLUX_MASS) + n);
#define UPWIND(at) vec_select(mass > 0, vec_load((at) + back), vec_load(at))
#define KEPT(s, v)                                                                                                     \
    vec_select(mass > 0, vec_load(part_at(&mix, s, v, n + lower)), vec_load(part_at(&mix, s, v, n + upper)))
        const vec per_mass = mix.courant * UPWIND(mix.volume + n);
        const vec across =
            vec_select(mass > 0, outflow_across(&mix, n + back, axis, ndim), outflow_across(&mix, n, axis, ndim));
        const vec leaving = vec_clamp(per_mass * (vec_abs(mass) + across), vec_set(1e-3), vec_set(1));
        const vec stays = (1 - leaving) / leaving;
        vec reach[3], wanted[MIXTURE_MOST], allowed[MIXTURE_MOST], value[MIXTURE_MOST];
        UNROLL
        for (int a = 0; a < ndim; a++)
            reach[a] = a == axis ? vec_times_sign(vec_max(1 - per_mass * vec_abs(mass), vec_set(0)), mass)
                                 : -per_mass * UPWIND(array_var(mix.cells, GAS_MOMENTUM + a) + n);
        for (int s = 0; s < count; s++) {
            const vec below = KEPT(s, SCALAR_BELOW), above = KEPT(s, SCALAR_ABOVE);
            wanted[s] = vec_set(0);
            UNROLL
            for (int a = 0; a < ndim; a++)
                wanted[s] += reach[a] * KEPT(s, SCALAR_SLOPE + a);
            allowed[s] = vec_clamp(wanted[s], -vec_min(below, stays * above), vec_min(above, stays * below));
            value[s] = UPWIND(part_at(&mix, s, SCALAR_FRACTION, n));
        }
        mixture_limit(count, value, wanted, allowed);
        for (int s = 0; s < count; s++)
            vec_store(array_var(fluxes, FLUX_CARRIED + s) + n, mass * (value[s] + allowed[s]));
#undef UPWIND
#undef KEPT
    }
}

/* Plane by plane, while the slopes are still in the cache. */
INLINE void carry(struct mixture mix, enum limiter limiter, int count, const int ndim)
{
    const struct box around = box_cube(ndim, -1, mix.size + 1);
    for (int k = -2; k < 0 && ndim == 3; k++)
        find_fractions(mix, k, count, ndim);
    for (int k = around.lo[2]; k < around.hi[2]; k++) {
        find_fractions(mix, k + (ndim == 3), count, ndim);
        find_slopes(mix, k, limiter, count, ndim);
        UNROLL
        for (int axis = 0; axis < ndim; axis++)
            find_fluxes(mix, k, axis, count, ndim);
    }
}

void mhd_carry_scalars(struct mhd *mhd, const struct mhd_step *step)
{
    const struct gas_model *model = &mhd->model;
    const struct mixture mix = {.parts = mhd->scalars,
                                .cells = step->old->cells,
                                .fluxes = {mhd->fluxes[0], mhd->fluxes[1], mhd->fluxes[2]},
                                .order = array_var(mhd->halfway, HALF_ORDER),
                                .scalars = array_var(step->old->cells, model->scalars),
                                .volume = array_var(mhd->scalars, SCALAR_VARIABLES * model->nscalars),
                                .courant = step->dt / step->dx,
                                .size = model->block_size};
    /* Up to four scalars in 3D get loops of their own, which are unrolled. */
    if (model->ndim == 3 && model->nscalars == 1)
        carry(mix, model->limiter, 1, 3);
    else if (model->ndim == 3 && model->nscalars == 2)
        carry(mix, model->limiter, 2, 3);
    else if (model->ndim == 3 && model->nscalars == 3)
        carry(mix, model->limiter, 3, 3);
    else if (model->ndim == 3 && model->nscalars == 4)
        carry(mix, model->limiter, 4, 3);
    else
        SPECIALISE(model->ndim, carry, mix, model->limiter, model->nscalars);
}

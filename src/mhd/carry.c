/* The fluxes of the cosmic rays' moments, which ride on the waves that carry the mass. A moment is reconstructed per
 * unit volume, so uniform cosmic rays stay uniform across a contact. */
#include "mhd/stages.h"

/* What the moments share in one plane of cells. It stays in the cache while they take their turns. */
struct plane {
    struct box cells;
    struct array predicted, primitive;
    struct array faces;    /* one moment on the cells' lower and upper faces, along x and then y */
    const double *waves_z; /* WAVE_CARRY */
    struct prefetch *soon;
    double courant;
    bool begun; /* the plane below has begun the flux through their face */
};

/* Finds a moment on the faces half a step on. As for the density, it stays within the range of the cell's neighbours.
 * Along z it goes straight into the flux, which the plane below has begun. */
INLINE void predict(struct plane plane, const double *values, double *flux_z, const enum limiter limiter,
                    const int ndim)
{
    const struct steps next = steps_of(plane.faces, ndim);
    FOR_LINES (plane.cells, plane.faces.stride, n) {
        prefetch_some(plane.soon, 2);
        const vec order = vec_load(array_var(plane.predicted, PRIM_ORDER) + n);
        const vec growth = vec_load(array_var(plane.predicted, PRIM_GROWTH) + n);
        struct range range = {0};
        if (can_overshoot(limiter)) {
            range = range_around(values + n, next, ndim);
            range.least = vec_max(growth * range.least, vec_set(0));
            range.most = vec_max(growth * range.most, range.least);
        }
        vec slope[3], fall = {0};
        UNROLL
        for (int a = 0; a < ndim; a++) {
            slope[a] = order * half_slope_at(limiter, values + n, next.along[a]);
            fall += vec_load(array_var(plane.primitive, PRIM_VELOCITY + a) + n) * slope[a];
        }
        const vec centre = growth * vec_load(values + n) - plane.courant * fall;
        UNROLL
        for (int face = 0; face < 2 * ndim; face++) {
            vec value = vec_max(face % 2 ? centre + slope[face / 2] : centre - slope[face / 2], range.least);
            value = can_overshoot(limiter) ? vec_min(value, range.most) : value;
            if (face < 4)
                vec_store(array_var(plane.faces, face) + n, value);
            else if (face == 5)
                vec_store(flux_z + n + next.along[2], vec_load(plane.waves_z + n + next.along[2]) * value);
            else if (plane.begun)
                vec_store(flux_z + n, vec_load(flux_z + n) + vec_load(plane.waves_z + plane.faces.var + n) * value);
        }
    }
}

INLINE void find_flux(const struct mhd *mhd, struct array faces, int k, int axis, double *flux)
{
    const double *left = array_var(faces, 2 * axis + 1) - faces.stride[axis], *right = array_var(faces, 2 * axis);
    const double *from_left = array_var(mhd->waves[axis], WAVE_CARRY);
    const double *from_right = array_var(mhd->waves[axis], WAVE_CARRY + 1);
    const struct box box = box_faces(box_cube(mhd->model.ndim, 0, mhd->model.block_size), mhd->model.ndim, axis);
    const struct box layer = box_layer(box, 2, k);
    FOR_LINES (layer, faces.stride, n)
        vec_store(flux + n,
                  vec_load(from_left + n) * vec_load(left + n) + vec_load(from_right + n) * vec_load(right + n));
}

static void carry_plane(struct mhd *mhd, const struct mhd_step *step, int k)
{
    const struct gas_model *model = &mhd->model;
    const bool within = k >= 0 && k < model->block_size;
    const struct plane plane = {.cells = box_layer(box_cube(model->ndim, -within, model->block_size + within), 2, k),
                                .predicted = mhd->predicted,
                                .primitive = mhd->primitive,
                                .faces = array_shifted(mhd->carried, (int[3]){0, 0, -k}),
                                .waves_z = array_var(mhd->waves[2], WAVE_CARRY),
                                .soon = &mhd->soon,
                                .courant = step->dt / step->dx,
                                .begun = k >= 0};
    for (int m = 0; m < model->nmoments; m++) {
        const int flux = FLUX_CARRIED + model->nscalars + m;
        const double *values = array_var(step->old->cells, model->moments + m);
        double *flux_z = array_var(mhd->fluxes[2], flux);
        /* The usual limiters in 3D get loops of their own, without branches. */
        if (model->ndim == 3 && model->limiter == LIMITER_MINMOD)
            predict(plane, values, flux_z, LIMITER_MINMOD, 3);
        else if (model->ndim == 3 && model->limiter == LIMITER_CENTRAL)
            predict(plane, values, flux_z, LIMITER_CENTRAL, 3);
        else
            SPECIALISE(model->ndim, predict, plane, values, flux_z, model->limiter);
        for (int axis = 0; within && axis < model->ndim && axis < 2; axis++)
            find_flux(mhd, plane.faces, k, axis, array_var(mhd->fluxes[axis], flux));
    }
}

void mhd_carry_moments(struct mhd *mhd, const struct mhd_step *step)
{
    const struct box around = box_cube(mhd->model.ndim, -1, mhd->model.block_size + 1);
    for (int k = around.lo[2]; k < around.hi[2] && mhd->model.nmoments; k++)
        carry_plane(mhd, step, k);
}

/* The stages of mhd_find_fluxes(), and the variables of the arrays that they pass on. */
#ifndef AMARNA_MHD_STAGES_H
#define AMARNA_MHD_STAGES_H

#include "base/scratch.h"
#include "mhd/lanes.h"
#include "mhd/work.h"

/* Of `primitive`, `predicted` and `slopes`. */
enum {
    PRIM_DENSITY,
    PRIM_VELOCITY,
    PRIM_THERMAL = PRIM_VELOCITY + 3,
    PRIM_FIELD,
    PRIM_CR_PRESSURE = PRIM_FIELD + 3,
    PRIM_ORDER,  /* in `predicted` alone: 1 where the cell is reconstructed, 0 where it is first order... */
    PRIM_GROWTH, /* ...and, with cosmic rays, the factor by which half a step compresses it */
    PRIM_VARIABLES
};

/* `slopes` has the half slopes of the velocity and the field. Of the rest it has the values on a cell's lower face,
 * each followed by that on its upper one. */
enum {
    FACE_DENSITY = PRIM_CR_PRESSURE,
    FACE_THERMAL = FACE_DENSITY + 2,
    FACE_PRESSURE = FACE_THERMAL + 2, /* only with cosmic rays or along a pulled axis; otherwise the gas's is all */
    FACE_SQUEEZE = FACE_PRESSURE + 2, /* one for both: how far the gas converges along another axis alone */
    FACE_VARIABLES
};

/* Of `waves`: what the Riemann solver found on a face, beside the fluxes. */
enum { WAVE_CARRY, WAVE_INDUCTION = WAVE_CARRY + 2, WAVE_VARIABLES = WAVE_INDUCTION + 2 };

/* Of `scalars`, for each: its value per unit mass, how far its neighbours' range reaches, and its half slopes. All but
 * the first are kept for two planes only. */
enum { SCALAR_FRACTION, SCALAR_BELOW, SCALAR_ABOVE, SCALAR_SLOPE, SCALAR_VARIABLES = SCALAR_SLOPE + 3 };

/* The offset to the next cell along each axis; 0 along an unused one, so that differences there vanish. */
struct steps {
    ptrdiff_t along[3];
};

INLINE struct steps steps_of(struct array array, int ndim)
{
    return (struct steps){{1, ndim > 1 ? array.stride[1] : 0, ndim > 2 ? array.stride[2] : 0}};
}

/* Of a vector of cells and those that share a face with them. */
struct range {
    vec least, most;
};

INLINE struct range range_around(const double *at, struct steps next, int ndim)
{
    struct range range = {vec_load(at), vec_load(at)};
    UNROLL
    for (int a = 0; a < ndim; a++) {
        const vec below = vec_load_once(at - next.along[a]), above = vec_load_once(at + next.along[a]);
        range.least = vec_min(range.least, vec_min(below, above));
        range.most = vec_max(range.most, vec_max(below, above));
    }
    return range;
}

/* Whether half a step and a slope together can leave that range; those of minmod are too gentle. */
INLINE bool can_overshoot(enum limiter limiter)
{
    return limiter == LIMITER_CENTRAL || limiter == LIMITER_VAN_LEER;
}

/* The field on the faces normal to an axis before the step, with the strides of the cells. */
INLINE const double *old_field(const struct mhd *mhd, const struct gas *old, int axis)
{
    return axis ? old->field[axis].data : mhd->old_field_x.data;
}

/* The acceleration along an axis on the lower (side 0) or upper faces of the cells at n. */
INLINE vec face_gravity(const struct gas_model *model, const struct mhd_step *step, ptrdiff_t n, int axis, int side)
{
    return vec_load(array_var(step->old->cells, model->pull[axis]) + n) +
           (side - 0.5) * step->dx * vec_load(array_var(step->old->cells, model->tide[axis]) + n);
}

/* As FOR_VECTORS, but each run starts up to a vector early, so that no vector at n straddles two cache lines. */
#define FOR_LINES(box, stride, n) FOR_RUNS (box, stride, n, VEC_LANES)

/* The same in steps of `count` values, while n is below `end_`. */
#define FOR_RUNS(box, stride, n, count)                                                                                \
    for (ptrdiff_t plane_ = (box).lo[2], first_ = ((box).lo[0] + (box).lo[1] * (stride)[1]) & -VEC_LANES,              \
                   length_ = (box).hi[0] + ((box).hi[1] - 1) * (stride)[1] - first_;                                   \
         plane_ < (box).hi[2]; plane_++)                                                                               \
        for (ptrdiff_t n = first_ + plane_ * (stride)[2], end_ = n + length_; n < end_; n += (count))

/* Over a block's faces normal to an axis in plane k, row by row. A vector may run into the next row. */
#define FOR_FACE_LINES(size, ndim, axis, k, stride, n)                                                                 \
    for (ptrdiff_t rows_ = (ndim) > 1 ? (size) + ((axis) == 1) : 1, row_ = 0; row_ < rows_; row_++)                    \
        for (ptrdiff_t n = row_ * (stride)[1] + (k) * (stride)[2], end_ = n + (size) + ((axis) == 0); n < end_;        \
             n += VEC_LANES)

/* Slopes are used as soon as they are made, so every plane of cells puts them in the same memory, which stays in the
 * cache. Those along z last for one plane more. */
INLINE struct array slopes_of_plane(const struct mhd *mhd, int axis, int k)
{
    return array_shifted(mhd->slopes[axis], (int[3]){0, 0, (axis == 2 ? k & 1 : 0) - k});
}

void mhd_find_primitives(struct mhd *mhd, const struct mhd_step *step);

/* In rising order of k, from one layer below the block to one above: the state of plane k half a step on, its balance
 * against gravity, and then the fluxes through the faces in that plane and below it. */
void mhd_predict_plane(struct mhd *mhd, const struct mhd_step *step, int k);
void mhd_balance_plane(struct mhd *mhd, const struct mhd_step *step, int k);
void mhd_solve_plane(struct mhd *mhd, const struct mhd_step *step, int k);
void mhd_freeze_faces(struct mhd *mhd, const struct mhd_step *step);
void mhd_carry_scalars(struct mhd *mhd, const struct mhd_step *step);
void mhd_carry_moments(struct mhd *mhd, const struct mhd_step *step);

/* On reflecting walls: clears the edge fields, and leaves of the fluxes only the stresses. */
void mhd_ground_edges(struct mhd *mhd, const struct mhd_step *step);
void mhd_close_walls(struct mhd *mhd, const struct mhd_step *step);

/* Constrained transport: the field on faces half a step on, the edge fields, their energy flux, and the field after the
 * whole step. */
void mhd_predict_field(struct mhd *mhd, const struct mhd_step *step);
void mhd_find_edge_fields(struct mhd *mhd, const struct mhd_step *step);
void mhd_add_poynting_flux(struct mhd *mhd);
void mhd_advance_field(struct mhd *mhd, const struct mhd_step *step);

#endif

/* The stages of mhd_find_fluxes(), and the variables of the arrays that they pass on. */
#ifndef AMARNA_MHD_STAGES_H
#define AMARNA_MHD_STAGES_H

#include "base/scratch.h"
#include "mhd/lanes.h"
#include "mhd/work.h"

/* Of `primitive` and `predicted`. */
enum {
    PRIM_DENSITY,
    PRIM_VELOCITY,
    PRIM_THERMAL = PRIM_VELOCITY + 3,
    PRIM_FIELD,
    PRIM_CR_PRESSURE = PRIM_FIELD + 3,
    PRIM_SQUEEZE, /* in `predicted` alone: for each axis, how far the gas converges along another one alone */
    PRIM_VARIABLES = PRIM_SQUEEZE + 3
};

/* Of `halfway`: what later stages need of the state half a step on. */
enum {
    HALF_THERMAL,
    HALF_ORDER,  /* 1 where the cell is reconstructed, 0 where it is first order */
    HALF_GROWTH, /* with cosmic rays, the factor by which half a step compresses it */
    HALF_SMOOTH, /* and 1 in smooth flow, falling to 0 where the velocity jumps */
    HALF_VARIABLES
};

/* Of `sides`: that state on a cell's lower or upper face along one axis. The components of a vector start with that
 * axis, and the field lacks the first. */
enum {
    SIDE_DENSITY,
    SIDE_VELOCITY,
    SIDE_FIELD = SIDE_VELOCITY + 3,
    SIDE_THERMAL = SIDE_FIELD + 2,
    SIDE_PRESSURE, /* only with cosmic rays or along a pulled axis; otherwise the gas's is all */
    SIDE_VARIABLES
};

/* Of `centres`, for each axis: the electric field in a cell, and how far its lower face leans towards the cell below.
 */
enum { CENTRE_ELECTRIC, CENTRE_LEAN = 3, CENTRE_VARIABLES = CENTRE_LEAN + 3 };

/* `induction` has the fluxes of the two tangential fields for each axis, and `carry` the two of struct face_flux. Each
 * stage may use `spare` as it likes. */
enum { SPARE_VARIABLES = 5 };

/* Of `scalars`, for each: its value per unit mass, how far its neighbours' range reaches, and its half slopes. All but
 * the first are kept for two planes only. The volume of a unit of mass follows the last scalar. */
enum { SCALAR_FRACTION, SCALAR_BELOW, SCALAR_ABOVE, SCALAR_SLOPE, SCALAR_VARIABLES = SCALAR_SLOPE + 3 };

/* The offset to the next cell along each axis; 0 along an unused one, so that differences there vanish. */
struct steps {
    ptrdiff_t along[3];
};

INLINE struct steps steps_of(struct array array, int ndim)
{
    return (struct steps){{1, ndim > 1 ? array.stride[1] : 0, ndim > 2 ? array.stride[2] : 0}};
}

/* One variable in a vector of cells and in their neighbours. */
struct around {
    vec centre, below[3], above[3];
};

/* `back` and `next` lead to the neighbours. */
INLINE struct around load_around(const double *at, struct steps back, struct steps next, int ndim)
{
    struct around x = {.centre = vec_load(at)};
    UNROLL
    for (int a = 0; a < ndim; a++) {
        x.below[a] = vec_load_once(at + back.along[a]);
        x.above[a] = vec_load_once(at + next.along[a]);
    }
    return x;
}

/* Of a vector of cells and those that share a face with them. */
struct range {
    vec least, most;
};

INLINE struct range range_of(const struct around *x, int ndim)
{
    struct range range = {x->centre, x->centre};
    UNROLL
    for (int a = 0; a < ndim; a++) {
        range.least = vec_min(range.least, vec_min(x->below[a], x->above[a]));
        range.most = vec_max(range.most, vec_max(x->below[a], x->above[a]));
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
INLINE vec face_gravity(const struct gas_model *model, struct array cells, double dx, ptrdiff_t n, int axis, int side)
{
    return vec_load(array_var(cells, model->pull[axis]) + n) +
           (side - 0.5) * dx * vec_load(array_var(cells, model->tide[axis]) + n);
}

/* As FOR_VECTORS, but each run starts up to a vector early, so that no vector at n straddles two cache lines. */
#define FOR_LINES(box, stride, n)                                                                                      \
    for (ptrdiff_t plane_ = (box).lo[2], first_ = line_start(box, (stride)[1]),                                        \
                   length_ = line_end(box, (stride)[1]) - first_;                                                      \
         plane_ < (box).hi[2]; plane_++)                                                                               \
        for (ptrdiff_t n = first_ + plane_ * (stride)[2], end_ = n + length_; n < end_; n += VEC_LANES)

INLINE ptrdiff_t line_start(struct box box, ptrdiff_t row)
{
    return (box.lo[0] + box.lo[1] * row) & -VEC_LANES;
}

INLINE ptrdiff_t line_end(struct box box, ptrdiff_t row)
{
    return box.hi[0] + (box.hi[1] - 1) * row;
}

/* Over a block's faces normal to an axis in plane k, row by row. A vector may run into the next row. */
#define FOR_FACE_LINES(size, ndim, axis, k, stride, n)                                                                 \
    for (ptrdiff_t rows_ = (ndim) > 1 ? (size) + ((axis) == 1) : 1, row_ = 0; row_ < rows_; row_++)                    \
        for (ptrdiff_t n = row_ * (stride)[1] + (k) * (stride)[2], end_ = n + (size) + ((axis) == 0); n < end_;        \
             n += VEC_LANES)

/* Most stages work on one plane at a time, in views where that plane has the index 0. */
INLINE struct box plane_box(int ndim, int lo, int hi)
{
    return box_layer(box_cube(ndim, lo, hi), 2, 0);
}

INLINE struct array plane_of(struct array array, int k)
{
    return array_shifted(array, (int[3]){0, 0, k});
}

/* The distance between a ring's variables in tiles of up to 16^3 cells. A loop that has it as a constant needs one
 * register for all the variables, and not one for each. */
enum { USUAL_PITCH = 440 };

INLINE bool has_usual_pitch(const struct mhd *mhd)
{
    return mhd->model.ndim == 3 && mhd->primitive.first.var == USUAL_PITCH;
}

/* No ring is deeper than 3, and k is never below -3. */
INLINE struct array ring_at(const struct ring *ring, int k)
{
    struct array plane = ring->first;
    plane.data += (ring->depth == 3 ? (k + 3) % 3 : k & (ring->depth - 1)) * ring->slot;
    return plane;
}

/* The offsets from plane k of a ring to the neighbours above (sign 1) or below (-1); 0 along an unused axis. */
INLINE struct steps ring_steps(const struct ring *ring, int k, int ndim, int sign)
{
    return (struct steps){
        {sign, ndim > 1 ? sign * ring->first.stride[1] : 0, ring_at(ring, k + sign).data - ring_at(ring, k).data}};
}

/* These run for each plane k in turn, from one below the tile to one above; the first needs the next plane too. */
void mhd_find_primitives(struct mhd *mhd, const struct mhd_step *step, int k);
void mhd_predict_field(struct mhd *mhd, const struct mhd_step *step, int k); /* on the faces of its cells */
void mhd_predict_plane(struct mhd *mhd, const struct mhd_step *step, int k);
void mhd_balance_plane(struct mhd *mhd, const struct mhd_step *step, int k);
void mhd_solve_plane(struct mhd *mhd, const struct mhd_step *step, int k); /* the faces in the plane and below it */
void mhd_freeze_plane(struct mhd *mhd, int k);
void mhd_drag_at_walls(struct mhd *mhd, const struct mhd_step *step, int k);
void mhd_find_edge_fields(struct mhd *mhd, const struct mhd_step *step, int k);

/* Advances the field on the faces whose edges are then all known, and gives them those edges' Poynting flux. */
void mhd_advance_field(struct mhd *mhd, const struct mhd_step *step, int k);

/* And these for the whole tile. On reflecting walls, the last leaves of the fluxes only the stresses. */
void mhd_carry_scalars(struct mhd *mhd, const struct mhd_step *step);
void mhd_carry_moments(struct mhd *mhd, const struct mhd_step *step);
void mhd_close_walls(struct mhd *mhd, const struct mhd_step *step);

/* Clears the edges along axis c, in a view of those with index k along z, where they lie on reflecting walls. */
void mhd_ground_edges(const struct mhd *mhd, const struct mhd_step *step, struct array edges, int c, int k);

#endif

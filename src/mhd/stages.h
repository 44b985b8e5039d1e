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
    PRIM_ORDER,     /* in `predicted` alone: 1 where the cell is reconstructed, 0 where it is first order... */
    PRIM_EXPANSION, /* ...and, with cosmic rays, dx div(u) / 2 */
    PRIM_VARIABLES
};

/* Of `waves`: what the Riemann solver found on a face, beside the fluxes. */
enum { WAVE_CARRY, WAVE_INDUCTION = WAVE_CARRY + 2, WAVE_VARIABLES = WAVE_INDUCTION + 2 };

/* The offset to the next cell along each axis; 0 along an unused one, so that differences there vanish. */
struct steps {
    ptrdiff_t along[3];
};

INLINE struct steps steps_of(struct array array, int ndim)
{
    return (struct steps){{1, ndim > 1 ? array.stride[1] : 0, ndim > 2 ? array.stride[2] : 0}};
}

/* As FOR_VECTORS, but each run starts up to a vector early, so that no vector at n straddles two cache lines. */
#define FOR_LINES(box, stride, n)                                                                                      \
    for (ptrdiff_t plane_ = (box).lo[2], first_ = ((box).lo[0] + (box).lo[1] * (stride)[1]) & -VEC_LANES,              \
                   length_ = (box).hi[0] + ((box).hi[1] - 1) * (stride)[1] - first_;                                   \
         plane_ < (box).hi[2]; plane_++)                                                                               \
        for (ptrdiff_t n = first_ + plane_ * (stride)[2], end_ = n + length_; n < end_; n += VEC_LANES)

/* Slopes are used as soon as they are made, so every plane of cells puts them in the same memory, which stays in the
 * cache. Those along z last for one plane more. */
INLINE struct array slopes_of_plane(const struct mhd *mhd, int axis, int k)
{
    return array_shifted(mhd->slopes[axis], (int[3]){0, 0, (axis == 2 ? k & 1 : 0) - k});
}

void mhd_find_primitives(struct mhd *mhd, const struct mhd_step *step);

/* In rising order of k, from one layer below the block to one above: the state of plane k half a step on, and then the
 * fluxes through the faces in that plane and below it. */
void mhd_predict_plane(struct mhd *mhd, const struct mhd_step *step, int k);
void mhd_solve_plane(struct mhd *mhd, const struct mhd_step *step, int k);
void mhd_freeze_faces(struct mhd *mhd, const struct mhd_step *step);
void mhd_carry(struct mhd *mhd, const struct mhd_step *step);

/* Constrained transport: the field on faces half a step on, the edge fields, and the field after the whole step. */
void mhd_predict_field(struct mhd *mhd, const struct mhd_step *step);
void mhd_find_edge_fields(struct mhd *mhd, const struct mhd_step *step);
void mhd_advance_field(struct mhd *mhd, const struct mhd_step *step);

#endif

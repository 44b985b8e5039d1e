/* The stages of mhd_find_fluxes(), and the variables of the arrays that they pass on. */
#ifndef AMARNA_MHD_STAGES_H
#define AMARNA_MHD_STAGES_H

#include "base/scratch.h"
#include "mhd/lanes.h"
#include "mhd/mhd.h"

/* Of `primitive`, `predicted` and `slopes`. */
enum {
    PRIM_DENSITY,
    PRIM_VELOCITY,
    PRIM_THERMAL = PRIM_VELOCITY + 3,
    PRIM_FIELD,
    PRIM_CR_PRESSURE = PRIM_FIELD + 3,
    PRIM_ORDER, /* in `predicted` alone: 1 where the cell is reconstructed, 0 where it is first order */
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

/* The state half a step on, and its slopes, in the block and one layer around it. */
void mhd_predict(struct mhd *mhd, const struct mhd_step *step);
void mhd_solve_faces(struct mhd *mhd, const struct mhd_step *step);
void mhd_freeze_faces(struct mhd *mhd, const struct mhd_step *step);
void mhd_carry(struct mhd *mhd, const struct mhd_step *step);

/* Constrained transport: the field on faces half a step on, the edge fields, and the field after the whole step. */
void mhd_predict_field(struct mhd *mhd, const struct mhd_step *step);
void mhd_find_edge_fields(struct mhd *mhd, const struct mhd_step *step);
void mhd_advance_field(struct mhd *mhd, const struct mhd_step *step);

#endif

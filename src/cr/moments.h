/* The second half of a sub-cycle: the moments take their sources and the divergence of their fluxes. */
#ifndef AMARNA_CR_MOMENTS_H
#define AMARNA_CR_MOMENTS_H

#include "cr/cr.h"

/* Before a first sub-cycle: sets `next_ahead` as if the present fluxes had just acted. */
void cr_look_ahead(const struct cr_model *model, const struct cr_block *block);

/* First each cell scales all its outflows down by one factor, if together they would empty it or outrun light. That
 * keeps it positive and, unlike a cap on each face, prefers no direction. Returns a bit, 1 << (2 axis + side), for each
 * face of the block beside which a cell did so: the neighbour there may have counted on more than it gets. */
unsigned cr_advance_moments(const struct cr *cr, const struct cr_block *block);

/* Settles that. Where the neighbour's copy of a face, in `theirs` under this block's indices, has the smaller flux,
 * this block takes it and gives the difference back. */
void cr_agree_on_face(const struct cr_model *model, const struct cr_block *block, int axis, int side,
                      struct array theirs);

/* After cr_advance_moments(): adds to moment m of the cell at offset n, as part of the sub-cycle's change. */
void cr_add_to_cell(const struct cr_model *model, const struct cr_block *block, int m, ptrdiff_t n, double change);

#endif

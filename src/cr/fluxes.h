/* The first half of a sub-cycle. */
#ifndef AMARNA_CR_FLUXES_H
#define AMARNA_CR_FLUXES_H

#include "cr/cr.h"

/* Gives every face its new flux, and adds to the streaming losses. The walls are closed for now. */
void cr_advance_fluxes(struct cr *cr, const struct cr_block *block);

#endif

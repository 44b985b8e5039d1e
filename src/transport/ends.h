/* What the cosmic rays' fluxes carry through the ends of the box. */
#ifndef AMARNA_TRANSPORT_ENDS_H
#define AMARNA_TRANSPORT_ENDS_H

#include "cr/cr.h"
#include "run/simulation.h"

/* Whether a block has a face on an end that is not closed. */
bool ends_touch(const struct settings *settings, const struct node *node);

/* Ends a sub-cycle of one bin on such a block: sets the fluxes through those faces, and books their energy. */
void ends_cross(struct simulation *sim, int block, int bin, const struct cr_model *model, const struct cr_block *view,
                double time);

/* The size of the finest cells on an end that can drain them, on any rank; infinite if there is none. */
double ends_finest_drain(const struct simulation *sim);

#endif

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

/* For halo_rules, with a `struct escaping` as its context. Cosmic rays that escape fall to zero on the boundary, so
 * the ghosts beyond it are negative. That gives the last cell its slope, for interpolation and for oblique fields. */
struct escaping {
    const struct cr_params *keys;
    int nvar;
};
void ends_negate_ghosts(void *context, const struct wall *wall);

#endif

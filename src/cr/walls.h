/* The fluxes through the ends of the box, which stay closed until the end of a sub-cycle. Each is then taken from what
 * the last cell holds after it has flowed, so it is stable and keeps the cell positive for any sub-cycle. */
#ifndef AMARNA_CR_WALLS_H
#define AMARNA_CR_WALLS_H

#include "cr/cr.h"

/* The outer face of one cell. */
struct cr_wall {
    const struct cr_model *model;
    const struct cr_block *block;
    int axis, side, at[3];
};

/* The outward flux through the last inner face goes on, falling as the moment does. A pulse then leaves, and a uniform
 * state stays. */
void cr_wall_outflow(const struct cr_wall *wall);

/* Nothing comes back from beyond the face. */
void cr_wall_escape(const struct cr_wall *wall);

/* The characteristic that enters is that of a state beyond the face, which has the moments `shares` times `energy` and
 * their fluxes `shares` times `flux`. */
void cr_wall_impose(const struct cr_wall *wall, const double *shares, double energy, double flux);

#endif

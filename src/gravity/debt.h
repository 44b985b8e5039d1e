/* Keeps the energy of cold gas that pulls on itself.
 *
 * The mesh smears mass out of a well, and the heat pays for that work (mhd/weight.h). What a cold cell cannot pay is
 * its debt. Here the debtors pay from their motion along the pull: each in proportion to its debt, and together as much
 * as the box owes. So the smooth interior of a cloud falls as before, and an orbit keeps its angular momentum. The net
 * impulse goes back to all the gas as one velocity, which deforms nothing. */
#ifndef AMARNA_GRAVITY_DEBT_H
#define AMARNA_GRAVITY_DEBT_H

#include "run/simulation.h"

/* Collective. Acts on the leaves from level `coarsest` on. The cell variable of `withheld` is the energy that their
 * heat was denied in their last step, so a debt is negative. The ledger's ADDED_PRESSURE_FIX is left with what the
 * motion was too slow to pay, which on one level stays owed. If the box is owed energy, the heat of its creditors gets
 * it. */
void debt_settle(struct simulation *sim, const struct field *withheld, int coarsest);

#endif

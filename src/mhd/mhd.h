/* One step of the gas on one tile: unsplit MUSCL-Hancock with constrained transport.
 *
 *     mhd_find_fluxes -> (a finer level's fluxes replace some) -> mhd_update -> (work on cosmic rays) -> mhd_settle
 *
 * A tile is one block, or two along each axis. A cell gets the same bits either way. Frozen gas needs no mhd_settle().
 */
#ifndef AMARNA_MHD_MHD_H
#define AMARNA_MHD_MHD_H

#include "mhd/work.h"

struct mhd *mhd_create(const struct gas_model *model);
void mhd_free(struct mhd *mhd);

void mhd_find_fluxes(struct mhd *mhd, const struct mhd_step *step);

/* Energy densities that a step added, summed over the cells. */
struct mhd_budget {
    double gravity, pressure_fix, floors;
    double floor_mass;
};

/* Writes the new state into blocks of `size` cells along each edge. Bit a of a block's number is set if it lies in the
 * tile's upper half along axis a. Its thermal energy still includes the work done on the cosmic rays. */
void mhd_update(struct mhd *mhd, const struct mhd_step *step, int size, const struct gas *blocks,
                struct mhd_budget *budgets);

/* A view of one of those blocks, for mhd_settle() and for its fluxes. The step's gas must be shifted alike. */
struct mhd mhd_part(const struct mhd *mhd, const int origin[3], int size);

/* Takes that work (NULL for none) from the thermal energy, and applies pressure_fix and then the floors. Marks in `new`
 * the cells that needed a floor or were marked before, and returns whether any was not marked before. A value that
 * is not finite is marked and left as it is. */
bool mhd_settle(struct mhd *mhd, const struct mhd_step *step, const struct gas *new, const double *work,
                struct mhd_budget *budget);

#endif

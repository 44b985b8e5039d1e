/* One step of the gas on one block: unsplit MUSCL-Hancock with constrained transport.
 *
 *     mhd_find_fluxes -> (a finer level's edge fields replace some) -> mhd_match_energy_flux ->
 *     (its fluxes replace some) -> mhd_update -> (work on cosmic rays) -> mhd_settle
 *
 * Frozen gas needs no mhd_settle(). */
#ifndef AMARNA_MHD_MHD_H
#define AMARNA_MHD_MHD_H

#include "mhd/work.h"

struct mhd *mhd_create(const struct gas_model *model);
void mhd_free(struct mhd *mhd);

void mhd_find_fluxes(struct mhd *mhd, const struct mhd_step *step);

/* Gives the energy flux the Poynting flux of the edge fields, closes the reflecting walls, and advances the field. */
void mhd_match_energy_flux(struct mhd *mhd, const struct mhd_step *step);

/* A view of a cube within the tile, for the stages that follow. Their step's gas must be shifted alike. */
struct mhd mhd_part(const struct mhd *mhd, const int origin[3], int size);

/* Energy densities that a step added, summed over the cells. */
struct mhd_budget {
    double gravity, pressure_fix, floors;
    double floor_mass;
};

/* Writes the new state. Its thermal energy still includes the work done on the cosmic rays. */
void mhd_update(struct mhd *mhd, const struct mhd_step *step, const struct gas *new, struct mhd_budget *budget);

/* Takes that work (NULL for none) from the thermal energy, and applies pressure_fix and then the floors. Marks in `new`
 * the cells that needed a floor or were marked before, and returns whether any was not marked before. A value that
 * is not finite is marked and left as it is. */
bool mhd_settle(struct mhd *mhd, const struct mhd_step *step, const struct gas *new, const double *work,
                struct mhd_budget *budget);

#endif

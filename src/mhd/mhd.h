/* One step of the gas on one block: unsplit MUSCL-Hancock with constrained transport.
 *
 *     mhd_find_fluxes -> (a finer level's edge fields replace some) -> mhd_match_energy_flux ->
 *     (its fluxes replace some) -> mhd_update -> (work on cosmic rays) -> mhd_settle
 *
 * Frozen gas needs no mhd_settle(). */
#ifndef AMARNA_MHD_MHD_H
#define AMARNA_MHD_MHD_H

#include "mhd/gas.h"

enum { MHD_GHOSTS = 2, MHD_MOST_AHEAD = 1 << 14 };

/* What crosses a face. The passive scalars and then the cosmic rays' moments follow. */
enum {
    FLUX_MASS,
    FLUX_MOMENTUM,
    FLUX_ENERGY = FLUX_MOMENTUM + 3, /* with the work of the cosmic rays' pressure, but not their energy */
    FLUX_THERMAL,                    /* the thermal energy alone, for pressure_fix */
    FLUX_VOLUME,                     /* the velocity */
    FLUX_CARRIED
};

/* Scratch memory for one block at a time. */
struct mhd {
    struct gas_model model;
    int nfluxes;
    struct array fluxes[3]; /* through the faces normal to each axis */
    struct array edges[3];  /* the electric field on the edges along each axis */
    double *compression;    /* -dt div(u) in each cell, x running fastest; from mhd_update() */

    /* Cache lines that the caller will want next. mhd_find_fluxes() fetches some of them while it works. */
    const double *ahead[MHD_MOST_AHEAD];
    int nahead, fetched;

    /* The rest is the room's own. */
    struct array primitive, predicted, slopes[3], face_field[3], waves[3], spare, carried;
    double *adiabatic_thermal;
    double *memory;
};

struct mhd *mhd_create(const struct gas_model *model);
void mhd_free(struct mhd *mhd);

struct mhd_step {
    /* The block with MHD_GHOSTS layers around it, in arrays that all cover box_cube(-2, block_size + 3). */
    const struct gas *old;
    double dt, dx;
    bool redo; /* the faces of marked cells are taken at first order, with the Lax-Friedrichs flux */
};

void mhd_find_fluxes(struct mhd *mhd, const struct mhd_step *step);

/* Gives the energy flux the Poynting flux of the edge fields. */
void mhd_match_energy_flux(struct mhd *mhd);

/* Lets nothing be carried through one face of the block. */
void mhd_close_face(struct mhd *mhd, int axis, int side);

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

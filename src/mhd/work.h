/* What the stages of a gas step work on: the step's arguments and the scratch memory. */
#ifndef AMARNA_MHD_WORK_H
#define AMARNA_MHD_WORK_H

#include "base/prefetch.h"
#include "mhd/gas.h"

/* What crosses a face. The passive scalars and then the cosmic rays' moments follow. */
enum {
    FLUX_MASS,
    FLUX_MOMENTUM,
    FLUX_ENERGY = FLUX_MOMENTUM + 3, /* with the work of the cosmic rays' pressure, but not their energy */
    FLUX_THERMAL,                    /* the thermal energy alone, for pressure_fix */
    FLUX_VOLUME,                     /* the velocity */
    FLUX_CARRIED
};

/* Rows have no room for the last face normal to x, which no stage needs. So they fill whole vectors. */
static inline struct box mhd_box(const struct gas_model *model)
{
    struct box box = box_cube(model->ndim, -MHD_GHOSTS, model->block_size + MHD_GHOSTS + 1);
    box.hi[0]--;
    return box;
}

/* Scratch memory for one block at a time. */
struct mhd {
    struct gas_model model;
    int nfluxes;
    struct array fluxes[3]; /* through the faces normal to each axis */
    struct array edges[3];  /* the electric field on the edges along each axis */
    double *compression;    /* -dt div(u) in each cell, x running fastest; from mhd_update() */

    /* Cache lines that the caller will want next. mhd_find_fluxes() fetches some of them while it works. */
    struct prefetch soon;

    /* The rest is the room's own. */
    struct array primitive, predicted, slopes[3], face_field[3], waves[3], spare, blend, carried, scalars, pull;
    struct array old_field_x; /* with the strides of the rest */
    double *adiabatic_thermal;
    double *memory;
};

struct mhd_step {
    /* The block with MHD_GHOSTS layers around it, in scratch arrays over mhd_box(). Its faces normal to x may have any
     * strides. */
    const struct gas *old;
    double dt, dx;
    double sag;            /* see mhd/weight.h */
    bool redo;             /* the faces of marked cells are taken at first order, with the Lax-Friedrichs flux */
    bool reflecting[3][2]; /* whether the block's lower and upper face along each axis lies on such a wall */
};

#endif

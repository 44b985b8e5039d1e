/* What the stages of a gas step work on: the step's arguments and the scratch memory. */
#ifndef AMARNA_MHD_WORK_H
#define AMARNA_MHD_WORK_H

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

/* The moments on a face have been compressed as the density has, without the work that this does on
 * them. With cosmic rays there is a last flux: the velocity times that compression. */
static inline int mhd_unworked_flux(const struct gas_model *model)
{
    return FLUX_CARRIED + model->nscalars + model->nmoments;
}

/* Rows have no room for the last face normal to x, which no stage needs. So they fill whole vectors. */
static inline struct box mhd_box(const struct gas_model *model)
{
    struct box box = box_cube(model->ndim, -MHD_GHOSTS, model->block_size + MHD_GHOSTS + 1);
    box.hi[0]--;
    return box;
}

/* Variables for the last few planes of a tile. Each plane reuses the memory of an older one, which is still in the
 * cache. */
struct ring {
    struct array first;
    ptrdiff_t slot; /* from one plane's memory to the next */
    int depth;
};

/* Scratch memory for one tile at a time. The model's block_size is the tile's width. */
struct mhd {
    struct gas_model model;
    int nfluxes;
    struct array fluxes[3]; /* through the faces normal to each axis */
    struct array edges[3];  /* the electric field on the edges along each axis */
    double *compression;    /* -dt div(u) in each cell of each block in turn, x running fastest; from mhd_update() */
    double *along_path;     /* with cosmic rays, the same where the cell's gas was half a step ago */
    double *withheld;       /* likewise, with gravity: the work that the heat was not given; see mhd/weight.h */

    /* The rest is the room's own. */
    struct ring primitive, predicted, sides[3][2], half_edges, half_field, induction, centres, spare;
    struct array halfway, new_field, carry, pull, scalars;
    struct array old_field_x; /* with the strides of the rest */
    double *adiabatic_thermal;
    double *memory, *ring_memory;
};

struct mhd_step {
    /* The cells with MHD_GHOSTS layers around it, in scratch arrays over mhd_box(). Its faces normal to x may have any
     * strides. */
    const struct gas *old;
    double dt, dx;
    double since_transport; /* for how long earlier steps have compressed the cosmic rays without it */
    double first_part;      /* the longest over which streaming lets transport spread a compression */
    double sag;             /* see mhd/weight.h */
    bool redo;              /* the faces of marked cells are taken at first order, with the Lax-Friedrichs flux */
    bool reflecting[3][2];  /* whether the tile's lower and upper face along each axis lies on such a wall */

    /* If not NULL, called once the edges of index k along z are known, to replace some of them. */
    void (*replace_edges)(void *context, int k);
    void *context;
};

#endif

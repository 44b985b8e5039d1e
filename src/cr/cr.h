/* One sub-cycle of two-moment transport, in the frame of the gas, for any number of moments on one block:
 *
 *     d(phi)/dt = -div F,        (3 / c^2) dF/dt = -grad(phi) - F / kappa
 *
 *     cr_advance_fluxes -> (walls and a finer level replace some fluxes) -> cr_advance_moments
 *
 * Each moment phi lies in the cells and its flux on the faces; see doc/method.md. A face's new flux depends only on the
 * cells that touch it, so two blocks that hold a copy of it each keep the same value. */
#ifndef AMARNA_CR_CR_H
#define AMARNA_CR_CR_H

#include "base/array.h"
#include "base/prefetch.h"

#include <stdbool.h>

/* A sub-cycle is stable up to CR_COURANT dx / c. */
#define CR_COURANT 0.8

/* What the moments share on a face: the field's direction, normal component first and then in cyclic order, and the
 * Alfven speed. */
enum { CR_DIRECTION, CR_ALFVEN_SPEED = CR_DIRECTION + 3, CR_GEOMETRY };

struct cr_model {
    int ndim, block_size;
    int moments_per_bin; /* the first of a bin's moments is its energy */
    double perp_factor;  /* kappa across the field over kappa along it */

    bool streaming;                     /* or streaming losses, or a kappa that varies from cell to cell */
    double stream_along, stream_across; /* the share of the streaming speed along and across the field */
    double stream_cap;                  /* the largest kappa that streaming may amount to */
    double alfven_speed;                /* if positive, replaces that of the gas */
};

/* Scratch memory for one block at a time. */
struct cr {
    struct cr_model model;
    struct array ones; /* 1 for every variable, over the block and one layer around it */

    /* The rest is the room's own. */
    struct array weighted, slopes, work;
    double *memory;
};

struct cr *cr_create(const struct cr_model *model);
void cr_free(struct cr *cr);

struct cr_block {
    int count; /* moments */
    double dt, dx, light_speed;
    const double *kappa; /* of each bin */
    bool wall[3][2];     /* no streaming loss is counted on these faces of the block */

    /* Over the block and one layer around it, with the strides of `ones`. */
    struct array ahead;        /* each moment, a quarter of a sub-cycle ahead of its time */
    struct array omega;        /* each moment's kappa over its bin's */
    struct array stream_speed; /* each bin's streaming speed over the Alfven speed; read only with `streaming` */
    struct array kappa_factor; /* each bin's kappa over `kappa`; read only with `streaming` */

    /* On the faces normal to each axis. Rows that do not fill whole cache lines are as long as those of `ones`, and
     * their planes are padded to whole lines. */
    struct array geometry[3], flux[3];
    struct array across[3]; /* with `streaming`, the part of the flux that crosses the field; its data may be NULL */

    /* Over the block, without gaps. */
    struct array moments, next_ahead;
    struct array loss; /* each bin's integral over time of sigma u_s . F; its data may be NULL */

    /* For prefetching alone: the block that comes next, or NULL, and where its `ahead` will be gathered from. */
    const struct cr_block *next;
    struct prefetch gathered; /* of the first moment; its offset leads from one moment to the next */
};

/* Gives every face its new flux, and adds to the streaming losses. */
void cr_advance_fluxes(struct cr *cr, const struct cr_block *block);

/* Replace the fluxes through one face of the block. A pulse leaves through an open face, and a uniform state stays. */
void cr_close_face(const struct cr *cr, const struct cr_block *block, int axis, int side);
void cr_open_face(const struct cr *cr, const struct cr_block *block, int axis, int side);

/* Sets the characteristic that enters through the outer face of cell `at` to that of a state beyond it, which has the
 * moments `shares` times `energy` and their fluxes `shares` times `flux`. */
void cr_impose_face(const struct cr *cr, const struct cr_block *block, int axis, int side, const int at[3],
                    const double *shares, double energy, double flux);

void cr_advance_moments(const struct cr *cr, const struct cr_block *block);

/* The largest |F| / phi: that of free streaming, or what keeps a cell positive if that is less. */
double cr_largest_drift(int ndim, double light_speed, double dt, double dx);

/* Works the geometry out from the gas. `density` and `field` cover the block and two layers around it, and `scratch`
 * holds CR_GEOMETRY variables; all have the same strides. Where the field vanishes, transport is isotropic. */
void cr_find_geometry(const struct cr_model *model, struct array density, const struct array field[3],
                      struct array scratch, const struct array geometry[3]);

#endif

/* One sub-cycle of two-moment transport, in the frame of the gas, for one bin on one block:
 *
 *     d(phi)/dt = source - div F,        (3 / c^2) dF/dt = -grad(phi) - F / kappa
 *
 *     cr_advance_fluxes -> (a finer level replaces some fluxes) -> cr_advance_moments ->
 *     (once every block has done so) cr_agree_on_face -> (the walls of cr/walls.h)
 *
 * Each moment phi lies in the cells and its flux on the faces; see doc/method.md. A face's new flux depends only on the
 * cells that touch it, so two blocks that hold a copy of it each find the same value. */
#ifndef AMARNA_CR_CR_H
#define AMARNA_CR_CR_H

#include "base/array.h"
#include "base/prefetch.h"
#include "cr/omega.h"

#include <stdbool.h>

/* Gradients are taken of each moment extrapolated by this share of a sub-cycle, which damps waves at the scale of the
 * grid and leaves steady states alone. */
#define CR_LOOK_AHEAD 0.25

struct cr_model {
    int ndim, block_size;
    int moments;        /* of a bin; the first is its energy */
    double perp_factor; /* kappa across the field over kappa along it */

    bool streaming;                     /* or streaming losses */
    double stream_along, stream_across; /* the share of the streaming speed along and across the field */
    double stream_cap;                  /* the largest kappa that streaming may amount to */
    double alfven_speed;                /* if positive, replaces that of the gas */
};

/* What lies beyond a face of the block. */
enum cr_beyond { CR_SAME_LEVEL, CR_COARSER, CR_FINER, CR_WALL };

struct cr_block {
    double dt, dx;
    double light_speed;        /* sets the flux's inertia */
    double top_speed;          /* no flux exceeds that of a beam at this speed over sqrt(3) */
    double look_ahead;         /* a time; at least CR_LOOK_AHEAD dt */
    double damping;            /* of waves across the field, from 0 to about 2 */
    double kappa;              /* unless it varies */
    const struct omega *omega; /* NULL where kappa is the same for all particles of the bin */
    enum cr_beyond beyond[3][2];

    /* Over the block and one layer around it, with the strides of a tile. `ahead` holds each moment `look_ahead` later,
     * and then, with damping, by how much each was extrapolated; that is needed only of leaves on the same level. */
    struct array ahead;
    const double *stream_speed; /* over the Alfven speed; or NULL */
    const double *per_kappa;    /* 1 / kappa, or NULL if that does not vary */

    /* On the faces normal to each axis. Rows that do not fill whole cache lines are as long as those of a tile, and
     * their planes are padded to whole lines. */
    struct array geometry[3]; /* see cr/geometry.h */
    struct array flux[3];
    struct array across[3]; /* with streaming, the part of the flux that crosses the field; its data may be NULL */

    /* Over the block, without gaps. */
    struct array moments, next_ahead;
    double *loss; /* the integral over time of sigma u_s . F; or NULL */

    /* Each sub-cycle adds `share` of `sources`, whose data may be NULL. With this one, `left` of them is to come. */
    struct array sources;
    double share, left;
};

enum { CR_STAGED = 9 };

/* Scratch memory for one block at a time. */
struct cr {
    struct cr_model model;
    struct prefetch soon; /* what the caller will want next; cr_advance_fluxes() fetches it while it works */

    /* The rest is the room's own. */
    struct array ones, omega, weighted, slopes, work;
    double *memory;
    double *kept;   /* one moment of a block */
    double *stages; /* CR_STAGED values for each face of a plane; see cr/streaming.h */
};

struct cr *cr_create(const struct cr_model *model);
void cr_free(struct cr *cr);

#endif

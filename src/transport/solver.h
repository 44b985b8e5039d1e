/* The transport's own memory and plans, which the files of this room share. */
#ifndef AMARNA_TRANSPORT_SOLVER_H
#define AMARNA_TRANSPORT_SOLVER_H

#include "amr/reflux.h"
#include "cr/cr.h"
#include "run/simulation.h"
#include "transport/light.h"

/* The moments are swept a group of bins at a time, so that this memory does not grow with their number. */
struct transport {
    struct cr *cr;
    int group_bins; /* the most in a group */
    double *kappa;  /* of each bin */

    struct field geometry;
    bool borrows;                   /* it fits the blocks that transport_advance() is lent, and has memory only then */
    struct field ahead, next_ahead; /* of a group; see cr/cr.h */
    struct field losses;            /* by streaming, of every bin; it has no variables without them */

    /* What stays fixed during a sweep, with its halo: a view of the end of the geometry's blocks. The numbers say where
     * each kind starts, or are -1. */
    struct field coefficients;
    int omega, stream_speed, kappa_factor;

    struct halo *halo;
    struct reflux *reflux;
    struct restriction *border;
    struct tile tile, gas_tile, geometry_tile;
    struct array scratch; /* for momentum space */
    struct light_warnings warnings;
};

#endif

/* The transport of cosmic rays through the whole mesh during one gas step, with the updates of momentum space that are
 * nested in it. */
#ifndef AMARNA_DRIVER_TRANSPORT_H
#define AMARNA_DRIVER_TRANSPORT_H

#include "cr/cr.h"
#include "driver/simulation.h"

/* The moments are swept a group of bins at a time, so that this memory does not grow with their number. */
struct transport {
    struct cr *cr;
    int group_bins; /* the most in a group */
    double *kappa;  /* of each bin */

    struct field geometry;
    bool borrows; /* it fits the blocks of next_gas, which are idle during transport, and has memory only then */
    struct field ahead, next_ahead; /* of a group; see cr/cr.h */
    struct field losses;            /* by streaming, of every bin; it has no variables without them */

    /* What stays fixed during a sweep, with its halo: a view of the end of the geometry's blocks. The numbers say where
     * each kind starts, or are -1. */
    struct field coefficients;
    int omega, stream_speed, kappa_factor;

    struct halo *halo;
    struct reflux *reflux;
    struct restriction *border;
    struct tile tile, geometry_tile;
};

/* How many fluxes a face holds: one for each moment, and then, if streaming and transport across the field are both on,
 * the part of each that crosses the field. */
int transport_fluxes(const struct settings *settings);

struct transport *transport_create(const struct settings *settings, const struct field *gas);
void transport_free(struct transport *transport);
void transport_plan(struct transport *transport, const struct mesh *mesh);

/* The time between updates of momentum space and of omega in a step of dt, at the full light speed. */
double transport_lag(const struct simulation *sim, double dt);

/* Collective. Advances the cosmic rays from sim->time by dt. The gas's parents must be up to date. */
void transport_advance(struct simulation *sim, double dt);

#endif

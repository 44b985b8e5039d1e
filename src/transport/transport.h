/* The transport of cosmic rays through the whole mesh during one gas step, with the updates of momentum space that are
 * nested in it. transport/pace.h has the limits that they set on the step. */
#ifndef AMARNA_TRANSPORT_TRANSPORT_H
#define AMARNA_TRANSPORT_TRANSPORT_H

#include "run/simulation.h"
#include "transport/feed.h"

struct transport;

/* For a run with cosmic rays. Plan anew after each change of the mesh. */
struct transport *transport_create(const struct simulation *sim);
void transport_free(struct transport *transport);
void transport_plan(struct transport *transport, const struct mesh *mesh);

/* From now on, transport_advance() takes this as one more source. */
void transport_set_feed(struct transport *transport, struct feed feed);

/* The doubles that it keeps for each block. */
ptrdiff_t transport_block_size(const struct transport *transport);

/* Collective. Advances the cosmic rays from sim->time by dt, after the gas, whose parents must be up to date.
 * `compression` is its -dt div(u), or NULL. `idle` is a field like the gas, which may be overwritten. */
void transport_advance(struct transport *transport, struct simulation *sim, const struct field *compression,
                       const struct field *idle, double dt);

/* Collective. Gives a notice if a cr_c_fraction is too low for the present fluxes. */
void transport_review(struct transport *transport, const struct simulation *sim);

#endif

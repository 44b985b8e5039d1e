/* The transport of cosmic rays through the whole mesh during one gas step, with the updates of momentum space that are
 * nested in it. */
#ifndef AMARNA_TRANSPORT_TRANSPORT_H
#define AMARNA_TRANSPORT_TRANSPORT_H

#include "run/simulation.h"

struct transport;

/* For a run with cosmic rays. Plan anew after each change of the mesh. */
struct transport *transport_create(const struct simulation *sim);
void transport_free(struct transport *transport);
void transport_plan(struct transport *transport, const struct mesh *mesh);

/* The doubles that it keeps for each block. */
ptrdiff_t transport_block_size(const struct transport *transport);

/* The longest gas step, and how far a front of cosmic rays that the mesh must follow can get in a step. */
double transport_longest_step(const struct simulation *sim);
double transport_front_reach(const struct simulation *sim, double dt);

/* Collective. Advances the cosmic rays from sim->time by dt. The gas's parents must be up to date. `idle` is a field
 * like the gas whose memory it may use meanwhile. */
void transport_advance(struct transport *transport, struct simulation *sim, struct field *idle, double dt);

/* Collective. Gives a notice, once, if the light speed is too low for the present fluxes or for steps of dt. */
void transport_review(struct transport *transport, const struct simulation *sim, double dt);

#endif

/* The transport of cosmic rays through the whole mesh, with the updates of momentum space that are nested in it.
 * transport/pace.h has the limits that they set on the step.
 *
 * The finest levels *lead*: they share a step of the gas, and transport follows it. A coarser level may *wait*, with
 * one step for several of theirs. It is then transported along with them, and its gas steps afterwards. */
#ifndef AMARNA_TRANSPORT_TRANSPORT_H
#define AMARNA_TRANSPORT_TRANSPORT_H

#include "run/simulation.h"
#include "transport/feed.h"
#include "transport/momentum.h"

struct transport;

/* For a run with cosmic rays. Plan anew after each change of the mesh. */
struct transport *transport_create(const struct simulation *sim);
void transport_free(struct transport *transport);
void transport_plan(struct transport *transport, const struct mesh *mesh);

/* From now on, transport_advance() takes this as one more source. */
void transport_set_feed(struct transport *transport, struct feed feed);

/* The doubles that it keeps for each block. */
ptrdiff_t transport_block_size(const struct transport *transport);

/* All collective. Begins a coarse step, in which the levels from `coarsest` up to, but without, `lead` wait. */
void transport_begin(struct transport *transport, struct simulation *sim, int coarsest, int lead);

/* These enclose a waiting level's step, which the finer levels' must fill exactly. The first predicts `compression`. */
void transport_open(struct transport *transport, struct simulation *sim, const struct transport_step *step);
void transport_close(struct transport *transport, struct simulation *sim, const struct transport_step *step);

/* Advances the cosmic rays over a leading step, after the gas, whose parents must have simulation_guiding_gas(). The
 * steps of the levels from `ending` on end with it. */
void transport_advance(struct transport *transport, struct simulation *sim, const struct transport_step *step,
                       int ending);

/* Gives a notice if a cr_c_fraction is too low for the present fluxes. */
void transport_review(struct transport *transport, const struct simulation *sim);

#endif

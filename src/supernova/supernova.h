/* Supernovae. A coarse step ends at each one, and it then goes off while all the levels are at one time. */
#ifndef AMARNA_SUPERNOVA_SUPERNOVA_H
#define AMARNA_SUPERNOVA_SUPERNOVA_H

#include "run/simulation.h"

/* The latest time at which the coming step may end; INFINITY if no explosion is to come. */
double supernovae_next_time(const struct simulation *sim);

/* The time of the last explosion so far, or 0. */
double supernovae_last_time(const struct simulation *sim);

/* A value of `after` that includes the explosions at time 0. */
#define BEFORE_THE_RUN (-1.0)

/* Whether any is due since the time `after`, up to the present. */
bool supernovae_are_due(const struct simulation *sim, double after);

/* Collective. Sets those off, adds them to the ledger's open step and refreshes the state. */
struct failure supernovae_explode(struct simulation *sim, double after) __attribute__((warn_unused_result));

/* Whether the mesh refines for them: it does if it may change, and follows jumps of anything. */
bool supernovae_refine(const struct settings *settings);

/* If so, sets `flagged` to 1 in the cells of a block that an explosion is to reach or has just reached. The jumps that
 * it makes take over from there. */
void supernovae_flag(const struct simulation *sim, const struct node *node, struct array flagged);

#endif

/* Gathering a block waits for memory, and the Riemann solver for its own divisions. So while one block is solved, the
 * cache lines of the next are fetched. This has no effect on any result. */
#ifndef AMARNA_DRIVER_LOOKAHEAD_H
#define AMARNA_DRIVER_LOOKAHEAD_H

#include "driver/simulation.h"

/* Fills the solver's list with what the halo of the next leaf after `block` on its level takes from this rank. */
void lookahead_plan(const struct simulation *sim, int block);

#endif

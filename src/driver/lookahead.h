/* Gathering a block waits for memory, and a kernel for its own arithmetic. So while one block is solved, the cache
 * lines of the next are fetched. This has no effect on any result. */
#ifndef AMARNA_DRIVER_LOOKAHEAD_H
#define AMARNA_DRIVER_LOOKAHEAD_H

#include "amr/halo.h"

/* The next leaf after `block` on its level, or -1. */
int lookahead_next(const struct mesh *mesh, int block);

/* Lists an address in each cache line of a field that gathering a block reads on this rank. Returns how many, at most
 * `most`. */
int lookahead_list(const struct halo *halo, int block, const struct field *field, const double **lines, int most);

#endif

/* What the next block of a loop will read, for base/prefetch.h. */
#ifndef AMARNA_AMR_LOOKAHEAD_H
#define AMARNA_AMR_LOOKAHEAD_H

#include "amr/halo.h"

/* The next leaf after `block` on its level, or -1. */
int lookahead_next(const struct mesh *mesh, int block);

/* Lists an address in each cache line of a field that gathering a block reads on this rank. Returns how many, at most
 * `most`. */
int lookahead_list(const struct halo *halo, int block, const struct field *field, const double **lines, int most);

#endif

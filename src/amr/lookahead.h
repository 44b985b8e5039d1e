/* What the next block of a loop will read, for base/prefetch.h. */
#ifndef AMARNA_AMR_LOOKAHEAD_H
#define AMARNA_AMR_LOOKAHEAD_H

#include "amr/halo.h"

/* The next leaf after `block` on its level, or -1. */
int lookahead_next(const struct mesh *mesh, int block);

/* Lists the start of each row of a field's cells that gathering a block reads on this rank. Blocks are at most 8 cells
 * wide, so a row lies in one cache line. Returns how many, at most `most`. */
int lookahead_list(const struct halo *halo, int block, const struct field *field, const double **lines, int most);

#endif

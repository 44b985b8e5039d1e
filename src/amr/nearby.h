/* The short way to one layer of ghost cells in three dimensions, without corners: straight from the blocks around, as
 * far as this rank holds them on the same level. */
#ifndef AMARNA_AMR_NEARBY_H
#define AMARNA_AMR_NEARBY_H

#include "amr/route.h"

struct nearby {
    int blocks[DIRECTIONS]; /* the block itself where there is none */
    bool complete;          /* no ghost must come from elsewhere */
    bool foreign;           /* some come from the same level on another rank */
};

/* From a block's parcels, of which those with the tag `from_above` are not of its level. */
struct nearby nearby_find(const struct route *route, int block, int from_above);

/* Copies the block and its ghosts into a tile. Where a block is missing they mean nothing. Only the first
 * `with_edges` variables get those that lie beyond the block along two axes. */
void nearby_gather(const struct nearby *nearby, const struct field *field, int with_edges, struct array tile);

#endif

/* Ghost values beyond the ends of the box that are not periodic. */
#ifndef AMARNA_AMR_WALL_H
#define AMARNA_AMR_WALL_H

#include "amr/tile.h"

/* The ghost cells of a tile beyond one wall. */
struct wall {
    const struct tile *tile;
    int level;
    int origin[3]; /* the tile's cell (0, 0, 0), counted from the corner of the box */
    int axis, side;
    struct box ghosts;
    bool coarse; /* the tile is there to be interpolated from */
};

/* A reflecting wall mirrors the cells and the tangential faces; any other repeats the last of them. The normal faces
 * continue so that each ghost cell has the divergence of the cell it copies. */
void wall_fill(const struct wall *wall, const struct field *field, enum boundary kind);

#endif

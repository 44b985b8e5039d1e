/* One block of a field with its halo, in scratch memory that stays in cache. */
#ifndef AMARNA_AMR_TILE_H
#define AMARNA_AMR_TILE_H

#include "amr/field.h"

/* The parts are those of a field, and share their strides. A vector may overrun the end of any row. */
struct tile {
    struct array part[4];
    double *memory, *apart; /* NULL in a view */
};

/* Room for `width` cells and `ghosts` more on each side. Rows hold width + 2 ghosts values, and one more with faces. */
struct tile tile_create(int ndim, int width, int ghosts, int ncells, int nfaces);

/* With one variable on faces. Those normal to x have strides of their own, so that other rows need no extra value. */
struct tile tile_create_tight(int ndim, int width, int ghosts, int ncells);
void tile_free(struct tile *tile);

/* A block's own memory as a tile with no halo. */
struct tile tile_of_block(const struct field *field, int block);

/* Whether every variable, all over a box of cells, has the bits that it has in the first cell or face of a block. */
bool tile_is_uniform(const struct tile *tile, struct box cells, const struct field *field, int block);

#endif

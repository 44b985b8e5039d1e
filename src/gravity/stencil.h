/* The Laplacian of 2 ndim + 1 points on one block of a multigrid level. Everything here is times dx^2.
 *
 * Beside a coarser block the ghost cells are such that the mean gradient over a coarse face is the one that the coarser
 * level sees, so Gauss's law holds across levels (Teunissen & Ebert 2018, Comput. Phys. Commun. 233, 156). */
#ifndef AMARNA_GRAVITY_STENCIL_H
#define AMARNA_GRAVITY_STENCIL_H

#include "base/array.h"

#include <stdbool.h>

enum side_kind {
    SIDE_LEVEL,   /* the values are those of the next cells */
    SIDE_COARSER, /* they lie one cell's width beyond the face */
    SIDE_WALL,    /* they lie on the face */
};

/* What lies beyond one face of a block: value (u, v) is data[u stride[0] + v stride[1]], along the two other axes in
 * their order. Along x the stride is 1. */
struct side {
    enum side_kind kind;
    const double *data;
    ptrdiff_t stride[2];
};

/* The first (n = 0) and second of the axes other than `axis`. */
static inline int stencil_across(int axis, int n)
{
    return n + (n >= axis);
}

/* The right-hand side is scale * (data - mean). */
struct source {
    double *data;
    double scale, mean;
};

/* The size of a level's blocks, whose values lie without gaps, and scratch memory for one of them. */
struct stencil {
    int ndim, width;
    ptrdiff_t cells;
    struct array tile; /* the potential, with a ghost cell beyond each face */
    ptrdiff_t tile_size;
    double *memory;
    double *residual; /* the Laplacian less the right-hand side */
};

/* `width` is a power of two. */
struct stencil stencil_create(int ndim, int width);
void stencil_free(struct stencil *stencil);

/* A block's values as an array. */
static inline struct array stencil_block(const struct stencil *stencil, double *values)
{
    return array_over(values, box_cube(stencil->ndim, 0, stencil->width));
}

/* Memory of tile_size values as an array like the tile. */
static inline struct array stencil_tile_in(const struct stencil *stencil, double *memory)
{
    struct array tile = stencil->tile;
    tile.data = memory + (stencil->tile.data - stencil->memory);
    return tile;
}

/* Fills the tile, on which the next three work. Side 2 axis + 1 is the upper one. */
void stencil_gather(const struct stencil *stencil, const double *potential, const struct side sides[6]);

/* Writes the potential after a step of over-relaxation on the cells whose i + j + k has the parity `colour`. */
void stencil_relax(const struct stencil *stencil, const struct side sides[6], struct source source, int colour,
                   double *potential);

/* Sums of squares over a block. */
enum { NORM_RESIDUAL, NORM_SOURCE, NORM_TERMS, NORMS };

/* Finds the residual. NORM_TERMS is the size of the numbers that cancel in it. */
void stencil_find_residual(const struct stencil *stencil, struct source source, double norms[NORMS]);

/* For a block that stands for finer ones, `source` holds the mean of their residuals. This takes it for the block's own
 * residual, and puts the right-hand side that gives it in its place. */
void stencil_adopt_residual(const struct stencil *stencil, double *source);

/* Adds the linear interpolation of `change`, which covers the block at half its resolution and has ghost cells. */
void stencil_correct(const struct stencil *stencil, struct array change, double *potential);

/* Writes the values of SIDE_COARSER, without gaps, for a finer block. `layer` is the cells of a block that touch it,
 * and `offset` the first of them along each of the other axes. */
void stencil_refine_side(const struct stencil *stencil, struct side layer, const int offset[2], double *values);

#endif

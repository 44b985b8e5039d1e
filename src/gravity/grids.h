/* The levels of the multigrid method, and what their blocks get from one another.
 *
 * The finest are the mesh's own levels. Above the base level the tree goes on, with ever fewer blocks of the same size
 * that are shared out like any others, up to one block for each cube of the box. Then those blocks shrink to a cell. */
#ifndef AMARNA_GRAVITY_GRIDS_H
#define AMARNA_GRAVITY_GRIDS_H

#include "amr/route.h"
#include "gravity/stencil.h"

/* A block of a grid. It is a leaf of the mesh, or else it has a parent's part: to stand for finer blocks. */
struct member {
    const struct node *node;
    bool leaf;
    double *potential;
    double *source;   /* a leaf's density, or a parent's right-hand side */
    double *saved;    /* a parent's copy of its tile */
    double *walls[6]; /* the values of a leaf's sides at a wall, or NULL; those of a parent are zero */
    struct side sides[6];
    struct array up[2];  /* where the means of its potential and its residual go, on the next coarser grid */
    struct array change; /* the part of its parent's `saved` that covers it */
};

struct grid {
    const struct mesh *mesh;
    int level; /* of its blocks in that mesh */
    int count; /* on this rank */
    double dx;
    struct member *members;
    struct stencil stencil;

    /* The rest is private. */
    struct route beside, coarser, up, down;
    double *memory;
};

#define FOR_GRID(grid, member)                                                                                         \
    for (const struct member *member = (grid)->members; member < (grid)->members + (grid)->count; member++)

/* grid[n] has 2^n cells along boxlen. From `base` on, its members are the mesh's blocks on that level. */
struct grids {
    struct mesh *mesh;
    int base, finest; /* the levels of the mesh */
    struct grid grid[MAX_LEVEL + 1];
};

/* The members work on the first variable of each field. They are valid while its blocks stay where they are. */
struct grids *grids_create(const struct mesh *mesh, const struct field *potential);
void grids_free(struct grids *grids);
void grids_set_density(struct grids *grids, const struct field *density);

/* All collective. They bring up to date, for grid n: its sides of SIDE_LEVEL; those of SIDE_COARSER; what its members
 * have written to `up`, on grid n - 1; and their `change`. */
void grids_share_sides(struct grids *grids, int n);
void grids_share_coarser(struct grids *grids, int n);
void grids_send_up(struct grids *grids, int n);
void grids_send_down(struct grids *grids, int n);

#endif

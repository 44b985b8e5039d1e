/* The gas within one block of a leaf. A shock is wider than a halo but fills few cells, so those are read where they
 * lie, and only the blocks of other ranks are copied. */
#ifndef AMARNA_SHOCK_AROUND_H
#define AMARNA_SHOCK_AROUND_H

#include "run/simulation.h"
#include "shock/post.h"

struct around {
    const struct simulation *sim;
    int (*nodes)[DIRECTIONS]; /* beside each leaf, on its level or else on the one above; negative beyond a wall */
    const double **blocks;    /* of each node, if it has been fetched */
    size_t node_capacity, block_capacity;
    int *wanted; /* the nodes of other ranks that have been asked for */
    size_t nwanted, wanted_capacity;
    struct post requests, replies;
};

/* A cell of a leaf or a parent. */
struct spot {
    int node, at[3];
    bool coarser;
    unsigned mirrored; /* a bit for each axis along which it stands for its image in a reflecting wall */
};

/* Plan anew after each change of the mesh. */
struct around around_create(const struct simulation *sim);
void around_free(struct around *around);
void around_plan(struct around *around);

/* Asks for the surroundings of a leaf. The collective around_fetch() brings all that have been asked for since the
 * last one, and they are valid until the gas changes. */
void around_want(struct around *around, int block);
void around_fetch(struct around *around);

/* The cell at a leaf's index, which may lie up to a block outside it. Beyond an open end it is the last cell. */
static inline struct spot around_locate(const struct around *around, int block, const int index[3])
{
    const struct mesh *mesh = around->sim->mesh;
    const struct domain *domain = &mesh->tree->domain;
    const int size = domain->block_size;
    struct spot spot = {.node = mesh->node[block], .at = {index[0], index[1], index[2]}};
    if ((unsigned)(index[0] | index[1] | index[2]) < (unsigned)size)
        return spot;
    const struct node *node = mesh_node(mesh, block);
    int direction = SELF;
    for (int a = 0, turn = 1; a < 3; a++, turn *= 3) {
        const int step = (index[a] >= size) - (index[a] < 0);
        if (around->nodes[block][SELF + step * turn] >= 0) {
            direction += step * turn;
        } else if (domain->boundary[a][step > 0] == BOUNDARY_REFLECTING) {
            spot.at[a] = (step > 0 ? 2 * size : 0) - 1 - index[a];
            spot.mirrored |= 1U << a;
        } else {
            spot.at[a] = step > 0 ? size - 1 : 0;
        }
    }
    spot.node = around->nodes[block][direction];
    spot.coarser = spot.node < mesh->tree->level_start[node->level];
    for (int a = 0; a < 3; a++)
        spot.at[a] = (spot.coarser ? (node->at[a] * size + spot.at[a]) >> 1 : spot.at[a]) & (size - 1);
    return spot;
}

/* The spot's first value in a part of the gas's field. */
static inline const double *around_value(const struct around *around, const struct spot *spot, int part)
{
    const struct field *gas = &around->sim->gas;
    const ptrdiff_t *stride = gas->layout[part].stride;
    return around->blocks[spot->node] + gas->offset[part] + spot->at[0] + spot->at[1] * stride[1] +
           spot->at[2] * stride[2];
}

#endif

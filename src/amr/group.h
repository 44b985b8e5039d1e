/* The blocks that share a tile: one block, or 2^ndim sibling leaves, which make a cube twice as wide and have far fewer
 * ghost cells for each of their own. Siblings are joined only where one rank holds them all, so a kernel must give each
 * cell the same bits in a tile of either width, and must take its sums block by block. */
#ifndef AMARNA_AMR_GROUP_H
#define AMARNA_AMR_GROUP_H

#include "amr/mesh.h"

struct group {
    int first, count; /* the blocks, which follow one another */
    int width;        /* in cells */
};

#define FOR_MEMBERS(group, block) for (int block = (group).first; block < (group).first + (group).count; block++)

/* Whether siblings are worth joining: a larger tile would overflow the caches. */
static inline bool group_fits(const struct domain *domain)
{
    return box_volume(box_cube(domain->ndim, 0, 2 * domain->block_size)) <= 4096;
}

/* Whether a node is one of 2^ndim leaves that make a cube and that one rank holds. Roots can be such siblings too. */
bool group_is_joined(const struct tree *tree, int node);

/* Where a member's cell (0, 0, 0) lies in its group's tile. */
static inline void group_origin(const struct mesh *mesh, struct group group, int block, int origin[3])
{
    for (int a = 0; a < 3; a++)
        origin[a] = (mesh_node(mesh, block)->at[a] & 1) * (group.width - mesh->tree->domain.block_size);
}

/* Whether a face of the group lies on an end of the box that is not periodic. */
bool group_at_wall(const struct mesh *mesh, struct group group, int axis, int side);

#endif

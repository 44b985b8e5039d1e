/* This rank's share of the tree, and the data on it. */
#ifndef AMARNA_AMR_MESH_H
#define AMARNA_AMR_MESH_H

#include "amr/tree.h"
#include "base/array.h"

/* The blocks of this rank are numbered from 0 in node order, so on each level they are one run of nodes. */
struct mesh {
    struct tree *tree; /* owned */
    int count;
    int level_start[MAX_LEVEL + 2]; /* level l is blocks level_start[l] to level_start[l + 1] - 1 */
    int first_node[MAX_LEVEL + 1];  /* the node of the first of them */
    int *node;                      /* of each block */
};

/* Partitions the tree among the ranks and takes ownership of it. */
struct mesh *mesh_create(struct tree *tree);
/* The share of any rank in a tree that is already partitioned. It too takes ownership. */
struct mesh *mesh_of_rank(struct tree *tree, int rank);
void mesh_free(struct mesh *mesh);

static inline const struct node *mesh_node(const struct mesh *mesh, int block)
{
    return &mesh->tree->nodes[mesh->node[block]];
}

/* The block of a node, or -1 if another rank holds it. */
static inline int mesh_block(const struct mesh *mesh, int node)
{
    int level = mesh->tree->nodes[node].level, block = mesh->level_start[level] + node - mesh->first_node[level];
    return block >= mesh->level_start[level] && block < mesh->level_start[level + 1] ? block : -1;
}

/* The cells of any block. */
static inline struct box mesh_cells(const struct mesh *mesh)
{
    return box_cube(mesh->tree->domain.ndim, 0, mesh->tree->domain.block_size);
}

/* This rank's blocks on one level, and its leaves on every level. */
#define FOR_BLOCKS(mesh, level, block)                                                                                 \
    for (int block = (mesh)->level_start[level]; block < (mesh)->level_start[(level) + 1]; block++)
#define FOR_LEAVES(mesh, block)                                                                                        \
    for (int block = 0; block < (mesh)->count; block++)                                                                \
        if (node_is_leaf(mesh_node(mesh, block)))

/* The levels from `first` to `last`, and this rank's leaves on them. */
struct span {
    int first, last;
};

static inline bool span_holds(struct span span, int level)
{
    return level >= span.first && level <= span.last;
}

static inline struct span mesh_levels(const struct mesh *mesh)
{
    return (struct span){mesh->tree->domain.levelmin, mesh->tree->finest};
}

#define FOR_SPAN_LEAVES(mesh, span, block)                                                                             \
    for (int block = (mesh)->level_start[(span).first]; block < (mesh)->level_start[(span).last + 1]; block++)         \
        if (node_is_leaf(mesh_node(mesh, block)))

#endif

#include "amr/mesh.h"

#include "base/memory.h"
#include "base/parallel.h"

struct mesh *mesh_create(struct tree *tree)
{
    tree_partition(tree, parallel_size());
    return mesh_of_rank(tree, parallel_rank());
}

/* The first node of a level that `rank` or a later one owns. */
static int first_owned_from(const struct tree *tree, int level, int rank)
{
    int low = tree->level_start[level], high = tree->level_start[level + 1];
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (tree->nodes[middle].owner < rank)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct mesh *mesh_of_rank(struct tree *tree, int rank)
{
    struct mesh *mesh = NEW(struct mesh, 1);
    mesh->tree = tree;
    for (int level = 0; level <= MAX_LEVEL; level++) {
        mesh->first_node[level] = first_owned_from(tree, level, rank);
        mesh->count += first_owned_from(tree, level, rank + 1) - mesh->first_node[level];
        mesh->level_start[level + 1] = mesh->count;
    }
    mesh->node = NEW(int, mesh->count);
    for (int level = 0; level <= MAX_LEVEL; level++)
        FOR_BLOCKS (mesh, level, block)
            mesh->node[block] = mesh->first_node[level] + block - mesh->level_start[level];
    return mesh;
}

void mesh_free(struct mesh *mesh)
{
    if (!mesh)
        return;
    tree_free(mesh->tree);
    free(mesh->node);
    free(mesh);
}

#include "amr/group.h"

bool group_is_joined(const struct tree *tree, int node)
{
    const struct domain *domain = &tree->domain;
    const int level = tree->nodes[node].level, count = 1 << domain->ndim;
    for (int a = 0; a < domain->ndim; a++)
        if (domain_blocks(domain, level, a) % 2)
            return false;
    /* The Hilbert curve passes through all of a cube before it leaves. */
    const struct node *first = &tree->nodes[node - (node - tree->level_start[level]) % count];
    for (int n = 0; n < count; n++)
        if (!node_is_leaf(&first[n]))
            return false;
    return first[0].owner == first[count - 1].owner;
}

bool group_at_wall(const struct mesh *mesh, struct group group, int axis, int side)
{
    FOR_MEMBERS (group, block)
        if (node_at_wall(&mesh->tree->domain, mesh_node(mesh, block), axis, side))
            return true;
    return false;
}

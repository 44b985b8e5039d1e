#include "amr/change.h"

#include "base/memory.h"

enum { UNKNOWN, FAR, NEAR };

struct change change_create(const struct tree *before, const struct tree *after)
{
    return (struct change){before, after, NEW(uint8_t, before->count)};
}

static bool touches_change(const struct change *change, int node)
{
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        const int beside = tree_neighbour(change->before, node, direction);
        if (beside < 0)
            continue;
        const struct node *old = &change->before->nodes[beside];
        const int new = tree_find(change->after, old->level, old->at);
        if (new < 0 || node_is_leaf(old) != node_is_leaf(&change->after->nodes[new]))
            return true;
    }
    return false;
}

// NOLINTNEXTLINE(misc-no-recursion)
bool change_is_near(const struct change *change, int node)
{
    if (change->known[node] == UNKNOWN) {
        const int parent = tree_parent(change->before, node);
        const bool may_split = change->before->nodes[node].level < change->before->domain.levelmax;
        const bool near =
            (parent >= 0 && change_is_near(change, parent)) || (may_split && touches_change(change, node));
        change->known[node] = near ? NEAR : FAR;
    }
    return change->known[node] == NEAR;
}

bool change_is_new_leaf(const struct tree *before, const struct node *node)
{
    if (!node_is_leaf(node))
        return false;
    const int old = tree_find(before, node->level, node->at);
    return old < 0 || !node_is_leaf(&before->nodes[old]);
}

bool change_spares_children(const struct change *change, int node)
{
    const struct node *children = &change->after->nodes[change->after->nodes[node].first_child];
    for (int n = 0; n < 1 << change->after->domain.ndim; n++)
        if (!node_is_leaf(&children[n]) || change_is_new_leaf(change->before, &children[n]))
            return false;
    return true;
}

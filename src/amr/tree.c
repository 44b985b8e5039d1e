#include "amr/tree.h"

#include "amr/hilbert.h"
#include "base/memory.h"

#include <assert.h>

/* A parent is only averaged and tested for refinement, which is about this fraction of a leaf's work. */
enum { LEAF_WORK = 16, PARENT_WORK = 1 };

static struct node child_in_place(int ndim, const struct node *parent, int place)
{
    int octant = hilbert_octant(ndim, parent->orientation, place);
    struct node child = {.first_child = -1,
                         .level = (uint8_t)(parent->level + 1),
                         .orientation = (uint8_t)hilbert_inside(ndim, parent->orientation, place)};
    for (int a = 0; a < ndim; a++)
        child.at[a] = 2 * parent->at[a] + (octant >> a & 1);
    return child;
}

static int root_index(const struct domain *domain, const int at[3])
{
    int level = domain->levelmin;
    return at[0] + domain_blocks(domain, level, 0) * (at[1] + domain_blocks(domain, level, 1) * at[2]);
}

/* Follows the curve through a cube 2^depth roots wide, and keeps the roots that lie in the box. */
static void add_roots(struct tree *tree, struct node cube, int depth) // NOLINT(misc-no-recursion)
{
    const struct domain *domain = &tree->domain;
    for (int a = 0; a < domain->ndim; a++)
        if (cube.at[a] << depth >= domain_blocks(domain, domain->levelmin, a))
            return;
    if (depth == 0) {
        cube.level = (uint8_t)domain->levelmin;
        tree->roots[root_index(domain, cube.at)] = tree->count;
        tree->nodes[tree->count++] = cube;
        return;
    }
    for (int place = 0; place < 1 << domain->ndim; place++)
        add_roots(tree, child_in_place(domain->ndim, &cube, place), depth - 1);
}

struct tree *tree_create(const struct domain *domain, bool (*split)(void *context, const struct node *node),
                         void *context)
{
    struct tree *tree = NEW(struct tree, 1);
    tree->domain = *domain;
    size_t capacity = 1;
    int depth = 0;
    for (int a = 0; a < 3; a++) {
        capacity *= (size_t)domain_blocks(domain, domain->levelmin, a);
        while (1 << depth < domain_blocks(domain, domain->levelmin, a))
            depth++;
    }
    tree->roots = NEW(int, capacity);
    tree->nodes = NEW(struct node, capacity);
    add_roots(tree, (struct node){.first_child = -1}, depth);

    for (int n = 0; split && n < tree->count; n++) {
        if (!split(context, &tree->nodes[n]) || tree->nodes[n].level >= domain->levelmax)
            continue;
        RESERVE(tree->nodes, capacity, tree->count + (1 << domain->ndim));
        tree->nodes[n].first_child = tree->count;
        for (int place = 0; place < 1 << domain->ndim; place++)
            tree->nodes[tree->count++] = child_in_place(domain->ndim, &tree->nodes[n], place);
    }
    tree->finest = tree->nodes[tree->count - 1].level;
    for (int level = 0, n = 0; level <= MAX_LEVEL + 1; level++) {
        while (n < tree->count && tree->nodes[n].level < level)
            n++;
        tree->level_start[level] = n;
    }
    return tree;
}

void tree_free(struct tree *tree)
{
    if (!tree)
        return;
    free(tree->nodes);
    free(tree->roots);
    free(tree);
}

static int64_t work_of(const struct node *node)
{
    return node_is_leaf(node) ? LEAF_WORK : PARENT_WORK;
}

void tree_partition(struct tree *tree, int nranks)
{
    for (int level = tree->domain.levelmin; level <= tree->finest; level++) {
        struct node *first = tree->nodes + tree->level_start[level], *end = tree->nodes + tree->level_start[level + 1];
        int64_t total = 0, before = 0;
        for (const struct node *node = first; node < end; node++)
            total += work_of(node);
        for (struct node *node = first; node < end; node++) {
            node->owner = (int)((2 * before + work_of(node)) * nranks / (2 * total));
            before += work_of(node);
        }
    }
}

int tree_child(const struct tree *tree, int node, int octant)
{
    const struct node *parent = &tree->nodes[node];
    assert(!node_is_leaf(parent));
    return parent->first_child + hilbert_place(tree->domain.ndim, parent->orientation, octant);
}

bool domain_wrap(const struct domain *domain, int level, int at[3])
{
    for (int a = 0; a < 3; a++) {
        int blocks = domain_blocks(domain, level, a);
        if (at[a] >= 0 && at[a] < blocks)
            continue;
        if (a >= domain->ndim || domain->boundary[a][at[a] > 0] != BOUNDARY_PERIODIC)
            return false;
        at[a] = (at[a] % blocks + blocks) % blocks;
    }
    return true;
}

int tree_find(const struct tree *tree, int level, const int position[3])
{
    int at[3] = {position[0], position[1], position[2]};
    int depth = level - tree->domain.levelmin;
    if (depth < 0)
        return NODE_ABSENT;
    if (!domain_wrap(&tree->domain, level, at))
        return NODE_OUTSIDE;
    int node = tree->roots[root_index(&tree->domain, (int[3]){at[0] >> depth, at[1] >> depth, at[2] >> depth})];
    while (depth-- > 0) {
        if (node_is_leaf(&tree->nodes[node]))
            return NODE_ABSENT;
        node = tree_child(tree, node, (at[0] >> depth & 1) | (at[1] >> depth & 1) << 1 | (at[2] >> depth & 1) << 2);
    }
    return node;
}

int tree_neighbour(const struct tree *tree, int node, int direction)
{
    int at[3];
    for (int a = 0; a < 3; a++) {
        if (a >= tree->domain.ndim && direction_step(direction, a))
            return NODE_OUTSIDE;
        at[a] = tree->nodes[node].at[a] + direction_step(direction, a);
    }
    return tree_find(tree, tree->nodes[node].level, at);
}

int tree_parent(const struct tree *tree, int node)
{
    const int *at = tree->nodes[node].at;
    return tree_find(tree, tree->nodes[node].level - 1, (int[3]){at[0] / 2, at[1] / 2, at[2] / 2});
}

static bool borders_coarser(const struct tree *tree, int node)
{
    for (int direction = 0; direction < DIRECTIONS; direction++)
        if (tree_neighbour(tree, node, direction) == NODE_ABSENT)
            return true;
    return false;
}

bool tree_is_balanced(const struct tree *tree)
{
    for (int n = 0; n < tree->count; n++)
        if (!node_is_leaf(&tree->nodes[n]) && borders_coarser(tree, n))
            return false;
    return true;
}

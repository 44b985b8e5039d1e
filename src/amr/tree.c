#include "amr/tree.h"

#include "amr/hilbert.h"
#include "base/memory.h"

#include <assert.h>

/* A parent is only averaged and tested for refinement, which is about this fraction of a leaf's work. */
enum { LEAF_WORK = 16, PARENT_WORK = 1 };

/* The nodes of the tree freed last, for the next one: fresh pages would take longer to get than to fill. */
static struct {
    struct node *nodes;
    size_t capacity;
} spare;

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

static void end_level(struct tree *tree, int level)
{
    tree->finest = level;
    while (level++ <= MAX_LEVEL)
        tree->level_start[level] = tree->count;
}

void tree_add_level(struct tree *tree, const int *parents, int count)
{
    const int ndim = tree->domain.ndim, family = 1 << ndim;
    if (count == 0)
        return;
    /* The children of a parent at the origin, for each orientation. */
    struct node families[HILBERT_ORIENTATIONS][8];
    for (int orientation = 0; orientation < 8 * ndim; orientation++) {
        const struct node parent = {.level = (uint8_t)tree->finest, .orientation = (uint8_t)orientation};
        for (int place = 0; place < family; place++)
            families[orientation][place] = child_in_place(ndim, &parent, place);
    }
    RESERVE(tree->nodes, tree->capacity, tree->count + (count << ndim));
    for (int k = 0; k < count; k++) {
        const struct node parent = tree->nodes[parents[k]];
        struct node *child = tree->nodes + tree->count;
        tree->nodes[parents[k]].first_child = tree->count;
        tree->count += family;
        for (int place = 0; place < family; place++) {
            child[place] = families[parent.orientation][place];
            for (int a = 0; a < 3; a++)
                child[place].at[a] = 2 * parent.at[a] + families[parent.orientation][place].at[a];
        }
    }
    end_level(tree, tree->finest + 1);
}

/* With room for the roots, but no nodes yet. */
static struct tree *allocate(const struct domain *domain)
{
    struct tree *tree = NEW(struct tree, 1);
    *tree = (struct tree){.domain = *domain, .capacity = spare.capacity, .nodes = spare.nodes};
    spare.nodes = NULL;
    size_t roots = 1;
    for (int a = 0; a < 3; a++)
        roots *= (size_t)domain_blocks(domain, domain->levelmin, a);
    tree->roots = NEW(int, roots);
    RESERVE(tree->nodes, tree->capacity, roots);
    return tree;
}

struct tree *tree_create(const struct domain *domain, bool (*split)(void *context, const struct node *node),
                         void *context)
{
    struct tree *tree = allocate(domain);
    int depth = 0;
    for (int a = 0; a < 3; a++)
        while (1 << depth < domain_blocks(domain, domain->levelmin, a))
            depth++;
    add_roots(tree, (struct node){.first_child = -1}, depth);
    end_level(tree, domain->levelmin);
    for (int level = domain->levelmin; split && level == tree->finest && level < domain->levelmax; level++) {
        int *parents = NEW(int, tree->count - tree->level_start[level]), count = 0;
        for (int n = tree->level_start[level]; n < tree->count; n++)
            if (split(context, &tree->nodes[n]))
                parents[count++] = n;
        tree_add_level(tree, parents, count);
        free(parents);
    }
    return tree;
}

struct tree *tree_copy_roots(const struct tree *old)
{
    struct tree *tree = allocate(&old->domain);
    tree->count = old->level_start[old->domain.levelmin + 1];
    for (int n = 0; n < tree->count; n++) {
        tree->roots[n] = old->roots[n];
        tree->nodes[n] = old->nodes[n];
        tree->nodes[n].first_child = -1;
        tree->nodes[n].owner = 0;
    }
    end_level(tree, old->domain.levelmin);
    return tree;
}

void tree_free(struct tree *tree)
{
    if (!tree)
        return;
    free(spare.nodes);
    spare.nodes = tree->nodes;
    spare.capacity = tree->capacity;
    free(tree->roots);
    free(tree);
}

static int64_t work_of(const struct node *node)
{
    return node_is_leaf(node) ? LEAF_WORK : PARENT_WORK;
}

/* A node goes to the rank whose share of the work holds its middle. Work is counted in units that make both whole. */
void tree_partition(struct tree *tree, int nranks)
{
    for (int level = tree->domain.levelmin; level <= tree->finest; level++) {
        struct node *first = tree->nodes + tree->level_start[level], *end = tree->nodes + tree->level_start[level + 1];
        const int64_t leaves = tree_leaves(tree, level);
        const int64_t share = 2 * (leaves * LEAF_WORK + (end - first - leaves) * PARENT_WORK);
        int64_t left = share; /* of the owner's */
        int owner = 0;
        for (struct node *node = first; node < end; node++) {
            const int64_t half = work_of(node) * nranks;
            for (; left <= half; left += share)
                owner++;
            node->owner = owner;
            left -= 2 * half;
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

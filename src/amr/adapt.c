#include "amr/adapt.h"

#include "base/array.h"
#include "base/hash.h"
#include "base/memory.h"

#include <string.h>

/* The low DIRECTIONS bits name neighbours. The rest, for a margin wider than a block, name every block within some
 * number of rings. */
enum { MAX_RINGS = 31 };

uint32_t adapt_request(const struct domain *domain, int i, int j, int k, int margin)
{
    const int index[3] = {i, j, k}, size = domain->block_size;
    uint32_t request = 1U << SELF;
    for (int a = 0, shift = 1; a < domain->ndim; a++, shift *= 3)
        request |= (index[a] < margin ? request >> shift : 0) | (index[a] + margin >= size ? request << shift : 0);
    int rings = margin > size ? (margin + size - 1) / size : 0;
    return request | (uint32_t)(rings < MAX_RINGS ? rings : MAX_RINGS) << DIRECTIONS;
}

/* The blocks of one level that get children: a hash set of positions. */
struct position_set {
    struct position {
        int at[3];
        bool used;
    } * slots;
    size_t count, capacity; /* the capacity is a power of two */
};

static struct position *find_slot(const struct position_set *set, const int at[3])
{
    size_t slot = hash_add((uint64_t)at[0] << 32 | (uint64_t)at[1], (uint64_t)at[2] * 0x9e3779b1U);
    for (;; slot++) {
        struct position *position = &set->slots[slot & (set->capacity - 1)];
        if (!position->used || memcmp(position->at, at, sizeof position->at) == 0)
            return position;
    }
}

static void grow(struct position_set *set)
{
    struct position_set old = *set;
    set->capacity = old.capacity ? 2 * old.capacity : 16;
    set->slots = NEW(struct position, set->capacity);
    for (size_t slot = 0; slot < old.capacity; slot++)
        if (old.slots[slot].used)
            *find_slot(set, old.slots[slot].at) = old.slots[slot];
    free(old.slots);
}

static void add(struct position_set *set, const struct domain *domain, int level, int i, int j, int k)
{
    struct position position = {{i, j, k}, true};
    if (!domain_wrap(domain, level, position.at))
        return;
    if (2 * set->count >= set->capacity)
        grow(set);
    struct position *slot = find_slot(set, position.at);
    set->count += !slot->used;
    *slot = position;
}

static bool contains(void *context, const struct node *node)
{
    const struct position_set *set = (const struct position_set *)context + node->level;
    return set->count && find_slot(set, node->at)->used;
}

static void add_request(struct position_set *set, const struct domain *domain, const struct node *node,
                        uint32_t request)
{
    const int rings = (int)(request >> DIRECTIONS), reach = rings ? rings : 1;
    const struct box around = box_cube(domain->ndim, -reach, reach + 1);
    FOR_BOX (around, i, j, k)
        if (rings || (request >> (SELF + i + 3 * j + 9 * k) & 1))
            add(set, domain, node->level, node->at[0] + i, node->at[1] + j, node->at[2] + k);
}

/* Balance: a block with children needs all its neighbours, so their parents get children too. */
static void add_parents(struct position_set *above, const struct position_set *set, const struct domain *domain,
                        int level)
{
    const struct box corners = box_cube(domain->ndim, 0, 2);
    for (size_t slot = 0; slot < set->capacity; slot++) {
        const int *at = set->slots[slot].at;
        if (set->slots[slot].used)
            FOR_BOX (corners, i, j, k)
                add(above, domain, level - 1, (at[0] + 1 - 2 * i) >> 1, (at[1] + 1 - 2 * j) >> 1,
                    (at[2] + 1 - 2 * k) >> 1);
    }
}

struct tree *adapt_tree(const struct tree *tree, const uint32_t *requests, bool keep)
{
    const struct domain *domain = &tree->domain;
    struct position_set split[MAX_LEVEL + 1] = {0};
    bool changed = false;
    for (int level = domain->levelmax - 1; level >= domain->levelmin; level--) {
        size_t parents = 0;
        for (int n = tree->level_start[level]; n < tree->level_start[level + 1]; n++) {
            uint32_t request = requests[n] | (keep && !node_is_leaf(&tree->nodes[n]) ? 1U << SELF : 0);
            if (request)
                add_request(&split[level], domain, &tree->nodes[n], request);
        }
        for (int n = tree->level_start[level]; n < tree->level_start[level + 1]; n++)
            if (!node_is_leaf(&tree->nodes[n])) {
                parents++;
                changed |= !contains(split, &tree->nodes[n]);
            }
        changed |= parents != split[level].count;
        if (level > domain->levelmin)
            add_parents(&split[level - 1], &split[level], domain, level);
    }
    struct tree *adapted = changed ? tree_create(domain, contains, split) : NULL;
    for (int level = 0; level <= MAX_LEVEL; level++)
        free(split[level].slots);
    return adapted;
}

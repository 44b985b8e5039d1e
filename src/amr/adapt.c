#include "amr/adapt.h"

#include "base/array.h"
#include "base/hash.h"
#include "base/memory.h"
#include "base/parallel.h"

#include <mpi.h>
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

/* A hash set of positions on one level. */
struct position_set {
    struct position *slots; /* a free one has level 0 */
    size_t count, capacity; /* the capacity is a power of two */
};

static struct position *find_slot(const struct position_set *set, const int at[3])
{
    size_t slot = hash_add((uint64_t)at[0] << 32 | (uint64_t)at[1], (uint64_t)at[2] * 0x9e3779b1U);
    for (;; slot++) {
        struct position *position = &set->slots[slot & (set->capacity - 1)];
        if (!position->level || memcmp(position->at, at, sizeof position->at) == 0)
            return position;
    }
}

static void grow(struct position_set *set)
{
    struct position_set old = *set;
    set->capacity = old.capacity ? 2 * old.capacity : 16;
    set->slots = NEW(struct position, set->capacity);
    for (size_t slot = 0; slot < old.capacity; slot++)
        if (old.slots[slot].level)
            *find_slot(set, old.slots[slot].at) = old.slots[slot];
    free(old.slots);
}

static void add(struct position_set *set, const struct domain *domain, int level, int i, int j, int k)
{
    struct position position = {{i, j, k}, level};
    if (!domain_wrap(domain, level, position.at))
        return;
    if (2 * set->count >= set->capacity)
        grow(set);
    struct position *slot = find_slot(set, position.at);
    set->count += !slot->level;
    *slot = position;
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
        if (set->slots[slot].level)
            FOR_BOX (corners, i, j, k)
                add(above, domain, level - 1, (at[0] + 1 - 2 * i) >> 1, (at[1] + 1 - 2 * j) >> 1,
                    (at[2] + 1 - 2 * k) >> 1);
    }
}

static bool has_bit(const struct splits *splits, int node)
{
    return splits->bits[node / 32] >> node % 32 & 1;
}

static void note_splits(struct splits *splits, size_t *capacity, const struct position_set *set,
                        const struct tree *tree)
{
    for (size_t slot = 0; slot < set->capacity; slot++) {
        const struct position *position = &set->slots[slot];
        if (!position->level)
            continue;
        const int node = tree_find(tree, position->level, position->at);
        if (node >= 0) {
            splits->bits[node / 32] |= 1U << node % 32;
        } else {
            RESERVE(splits->absent, *capacity, splits->count + 1);
            splits->absent[splits->count++] = *position;
        }
    }
}

struct splits adapt_find_splits(const struct mesh *mesh, const uint32_t *requests, bool keep)
{
    const struct domain *domain = &mesh->tree->domain;
    struct splits splits = {.words = mesh->tree->level_start[domain->levelmax] / 32 + 1};
    splits.bits = NEW(uint32_t, splits.words);
    size_t capacity = 0;
    struct position_set set = {0};
    for (int level = domain->levelmax - 1; level >= domain->levelmin; level--) {
        FOR_BLOCKS (mesh, level, block) {
            const struct node *node = mesh_node(mesh, block);
            const uint32_t request = requests[block] | (keep && !node_is_leaf(node) ? 1U << SELF : 0);
            if (request)
                add_request(&set, domain, node, request);
        }
        note_splits(&splits, &capacity, &set, mesh->tree);
        struct position_set above = {0};
        if (level > domain->levelmin)
            add_parents(&above, &set, domain, level);
        free(set.slots);
        set = above;
    }
    return splits;
}

void adapt_free_splits(struct splits *splits)
{
    free(splits->bits);
    free(splits->absent);
}

/* A split of an absent node shows too, as that of the leaf that covers it. */
static bool changes(const struct tree *tree, const struct splits *splits)
{
    for (int n = 0; n < tree->level_start[tree->domain.levelmax]; n++)
        if (has_bit(splits, n) == node_is_leaf(&tree->nodes[n]))
            return true;
    return false;
}

/* Splits nodes of the finest level. `before` has the first node in the old tree of each of its families, or -1; the
 * roots are one family. Returns the same for the level added. */
static int *split_level(struct tree *tree, const struct tree *old, const int *before, const struct splits *splits)
{
    const int level = tree->finest, first = tree->level_start[level];
    const int family = level > tree->domain.levelmin ? 1 << tree->domain.ndim : tree->count;
    struct position_set absent = {0};
    for (int k = 0; k < splits->count; k++) {
        const int *at = splits->absent[k].at;
        if (splits->absent[k].level == level)
            add(&absent, &tree->domain, level, at[0], at[1], at[2]);
    }
    int *parents = NEW(int, tree->count - first), *next = NEW(int, tree->count - first), count = 0;
    for (int n = first; n < tree->count; before++)
        for (int place = 0; place < family; place++, n++) {
            const bool known = *before >= 0;
            parents[count] = n;
            next[count] = known ? old->nodes[*before + place].first_child : -1;
            count +=
                known ? has_bit(splits, *before + place) : absent.count && find_slot(&absent, tree->nodes[n].at)->level;
        }
    tree_add_level(tree, parents, count);
    free(parents);
    free(absent.slots);
    return next;
}

struct tree *adapt_split(const struct tree *tree, const struct splits *splits)
{
    if (!changes(tree, splits))
        return NULL;
    struct tree *adapted = tree_copy_roots(tree);
    int *before = NEW(int, 1);
    for (int level = adapted->finest; level == adapted->finest && level < tree->domain.levelmax; level++) {
        int *next = split_level(adapted, tree, before, splits);
        free(before);
        before = next;
    }
    free(before);
    return adapted;
}

/* Collective. Gives every rank the splits of all. */
static void share(struct splits *splits)
{
    enum { INTS = sizeof(struct position) / sizeof(int) };
    const int nranks = parallel_size(), own = INTS * splits->count;
    parallel_or_each(splits->bits, splits->words);
    if (nranks == 1 || parallel_max(own) == 0)
        return;
    int *counts = NEW(int, nranks), *starts = NEW(int, nranks + 1);
    MPI_Allgather(&own, 1, MPI_INT, counts, 1, MPI_INT, MPI_COMM_WORLD);
    for (int rank = 0; rank < nranks; rank++)
        starts[rank + 1] = starts[rank] + counts[rank];
    splits->count = starts[nranks] / INTS;
    struct position *all = NEW(struct position, splits->count);
    MPI_Allgatherv(splits->absent, own, MPI_INT, all, counts, starts, MPI_INT, MPI_COMM_WORLD);
    free(splits->absent);
    splits->absent = all;
    free(counts);
    free(starts);
}

struct tree *adapt_tree(const struct mesh *mesh, const uint32_t *requests, bool keep)
{
    struct splits splits = adapt_find_splits(mesh, requests, keep);
    share(&splits);
    struct tree *adapted = adapt_split(mesh->tree, &splits);
    adapt_free_splits(&splits);
    return adapted;
}

/* The octree of blocks, without their data. Every rank holds all of it, and nothing here communicates.
 *
 * Nodes are ordered by level and then along the Hilbert curve, parents included, so their order does not depend on the
 * number of ranks. Leaves that touch, even at a corner, differ by one level at most. */
#ifndef AMARNA_AMR_TREE_H
#define AMARNA_AMR_TREE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MAX_LEVEL = 24,
    MAX_BOXES = 64,  /* along one axis; with MAX_LEVEL, a cell's index fits an int */
    DIRECTIONS = 27, /* to a block's neighbours and itself: (x + 1) + 3 (y + 1) + 9 (z + 1) */
    SELF = 13,
};

enum boundary { BOUNDARY_PERIODIC, BOUNDARY_REFLECTING, BOUNDARY_OUTFLOW, BOUNDARY_IMPOSED };

struct domain {
    int ndim;
    int block_size;         /* cells along a block's edge: a power of two from 4 to 2^levelmin */
    int levelmin, levelmax; /* dx = boxlen / 2^level */
    int boxes[3];           /* cubes of side boxlen along each axis; 1 along an unused one */
    double boxlen;
    enum boundary boundary[3][2]; /* [axis][low or high side] */
};

struct node {
    int at[3];           /* in blocks of this level */
    int first_child;     /* the 2^ndim children follow one another; -1 in a leaf */
    int owner;           /* rank */
    uint8_t level;       /* levelmin for a root */
    uint8_t orientation; /* of the Hilbert curve inside */
};

struct tree {
    struct domain domain;
    int count;
    size_t capacity;
    struct node *nodes;
    int level_start[MAX_LEVEL + 2]; /* level l is nodes level_start[l] to level_start[l + 1] - 1 */
    int finest;                     /* the deepest level that has nodes */
    int *roots;                     /* the node of each root block, x running fastest */
};

static inline double domain_dx(const struct domain *domain, int level)
{
    return ldexp(domain->boxlen, -level);
}

/* A cell's volume; an unused axis is one code length deep. */
static inline double domain_cell_volume(const struct domain *domain, int level)
{
    double dx = domain_dx(domain, level);
    return dx * (domain->ndim > 1 ? dx : 1) * (domain->ndim > 2 ? dx : 1);
}

/* Blocks across the whole box. */
static inline int domain_blocks(const struct domain *domain, int level, int axis)
{
    return axis < domain->ndim ? domain->boxes[axis] << level >> __builtin_ctz((unsigned)domain->block_size) : 1;
}

/* Brings a block's position back through periodic ends; false if it lies beyond a wall or off an unused axis. */
bool domain_wrap(const struct domain *domain, int level, int at[3]);

/* The centre of cell (i, j, k) of a block; 0 along an unused axis. */
static inline void node_cell_centre(const struct domain *domain, const struct node *node, int i, int j, int k,
                                    double x[3])
{
    const int index[3] = {i, j, k};
    const double dx = domain->boxlen / (1 << node->level);
    for (int a = 0; a < 3; a++)
        x[a] = a < domain->ndim ? (node->at[a] * domain->block_size + index[a] + 0.5) * dx : 0;
}

static inline bool node_is_leaf(const struct node *node)
{
    return node->first_child < 0;
}

/* Whether a face of the block lies on an end of the box that is not periodic. */
static inline bool node_at_wall(const struct domain *domain, const struct node *node, int axis, int side)
{
    return axis < domain->ndim && domain->boundary[axis][side] != BOUNDARY_PERIODIC &&
           node->at[axis] == (side ? domain_blocks(domain, node->level, axis) - 1 : 0);
}

/* The step, -1, 0 or 1, that a direction takes along an axis. */
static inline int direction_step(int direction, int axis)
{
    return (axis == 0 ? direction : axis == 1 ? direction / 3 : direction / 9) % 3 - 1;
}

/* Builds a tree from the roots down, splitting the nodes for which `split` is true. It is asked once for each node
 * coarser than levelmax, in node order, and its answers must keep neighbouring leaves within one level. A NULL `split`
 * gives the roots alone. Every node belongs to rank 0 until tree_partition(). */
struct tree *tree_create(const struct domain *domain, bool (*split)(void *context, const struct node *node),
                         void *context);
/* The roots alone, more quickly. */
struct tree *tree_copy_roots(const struct tree *old);
void tree_free(struct tree *tree);

/* Adds a level, by splitting `count` nodes of the finest one. They are listed in node order. */
void tree_add_level(struct tree *tree, const int *parents, int count);

static inline int tree_leaves(const struct tree *tree, int level)
{
    const int *start = tree->level_start + level;
    const bool has_parents = level >= tree->domain.levelmin && level < tree->finest;
    return start[1] - start[0] - (has_parents ? (start[2] - start[1]) >> tree->domain.ndim : 0);
}

/* Cuts each level's Hilbert curve into one run of nodes for each rank, of equal work. */
void tree_partition(struct tree *tree, int nranks);

enum { NODE_ABSENT = -1, NODE_OUTSIDE = -2 };

/* The node at a position, which may lie beyond a periodic end. NODE_ABSENT where the mesh is coarser, NODE_OUTSIDE
 * beyond a wall or off an unused axis. */
int tree_find(const struct tree *tree, int level, const int at[3]);
int tree_neighbour(const struct tree *tree, int node, int direction);

/* NODE_ABSENT for a root. */
int tree_parent(const struct tree *tree, int node);

/* Bit a of `octant` chooses the upper half along axis a. */
int tree_child(const struct tree *tree, int node, int octant);

/* Whether neighbouring leaves are within one level of each other. */
bool tree_is_balanced(const struct tree *tree);

#endif

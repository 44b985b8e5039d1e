/* The tree that gives every block the refinement it asks for. */
#ifndef AMARNA_AMR_ADAPT_H
#define AMARNA_AMR_ADAPT_H

#include "amr/mesh.h"

/* A request names the blocks on a node's level that must have children; 0 names none. Requests combine by `|`.
 * This one names those within `margin` cells of cell (i, j, k). */
uint32_t adapt_request(const struct domain *domain, int i, int j, int k, int margin);

/* Collective. The smallest balanced tree that meets the request of each block of the mesh on every rank, or NULL if
 * that is the mesh's own. With `keep`, no node is removed. */
struct tree *adapt_tree(const struct mesh *mesh, const uint32_t *requests, bool keep);

/* What follows are the parts of adapt_tree() that do not communicate. */

struct position {
    int at[3], level;
};

/* Blocks that must have children, for the requests and for balance. Those of all ranks are the union of each one's. */
struct splits {
    uint32_t *bits; /* one for each node of the present tree that is coarser than levelmax */
    int words;
    struct position *absent; /* those that it lacks, in any order and with repeats */
    int count;
};

struct splits adapt_find_splits(const struct mesh *mesh, const uint32_t *requests, bool keep);
void adapt_free_splits(struct splits *splits);

/* The tree with just these splits, or NULL if that is `tree` itself. */
struct tree *adapt_split(const struct tree *tree, const struct splits *splits);

#endif

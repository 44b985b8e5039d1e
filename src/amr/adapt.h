/* The tree that gives every block the refinement it asks for. Nothing here communicates. */
#ifndef AMARNA_AMR_ADAPT_H
#define AMARNA_AMR_ADAPT_H

#include "amr/tree.h"

/* A request names the blocks on a node's level that must have children; 0 names none. Requests combine by `|`.
 * This one names those within `margin` cells of cell (i, j, k). */
uint32_t adapt_request(const struct domain *domain, int i, int j, int k, int margin);

/* The smallest balanced tree that meets the request of each node of `tree`, or NULL if that is `tree` itself. With
 * `keep`, no node is removed. */
struct tree *adapt_tree(const struct tree *tree, const uint32_t *requests, bool keep);

#endif

/* Where two trees of one domain differ. A regrid changes few blocks, and need read no others than those around them. */
#ifndef AMARNA_AMR_CHANGE_H
#define AMARNA_AMR_CHANGE_H

#include "amr/tree.h"

/* Free `known`. */
struct change {
    const struct tree *before, *after;
    uint8_t *known; /* the answers of change_is_near() so far */
};

struct change change_create(const struct tree *before, const struct tree *after);

/* Whether a node of `before`, or one of its ancestors, is or touches a node that gains or loses its children. New
 * leaves are made from such nodes alone. */
bool change_is_near(const struct change *change, int node);

/* Whether a node of `after` is a leaf that `before` lacks, or has as a parent. */
bool change_is_new_leaf(const struct tree *before, const struct node *node);

/* Whether all the children of a parent in `after` are leaves of both trees. */
bool change_spares_children(const struct change *change, int node);

#endif

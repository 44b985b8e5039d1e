/* Where the mesh should be refined. */
#ifndef AMARNA_EVOLVE_FLAGS_H
#define AMARNA_EVOLVE_FLAGS_H

#include "run/simulation.h"

/* Collective. The tree that the state asks for, wide enough for features to move by `reach`; NULL if that is the
 * present one. With `keep`, no block is removed. */
struct tree *flags_find_tree(const struct simulation *sim, double reach, bool keep);

/* Whether any criterion depends on the state, so that the refined region must keep ahead of features. */
bool flags_follow_state(const struct settings *settings);

#endif

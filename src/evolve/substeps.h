/* Which levels of a run with cosmic rays take longer steps than the finest: a pure function of a few numbers.
 *
 * The levels that share the finest step *lead*. The coarser ones *wait* while the finer take their steps. */
#ifndef AMARNA_EVOLVE_SUBSTEPS_H
#define AMARNA_EVOLVE_SUBSTEPS_H

#include "amr/tree.h"

/* The finest level takes at most so many steps between regrids, which bounds the buffer that a feature needs. */
enum { MAX_SUBSTEPS = 64 };

struct step_limits {
    int coarsest, finest;
    double coarse;                 /* of the coarse step */
    bool mesh_moves;               /* with the gas, so that a longer coarse step needs more leaves */
    double step[MAX_LEVEL + 1];    /* the longest that each level can take... */
    double waiting[MAX_LEVEL + 1]; /* ...and if it waits; no longer than that, and 0 if it may not */
    int most[MAX_LEVEL + 1];       /* steps of the next finer level in one of its own: 1 or 2 */
    double leaves[MAX_LEVEL + 1];
};

struct substeps {
    int coarsest, lead, finest; /* `lead` is the coarsest level that leads */
    double dt[MAX_LEVEL + 1];
    double outrun; /* the finest step over what its hottest gas can bear, if that steps in a pocket; or else 1 */
};

/* The steps within the limits that update the fewest leaves in a given time. */
struct substeps substeps_choose(const struct step_limits *limits);

/* The same steps, shortened to fill a coarse one of length dt, with as few as will do. */
struct substeps substeps_fit(struct substeps steps, double dt);

#endif

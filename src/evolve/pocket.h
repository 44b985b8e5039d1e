/* A pocket: the blocks of the finest level whose gas needs shorter steps than the level takes, such as those of a hot
 * bubble. They take several steps within one of the others; see evolve/pocket_step.h.
 *
 * The border lies in gas that can bear the long step. Its fluxes and electric fields are found once, for that step, and
 * are *held* through the short ones. Both sides find the same values, so all is conserved without any message. */
#ifndef AMARNA_EVOLVE_POCKET_H
#define AMARNA_EVOLVE_POCKET_H

#include "amr/reflux.h"
#include "run/simulation.h"

/* Cells between the border and any gas that cannot bear the long step. No wave may cross them within it. */
enum { POCKET_MARGIN = 4 };

struct pocket_block {
    bool inside;
    uint32_t borders; /* a bit for each direction to a block of this level on the other side of the border */

    /* Only inside: */
    double *held;
    double *compression; /* -dt div(u) in each cell, summed over the short steps */
};

/* Starts as {0}. */
struct pocket {
    int ndim, block_size, nfluxes;
    struct pocket_block *blocks; /* for each block of the mesh */
    double **resolved;           /* inside, 1 in cells whose sound the long step resolves, falling to 0 in hot ones */
    double *memory;
    size_t capacity;
};

/* Collective. Finds the pocket anew, for a step of the finest level by dt with so many fluxes on a face. */
void pocket_find(struct pocket *pocket, const struct simulation *sim, double time, double dt, int nfluxes);
void pocket_free(struct pocket *pocket);

/* The longest step for each cell of a leaf, x running fastest. Returns the shortest of them. */
double pocket_find_steps(const struct simulation *sim, int block, double time, double *steps);

/* For a block inside. The first keeps what lies on its border, and the second puts that back. The third does so for the
 * edges alone, and only for those with index k along z. */
void pocket_hold(const struct pocket *pocket, int block, const struct fluxes *fluxes);
void pocket_restore(const struct pocket *pocket, int block, const struct fluxes *fluxes);
void pocket_restore_edges(const struct pocket *pocket, int block, const struct fluxes *fluxes, int k);

#endif

/* The runs of a sweep through memory are too short for the processor to foresee. So while one moment is worked on, the
 * data of the next is fetched, and a share of the next block's. A core has only so many requests in flight, so they are
 * spread over all the loops. This has no effect on any result. */
#ifndef AMARNA_CR_PREFETCH_H
#define AMARNA_CR_PREFETCH_H

#include "base/vec.h"
#include "cr/cr.h"

/* Arrays to run through beside the slopes along x and y and beside the faces, and a list of scattered lines. */
struct streams {
    const double *cells[2][2], *faces[3][3];
    struct prefetch lines;
};

INLINE struct streams prefetch_plan(const struct cr_block *block, int m, const int ndim)
{
    const struct cr_block *next = block->next ? block->next : block, *owner = m + 1 < block->count ? block : next;
    const int following = m + 1 < block->count ? m + 1 : 0;
    const double *omega = array_at(owner->omega, following, -1, -(ndim > 1), -(ndim > 2));
    struct streams plan = {.cells = {{omega, array_var(block->moments, m)},
                                     {omega + owner->omega.var / 2, array_var(block->next_ahead, m)}},
                           .lines = {block->gathered.lines, block->gathered.count, m * block->gathered.offset}};
    for (int a = 0; a < ndim; a++) {
        plan.faces[a][0] = array_var(owner->flux[a], following);
        for (int n = 1, shared = m; n < 3; n++, shared += block->count)
            plan.faces[a][n] = shared < CR_ALFVEN_SPEED ? array_var(next->geometry[a], shared) : plan.faces[a][0];
    }
    return plan;
}

INLINE void prefetch_beside_slopes(struct streams *plan, const int axis, ptrdiff_t at)
{
    if (axis == 2) {
        prefetch_some(&plan->lines, 1);
        return;
    }
    vec_prefetch(plan->cells[axis][0] + at);
    vec_prefetch(plan->cells[axis][1] + at);
}

INLINE void prefetch_beside_faces(struct streams *plan, const int axis, ptrdiff_t at)
{
    UNROLL
    for (int n = 0; n < 3; n++)
        vec_prefetch(plan->faces[axis][n] + at);
    prefetch_some(&plan->lines, 1);
}

#endif

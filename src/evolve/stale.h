/* Ghost cells from a coarser level that has not stepped yet.
 *
 * Its cells keep their values through all the finer level's steps, while the gas moves on. Where it crosses over half a
 * coarse cell meanwhile, the finer level would draw the same gas twice, and leave a hole. In such fast flow the ghosts
 * are therefore advected to the present time. */
#ifndef AMARNA_EVOLVE_STALE_H
#define AMARNA_EVOLVE_STALE_H

#include "amr/halo.h"
#include "mhd/gas.h"

struct stale {
    struct halo_rules inner; /* which follow the advection */
    const struct gas_model *model;
    double whole, past; /* the coarser level's step and the part of it that is over, each divided by its dx */
};

/* `stale` must outlive the rules. */
struct halo_rules stale_rules(struct stale *stale);

#endif

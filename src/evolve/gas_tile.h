/* One step of the gas on one gathered tile: the scheme of the mhd room, joined to the walls and to the other levels. */
#ifndef AMARNA_EVOLVE_GAS_TILE_H
#define AMARNA_EVOLVE_GAS_TILE_H

#include "amr/reflux.h"
#include "evolve/compress.h"
#include "evolve/overdraft.h"
#include "evolve/pocket.h"
#include "evolve/stale.h"
#include "gravity/self_gravity.h"
#include "mhd/mhd.h"
#include "run/simulation.h"
#include "run/strata.h"

/* What one block's step has added, in energy density; it is booked once the step stands. */
struct block_budget {
    struct mhd_budget gas;
    struct spectral_budget spectrum;
    double boundaries, uncoupled;
};

/* Which of a level's leaves take a step: all of them, or those on one side of a pocket's border. */
struct turn {
    const struct pocket *pocket; /* NULL for all */
    bool inside;
    double past; /* of the long step, for those inside */
};

static inline bool turn_is_of(struct turn turn, int block)
{
    return !turn.pocket || turn.pocket->blocks[block].inside == turn.inside;
}

/* What the tiles of a level share in a step. */
struct level_step {
    struct simulation *sim;
    int level;
    struct turn turn;
    struct mhd_step step; /* of the tile in hand */
    struct strata strata;
    struct stale stale;
    const struct field *next;        /* for the new state */
    const struct field *spare;       /* one such block, for what a tile finds of those whose turn it is not */
    const struct field *compression; /* gets -dt div(u), if it has a variable */
    struct block_budget *budgets;    /* of each of the level's blocks */
    struct reflux *reflux;
    struct overdraft *overdraft;
    const struct compressor *compressor;
    struct self_gravity *gravity; /* borrowed, and given the mass fluxes; NULL without it */
};

/* From the tile to the blocks of `next` whose turn it is. The turn of those outside a pocket also holds the fluxes on
 * its border. Returns whether a cell is newly in trouble. */
bool gas_tile_advance(struct level_step *at, struct group group, struct mhd *mhd);

/* What follows is for tiles of the same uniform gas, without gravity and beside no wall. */

/* Finds the fluxes of the tile in hand, as if it had no finer neighbours. */
void gas_tile_find_own_fluxes(const struct level_step *at, struct mhd *mhd);

/* Whether a group's finer neighbours have other fluxes than those. */
bool gas_tile_is_disturbed(const struct level_step *at, struct group group, const struct mhd *mhd);

/* Gives a block the outcome of block `model`, which `mhd` has just advanced. Neither is disturbed. */
void gas_tile_repeat(const struct level_step *at, const struct mhd *mhd, int model, int block);

#endif

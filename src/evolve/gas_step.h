/* One step of the gas on one level. */
#ifndef AMARNA_EVOLVE_GAS_STEP_H
#define AMARNA_EVOLVE_GAS_STEP_H

#include "evolve/gas_tile.h"

/* Scratch memory for tiles of one width. */
struct gas_scratch {
    struct mhd *mhd;
    struct tile tile, excess; /* the latter for run/strata.h */
    struct gas gas;           /* a view of the former */
};

/* A tile of uniform gas is disturbed if a finer neighbour has other fluxes than it. */
enum tile_kind { TILE_VARIED, TILE_UNIFORM, TILE_DISTURBED };

/* The gas solver's memory and plans. */
struct gas_solver {
    struct field next;  /* on leaves alone; a step writes it and swaps it with the state, and then it is of no use */
    struct field spare; /* see struct level_step */
    struct field compression;      /* -dt div(u) of the last step, where cosmic rays are to diffuse meanwhile */
    struct self_gravity *gravity;  /* borrowed, and given the mass fluxes; NULL without it */
    struct mhd *mhd;               /* that of scratch[0] */
    struct gas_scratch scratch[2]; /* for one block, and for joined siblings if blocks are small */
    struct halo *halo;
    struct reflux *reflux;
    struct overdraft *overdraft;
    struct compressor compressor;
    struct pocket pocket;
    struct block_budget *budgets; /* of each block of a level */
    size_t budget_capacity;
    enum tile_kind *kinds; /* of each block that starts a tile, during a step */
    struct {
        double time, dt;
    } opened[MAX_LEVEL + 1]; /* see gas_step_open() */
};

/* Plan anew after each change of the mesh. */
struct gas_solver *gas_step_create(const struct simulation *sim);
void gas_step_free(struct gas_solver *solver);
void gas_step_plan(struct gas_solver *solver, const struct mesh *mesh);

/* Opens a step of a level from `time` by at most dt, before the finer level takes its own. */
void gas_step_open(struct gas_solver *solver, int level, double time, double dt);

/* Collective. Advances a level's leaves from `time` by dt. The fluxes of the next finer level must have been received.
 */
struct failure gas_step_leaves(struct gas_solver *solver, struct simulation *sim, int level, double time, double dt);

/* Collective. The first half of that, for the leaves whose turn it is: it books their step and leaves their new state
 * in `next`. Returns whether it had to be redone, after which a cell may be unphysical. */
bool gas_step_some(struct gas_solver *solver, struct simulation *sim, int level, double time, double dt,
                   struct turn turn);

#endif

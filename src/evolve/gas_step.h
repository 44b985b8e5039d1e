/* One coarse step of the gas, on every level. */
#ifndef AMARNA_EVOLVE_GAS_STEP_H
#define AMARNA_EVOLVE_GAS_STEP_H

#include "amr/reflux.h"
#include "evolve/compress.h"
#include "mhd/mhd.h"
#include "run/simulation.h"

enum { GAS_STEP_LINES = 1 << 14 };

/* The gas solver's memory and plans. */
struct gas_solver {
    struct field next; /* a step writes it, and swaps it with the state; between steps its values are of no use */
    struct field compression; /* -dt div(u) of the last step, where cosmic rays are to diffuse meanwhile */
    struct mhd *mhd;
    struct reflux *reflux;
    struct tile tile, excess; /* the latter for run/strata.h */
    struct compressor compressor;
    struct block_budget *budgets; /* of each block of a level */
    size_t budget_capacity;
    const double *lines[GAS_STEP_LINES]; /* to be prefetched */
};

/* Plan anew after each change of the mesh. */
struct gas_solver *gas_step_create(const struct simulation *sim);
void gas_step_free(struct gas_solver *solver);
void gas_step_plan(struct gas_solver *solver, const struct mesh *mesh);

/* The longest coarse step that the speeds of all levels allow. */
double gas_step_longest(const struct simulation *sim);

/* Collective. Advances the gas from sim->time by `*dt`, which it lowers if a level that sub-cycles speeds up on the
 * way, or if the patch needs it. Without cosmic rays it applies the sources too, and leaves the simulation refreshed.
 */
struct failure gas_step_take(struct gas_solver *solver, struct simulation *sim, double *dt);

#endif

/* Finds the shocks on the whole mesh, and turns a share of the energy that they dissipate into cosmic rays. What is
 * found depends on the present state alone, so a checkpoint holds nothing of it but two sums of the ledger. */
#ifndef AMARNA_SHOCK_SHOCK_H
#define AMARNA_SHOCK_SHOCK_H

#include "run/simulation.h"

struct shocks;

/* Plan anew after each change of the mesh. `sim` must outlive the solver. */
struct shocks *shocks_create(const struct simulation *sim);
void shocks_free(struct shocks *shocks);
void shocks_plan(struct shocks *shocks);

/* The doubles that it keeps for each block. */
ptrdiff_t shocks_block_size(const struct shocks *shocks);

/* Both collective. The first needs a refreshed state, as a step starts with. The second follows the gas's step, whose
 * length is then known, and takes from the gas the heat that becomes cosmic rays in it. */
void shocks_find(struct shocks *shocks, struct simulation *sim);
void shocks_tap(struct shocks *shocks, struct simulation *sim, double dt);

/* Adds to a leaf's spectra what a part dt of that step makes of the heat. The parts must add up to the step. `maker` is
 * the solver, of a run that injects. */
void shocks_feed(const void *maker, int block, double dt, struct spectra spectra);

/* Collective. A new field whose first variable is the Mach number on the shocks' surfaces, and 0 elsewhere. A parent
 * has the mean of those of its cells that are on one. */
struct field shocks_map(const struct simulation *sim);

#endif

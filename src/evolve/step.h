/* One coarse step over the whole mesh. */
#ifndef AMARNA_EVOLVE_STEP_H
#define AMARNA_EVOLVE_STEP_H

#include "run/simulation.h"

/* The solvers of a run's processes, each with its own memory and plans. */
struct solvers;

/* For a run that may have no mesh yet. Plan once it has one; step_take() does so again after each regrid. */
struct solvers *step_create(const struct simulation *sim);
void step_free(struct solvers *solvers);
void step_plan(struct solvers *solvers, const struct mesh *mesh);

/* The doubles that the solvers keep for each block. */
ptrdiff_t step_block_size(const struct solvers *solvers);

/* How far a feature that the mesh must follow can get in the coming step. */
double step_reach(const struct simulation *sim);

/* Collective. Takes one step, which ends at the time `until` at the latest. After a failure the state is as it then
 * was. */
struct failure step_take(struct solvers *solvers, struct simulation *sim, double until);

/* Collective. Gives notices on the accuracy of the present state. It reads all of it, so call it seldom. */
void step_review(struct solvers *solvers, const struct simulation *sim);

#endif

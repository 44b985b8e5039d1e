/* Keeps the passive scalars within their range beside a finer level.
 *
 * The finer level draws on a coarse cell before it is known what the cell's other faces will take, so together they can
 * take more of a scalar than the cell holds. Such a cell then mixes with the cells around it, which have the excess, as
 * little as brings it back. Mixing conserves each scalar, keeps any uniform sum of them, and makes no extremum. */
#ifndef AMARNA_EVOLVE_OVERDRAFT_H
#define AMARNA_EVOLVE_OVERDRAFT_H

#include "amr/halo.h"
#include "run/simulation.h"

struct overdraft;

/* NULL for a run that has no need of one, with which the functions below do nothing. Plan anew after each change of the
 * mesh. */
struct overdraft *overdraft_create(const struct settings *settings);
void overdraft_free(struct overdraft *overdraft);
void overdraft_plan(struct overdraft *overdraft, const struct mesh *mesh);

/* Notes the range of the scalars in a block beside a finer level and in its ghosts, before its step. */
void overdraft_note_range(struct overdraft *overdraft, int block, struct array old);

/* Collective. After a step of `level`, it changes leaves of that level and of the next finer one, but no parent. The
 * halo is that of the gas. */
void overdraft_repay(struct overdraft *overdraft, struct simulation *sim, struct halo *halo, int level);

#endif

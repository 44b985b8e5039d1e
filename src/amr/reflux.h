/* Keeps a step conservative across levels: the finer side owns each shared face and edge.
 *
 * The finer level steps first. After each of its steps its blocks give their fluxes, and the level commits them. The
 * coarser level then receives their means over time, and each block replaces its own fluxes by them before it updates.
 * The mean of equal fluxes is that flux exactly, so uniform gas stays uniform to the last bit. */
#ifndef AMARNA_AMR_REFLUX_H
#define AMARNA_AMR_REFLUX_H

#include "amr/route.h"

/* A block's fluxes through the faces normal to each axis, and its electric fields on the edges along each axis. Edge
 * (i, j, k) is the lowest one of that cell. */
struct fluxes {
    struct array faces[3];
    struct array edges[3]; /* unused by a reflux without edges */
};

struct reflux;

struct reflux *reflux_create(const struct mesh *mesh, bool with_edges);
void reflux_free(struct reflux *reflux);

/* Starts a step of `level`, with so many fluxes on each face, before the finer level takes its steps. */
void reflux_begin(struct reflux *reflux, int level, int nvar);

/* A block may give again, in place of what it gave before, until its level commits a step of length dt. */
void reflux_give(struct reflux *reflux, int block, const struct fluxes *fluxes);
void reflux_commit(struct reflux *reflux, int level, double dt);

/* Several sums can be under way on a level, if each is set aside while another is added to. The second function takes
 * the place of reflux_begin(). Free `values`. */
struct reflux_sums {
    double *values;
    size_t capacity;
    double time;
};
void reflux_set_aside(const struct reflux *reflux, int level, struct reflux_sums *sums);
void reflux_resume(struct reflux *reflux, int level, int nvar, const struct reflux_sums *sums);

/* Collective. After the finer level's last step; dt is the sum of those steps. */
void reflux_receive(struct reflux *reflux, int level, double dt);
void reflux_take(const struct reflux *reflux, int block, const struct fluxes *fluxes);

/* The edges alone, and only those with index k along z, for a block whose fluxes depend on them. */
void reflux_take_edges(const struct reflux *reflux, int block, const struct fluxes *fluxes, int k);

/* Whether a block has a finer neighbour to take from. */
bool reflux_takes(const struct reflux *reflux, int block);

/* Whether reflux_take() would change any of these fluxes. */
bool reflux_changes(const struct reflux *reflux, int block, const struct fluxes *fluxes);

#endif

/* Turns heat into cosmic rays behind the shocks, on whichever level and rank that is. */
#ifndef AMARNA_SHOCK_DEPOSIT_H
#define AMARNA_SHOCK_DEPOSIT_H

#include "shock/around.h"
#include "shock/power_law.h"
#include "shock/surface.h"

struct deposits {
    struct post post;
    struct power_laws laws;
    struct field sums; /* for each cell, the rate and the rate times the slope */
    bool *fed;         /* whether each block has any */
    size_t *next, fed_capacity;
};

/* Plan anew after each change of the mesh. */
struct deposits *deposits_create(const struct settings *settings);
void deposits_free(struct deposits *deposits);
void deposits_plan(struct deposits *deposits, const struct mesh *mesh);

/* Shares a power among the cells around a point at `offset` from a front. `rate` is that power over the volume of the
 * front's cell, and `slope` its q. Fronts must come in the order of their blocks. */
void deposits_add(struct deposits *deposits, const struct around *around, const struct front *front,
                  const double offset[3], double rate, double slope);

/* Collective. Takes from the gas the heat for a step dt of what has been added since the last call, and books it. */
void deposits_tap(struct deposits *deposits, struct simulation *sim, double dt);

/* Adds the cosmic rays of a part of that step. */
void deposits_feed(const struct deposits *deposits, int block, double dt, struct spectra spectra);

#endif

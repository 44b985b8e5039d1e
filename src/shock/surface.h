/* The cells in which a shock may lie: where the thermal pressure changes steeply, and more so than on either side. */
#ifndef AMARNA_SHOCK_SURFACE_H
#define AMARNA_SHOCK_SURFACE_H

#include "base/array.h"

/* Of each row along the axis that is nearest to its normal, a front has one such cell. That cell therefore stands for
 * 1 / |normal[axis]| faces of its area. */
struct front {
    int block, at[3], axis;
    double normal[3]; /* a unit vector towards the lower pressure */
};

struct fronts {
    struct front *items;
    size_t count, capacity;
};

/* Appends those of one block, from its thermal energy with two layers of ghost cells. */
void surface_find(struct array thermal, int ndim, int block_size, int block, struct fronts *fronts);

#endif

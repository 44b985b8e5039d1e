/* The mass in a box, gathered into a few thousand cubes that every rank knows, and their potential. A lump spans the
 * whole of a periodic axis. */
#ifndef AMARNA_GRAVITY_LUMPS_H
#define AMARNA_GRAVITY_LUMPS_H

#include "gravity/grids.h"

/* A lump is outer if it touches a wall. */
enum layer { LAYER_OUTER, LAYER_INNER, LAYERS };

struct lumps {
    int open;     /* how many axes end in walls */
    int along[3]; /* lumps along each axis */
    double side;

    /* The rest is private. */
    struct domain domain;
    bool is_open[3];
    int level, count; /* a lump is as wide as a cell of that level, which may be negative */
    int64_t *sums;
    struct array moments[LAYERS];
    int in_layer[LAYERS];
};

struct lumps lumps_create(const struct domain *domain);
void lumps_free(struct lumps *lumps);

/* Collective. From the density of the leaves, whose absolute value has an integral of at most `mass`. */
void lumps_gather(struct lumps *lumps, const struct grids *grids, double mass);

/* Of one layer for G = 1, at a point on a wall: -m/r, 2 m ln(r) or 2 pi m r, with m for each unit of a periodic or
 * unused axis. */
double lumps_potential(const struct lumps *lumps, enum layer layer, const double x[3]);

#endif

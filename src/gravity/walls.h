/* The potential on the walls of a box that has nothing around it. Along a periodic axis it is that of the mean over the
 * axis: so of sheets, of lines or of points, with one, two or three axes that end in walls.
 *
 * The mass is gathered into lumps, each with its centre and second moments. Their potential is summed on a lattice on
 * each wall, and interpolated from there. One expansion for the whole box would diverge once gas lies near a wall. */
#ifndef AMARNA_GRAVITY_WALLS_H
#define AMARNA_GRAVITY_WALLS_H

#include "gravity/grids.h"

struct walls;

/* NULL for a box that is periodic along every axis. */
struct walls *walls_create(const struct domain *domain);
void walls_free(struct walls *walls);

/* Collective. Sets the leaves' values on the walls, from their density. `mass` is at least its integral. */
void walls_fill(struct walls *walls, const struct grids *grids, double newton, double mass);

#endif

/* The cells that take an explosion's energy, on any levels and across periodic faces. */
#ifndef AMARNA_SUPERNOVA_SPHERE_H
#define AMARNA_SUPERNOVA_SPHERE_H

#include "amr/mesh.h"

struct sphere {
    const struct domain *domain;
    double centre[3], radius;
};

/* The one that suits cells of a level. */
struct sphere sphere_on_level(const struct domain *domain, const double centre[3], int level);

/* Collective. The one that suits the coarsest leaves that the explosion would reach. */
struct sphere sphere_on_mesh(const struct mesh *mesh, const double centre[3]);

/* Whether any cell of a block may have a share in it. */
bool sphere_touches(const struct sphere *sphere, const struct node *node);

/* About the share of a cell that lies inside, and the way from the sphere's centre to the cell's. */
double sphere_share(const struct sphere *sphere, const struct node *node, const int cell[3], double way[3]);

#endif

/* The coarsest grid, which has one cell for each cube of the box, is solved exactly: by the eigenvectors of the
 * Laplacian along each axis. */
#ifndef AMARNA_GRAVITY_BOTTOM_H
#define AMARNA_GRAVITY_BOTTOM_H

#include "amr/tree.h"

struct bottom {
    int size[3], count;
    double *values; /* x running fastest */

    /* The rest is private. */
    double *spare;
    double *vectors[3], *eigenvalues[3];
};

struct bottom bottom_create(const struct domain *domain);
void bottom_free(struct bottom *bottom);

/* Replaces the values, which are dx^2 times the right-hand side, by the potential. That is zero on the walls, or has a
 * mean of zero if there are none. */
void bottom_solve(struct bottom *bottom);

#endif

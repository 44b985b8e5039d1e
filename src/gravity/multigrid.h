/* Solves Poisson's equation on all levels together, by V-cycles of the full approximation scheme (Brandt 1977, Math.
 * Comput. 31, 333) with red-black relaxation. A cell's new value depends only on cells of the other colour, so not on
 * the order of the blocks or on the ranks. */
#ifndef AMARNA_GRAVITY_MULTIGRID_H
#define AMARNA_GRAVITY_MULTIGRID_H

#include "gravity/bottom.h"
#include "gravity/grids.h"

/* The Laplacian of the potential is coupling * (density - mean). The grids hold the density, the potential to start
 * from and its values on the walls. Without walls, `mean` must be the density's. */
struct equation {
    double coupling, mean;
};

struct effort {
    double tolerance; /* of the residual over the right-hand side, each as a root mean square over the volume */
    int fewest, most; /* cycles */
};

struct outcome {
    int cycles;
    double residual; /* as the tolerance, less what round-off accounts for; NaN if a value is not finite */
};

/* Collective. Afterwards the parents hold the means of their children, and every member's sides are up to date. */
struct outcome multigrid_solve(struct grids *grids, struct bottom *bottom, struct equation equation,
                               struct effort effort);

#endif

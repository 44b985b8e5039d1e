/* Interpolation between levels that keeps an atmosphere in balance. */
#ifndef AMARNA_RUN_STRATA_H
#define AMARNA_RUN_STRATA_H

#include "run/boundaries.h"

struct strata {
    struct boundary_context boundaries;
    double sag; /* see mhd/weight.h */
    /* For a gather of ghost cells: a variable for each axis, shaped like the tile's. In a regrid it has no data. */
    struct array excess;
};

/* As boundaries_rules(). With gravity, the heat of interpolated cells is set so that their pressure bears their weight
 * as far as it does on the coarser level. New blocks keep their parent's heat. `strata` must outlive the rules. */
struct halo_rules strata_rules(struct strata *strata);

/* For one face of the block at `origin` in the last tile, which a coarser block shares. The two levels find pressures
 * on it that differ by their truncation errors; this adds the difference to the momentum flux, for the coarser block to
 * take. */
void strata_match_levels(const struct strata *strata, const int origin[3], int axis, int side,
                         struct array momentum_flux);

#endif

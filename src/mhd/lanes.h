/* Pieces that the room's kernels share. */
#ifndef AMARNA_MHD_LANES_H
#define AMARNA_MHD_LANES_H

#include "base/limiter.h"
#include "mhd/gas.h"

/* Runs over a block's rows a vector at a time, with `n` cells done. Their length is a power of two, so it serves
 * every vector as `left` in vec_load_some(). */
#define FOR_CELL_VECTORS(model)                                                                                        \
    FOR_ROWS (box_cube((model)->ndim, 0, (model)->block_size), j, k)                                                   \
        for (int i = 0, left = (model)->block_size, n = (k * left + j) * left; i < left; i += VEC_LANES, n += VEC_LANES)

/* A momentum below this share of the thermal one, or a component of the field below this share of the others, is lost
 * in round-off and is set to 0. Otherwise such values would run ahead of any wave by a cell in each step, and no gas
 * would stay uniform for long. */
#define LOST_IN_ROUND_OFF 1e-16

/* Half of the limited change across a cell. */
INLINE vec half_slope(enum limiter limiter, vec below, vec centre, vec above)
{
    switch (limiter) {
    case LIMITER_CENTRAL:
        return limiter_half_central(centre - below, above - centre);
    case LIMITER_MINMOD:
        return 0.5 * limiter_minmod(centre - below, above - centre);
    case LIMITER_VAN_LEER:
        return limiter_half_harmonic(centre - below, above - centre);
    default:
        return (vec){0};
    }
}

INLINE vec squared_length(const vec x[3])
{
    return x[0] * x[0] + x[1] * x[1] + x[2] * x[2];
}

/* rho times the squared fast speed, from rho c_s^2 and the squares of the field and of its normal component. */
INLINE vec fast_stiffness(vec stiffness, vec field2, vec normal2)
{
    vec half_difference = 0.5 * (field2 - stiffness);
    return 0.5 * (stiffness + field2) +
           vec_sqrt(half_difference * half_difference + stiffness * vec_max(field2 - normal2, vec_set(0)));
}

/* The cell-centred field of `left` cells of a row, or of a vector of them if there are more. */
INLINE void load_cell_field(const struct gas *gas, int ndim, int i, int j, int k, ptrdiff_t left, vec field[3])
{
    UNROLL
    for (int a = 0; a < 3; a++) {
        const double *face = array_at(gas->field[a], 0, i, j, k);
        field[a] =
            0.5 * (vec_load_some(face, left) + vec_load_some(face + (a < ndim ? gas->field[a].stride[a] : 0), left));
    }
}

#endif

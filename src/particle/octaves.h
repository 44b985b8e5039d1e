/* Tables against a positive variable y that spans many powers of two. Each octave is cut into 2^bits equal intervals,
 * so the bits of y are its row and no logarithm is needed. */
#ifndef AMARNA_PARTICLE_OCTAVES_H
#define AMARNA_PARTICLE_OCTAVES_H

#include "base/vec.h"

struct octave_place {
    vmask row;    /* row 0 starts at y = 1; rows below are negative */
    vec fraction; /* of the way to the next row */
};

INLINE struct octave_place octaves_locate(vec y, int bits)
{
    const vbits one = (vbits)vec_set(1), rest = ((vbits)y << (12 + bits)) >> 12;
    return (struct octave_place){(vmask)((vbits)y >> (52 - bits)) - ((int64_t)1023 << bits), (vec)(one | rest) - 1};
}

/* The y at which a row starts. */
static inline double octaves_start(int row, int bits)
{
    const int rows = 1 << bits, octave = (int)floor((double)row / rows);
    return ldexp(1 + (double)(row - octave * rows) / rows, octave);
}

#endif

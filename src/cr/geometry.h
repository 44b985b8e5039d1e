/* What all bins share on a face: the field's direction, normal component first and then in cyclic order, and the Alfven
 * speed. The components along the face are held times 4, for the quarter slopes of cr/faces.h.
 *
 * Every sub-cycle reads them from memory, and they are coefficients that no conservation law involves, so they
 * are kept in single precision. They fill CR_GEOMETRY_DOUBLES variables of an array with the strides of the fluxes. */
#ifndef AMARNA_CR_GEOMETRY_H
#define AMARNA_CR_GEOMETRY_H

#include "cr/cr.h"

enum { CR_DIRECTION, CR_ALFVEN_SPEED = CR_DIRECTION + 3, CR_GEOMETRY, CR_GEOMETRY_DOUBLES = CR_GEOMETRY / 2 };

INLINE float *cr_geometry(struct array geometry, int variable)
{
    return (float *)geometry.data + variable * geometry.var;
}

INLINE vec cr_geometry_load(struct array geometry, int variable, ptrdiff_t at)
{
    const float *from = cr_geometry(geometry, variable) + at;
#if VEC_LANES == 8
    return _mm512_cvtps_pd(_mm256_loadu_ps(from));
#elif VEC_LANES == 4
    return _mm256_cvtps_pd(_mm_loadu_ps(from));
#else
    return (vec){from[0], from[1]};
#endif
}

/* Works the geometry out from the gas. `density` and `field` cover the block and two layers around it, with the same
 * strides. Where the field vanishes, transport is isotropic; returns whether it does so in any cell. */
bool cr_find_geometry(const struct cr_model *model, struct array density, const struct array field[3],
                      const struct array geometry[3]);

#endif

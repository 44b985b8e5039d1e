/* Scratch arrays for a kernel, and loops that run over them a vector at a time. */
#ifndef AMARNA_BASE_SCRATCH_H
#define AMARNA_BASE_SCRATCH_H

#include "base/array.h"
#include "base/memory.h"
#include "base/vec.h"

/* Runs the offset n over a box of arrays with these strides. Each plane is taken as one run, whatever the length of its
 * rows, so the gaps between them and up to a vector beyond the last are computed too: a kernel must not update in place
 * what it reads there, and nobody may use what it writes there. */
#define FOR_VECTORS(box, stride, n)                                                                                    \
    for (ptrdiff_t plane_ = (box).lo[2],                                                                               \
                   length_ = (box).hi[0] - (box).lo[0] + ((box).hi[1] - (box).lo[1] - 1) * (stride)[1];                \
         plane_ < (box).hi[2]; plane_++)                                                                               \
        for (ptrdiff_t n = (box).lo[0] + (box).lo[1] * (stride)[1] + plane_ * (stride)[2], end_ = n + length_;         \
             n < end_; n += VEC_LANES)

/* The net outflow of a vector of cells, or of the `left` last of a row, from the fluxes through the faces normal to
 * each axis. */
INLINE vec net_outflow_at(const struct array *faces, int ndim, int i, int j, int k, ptrdiff_t left)
{
    vec outflow = {0};
    UNROLL
    for (int a = 0; a < ndim; a++) {
        const double *lower = array_at(faces[a], 0, i, j, k);
        outflow += vec_load_some(lower + faces[a].stride[a], left) - vec_load_some(lower, left);
    }
    return outflow;
}

/* Calls a kernel with the dimension as a constant last argument, so that its loops over axes unroll. */
#define SPECIALISE(ndim, kernel, ...)                                                                                  \
    ((ndim) == 3 ? kernel(__VA_ARGS__, 3) : (ndim) == 2 ? kernel(__VA_ARGS__, 2) : kernel(__VA_ARGS__, 1))

/* Zeroed variables over a box, each with room for a vector to overrun either end. Index (0, 0, k) of each starts a
 * cache line. Free `*memory` to release them. */
static inline struct array scratch_create(struct box box, int nvar, double **memory)
{
    const ptrdiff_t row = box.hi[0] - box.lo[0], plane = vec_padded(row * (box.hi[1] - box.lo[1]));
    /* An odd number of cache lines between variables spreads those of one cell over the cache's sets. */
    const ptrdiff_t var = (plane * (box.hi[2] - box.lo[2]) + 2 * (ptrdiff_t)VEC_MAX_LANES) | VEC_MAX_LANES;
    *memory = memory_doubles((size_t)(var * nvar + VEC_MAX_LANES));
    return (struct array){
        *memory + vec_padded(VEC_MAX_LANES - box.lo[0] - box.lo[1] * row) - box.lo[2] * plane, {1, row, plane}, var};
}

#endif

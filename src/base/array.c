#include "base/array.h"

#include "base/vec.h"

/* Through vectors where they fit, since the compiler's own memcpy() takes narrower ones. */
INLINE void copy_row(double *to, const double *from, const size_t width)
{
    if (__builtin_constant_p(width) && width % VEC_LANES == 0) {
        UNROLL
        for (size_t i = 0; i < width; i += VEC_LANES)
            vec_store(to + i, vec_load(from + i));
    } else {
        memcpy(to, from, width * sizeof(double));
    }
}

INLINE void copy_rows(const struct array *to, const struct array *from, const struct box *box, int nvar,
                      const size_t width)
{
    double *target = array_at(*to, 0, box->lo[0], box->lo[1], box->lo[2]);
    const double *source = array_at(*from, 0, box->lo[0], box->lo[1], box->lo[2]);
    const int inner = box->hi[1] - box->lo[1] > 1 ? 1 : 2, outer = 3 - inner; /* the inner loop should be long */
    const int rows = box->hi[inner] - box->lo[inner], planes = box->hi[outer] - box->lo[outer];
    const ptrdiff_t to_row = to->stride[inner], to_plane = to->stride[outer], to_var = to->var;
    const ptrdiff_t from_row = from->stride[inner], from_plane = from->stride[outer], from_var = from->var;
    for (int v = 0; v < nvar; v++, target += to_var, source += from_var)
        for (int k = 0; k < planes; k++)
            if (rows == 8) {
                UNROLL
                for (int j = 0; j < 8; j++)
                    copy_row(target + k * to_plane + j * to_row, source + k * from_plane + j * from_row, width);
            } else {
                for (int j = 0; j < rows; j++)
                    copy_row(target + k * to_plane + j * to_row, source + k * from_plane + j * from_row, width);
            }
}

void array_copy(struct array to, struct array from, struct box box, int nvar)
{
    /* With a constant width each row is a move or two instead of a call; these are the widths that halos have. */
#define CONSTANT_WIDTH(width)                                                                                          \
    case width:                                                                                                        \
        copy_rows(&to, &from, &box, nvar, width);                                                                      \
        break
    switch (box.hi[0] - box.lo[0]) {
        CONSTANT_WIDTH(1);
        CONSTANT_WIDTH(2);
        CONSTANT_WIDTH(3);
        CONSTANT_WIDTH(4);
        CONSTANT_WIDTH(6);
        CONSTANT_WIDTH(8);
        CONSTANT_WIDTH(9);
        CONSTANT_WIDTH(12);
        CONSTANT_WIDTH(16);
        CONSTANT_WIDTH(17);
        CONSTANT_WIDTH(20);
    default:
        copy_rows(&to, &from, &box, nvar, (size_t)(box.hi[0] - box.lo[0]));
    }
}

INLINE void join_rows(struct array to, const struct array from[3], struct box middle, int nvar, const int margin,
                      const int width)
{
    const struct array below = from[0], within = from[1], above = from[2];
    for (int v = 0; v < nvar; v++)
        FOR_ROWS (middle, j, k) {
            double *row = array_at(to, v, middle.lo[0], j, k);
            copy_row(row - margin, array_at(below, v, middle.lo[0] - margin, j, k), (size_t)margin);
            copy_row(row, array_at(within, v, middle.lo[0], j, k), (size_t)width);
            copy_row(row + width, array_at(above, v, middle.hi[0], j, k), (size_t)margin);
        }
}

void array_join(struct array to, const struct array from[3], struct box middle, int margin, int nvar)
{
    const int width = middle.hi[0] - middle.lo[0];
    if (margin == 2 && width == 8)
        join_rows(to, from, middle, nvar, 2, 8);
    else if (margin == 2 && width == 16)
        join_rows(to, from, middle, nvar, 2, 16);
    else
        join_rows(to, from, middle, nvar, margin, width);
}

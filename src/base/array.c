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

/* The runs are too short for the processor to guess that the next variable follows, `ahead` values on. */
INLINE void copy_ahead(double *to, const double *from, ptrdiff_t ahead, const size_t width)
{
    copy_row(to, from, width);
    __builtin_prefetch(from + ahead);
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
    for (int v = 0; v < nvar; v++, target += to_var, source += from_var) {
        const ptrdiff_t ahead = v + 1 < nvar ? from_var : 0;
        for (int k = 0; k < planes; k++)
            if (rows == 8) {
                UNROLL
                for (int j = 0; j < 8; j++)
                    copy_ahead(target + k * to_plane + j * to_row, source + k * from_plane + j * from_row, ahead,
                               width);
            } else {
                for (int j = 0; j < rows; j++)
                    copy_ahead(target + k * to_plane + j * to_row, source + k * from_plane + j * from_row, ahead,
                               width);
            }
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
        CONSTANT_WIDTH(5);
        CONSTANT_WIDTH(6);
        CONSTANT_WIDTH(8);
        CONSTANT_WIDTH(9);
        CONSTANT_WIDTH(10);
        CONSTANT_WIDTH(12);
        CONSTANT_WIDTH(16);
        CONSTANT_WIDTH(17);
        CONSTANT_WIDTH(20);
    default:
        copy_rows(&to, &from, &box, nvar, (size_t)(box.hi[0] - box.lo[0]));
    }
}

INLINE void join_rows(struct array to, const struct array *from, struct box middle, int nvar, const int count,
                      const int below, const int width, const int above)
{
    const int rows = middle.hi[1] - middle.lo[1];
    for (int v = 0; v < nvar; v++)
        for (int k = middle.lo[2]; k < middle.hi[2]; k++) {
            double *row = array_at(to, v, middle.lo[0], middle.lo[1], k);
            const double *source[4];
            ptrdiff_t next[4], ahead[4];
            UNROLL
            for (int n = 0; n < count; n++) {
                source[n] = array_at(from[n], v, middle.lo[0] + (n ? (n - 1) * width : -below), middle.lo[1], k);
                next[n] = from[n].stride[1];
                ahead[n] = v + 1 < nvar ? from[n].var : 0;
            }
            for (int j = 0; j < rows; j++, row += to.stride[1]) {
                UNROLL
                for (int n = 0; n < count; n++) {
                    copy_ahead(row + (n ? (n - 1) * width : -below), source[n], ahead[n],
                               (size_t)(n == 0          ? below
                                        : n < count - 1 ? width
                                                        : above));
                    for (int i = VEC_MAX_LANES; i < (n && n < count - 1 ? width : 1); i += VEC_MAX_LANES)
                        __builtin_prefetch(source[n] + ahead[n] + i);
                    source[n] += next[n];
                }
            }
        }
}

void array_join(struct array to, const struct array *from, int count, struct box middle, const int margins[2], int nvar)
{
    const int width = (middle.hi[0] - middle.lo[0]) / (count - 2);
#define CONSTANT_ROW(pieces, each)                                                                                     \
    if (count == (pieces) && width == (each) && margins[0] == 1 && margins[1] == 1)                                    \
        join_rows(to, from, middle, nvar, pieces, 1, each, 1);                                                         \
    else if (count == (pieces) && width == (each) && margins[0] == 2 && margins[1] == 2)                               \
        join_rows(to, from, middle, nvar, pieces, 2, each, 2);                                                         \
    else if (count == (pieces) && width == (each) && margins[0] == 2 && margins[1] == 3)                               \
        join_rows(to, from, middle, nvar, pieces, 2, each, 3);                                                         \
    else
    CONSTANT_ROW(3, 8)
    CONSTANT_ROW(3, 16)
    CONSTANT_ROW(4, 8)
    if (count == 3)
        join_rows(to, from, middle, nvar, 3, margins[0], width, margins[1]);
    else
        join_rows(to, from, middle, nvar, 4, margins[0], width, margins[1]);
}

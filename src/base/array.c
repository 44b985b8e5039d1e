#include "base/array.h"

#include <string.h>

static inline __attribute__((always_inline)) void copy_rows(const struct array *to, const struct array *from,
                                                            const struct box *box, int nvar, size_t width)
{
    double *target = array_at(*to, 0, box->lo[0], box->lo[1], box->lo[2]);
    const double *source = array_at(*from, 0, box->lo[0], box->lo[1], box->lo[2]);
    const int rows = box->hi[1] - box->lo[1], planes = box->hi[2] - box->lo[2];
    const ptrdiff_t to_row = to->stride[1], to_plane = to->stride[2], to_var = to->var;
    const ptrdiff_t from_row = from->stride[1], from_plane = from->stride[2], from_var = from->var;
    for (int v = 0; v < nvar; v++, target += to_var, source += from_var)
        for (int k = 0; k < planes; k++)
            for (int j = 0; j < rows; j++)
                memcpy(target + k * to_plane + j * to_row, source + k * from_plane + j * from_row,
                       width * sizeof(double));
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
        CONSTANT_WIDTH(16);
        CONSTANT_WIDTH(17);
    default:
        copy_rows(&to, &from, &box, nvar, (size_t)(box.hi[0] - box.lo[0]));
    }
}

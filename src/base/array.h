/* Boxes of indices, and views of arrays over them. An axis that is not in use has the one index 0. */
#ifndef AMARNA_BASE_ARRAY_H
#define AMARNA_BASE_ARRAY_H

#include <stddef.h>

/* The indices lo <= i < hi along each axis. */
struct box {
    int lo[3], hi[3];
};

#define FOR_ROWS(box, j, k)                                                                                            \
    for (int k = (box).lo[2]; k < (box).hi[2]; k++)                                                                    \
        for (int j = (box).lo[1]; j < (box).hi[1]; j++)

#define FOR_BOX(box, i, j, k)                                                                                          \
    FOR_ROWS (box, j, k)                                                                                               \
        for (int i = (box).lo[0]; i < (box).hi[0]; i++)

/* The indices lo <= i < hi along each of the first ndim axes. */
static inline struct box box_cube(int ndim, int lo, int hi)
{
    return (struct box){{lo, ndim > 1 ? lo : 0, ndim > 2 ? lo : 0}, {hi, ndim > 1 ? hi : 1, ndim > 2 ? hi : 1}};
}

/* The faces normal to `axis` of a box of cells. Face i is the lower one of cell i. */
static inline struct box box_faces(struct box cells, int ndim, int axis)
{
    cells.hi[axis] += axis < ndim;
    return cells;
}

/* The one layer of a box at `index` along `axis`. */
static inline struct box box_layer(struct box box, int axis, int index)
{
    box.lo[axis] = index;
    box.hi[axis] = index + 1;
    return box;
}

static inline struct box box_shifted(struct box box, const int by[3])
{
    for (int a = 0; a < 3; a++) {
        box.lo[a] += by[a];
        box.hi[a] += by[a];
    }
    return box;
}

static inline ptrdiff_t box_volume(struct box box)
{
    return (ptrdiff_t)(box.hi[0] - box.lo[0]) * (box.hi[1] - box.lo[1]) * (box.hi[2] - box.lo[2]);
}

/* Some variables over a box, x running fastest. It owns nothing. */
struct array {
    double *data;        /* index (0, 0, 0) of variable 0; negative indices reach a halo */
    ptrdiff_t stride[3]; /* stride[0] is 1 */
    ptrdiff_t var;       /* from one variable to the next */
};

static inline double *array_at(struct array array, int var, int i, int j, int k)
{
    return array.data + var * array.var + i + j * array.stride[1] + k * array.stride[2];
}

static inline double *array_var(struct array array, int var)
{
    return array.data + var * array.var;
}

/* The same array from variable `first` on. */
static inline struct array array_from(struct array array, int first)
{
    array.data += first * array.var;
    return array;
}

/* A view of `memory` as variables that each cover `box` without gaps. */
static inline struct array array_over(double *memory, struct box box)
{
    ptrdiff_t row = box.hi[0] - box.lo[0], plane = row * (box.hi[1] - box.lo[1]);
    return (struct array){memory - box.lo[0] - box.lo[1] * row - box.lo[2] * plane, {1, row, plane}, box_volume(box)};
}

/* The same array with index `origin` renamed (0, 0, 0). */
static inline struct array array_shifted(struct array array, const int origin[3])
{
    array.data = array_at(array, 0, origin[0], origin[1], origin[2]);
    return array;
}

/* Copies a box of the first `nvar` variables between arrays that do not overlap. */
void array_copy(struct array to, struct array from, struct box box, int nvar);

/* The same from `count` arrays side by side along x, which is 3 or 4. The inner ones share `middle` equally, and the
 * outer ones fill margins below and above it. It writes whole rows in order, which is faster than separate copies. */
void array_join(struct array to, const struct array *from, int count, struct box middle, const int margins[2],
                int nvar);

#endif

/* A reflecting wall is rigid and a perfect conductor: no mass crosses it, and the electric field along it vanishes, so
 * neither does energy. Mirrored ghost cells see to that where the field lies along the wall. Where it crosses, its
 * lines are tied to the wall, which then drags on gas that slides past. */
#include "mhd/stages.h"

#define FOR_WALLS(step, axis, side)                                                                                    \
    for (int axis = 0; axis < 3; axis++)                                                                               \
        for (int side = 0; side < 2; side++)                                                                           \
            if ((step)->reflecting[axis][side])

void mhd_ground_edges(const struct mhd *mhd, const struct mhd_step *step, struct array edges, int c, int k)
{
    const int size = mhd->model.block_size;
    FOR_WALLS(step, axis, side)
    {
        if (axis == c || (axis == 2 && k != side * size))
            continue;
        const struct box on_wall =
            box_layer(plane_box(mhd->model.ndim, -1, size + 2), axis, axis < 2 ? side * size : 0);
        FOR_BOX (on_wall, i, j, l)
            *array_at(edges, 0, i, j, l) = 0;
    }
}

/* Adds the stress of the Alfven wave that brings the gas to rest at the wall. */
void mhd_drag_at_walls(struct mhd *mhd, const struct mhd_step *step, int k)
{
    const int size = mhd->model.block_size;
    FOR_WALLS(step, axis, side)
    {
        if (axis == 2 ? k != side * size : k == size)
            continue;
        const struct array fluxes = plane_of(mhd->fluxes[axis], k),
                           cells = ring_at(&mhd->predicted, k - (axis == 2 && side));
        const struct box face = box_layer(plane_box(mhd->model.ndim, 0, size), axis, axis < 2 ? side * size : 0);
        FOR_BOX (face, i, j, l) {
            const double *cell = array_at(cells, 0, i, j, l) - side * cells.stride[axis];
            const double normal = *array_at(ring_at(&mhd->half_field, k), axis, i, j, l);
            const double impedance = fabs(normal) * sqrt(cell[PRIM_DENSITY * cells.var]);
            for (int t = 0; t < 3; t++)
                if (t != axis)
                    *array_at(fluxes, FLUX_MOMENTUM + t, i, j, l) +=
                        (side ? impedance : -impedance) * cell[(PRIM_VELOCITY + t) * cells.var];
        }
    }
}

void mhd_close_walls(struct mhd *mhd, const struct mhd_step *step)
{
    const int size = mhd->model.block_size;
    FOR_WALLS(step, axis, side)
    {
        const struct box face = box_layer(box_cube(mhd->model.ndim, 0, size), axis, side * size);
        for (int v = 0; v < mhd->nfluxes; v++)
            if (v == FLUX_MASS || v >= FLUX_ENERGY)
                FOR_BOX (face, i, j, k)
                    *array_at(mhd->fluxes[axis], v, i, j, k) = 0;
    }
}

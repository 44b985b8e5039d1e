/* A reflecting wall is rigid and a perfect conductor: no mass crosses it, and the electric field along it vanishes, so
 * neither does energy. Mirrored ghost cells see to that where the field lies along the wall. Where it crosses, its
 * lines are tied to the wall, which then drags on gas that slides past. */
#include "mhd/stages.h"

#define FOR_WALLS(step, axis, side)                                                                                    \
    for (int axis = 0; axis < 3; axis++)                                                                               \
        for (int side = 0; side < 2; side++)                                                                           \
            if ((step)->reflecting[axis][side])

void mhd_ground_edges(struct mhd *mhd, const struct mhd_step *step)
{
    const int size = mhd->model.block_size;
    FOR_WALLS(step, axis, side)
    {
        const struct box on_wall = box_layer(box_cube(mhd->model.ndim, -1, size + 2), axis, side * size);
        FOR_BOX (on_wall, i, j, k)
            *array_at(mhd->edges[(axis + 1) % 3], 0, i, j, k) = *array_at(mhd->edges[(axis + 2) % 3], 0, i, j, k) = 0;
    }
}

void mhd_close_walls(struct mhd *mhd, const struct mhd_step *step)
{
    const int size = mhd->model.block_size;
    FOR_WALLS(step, axis, side)
    {
        const struct array fluxes = mhd->fluxes[axis], predicted = mhd->predicted;
        const struct box face = box_layer(box_cube(mhd->model.ndim, 0, size), axis, side * size);
        FOR_BOX (face, i, j, k) {
            double *flux = array_at(fluxes, 0, i, j, k);
            for (int v = 0; v < mhd->nfluxes; v++)
                if (v == FLUX_MASS || v >= FLUX_ENERGY)
                    flux[v * fluxes.var] = 0;
            /* The stress of the Alfven wave that brings the gas to rest at the wall. */
            const double *cell = array_at(predicted, 0, i, j, k) - side * predicted.stride[axis];
            const double normal = *array_at(mhd->face_field[axis], 0, i, j, k);
            const double impedance = fabs(normal) * sqrt(cell[PRIM_DENSITY * predicted.var]);
            for (int t = 0; t < 3; t++)
                if (t != axis)
                    flux[(FLUX_MOMENTUM + t) * fluxes.var] +=
                        (side ? impedance : -impedance) * cell[(PRIM_VELOCITY + t) * predicted.var];
        }
    }
}

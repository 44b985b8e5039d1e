/* The fluxes through the ends of the box. */
#include "cr/cr.h"

#include <math.h>

/* The cells along one face of the block. */
static struct box last_cells(const struct cr_model *model, int axis, int side)
{
    return box_layer(box_cube(model->ndim, 0, model->block_size), axis, side ? model->block_size - 1 : 0);
}

static double *outer_flux(const struct cr_block *block, int m, int axis, int side, int i, int j, int k)
{
    return array_at(block->flux[axis], m, i, j, k) + side * block->flux[axis].stride[axis];
}

void cr_close_face(const struct cr *cr, const struct cr_block *block, int axis, int side)
{
    const struct box cells = last_cells(&cr->model, axis, side);
    for (int m = 0; m < block->count; m++)
        FOR_BOX (cells, i, j, k)
            *outer_flux(block, m, axis, side, i, j, k) = 0;
}

/* The outward flux through the last inner face goes on, falling as the moment does. */
void cr_open_face(const struct cr *cr, const struct cr_block *block, int axis, int side)
{
    const struct box cells = last_cells(&cr->model, axis, side);
    const int out = side ? 1 : -1;
    const double drift = cr_largest_drift(cr->model.ndim, block->light_speed, block->dt, block->dx);
    for (int m = 0; m < block->count; m++)
        FOR_BOX (cells, i, j, k) {
            double *flux = outer_flux(block, m, axis, side, i, j, k);
            const double *last = array_at(block->ahead, m, i, j, k), previous = last[-out * block->ahead.stride[axis]];
            const double inner = fmax(out * flux[-out * block->flux[axis].stride[axis]], 0);
            *flux = out * fmin(*last < previous ? inner * (*last / previous) : inner, drift * *last);
        }
}

void cr_impose_face(const struct cr *cr, const struct cr_block *block, int axis, int side, const int at[3],
                    const double *shares, double energy, double flux)
{
    const int out = side ? 1 : -1;
    const double drift = cr_largest_drift(cr->model.ndim, block->light_speed, block->dt, block->dx);
    /* At a corner of a 3D box three faces relax one cell, which the full speed of the characteristic would overshoot.
     */
    const double speed = fmin(block->light_speed / sqrt(3), 2 * drift);
    flux = fmax(-drift * energy, fmin(flux, drift * energy));
    for (int m = 0; m < block->count; m++) {
        const double last = *array_at(block->ahead, m, at[0], at[1], at[2]);
        const double outward = out * shares[m] * flux + speed * (last - shares[m] * energy);
        *outer_flux(block, m, axis, side, at[0], at[1], at[2]) = out * fmin(outward, drift * last);
    }
}

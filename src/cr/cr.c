/* The room's scratch memory, and the update of the moments from their fluxes. */
#include "cr/cr.h"

#include "base/scratch.h"

/* Gradients are taken of each moment extrapolated by this part of its last change, which damps waves at the scale of
 * the grid and leaves steady states alone. */
#define LOOK_AHEAD 0.25

struct cr *cr_create(const struct cr_model *model)
{
    struct cr *cr = NEW(struct cr, 1);
    cr->model = *model;
    /* The spare variables at each end are for the values that the gaps between rows read. */
    const struct box box = box_cube(model->ndim, -1, model->block_size + 1);
    const struct array all = scratch_create(box, 8, &cr->memory);
    cr->ones = array_from(all, 1);
    cr->ones.var = 0;
    cr->weighted = array_from(all, 2);
    cr->slopes = array_from(all, 3);
    cr->work = array_from(all, 6);
    for (ptrdiff_t n = 0; n < all.var; n++)
        cr->memory[all.var + n] = 1;
    return cr;
}

void cr_free(struct cr *cr)
{
    if (cr)
        free(cr->memory);
    free(cr);
}

double cr_largest_drift(int ndim, double light_speed, double dt, double dx)
{
    return fmin(light_speed / sqrt(3), dx / ((1 + LOOK_AHEAD) * 2 * ndim * dt));
}

INLINE void advance_moments(const struct cr_block *block, const int size, const int ndim)
{
    const struct array flux[3] = {block->flux[0], block->flux[1], block->flux[2]};
    const double courant = block->dt / block->dx;
    const struct box cells = box_cube(ndim, 0, size);
    for (int m = 0; m < block->count; m++) {
        double *moment = array_var(block->moments, m), *ahead = array_var(block->next_ahead, m);
        FOR_ROWS (cells, j, k)
            for (int i = 0, n = (k * size + j) * size; i < size; i += VEC_LANES, n += VEC_LANES) {
                vec outflow = {0};
                UNROLL
                for (int a = 0; a < ndim; a++) {
                    const double *face = array_at(flux[a], m, i, j, k);
                    outflow += vec_load(face + flux[a].stride[a]) - vec_load(face);
                }
                const vec change = -courant * outflow, after = vec_load(moment + n) + change;
                const ptrdiff_t left = size < VEC_LANES ? size : VEC_LANES;
                vec_store_some(moment + n, after, left);
                vec_store_some(ahead + n, vec_max(vec_set(0), after + LOOK_AHEAD * change), left);
            }
    }
}

void cr_advance_moments(const struct cr *cr, const struct cr_block *block)
{
    const int ndim = cr->model.ndim, size = cr->model.block_size;
    if (ndim == 3 && size == 8)
        advance_moments(block, 8, 3);
    else
        SPECIALISE(ndim, advance_moments, block, size);
}

#include "mhd/mhd.h"

#include "mhd/stages.h"

struct mhd *mhd_create(const struct gas_model *model)
{
    struct mhd *mhd = NEW(struct mhd, 1);
    mhd->model = *model;
    mhd->nfluxes = FLUX_CARRIED + model->nscalars + model->nmoments;
    const int sides = 4, scalars = SCALAR_VARIABLES * model->nscalars;
    const int for_each_axis = mhd->nfluxes + 1 + FACE_VARIABLES + 1 + WAVE_VARIABLES;
    struct array all = scratch_create(
        mhd_box(model), PRIM_ORDER + PRIM_VARIABLES + 6 + sides + scalars + 3 * for_each_axis, &mhd->memory);
#define TAKE(count) (all = array_from(all, count), array_from(all, -(count)))
    mhd->primitive = TAKE(PRIM_ORDER);
    mhd->predicted = TAKE(PRIM_VARIABLES);
    mhd->old_field_x = TAKE(1);
    mhd->spare = TAKE(1);
    mhd->blend = TAKE(1);
    mhd->carried = TAKE(sides);
    mhd->pull = TAKE(3);
    mhd->scalars = TAKE(scalars);
    for (int a = 0; a < 3; a++) {
        mhd->fluxes[a] = TAKE(mhd->nfluxes);
        mhd->edges[a] = TAKE(1);
        mhd->slopes[a] = TAKE(FACE_VARIABLES);
        mhd->face_field[a] = TAKE(1);
        mhd->waves[a] = TAKE(WAVE_VARIABLES);
    }
#undef TAKE
    const size_t cells = (size_t)box_volume(box_cube(model->ndim, 0, model->block_size));
    mhd->compression = memory_doubles(cells);
    mhd->adiabatic_thermal = memory_doubles(cells);
    return mhd;
}

void mhd_free(struct mhd *mhd)
{
    if (!mhd)
        return;
    free(mhd->memory);
    free(mhd->compression);
    free(mhd->adiabatic_thermal);
    free(mhd);
}

void mhd_find_fluxes(struct mhd *mhd, const struct mhd_step *step)
{
    const struct box around = box_cube(mhd->model.ndim, -1, mhd->model.block_size + 1);
    array_copy(mhd->old_field_x, step->old->field[0],
               box_cube(mhd->model.ndim, -MHD_GHOSTS, mhd->model.block_size + MHD_GHOSTS), 1);
    mhd_find_primitives(mhd, step);
    mhd_predict_field(mhd, step);
    for (int k = around.lo[2]; k < around.hi[2]; k++) {
        mhd_predict_plane(mhd, step, k);
        if (mhd->model.frozen)
            continue;
        if (mhd->model.gravity)
            mhd_balance_plane(mhd, step, k);
        mhd_solve_plane(mhd, step, k);
    }
    if (mhd->model.frozen)
        mhd_freeze_faces(mhd, step);
    else
        mhd_find_edge_fields(mhd, step);
    if (mhd->model.nscalars && !mhd->model.frozen)
        mhd_carry_scalars(mhd, step);
    mhd_carry_moments(mhd, step);
}

void mhd_match_energy_flux(struct mhd *mhd, const struct mhd_step *step)
{
    if (!mhd->model.frozen)
        mhd_add_poynting_flux(mhd);
    mhd_close_walls(mhd, step);
    if (!mhd->model.frozen)
        mhd_advance_field(mhd, step);
}

struct mhd mhd_part(const struct mhd *mhd, const int origin[3], int size)
{
    struct mhd part = *mhd;
    part.model.block_size = size;
    part.primitive = array_shifted(mhd->primitive, origin);
    part.predicted = array_shifted(mhd->predicted, origin);
    part.pull = array_shifted(mhd->pull, origin);
    for (int a = 0; a < 3; a++) {
        part.fluxes[a] = array_shifted(mhd->fluxes[a], origin);
        part.edges[a] = array_shifted(mhd->edges[a], origin);
        part.face_field[a] = array_shifted(mhd->face_field[a], origin);
    }
    return part;
}

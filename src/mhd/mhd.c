#include "mhd/mhd.h"

#include "mhd/stages.h"

static void create_rings(struct mhd *mhd)
{
    const struct box box = mhd_box(&mhd->model);
    const int deep = mhd->model.ndim == 3;
    const struct {
        struct ring *ring;
        int variables, depth;
    } rings[] = {{&mhd->primitive, PRIM_SQUEEZE, 3},
                 {&mhd->predicted, PRIM_VARIABLES, 2},
                 {&mhd->sides[0][0], SIDE_VARIABLES, 1},
                 {&mhd->sides[0][1], SIDE_VARIABLES, 1},
                 {&mhd->sides[1][0], SIDE_VARIABLES, 1},
                 {&mhd->sides[1][1], SIDE_VARIABLES, 1},
                 {&mhd->sides[2][0], SIDE_VARIABLES, 1},
                 {&mhd->sides[2][1], SIDE_VARIABLES, 2},
                 {&mhd->half_edges, 3, 2},
                 {&mhd->half_field, 3, 2},
                 {&mhd->induction, 6, 2},
                 {&mhd->centres, CENTRE_VARIABLES, 2},
                 {&mhd->spare, SPARE_VARIABLES, 1}};
    const size_t count = sizeof rings / sizeof *rings;
    /* As in scratch_create(). */
    const ptrdiff_t row = box.hi[0] - box.lo[0],
                    needed = vec_padded(row * (box.hi[1] - box.lo[1])) + 2L * VEC_MAX_LANES;
    const ptrdiff_t pitch = needed > USUAL_PITCH ? needed | VEC_MAX_LANES : USUAL_PITCH;
    ptrdiff_t total = 2 * pitch;
    for (size_t n = 0; n < count; n++)
        total += pitch * rings[n].variables * (deep ? rings[n].depth : 1);
    mhd->ring_memory = memory_doubles((size_t)total);
    double *next = mhd->ring_memory + pitch + vec_padded(-box.lo[0] - box.lo[1] * row);
    for (size_t n = 0; n < count; n++) {
        struct ring *ring = rings[n].ring;
        *ring = (struct ring){{next, {1, row, 0}, pitch}, pitch * rings[n].variables, deep ? rings[n].depth : 1};
        next += ring->slot * ring->depth;
    }
}

struct mhd *mhd_create(const struct gas_model *model)
{
    struct mhd *mhd = NEW(struct mhd, 1);
    mhd->model = *model;
    mhd->nfluxes = FLUX_CARRIED + model->nscalars + model->nmoments + (model->nmoments > 0);
    const int scalars = model->nscalars ? SCALAR_VARIABLES * model->nscalars + 1 : 0;
    const int carry = model->nmoments || model->frozen ? 6 : 0, pull = model->gravity ? 3 : 0;
    struct array all = scratch_create(
        mhd_box(model), HALF_VARIABLES + 4 + carry + pull + scalars + 3 * (mhd->nfluxes + 1), &mhd->memory);
#define TAKE(count) (all = array_from(all, count), array_from(all, -(count)))
    mhd->halfway = TAKE(HALF_VARIABLES);
    mhd->old_field_x = TAKE(1);
    mhd->new_field = TAKE(3);
    mhd->carry = TAKE(carry);
    mhd->pull = TAKE(pull);
    mhd->scalars = TAKE(scalars);
    for (int a = 0; a < 3; a++) {
        mhd->fluxes[a] = TAKE(mhd->nfluxes);
        mhd->edges[a] = TAKE(1);
    }
#undef TAKE
    create_rings(mhd);
    const size_t cells = (size_t)box_volume(box_cube(model->ndim, 0, model->block_size));
    mhd->compression = memory_doubles(cells);
    mhd->withheld = memory_doubles(cells);
    mhd->along_path = memory_doubles(cells);
    mhd->adiabatic_thermal = memory_doubles(cells);
    return mhd;
}

void mhd_free(struct mhd *mhd)
{
    if (!mhd)
        return;
    free(mhd->memory);
    free(mhd->ring_memory);
    free(mhd->compression);
    free(mhd->withheld);
    free(mhd->along_path);
    free(mhd->adiabatic_thermal);
    free(mhd);
}

static void sweep_plane(struct mhd *mhd, const struct mhd_step *step, int k)
{
    mhd_predict_field(mhd, step, k);
    mhd_predict_plane(mhd, step, k);
    if (mhd->model.frozen) {
        mhd_freeze_plane(mhd, k);
        return;
    }
    if (mhd->model.gravity)
        mhd_balance_plane(mhd, step, k);
    mhd_solve_plane(mhd, step, k);
    mhd_find_edge_fields(mhd, step, k);
    if (k < 0)
        return;
    mhd_drag_at_walls(mhd, step, k);
    if (step->replace_edges)
        step->replace_edges(step->context, k);
    mhd_advance_field(mhd, step, k);
}

void mhd_find_fluxes(struct mhd *mhd, const struct mhd_step *step)
{
    const struct box around = box_cube(mhd->model.ndim, -1, mhd->model.block_size + 1);
    const int deep = mhd->model.ndim == 3;
    for (int k = -2; k < 0 && deep; k++)
        mhd_find_primitives(mhd, step, k);
    for (int k = around.lo[2]; k < around.hi[2]; k++) {
        mhd_find_primitives(mhd, step, k + deep);
        sweep_plane(mhd, step, k);
    }
    if (mhd->model.nscalars && !mhd->model.frozen)
        mhd_carry_scalars(mhd, step);
    mhd_carry_moments(mhd, step);
    mhd_close_walls(mhd, step);
}

struct mhd mhd_part(const struct mhd *mhd, const int origin[3], int size)
{
    const ptrdiff_t cells = box_volume(box_cube(mhd->model.ndim, 0, size));
    struct mhd part = *mhd;
    part.model.block_size = size;
    for (int a = 0; a < 3; a++) {
        part.fluxes[a] = array_shifted(mhd->fluxes[a], origin);
        part.edges[a] = array_shifted(mhd->edges[a], origin);
        part.compression += origin[a] ? cells << a : 0;
        part.withheld += origin[a] ? cells << a : 0;
        part.along_path += origin[a] ? cells << a : 0;
        part.adiabatic_thermal += origin[a] ? cells << a : 0;
    }
    return part;
}

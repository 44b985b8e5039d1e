/* The fluxes through faces, from the predicted states on either side. */
#include "mhd/riemann.h"
#include "mhd/stages.h"

/* The arrays for the faces normal to one axis, in one plane. All have the same strides. */
struct sweep {
    struct array predicted, fluxes, waves;
    struct array slopes[2]; /* of the cells below and above the faces */
    const double *normal_field, *cr_stiffness, *mark;
    double *fast;
    ptrdiff_t back; /* to the cell below a face */
    double gamma;
};

/* The state below (side 0) or above (1) face n, with vector components ordered normal first. */
INLINE struct face_state state_at_face(const struct sweep *sweep, ptrdiff_t n, int side, int axis, bool with_cr)
{
    const ptrdiff_t cell = side ? n : n + sweep->back, var = sweep->predicted.var;
    const double *centre = sweep->predicted.data + cell, *slope = sweep->slopes[side].data + cell;
#define AT_FACE(v) (vec_load(centre + (v)*var) + (side ? -1 : 1) * vec_load(slope + (v)*var))
    struct face_state state = {.density = AT_FACE(PRIM_DENSITY), .thermal = AT_FACE(PRIM_THERMAL)};
    UNROLL
    for (int a = 0; a < 3; a++) {
        state.velocity[a] = AT_FACE(PRIM_VELOCITY + (axis + a) % 3);
        state.field[a] = a ? AT_FACE(PRIM_FIELD + (axis + a) % 3) : vec_load(sweep->normal_field + n);
    }
    state.pressure = (sweep->gamma - 1) * state.thermal;
    state.stiffness = sweep->gamma * state.pressure;
    if (with_cr) {
        state.pressure += vec_max(AT_FACE(PRIM_CR_PRESSURE), vec_set(0));
        state.stiffness += vec_load(sweep->cr_stiffness + cell);
    }
    return state;
#undef AT_FACE
}

/* The roots and divisions of a solver wait for one another. Two short loops keep the processor busier than one long. */
static void find_fast_speeds(struct sweep sweep, struct box faces, int axis)
{
    FOR_LINES (faces, sweep.fluxes.stride, n) {
        const struct face_state left = state_at_face(&sweep, n, 0, axis, sweep.cr_stiffness);
        const struct face_state right = state_at_face(&sweep, n, 1, axis, sweep.cr_stiffness);
        vec_store(sweep.fast + n, larger_fast_speed(&left, &right));
    }
}

/* With `marked_only`, it replaces the fluxes through the faces of marked cells and keeps the rest. */
INLINE void solve(struct mhd *mhd, struct sweep sweep, struct box faces, int axis, enum riemann_solver solver,
                  bool marked_only)
{
    FOR_LINES (faces, sweep.fluxes.stride, n) {
        const vmask marked =
            marked_only ? vec_load(sweep.mark + n) + vec_load(sweep.mark + n + sweep.back) > 0 : (vmask){0};
        if (marked_only && !vec_any(marked))
            continue;
        const struct face_state left = state_at_face(&sweep, n, 0, axis, sweep.cr_stiffness);
        const struct face_state right = state_at_face(&sweep, n, 1, axis, sweep.cr_stiffness);
        const vec fast = vec_load(sweep.fast + n);
        prefetch_some(&mhd->soon, VEC_LANES);
        const struct face_flux flux = solver == RIEMANN_HLLD ? riemann_hlld(&left, &right, fast)
                                                             : riemann_hll(&left, &right, fast, solver == RIEMANN_LLF);
#define STORE(array, v, x)                                                                                             \
    vec_store(array_var(array, v) + n, marked_only ? vec_select(marked, x, vec_load(array_var(array, v) + n)) : (x))
        STORE(sweep.fluxes, FLUX_MASS, flux.carry[0] * left.density + flux.carry[1] * right.density);
        STORE(sweep.fluxes, FLUX_THERMAL, flux.carry[0] * left.thermal + flux.carry[1] * right.thermal);
        STORE(sweep.fluxes, FLUX_ENERGY, flux.energy);
        STORE(sweep.fluxes, FLUX_VOLUME, flux.velocity);
        UNROLL
        for (int a = 0; a < 3; a++)
            STORE(sweep.fluxes, FLUX_MOMENTUM + (axis + a) % 3, flux.momentum[a]);
        UNROLL
        for (int side = 0; side < 2; side++) {
            STORE(sweep.waves, WAVE_CARRY + side, flux.carry[side]);
            STORE(sweep.waves, WAVE_INDUCTION + side, flux.field[1 + side]);
        }
#undef STORE
    }
}

void mhd_solve_plane(struct mhd *mhd, const struct mhd_step *step, int k)
{
    const struct gas_model *model = &mhd->model;
    const struct array cells = step->old->cells;
    for (int axis = 0; axis < model->ndim && (axis < 2 || k >= 0); axis++) {
        const struct sweep sweep = {
            .predicted = mhd->predicted,
            .slopes = {slopes_of_plane(mhd, axis, k - (axis == 2)), slopes_of_plane(mhd, axis, k)},
            .fluxes = mhd->fluxes[axis],
            .waves = mhd->waves[axis],
            .normal_field = mhd->face_field[axis].data,
            .cr_stiffness = model->cr_pressure ? array_var(cells, model->cr_pressure + 1) : NULL,
            .mark = array_var(cells, GAS_MARK),
            .fast = array_at(mhd->spare, 0, 0, 0, -k),
            .back = -cells.stride[axis],
            .gamma = model->gamma};
        /* The edge fields need the faces one layer to each side too. */
        struct box faces = box_cube(model->ndim, -1, model->block_size + 1);
        faces.lo[axis] = 0;
        faces = box_layer(faces, 2, k);
        find_fast_speeds(sweep, faces, axis);
        if (model->solver == RIEMANN_HLLD)
            solve(mhd, sweep, faces, axis, RIEMANN_HLLD, false);
        else
            solve(mhd, sweep, faces, axis, model->solver == RIEMANN_HLL ? RIEMANN_HLL : RIEMANN_LLF, false);
        if (step->redo)
            solve(mhd, sweep, faces, axis, RIEMANN_LLF, true);
    }
}

/* Frozen gas has no flux of its own, and carries the cosmic rays at the mean velocity of a face's two cells. */
void mhd_freeze_faces(struct mhd *mhd, const struct mhd_step *step)
{
    const int ndim = mhd->model.ndim;
    const struct array shape = step->old->cells;
    for (int axis = 0; axis < ndim; axis++) {
        const double *velocities = array_var(mhd->primitive, PRIM_VELOCITY + axis);
        const struct box faces = box_faces(box_cube(ndim, 0, mhd->model.block_size), ndim, axis);
        FOR_LINES (faces, shape.stride, n) {
            const vec velocity = 0.5 * (vec_load(velocities + n) + vec_load(velocities + n - shape.stride[axis]));
            vec_store(array_var(mhd->fluxes[axis], FLUX_VOLUME) + n, velocity);
            vec_store(array_var(mhd->waves[axis], WAVE_CARRY) + n, vec_max(velocity, vec_set(0)));
            vec_store(array_var(mhd->waves[axis], WAVE_CARRY + 1) + n, vec_min(velocity, vec_set(0)));
        }
    }
}

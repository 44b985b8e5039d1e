/* The fluxes through faces, from the predicted states on either side. */
#include "mhd/riemann.h"
#include "mhd/stages.h"

/* HLL starts to take over from HLLD where the squeeze is this share of the fast speed, and has done so at twice that.
 */
#define SHOCK_ONSET 0.4
/* It diffuses no more of a jump in the density than this share of the two sides' sum, which spares a contact. */
#define RIPPLE 0.003

/* The vectors of faces in a batch, which must stay in the first cache. */
enum { BATCH = 8 };

/* The arrays for the faces normal to one axis, in one plane. All have the same strides. */
struct sweep {
    struct array predicted, fluxes, waves;
    struct array slopes[2]; /* of the cells below and above the faces */
    const double *normal_field, *cr_stiffness;
    double *fast, *blend; /* the latter is the weight of a second solver */
    ptrdiff_t back;       /* to the cell below a face */
    double stiffness;
    int pressure; /* FACE_PRESSURE, or FACE_THERMAL where there is none */
    double pressure_factor;
};

/* The state on one side of the faces at n: that of the cells below (side 0) or above them. */
INLINE struct face_state state_at_face(const struct sweep *sweep, ptrdiff_t n, int side, int axis)
{
    const ptrdiff_t cell = side ? n : n + sweep->back, var = sweep->predicted.var;
    const double *centre = sweep->predicted.data + cell, *slope = sweep->slopes[side].data + cell;
#define AT_FACE(v) (vec_load(centre + (v)*var) + (side ? -1 : 1) * vec_load(slope + (v)*var))
#define ON_FACE(v) vec_load(slope + ((v) + !side) * var)
    struct face_state state = {.density = ON_FACE(FACE_DENSITY),
                               .thermal = ON_FACE(FACE_THERMAL),
                               .pressure = sweep->pressure_factor * ON_FACE(sweep->pressure)};
    UNROLL
    for (int a = 0; a < 3; a++) {
        state.velocity[a] = AT_FACE(PRIM_VELOCITY + (axis + a) % 3);
        state.field[a] = a ? AT_FACE(PRIM_FIELD + (axis + a) % 3) : vec_load(sweep->normal_field + n);
    }
    state.stiffness = sweep->stiffness * state.thermal;
    if (sweep->cr_stiffness)
        state.stiffness += vec_load(sweep->cr_stiffness + cell);
    return state;
#undef AT_FACE
#undef ON_FACE
}

INLINE vec squeeze_at(const struct sweep *sweep, ptrdiff_t n)
{
    return vec_max(vec_load(array_var(sweep->slopes[0], FACE_SQUEEZE) + n + sweep->back),
                   vec_load(array_var(sweep->slopes[1], FACE_SQUEEZE) + n));
}

/* The roots and divisions of a solver wait for one another. Two short loops keep the processor busier than one long. */
INLINE void find_fast_speeds(struct sweep sweep, struct box faces, int axis)
{
    FOR_LINES (faces, sweep.fluxes.stride, n) {
        const struct face_state left = state_at_face(&sweep, n, 0, axis), right = state_at_face(&sweep, n, 1, axis);
        vec_store(sweep.fast + n, larger_fast_speed(&left, &right));
    }
}

/* A flux of weight 0 or 1 leaves no trace of the other, which need not be finite. */
INLINE vec mix(vec first, vec second, vec weight)
{
    return vec_select(weight > 0, vec_select(weight < 1, first + weight * (second - first), second), first);
}

/* With a `weight`, it mixes the fluxes into those that the faces have. */
INLINE void store_flux(const struct sweep *sweep, ptrdiff_t n, int axis, struct face_flux flux, const vec *weight)
{
#define STORE(array, v, x)                                                                                             \
    vec_store(array_var(array, v) + n, weight ? mix(vec_load(array_var(array, v) + n), x, *weight) : (x))
    STORE(sweep->fluxes, FLUX_MASS, flux.mass);
    STORE(sweep->fluxes, FLUX_THERMAL, flux.thermal);
    STORE(sweep->fluxes, FLUX_ENERGY, flux.energy);
    STORE(sweep->fluxes, FLUX_VOLUME, flux.velocity);
    UNROLL
    for (int a = 0; a < 3; a++)
        STORE(sweep->fluxes, FLUX_MOMENTUM + (axis + a) % 3, flux.momentum[a]);
    UNROLL
    for (int side = 0; side < 2; side++) {
        STORE(sweep->waves, WAVE_CARRY + side, flux.carry[side]);
        STORE(sweep->waves, WAVE_INDUCTION + side, flux.field[1 + side]);
    }
#undef STORE
}

INLINE void solve(struct mhd *mhd, struct sweep sweep, struct box faces, int axis, enum riemann_solver solver,
                  bool blends)
{
    FOR_LINES (faces, sweep.fluxes.stride, n) {
        const vec weight = blends ? vec_load(sweep.blend + n) : vec_set(1);
        if (blends && !vec_any(weight > 0))
            continue;
        const struct face_state left = state_at_face(&sweep, n, 0, axis);
        const struct face_state right = state_at_face(&sweep, n, 1, axis);
        const vec fast = vec_load(sweep.fast + n);
        prefetch_some(&mhd->soon, VEC_LANES);
        const struct face_flux flux = solver == RIEMANN_HLLD ? riemann_hlld(&left, &right, fast)
                                                             : riemann_hll(&left, &right, fast, solver == RIEMANN_LLF);
        store_flux(&sweep, n, axis, flux, blends ? &weight : NULL);
    }
}

/* As find_fast_speeds() and solve() with HLLD, but each of its stages has a short loop over a batch of faces.
 * Returns whether any face runs through a shock; see weigh_shocks(). */
INLINE bool solve_in_stages(struct mhd *mhd, struct sweep sweep, struct box faces, int axis)
{
    struct {
        struct face_state left, right;
        struct fan fan;
    } batch[BATCH];
    vmask any = {0};
    FOR_RUNS (faces, sweep.fluxes.stride, first, (ptrdiff_t)BATCH * VEC_LANES) {
        const ptrdiff_t left = (end_ - first + VEC_LANES - 1) / VEC_LANES, count = left < BATCH ? left : BATCH;
        for (ptrdiff_t b = 0, n = first; b < count; b++, n += VEC_LANES) {
            batch[b].left = state_at_face(&sweep, n, 0, axis);
            batch[b].right = state_at_face(&sweep, n, 1, axis);
            const vec fast = larger_fast_speed(&batch[b].left, &batch[b].right);
            vec_store(sweep.fast + n, fast);
            any |= squeeze_at(&sweep, n) > SHOCK_ONSET * fast;
        }
        for (ptrdiff_t b = 0, n = first; b < count; b++, n += VEC_LANES)
            hlld_find_contact(&batch[b].left, &batch[b].right, vec_load(sweep.fast + n), &batch[b].fan);
        for (ptrdiff_t b = 0; b < count; b++) {
            prefetch_some(&mhd->soon, VEC_LANES);
            hlld_cross_fast_waves(batch[b].left.field[0], &batch[b].fan);
        }
        for (ptrdiff_t b = 0, n = first; b < count; b++, n += VEC_LANES)
            store_flux(&sweep, n, axis, hlld_flux(&batch[b].left, &batch[b].right, &batch[b].fan), NULL);
    }
    return vec_any(any);
}

/* Each of the next three gives the faces a weight. The last two return whether any has one. */

/* HLLD does not damp ripples along a shock, which grow into a carbuncle where the shock lies along the grid. HLL does,
 * and so takes over on the faces that run through one (Quirk 1994), as the velocity's jump nears the wave speed. */
static void weigh_shocks(struct sweep sweep, struct box faces)
{
    FOR_LINES (faces, sweep.fluxes.stride, n) {
        const vec left = vec_load(array_var(sweep.slopes[0], FACE_DENSITY + 1) + n + sweep.back);
        const vec right = vec_load(array_var(sweep.slopes[1], FACE_DENSITY) + n);
        const vec most = vec_min(RIPPLE * (left + right) / vec_abs(right - left), vec_set(1));
        vec_store(sweep.blend + n, vec_min(squeeze_at(&sweep, n) / (SHOCK_ONSET * vec_load(sweep.fast + n)) - 1, most));
    }
}

/* HLL and Lax-Friedrichs diffuse the density even at rest, which no atmosphere survives. HLLD takes over where the
 * sound waves on a face are weaker than the weight of half a cell. */
static bool weigh_rest(const struct mhd *mhd, const struct mhd_step *step, struct sweep sweep, struct box faces,
                       int axis)
{
    vmask any = {0};
    FOR_LINES (faces, sweep.fluxes.stride, n) {
        const struct face_state left = state_at_face(&sweep, n, 0, axis);
        const struct face_state right = state_at_face(&sweep, n, 1, axis);
        vec pull = {0};
        for (int a = 0; a < mhd->model.ndim; a++)
            if (mhd->model.pulled[a])
                pull += vec_abs(face_gravity(&mhd->model, step, n + sweep.back, a, 0)) +
                        vec_abs(face_gravity(&mhd->model, step, n, a, 1));
        const vec density = 0.5 * (left.density + right.density), load = 0.25 * step->dx * density * pull;
        const vec waves =
            vec_abs(total_pressure(&right) - total_pressure(&left)) +
            0.5 * density * vec_load(sweep.fast + n) * (vec_abs(left.velocity[0]) + vec_abs(right.velocity[0]));
        vec_store(sweep.blend + n, vec_select(waves < load, 2 - 2 * waves / load, vec_set(0)));
        any |= waves < load;
    }
    return vec_any(any);
}

static bool weigh_marks(struct sweep sweep, struct box faces, const double *mark)
{
    vmask any = {0};
    FOR_LINES (faces, sweep.fluxes.stride, n) {
        const vmask marked = vec_load(mark + n) + vec_load(mark + n + sweep.back) > 0;
        vec_store(sweep.blend + n, vec_select(marked, vec_set(1), vec_set(0)));
        any |= marked;
    }
    return vec_any(any);
}

static void solve_faces(struct mhd *mhd, const struct mhd_step *step, struct sweep sweep, struct box faces, int axis)
{
    const struct gas_model *model = &mhd->model;
    if (model->solver == RIEMANN_HLLD) {
        if (solve_in_stages(mhd, sweep, faces, axis)) {
            weigh_shocks(sweep, faces);
            solve(mhd, sweep, faces, axis, RIEMANN_HLL, true);
        }
    } else {
        find_fast_speeds(sweep, faces, axis);
        solve(mhd, sweep, faces, axis, model->solver == RIEMANN_HLL ? RIEMANN_HLL : RIEMANN_LLF, false);
        if (model->pulled[axis] && weigh_rest(mhd, step, sweep, faces, axis))
            solve(mhd, sweep, faces, axis, RIEMANN_HLLD, true);
    }
    if (step->redo && weigh_marks(sweep, faces, array_var(step->old->cells, GAS_MARK)))
        solve(mhd, sweep, faces, axis, RIEMANN_LLF, true);
}

void mhd_solve_plane(struct mhd *mhd, const struct mhd_step *step, int k)
{
    const struct gas_model *model = &mhd->model;
    const struct array cells = step->old->cells;
    for (int axis = 0; axis < model->ndim && (axis < 2 || k >= 0); axis++) {
        const bool has_pressure = model->cr_pressure || model->pulled[axis];
        const struct sweep sweep = {
            .predicted = mhd->predicted,
            .slopes = {slopes_of_plane(mhd, axis, k - (axis == 2)), slopes_of_plane(mhd, axis, k)},
            .fluxes = mhd->fluxes[axis],
            .waves = mhd->waves[axis],
            .normal_field = mhd->face_field[axis].data,
            .cr_stiffness = model->cr_pressure ? array_var(cells, model->cr_pressure + 1) : NULL,
            .blend = array_at(mhd->blend, 0, 0, 0, -k),
            .fast = array_at(mhd->spare, 0, 0, 0, -k),
            .back = -cells.stride[axis],
            .stiffness = gas_stiffness(model),
            .pressure = has_pressure ? FACE_PRESSURE : FACE_THERMAL,
            .pressure_factor = has_pressure ? 1 : model->gamma - 1};
        /* The edge fields need the faces one layer to each side too. */
        struct box faces = box_cube(model->ndim, -1, model->block_size + 1);
        faces.lo[axis] = 0;
        if (axis == 0 && (k < 0 || k == model->block_size)) /* but not to two sides at once */
            faces.lo[1] = 0, faces.hi[1] = model->block_size;
        solve_faces(mhd, step, sweep, box_layer(faces, 2, k), axis);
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

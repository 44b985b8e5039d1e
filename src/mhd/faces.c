/* The fluxes through faces, from the predicted states on either side. */
#include "mhd/riemann.h"
#include "mhd/stages.h"

/* HLL starts to take over from HLLD where the squeeze is this share of the fast speed, and has done so at twice that.
 */
#define SHOCK_ONSET 0.4
/* It diffuses no more of a jump in the density than this share of the two sides' sum, which spares a contact. */
#define RIPPLE 0.003
/* See settling(). */
#define SETTLING_MACH 0.2

/* The arrays for the faces normal to one axis, in one plane. All have the same rows. */
struct sweep {
    const double *sides[2]; /* of the cells below and above the faces, as are the next two */
    const double *squeeze[2], *cr_stiffness[2];
    const double *normal_field;
    struct array fluxes;
    double *momentum[3], *induction, *carry; /* the last is NULL if nothing is carried */
    double *fast, *blend;                    /* the latter is the weight of a second solver */
    ptrdiff_t pitch;                         /* of the rings */
    double stiffness;
    const double *pressure[2]; /* SIDE_PRESSURE, or SIDE_THERMAL where there is none */
    double pressure_factor;
};

/* The state on one side of the faces at n: that of the cells below (side 0) or above them. */
INLINE struct face_state state_at_face(const struct sweep *sweep, ptrdiff_t n, int side)
{
#define SIDE(v) vec_load(sweep->sides[side] + (v)*sweep->pitch + n)
    struct face_state state = {.density = SIDE(SIDE_DENSITY),
                               .velocity = {SIDE(SIDE_VELOCITY), SIDE(SIDE_VELOCITY + 1), SIDE(SIDE_VELOCITY + 2)},
                               .field = {vec_load(sweep->normal_field + n), SIDE(SIDE_FIELD), SIDE(SIDE_FIELD + 1)},
                               .thermal = SIDE(SIDE_THERMAL),
                               .pressure = sweep->pressure_factor * vec_load(sweep->pressure[side] + n)};
    state.stiffness = sweep->stiffness * state.thermal + vec_load(sweep->cr_stiffness[side] + n);
    return state;
#undef SIDE
}

INLINE vec squeeze_at(const struct sweep *sweep, ptrdiff_t n)
{
    return vec_max(vec_load(sweep->squeeze[0] + n), vec_load(sweep->squeeze[1] + n));
}

/* The roots and divisions of a solver wait for one another. Two short loops keep the processor busier than one long. */
INLINE void find_fast_speeds(struct sweep sweep, struct box faces)
{
    FOR_LINES (faces, sweep.fluxes.stride, n) {
        const struct face_state left = state_at_face(&sweep, n, 0), right = state_at_face(&sweep, n, 1);
        vec_store(sweep.fast + n, larger_fast_speed(&left, &right));
    }
}

/* A flux of weight 0 or 1 leaves no trace of the other, which need not be finite. */
INLINE vec mix(vec first, vec second, vec weight)
{
    return vec_select(weight > 0, vec_select(weight < 1, first + weight * (second - first), second), first);
}

/* With a `weight`, it mixes the fluxes into those that the faces have. */
INLINE void store_flux(const struct sweep *sweep, ptrdiff_t n, struct face_flux flux, const vec *weight)
{
#define STORE(to, x) vec_store((to) + n, weight ? mix(vec_load((to) + n), x, *weight) : (x))
    STORE(array_var(sweep->fluxes, FLUX_MASS), flux.mass);
    STORE(array_var(sweep->fluxes, FLUX_THERMAL), flux.thermal);
    STORE(array_var(sweep->fluxes, FLUX_ENERGY), flux.energy);
    STORE(array_var(sweep->fluxes, FLUX_VOLUME), flux.velocity);
    UNROLL
    for (int a = 0; a < 3; a++)
        STORE(sweep->momentum[a], flux.momentum[a]);
    STORE(sweep->induction, flux.field[1]);
    STORE(sweep->induction + sweep->pitch, flux.field[2]);
    if (sweep->carry) {
        STORE(sweep->carry, flux.carry[0]);
        STORE(sweep->carry + sweep->fluxes.var, flux.carry[1]);
    }
#undef STORE
}

INLINE void solve(struct sweep sweep, struct box faces, enum riemann_solver solver, bool blends)
{
    FOR_LINES (faces, sweep.fluxes.stride, n) {
        const vec weight = blends ? vec_load(sweep.blend + n) : vec_set(1);
        if (blends && !vec_any(weight > 0))
            continue;
        const struct face_state left = state_at_face(&sweep, n, 0), right = state_at_face(&sweep, n, 1);
        const struct face_flux flux = solver == RIEMANN_HLLD
                                          ? riemann_hlld(&left, &right)
                                          : riemann_hll(&left, &right, vec_load(sweep.fast + n), solver == RIEMANN_LLF);
        store_flux(&sweep, n, flux, blends ? &weight : NULL);
    }
}

enum { HLLD_STAGES = 7, FANS = 8 };

/* Sets `shocked` where a face runs through a shock; see weigh_shocks(). */
INLINE void run_stage(const struct sweep *sweep, const int stage, ptrdiff_t n, struct fan *fan, vmask *shocked)
{
    const struct face_state left = state_at_face(sweep, n, 0), right = state_at_face(sweep, n, 1);
    switch (stage) {
    case 0:
        fan_find_stiffness(&left, &right, fan);
        break;
    case 1:
        fan_find_speed(&left, &right, fan);
        break;
    case 2:
        vec_store(sweep->fast + n, fan->fast);
        *shocked |= squeeze_at(sweep, n) > SHOCK_ONSET * fan->fast;
        fan_find_contact(&left, &right, fan);
        break;
    case 3:
        fan_find_kicks(left.field[0], fan);
        break;
    case 4:
        fan_find_roots(fan);
        break;
    case 5:
        fan_cross_fast_waves(&left, &right, fan);
        break;
    default:
        store_flux(sweep, n, fan_flux(left.field[0], fan), NULL);
    }
}

/* As find_fast_speeds() and solve() with HLLD, but as an assembly line: in each turn, every stage works on the vector
 * of faces that the stage before it had in the last. Returns whether any face runs through a shock. */
INLINE bool solve_in_stages(struct sweep sweep, struct box faces, const ptrdiff_t pitch)
{
    const ptrdiff_t first = line_start(faces, sweep.fluxes.stride[1]);
    const size_t count = (size_t)(line_end(faces, sweep.fluxes.stride[1]) - first + VEC_LANES - 1) / VEC_LANES;
    struct fan fans[FANS];
    vmask shocked = {0};
    sweep.pitch = pitch;
    for (size_t turn = 0; turn < count + HLLD_STAGES - 1; turn++) {
        UNROLL
        for (int stage = HLLD_STAGES - 1; stage >= 0; stage--) {
            const size_t vector = turn - (size_t)stage; /* huge if negative */
            if (__builtin_expect(vector < count, 1))
                run_stage(&sweep, stage, first + ((ptrdiff_t)turn - stage) * VEC_LANES, &fans[vector % FANS], &shocked);
        }
    }
    return vec_any(shocked);
}

/* Each of the next three gives the faces a weight. The last two return whether any has one. */

/* HLLD does not damp ripples along a shock, which grow into a carbuncle where the shock lies along the grid. HLL does,
 * and so takes over on the faces that run through one (Quirk 1994), as the velocity's jump nears the wave speed. */
static void weigh_shocks(struct sweep sweep, struct box faces)
{
    FOR_LINES (faces, sweep.fluxes.stride, n) {
        const vec left = state_at_face(&sweep, n, 0).density;
        const vec right = state_at_face(&sweep, n, 1).density;
        const vec most = vec_min(RIPPLE * (left + right) / vec_abs(right - left), vec_set(1));
        vec_store(sweep.blend + n, vec_min(squeeze_at(&sweep, n) / (SHOCK_ONSET * vec_load(sweep.fast + n)) - 1, most));
    }
}

/* Gas that pulls on itself may also settle, far more slowly than sound or its own free fall, and the diffusion would
 * undo that. This is the pressure that such a motion counts for; it reaches the `load` at SETTLING_MACH at the latest.
 */
INLINE vec settling(const struct face_state *left, const struct face_state *right, vec fast, vec load,
                    double attraction, double dx)
{
    const vec density = 0.5 * (left->density + right->density);
    const vec speed = 0.5 * (vec_abs(left->velocity[0]) + vec_abs(right->velocity[0]));
    return 0.5 * density * fast * vec_abs(right->velocity[0] - left->velocity[0]) +
           speed * vec_max(0.25 * dx * density * vec_sqrt(attraction * density), load / (SETTLING_MACH * fast));
}

/* HLL and Lax-Friedrichs diffuse the density even at rest, which no atmosphere survives. HLLD takes over where the
 * sound waves on a face are weaker than the weight of half a cell. */
static bool weigh_rest(const struct gas_model *model, struct array cells, double dx, struct sweep sweep,
                       struct box faces, int axis)
{
    vmask any = {0};
    FOR_LINES (faces, sweep.fluxes.stride, n) {
        const struct face_state left = state_at_face(&sweep, n, 0);
        const struct face_state right = state_at_face(&sweep, n, 1);
        vec pull = {0};
        for (int a = 0; a < model->ndim; a++)
            if (model->pulled[a])
                pull += vec_abs(face_gravity(model, cells, dx, n - cells.stride[axis], a, 0)) +
                        vec_abs(face_gravity(model, cells, dx, n, a, 1));
        const vec density = 0.5 * (left.density + right.density), load = 0.25 * dx * density * pull;
        const vec fast = vec_load(sweep.fast + n);
        vec motion = 0.5 * density * fast * (vec_abs(left.velocity[0]) + vec_abs(right.velocity[0]));
        if (model->attraction > 0)
            motion = vec_min(motion, settling(&left, &right, fast, load, model->attraction, dx));
        const vec waves = vec_abs(total_pressure(&right) - total_pressure(&left)) + motion;
        vec_store(sweep.blend + n, vec_select(waves < load, 2 - 2 * waves / load, vec_set(0)));
        any |= waves < load;
    }
    return vec_any(any);
}

static bool weigh_marks(struct sweep sweep, struct box faces, const double *mark, ptrdiff_t back)
{
    vmask any = {0};
    FOR_LINES (faces, sweep.fluxes.stride, n) {
        const vmask marked = vec_load(mark + n) + vec_load(mark + n + back) > 0;
        vec_store(sweep.blend + n, vec_select(marked, vec_set(1), vec_set(0)));
        any |= marked;
    }
    return vec_any(any);
}

static void solve_faces(const struct mhd *mhd, const struct mhd_step *step, struct sweep sweep, struct box faces,
                        int axis, int k)
{
    const struct gas_model *model = &mhd->model;
    const struct array cells = plane_of(step->old->cells, k);
    if (model->solver == RIEMANN_HLLD) {
        if (has_usual_pitch(mhd) ? solve_in_stages(sweep, faces, USUAL_PITCH)
                                 : solve_in_stages(sweep, faces, sweep.pitch)) {
            weigh_shocks(sweep, faces);
            solve(sweep, faces, RIEMANN_HLL, true);
        }
    } else {
        find_fast_speeds(sweep, faces);
        solve(sweep, faces, model->solver == RIEMANN_HLL ? RIEMANN_HLL : RIEMANN_LLF, false);
        if (model->pulled[axis] && weigh_rest(model, cells, step->dx, sweep, faces, axis))
            solve(sweep, faces, RIEMANN_HLLD, true);
    }
    if (step->redo && weigh_marks(sweep, faces, array_var(cells, GAS_MARK), -cells.stride[axis]))
        solve(sweep, faces, RIEMANN_LLF, true);
}

static struct sweep sweep_of(const struct mhd *mhd, const struct mhd_step *step, int axis, int k)
{
    const struct gas_model *model = &mhd->model;
    const bool has_pressure = model->cr_pressure || model->pulled[axis];
    const struct array cells = plane_of(step->old->cells, k), spare = mhd->spare.first;
    struct sweep sweep = {.normal_field = array_var(ring_at(&mhd->half_field, k), axis),
                          .fluxes = plane_of(mhd->fluxes[axis], k),
                          .induction = array_var(ring_at(&mhd->induction, k), 2 * axis),
                          .carry = model->nmoments ? array_var(plane_of(mhd->carry, k), 2 * axis) : NULL,
                          .fast = array_var(spare, 0),
                          .blend = array_var(spare, 1),
                          .pitch = spare.var,
                          .stiffness = gas_stiffness(model),
                          .pressure_factor = has_pressure ? 1 : model->gamma - 1};
    for (int a = 0; a < 3; a++)
        sweep.momentum[a] = array_var(sweep.fluxes, FLUX_MOMENTUM + (axis + a) % 3);
    for (int side = 0; side < 2; side++) {
        const int plane = k - (axis == 2 && !side);
        const ptrdiff_t back = side ? 0 : -spare.stride[axis];
        sweep.sides[side] = ring_at(&mhd->sides[axis][!side], plane).data + back;
        sweep.pressure[side] = sweep.sides[side] + (has_pressure ? SIDE_PRESSURE : SIDE_THERMAL) * spare.var;
        sweep.squeeze[side] = array_var(ring_at(&mhd->predicted, plane), PRIM_SQUEEZE + axis) + back;
        /* Without cosmic rays, their pressure stays zero. */
        sweep.cr_stiffness[side] = model->cr_pressure
                                       ? array_var(cells, model->cr_pressure + 1) - (side ? 0 : cells.stride[axis])
                                       : array_var(mhd->predicted.first, PRIM_CR_PRESSURE);
    }
    return sweep;
}

void mhd_solve_plane(struct mhd *mhd, const struct mhd_step *step, int k)
{
    const struct gas_model *model = &mhd->model;
    for (int axis = 0; axis < model->ndim && (axis < 2 || k >= 0); axis++) {
        /* The edge fields need the faces one layer to each side too. */
        struct box faces = plane_box(model->ndim, -1, model->block_size + 1);
        faces.lo[axis] = 0;
        if (axis == 0 && (k < 0 || k == model->block_size)) /* but not to two sides at once */
            faces.lo[1] = 0, faces.hi[1] = model->block_size;
        solve_faces(mhd, step, sweep_of(mhd, step, axis, k), faces, axis, k);
    }
}

/* Frozen gas has no flux of its own, and carries the cosmic rays at the mean velocity of a face's two cells. */
void mhd_freeze_plane(struct mhd *mhd, int k)
{
    const int ndim = mhd->model.ndim;
    const struct steps back = ring_steps(&mhd->primitive, k, ndim, -1);
    const struct array carry = plane_of(mhd->carry, k);
    const struct box faces = plane_box(ndim, 0, mhd->model.block_size + 1);
    for (int axis = 0; axis < ndim; axis++) {
        const double *velocities = array_var(ring_at(&mhd->primitive, k), PRIM_VELOCITY + axis);
        FOR_LINES (faces, carry.stride, n) {
            const vec velocity = 0.5 * (vec_load(velocities + n) + vec_load(velocities + n + back.along[axis]));
            vec_store(array_var(plane_of(mhd->fluxes[axis], k), FLUX_VOLUME) + n, velocity);
            vec_store(array_var(carry, 2 * axis) + n, vec_max(velocity, vec_set(0)));
            vec_store(array_var(carry, 2 * axis + 1) + n, vec_min(velocity, vec_set(0)));
        }
    }
}

/* Gravity in the predictor, such that an atmosphere stays at rest (Kaeppeli & Mishra 2016, A&A 587, A94).
 *
 * Along each pulled axis the pressure of gas, cosmic rays and tangential field together is reconstructed anew: as that
 * which would bear the cell's weight, plus the limited departure from it. Where two cells' pressures differ by the
 * weight between them, both sides of their face then have one pressure. What this adds to the plain reconstruction is
 * the face's `support`. */
#include "mhd/stages.h"
#include "mhd/weight.h"

/* The support stays within this share of a face's pressure. It matters only where the scale height is under a cell. */
#define MOST_SUPPORT 0.9

/* What the balance along one axis reads and writes in one plane. It is a copy, which no store can change. */
struct column {
    struct gas_model model;
    struct array cells, primitive, predicted, halfway, sides[3][2];
    ptrdiff_t beside[2]; /* in `primitive`, to the cells below and above */
    double dt, dx, sag;
    int axis;
};

INLINE vec magnetic_pressure(const double *first, const double *second)
{
    return 0.5 * (vec_load(first) * vec_load(first) + vec_load(second) * vec_load(second));
}

/* As gas_bearing_pressure(), from primitive variables. */
INLINE vec bearing_pressure(const struct column *c, struct array state, ptrdiff_t n, vec thermal)
{
    const vec pressure =
        (c->model.gamma - 1) * thermal + magnetic_pressure(array_var(state, PRIM_FIELD + (c->axis + 1) % 3) + n,
                                                           array_var(state, PRIM_FIELD + (c->axis + 2) % 3) + n);
    return c->model.cr_pressure ? pressure + vec_load(array_var(state, PRIM_CR_PRESSURE) + n) : pressure;
}

/* Between a vector of cells and their neighbours below (side 0) or above. */
struct layer {
    vec gravity;   /* what gives the layer its weight */
    vec weight;    /* the rise of the pressure, on the way to the neighbours, that would bear it */
    vec departure; /* the true rise less that */
};

INLINE struct layer layer_at(const struct column *c, ptrdiff_t n, int side)
{
    vec density[2], pressure[2];
    UNROLL
    for (int other = 0; other < 2; other++) {
        const ptrdiff_t at = other ? n + c->beside[side] : n;
        density[other] = vec_load(array_var(c->primitive, PRIM_DENSITY) + at);
        pressure[other] = bearing_pressure(c, c->primitive, at, vec_load(array_var(c->primitive, PRIM_THERMAL) + at));
    }
    /* Beyond an end of the box the two cells need not agree on it. */
    const ptrdiff_t next = (side ? 1 : -1) * c->cells.stride[c->axis];
    const vec own = face_gravity(&c->model, c->cells, c->dx, n, c->axis, side);
    const vec theirs = face_gravity(&c->model, c->cells, c->dx, n + next, c->axis, !side);
    const vec factor = c->sag == 0 ? vec_set(1) : 1 - c->sag * weight_deficit(density, pressure, c->dx * own);
    const vec weight = (side ? 0.5 : -0.5) * c->dx * factor * (density[0] * own + density[1] * theirs);
    return (struct layer){factor * own, weight, (pressure[1] - pressure[0]) - weight};
}

/* 1 while the pressure bears the cells' weight to within a quarter, and 0 from a half. Gas that falls freely is better
 * served by the plain reconstruction, which keeps its pressure uniform across a contact. One layer in
 * balance is enough, as beside a shock. But in a mid-plane one is weightless, and proves nothing; there the pressure
 * must also change, on some side, by as much as the heavier needs. */
INLINE vec share_held(const struct layer layers[2], vec column)
{
    const vec weight = 0.5 * column * (vec_abs(layers[0].gravity) + vec_abs(layers[1].gravity));
    const vec lopsided = vec_abs(layers[1].gravity - layers[0].gravity) -
                         vec_min(vec_abs(layers[0].gravity), vec_abs(layers[1].gravity));
    const vec needed = vec_min(vec_max(vec_abs(layers[0].weight), vec_abs(layers[1].weight)), column * lopsided);
    const vec found =
        vec_max(vec_abs(layers[0].weight + layers[0].departure), vec_abs(layers[1].weight + layers[1].departure));
    const vec unborne = vec_max(vec_abs(limiter_minmod(-layers[0].departure, layers[1].departure)), needed - found);
    return vec_clamp(2 - 4 * unborne / vec_max(weight, vec_set(1e-300)), vec_set(0), vec_set(1));
}

/* 1 while the Jeans length is above 2 pi cells, and 0 below 4.4. There the support would answer a ripple's own gravity
 * with a flow that steepens it far faster than it can fall. */
INLINE vec share_resolved(double attraction, vec column, vec pressure)
{
    return vec_clamp(2 - attraction * column * column / pressure, vec_set(0), vec_set(1));
}

/* Adds to a component of the velocity half a step on, in the cells and on their faces. */
INLINE void accelerate(const struct column *c, ptrdiff_t n, vec gain)
{
    double *centre = array_var(c->predicted, PRIM_VELOCITY + c->axis) + n;
    vec_store(centre, vec_load(centre) + gain);
    UNROLL
    for (int face = 0; face < 6; face++) {
        double *side = array_var(c->sides[face / 2][face % 2], SIDE_VELOCITY + (c->axis + 3 - face / 2) % 3) + n;
        if (face < 2 * c->model.ndim)
            vec_store(side, vec_load(side) + gain);
    }
}

/* In gas that falls freely each face gains the speed of its own gravity. With the cell's alone the two sides of a face
 * would differ, and the upwind one would pile gas up wherever the flow changes sign, as in the middle of a cloud. */
INLINE void stretch(const struct column *c, ptrdiff_t n, vec gain)
{
    UNROLL
    for (int side = 0; side < 2; side++) {
        double *velocity = array_var(c->sides[c->axis][side], SIDE_VELOCITY) + n;
        vec_store(velocity, vec_load(velocity) + (side ? gain : -gain));
    }
}

INLINE void balance_cells(const struct column *c, double *pulls)
{
    const struct gas_model *model = &c->model;
    const struct box box = plane_box(model->ndim, -1, model->block_size + 1);
    FOR_LINES (box, c->cells.stride, n) {
        const struct layer layers[2] = {layer_at(c, n, 0), layer_at(c, n, 1)};
        const vec departure = half_slope(model->limiter, layers[0].departure, vec_set(0), layers[1].departure);
        const vec column = c->dx * vec_load(array_var(c->primitive, PRIM_DENSITY) + n);
        const vec centre = bearing_pressure(c, c->predicted, n, vec_load(array_var(c->halfway, HALF_THERMAL) + n));
        const vec order = vec_load(array_var(c->halfway, HALF_ORDER) + n);
        vec share = order * share_held(layers, column);
        if (model->attraction > 0)
            share *= share_resolved(model->attraction, column, centre);
        vec support[2];
        UNROLL
        for (int side = 0; side < 2; side++) {
            const struct array face = c->sides[c->axis][side];
            const vec plain = model->cr_pressure ? vec_load(array_var(face, SIDE_PRESSURE) + n)
                                                 : (model->gamma - 1) * vec_load(array_var(face, SIDE_THERMAL) + n);
            const vec whole =
                plain + magnetic_pressure(array_var(face, SIDE_FIELD) + n, array_var(face, SIDE_FIELD + 1) + n);
            const vec balanced = centre + (side ? 1 : -1) * (departure + 0.5 * column * layers[side].gravity);
            support[side] = share * vec_clamp(balanced - whole, -MOST_SUPPORT * whole, MOST_SUPPORT * whole);
            vec_store(array_var(face, SIDE_PRESSURE) + n, plain + support[side]);
        }
        const vec pull = 0.5 * (layers[0].gravity + layers[1].gravity);
        vec_store(pulls + n, pull);
        accelerate(c, n, 0.5 * c->dt * (pull - (support[1] - support[0]) / column));
        stretch(c, n, (order - share) * 0.25 * c->dt * (layers[1].gravity - layers[0].gravity));
    }
}

/* Along an unused axis nothing holds the gas up. */
static void fall_freely(struct column c, double *pulls)
{
    const struct box box = plane_box(c.model.ndim, -1, c.model.block_size + 1);
    FOR_LINES (box, c.cells.stride, n) {
        const vec gravity = vec_load(array_var(c.cells, c.model.pull[c.axis]) + n);
        vec_store(pulls + n, gravity);
        accelerate(&c, n, 0.5 * c.dt * gravity);
    }
}

/* The commonest case gets a loop of its own, without branches. */
static void balance_axis(struct column c, double *pulls)
{
    if (c.sag == 0 && !c.model.cr_pressure) {
        c.sag = 0;
        balance_cells(&c, pulls);
    } else {
        balance_cells(&c, pulls);
    }
}

void mhd_balance_plane(struct mhd *mhd, const struct mhd_step *step, int k)
{
    struct column c = {.model = mhd->model,
                       .cells = plane_of(step->old->cells, k),
                       .primitive = ring_at(&mhd->primitive, k),
                       .predicted = ring_at(&mhd->predicted, k),
                       .halfway = plane_of(mhd->halfway, k),
                       .dt = step->dt,
                       .dx = step->dx,
                       .sag = step->sag};
    for (int face = 0; face < 6; face++)
        c.sides[face / 2][face % 2] = ring_at(&mhd->sides[face / 2][face % 2], k);
    for (c.axis = 0; c.axis < 3; c.axis++) {
        for (int side = 0; side < 2; side++)
            c.beside[side] = ring_steps(&mhd->primitive, k, c.model.ndim, side ? 1 : -1).along[c.axis];
        if (c.model.pulled[c.axis])
            (c.axis < c.model.ndim ? balance_axis : fall_freely)(c, array_var(plane_of(mhd->pull, k), c.axis));
    }
}

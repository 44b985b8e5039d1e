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

/* As gas_bearing_pressure(). */
INLINE vec bearing_pressure(const struct mhd *mhd, const struct gas_model *model, struct array cells, ptrdiff_t n,
                            int axis)
{
    const vec first = vec_load(array_var(mhd->primitive, PRIM_FIELD + (axis + 1) % 3) + n);
    const vec second = vec_load(array_var(mhd->primitive, PRIM_FIELD + (axis + 2) % 3) + n);
    const vec pressure =
        (model->gamma - 1) * vec_load(array_var(cells, GAS_THERMAL) + n) + 0.5 * (first * first + second * second);
    return model->cr_pressure ? pressure + vec_load(array_var(cells, model->cr_pressure) + n) : pressure;
}

/* Between a vector of cells and their neighbours below (side 0) or above. */
struct layer {
    vec gravity;   /* what gives the layer its weight */
    vec departure; /* the neighbours' pressure less that which would bear it */
};

INLINE struct layer layer_at(const struct mhd *mhd, const struct gas_model *model, const struct mhd_step *step,
                             ptrdiff_t n, int axis, int side)
{
    const struct array cells = step->old->cells;
    const ptrdiff_t other = side ? n + cells.stride[axis] : n - cells.stride[axis];
    const vec density[2] = {vec_load(array_var(cells, GAS_DENSITY) + n),
                            vec_load(array_var(cells, GAS_DENSITY) + other)};
    const vec pressure[2] = {bearing_pressure(mhd, model, cells, n, axis),
                             bearing_pressure(mhd, model, cells, other, axis)};
    /* Beyond an end of the box the two cells need not agree on it. */
    const vec own = face_gravity(model, step, n, axis, side), theirs = face_gravity(model, step, other, axis, !side);
    const vec factor = step->sag == 0 ? vec_set(1) : 1 - step->sag * weight_deficit(density, pressure, step->dx * own);
    const vec weight = 0.5 * step->dx * factor * (density[0] * own + density[1] * theirs);
    return (struct layer){factor * own, (pressure[1] - pressure[0]) - (side ? weight : -weight)};
}

/* Half a step on: the pressure of gas and cosmic rays on one face of the cells, as the plain reconstruction has it. */
INLINE vec plain_pressure(const struct gas_model *model, struct array slopes, ptrdiff_t n, int side)
{
    return model->cr_pressure ? vec_load(array_var(slopes, FACE_PRESSURE + side) + n)
                              : (model->gamma - 1) * vec_load(array_var(slopes, FACE_THERMAL + side) + n);
}

/* Likewise the pressure of the field across an axis. On the faces it is centre + bend -+ slope. */
struct parabola {
    vec centre, slope, bend;
};

INLINE struct parabola magnetic_pressure(const struct mhd *mhd, struct array slopes, ptrdiff_t n, int axis)
{
    const int first = PRIM_FIELD + (axis + 1) % 3, second = PRIM_FIELD + (axis + 2) % 3;
    const vec field[2] = {vec_load(array_var(mhd->predicted, first) + n),
                          vec_load(array_var(mhd->predicted, second) + n)};
    const vec slope[2] = {vec_load(array_var(slopes, first) + n), vec_load(array_var(slopes, second) + n)};
    return (struct parabola){0.5 * (field[0] * field[0] + field[1] * field[1]),
                             field[0] * slope[0] + field[1] * slope[1],
                             0.5 * (slope[0] * slope[0] + slope[1] * slope[1])};
}

/* 1 while the pressure bears the cells' weight to within a quarter, and 0 from a half. Gas that falls freely is better
 * served by the plain reconstruction, which keeps its pressure uniform across a contact. */
INLINE vec share_held(const struct layer layers[2], vec column)
{
    const vec weight = 0.5 * column * (vec_abs(layers[0].gravity) + vec_abs(layers[1].gravity));
    const vec unborne = vec_abs(limiter_minmod(-layers[0].departure, layers[1].departure));
    return vec_clamp(2 - 4 * unborne / vec_max(weight, vec_set(1e-300)), vec_set(0), vec_set(1));
}

/* 1 while the Jeans length is above 2 pi cells, and 0 below 4.4. There the support would answer a ripple's own gravity
 * with a flow that steepens it far faster than it can fall. */
INLINE vec share_resolved(double attraction, vec column, vec pressure)
{
    return vec_clamp(2 - attraction * column * column / pressure, vec_set(0), vec_set(1));
}

/* The model and the step are copies, which no store can change. */
INLINE void balance_cells(const struct mhd *mhd, const struct gas_model *model, const struct mhd_step *step, int k,
                          int axis)
{
    const struct array cells = step->old->cells, slopes = slopes_of_plane(mhd, axis, k);
    const struct box box = box_layer(box_cube(model->ndim, -1, model->block_size + 1), 2, k);
    double *velocity = array_var(mhd->predicted, PRIM_VELOCITY + axis);
    FOR_LINES (box, cells.stride, n) {
        const struct layer layers[2] = {layer_at(mhd, model, step, n, axis, 0), layer_at(mhd, model, step, n, axis, 1)};
        const vec departure = half_slope(model->limiter, layers[0].departure, vec_set(0), layers[1].departure);
        const vec density = vec_load(array_var(cells, GAS_DENSITY) + n);
        vec share = vec_load(array_var(mhd->predicted, PRIM_ORDER) + n) * share_held(layers, step->dx * density);
        const struct parabola magnetic = magnetic_pressure(mhd, slopes, n, axis);
        vec centre = (model->gamma - 1) * vec_load(array_var(mhd->predicted, PRIM_THERMAL) + n) + magnetic.centre;
        if (model->cr_pressure)
            centre += vec_load(array_var(mhd->predicted, PRIM_CR_PRESSURE) + n);
        if (model->attraction > 0)
            share *= share_resolved(model->attraction, step->dx * density, centre);
        vec support[2];
        UNROLL
        for (int side = 0; side < 2; side++) {
            const double sign = side ? 1 : -1;
            const vec plain = plain_pressure(model, slopes, n, side);
            const vec whole = plain + (magnetic.centre + magnetic.bend + sign * magnetic.slope);
            const vec balanced = centre + sign * (departure + 0.5 * step->dx * density * layers[side].gravity);
            support[side] = share * vec_clamp(balanced - whole, -MOST_SUPPORT * whole, MOST_SUPPORT * whole);
            vec_store(array_var(slopes, FACE_PRESSURE + side) + n, plain + support[side]);
        }
        const vec pull = 0.5 * (layers[0].gravity + layers[1].gravity);
        vec_store(array_var(mhd->pull, axis) + n, pull);
        vec_store(velocity + n,
                  vec_load(velocity + n) + 0.5 * step->dt * (pull - (support[1] - support[0]) / (density * step->dx)));
    }
}

/* The commonest case gets a loop of its own, without branches. */
static void balance_axis(const struct mhd *mhd, struct mhd_step step, int k, int axis)
{
    struct gas_model model = mhd->model;
    if (step.sag == 0 && !model.cr_pressure) {
        step.sag = 0;
        balance_cells(mhd, &model, &step, k, axis);
    } else {
        balance_cells(mhd, &model, &step, k, axis);
    }
}

void mhd_balance_plane(struct mhd *mhd, const struct mhd_step *step, int k)
{
    const struct gas_model *model = &mhd->model;
    const struct box box = box_layer(box_cube(model->ndim, -1, model->block_size + 1), 2, k);
    for (int a = model->ndim; a < 3; a++) {
        if (!model->pulled[a])
            continue;
        const double *gravity = array_var(step->old->cells, model->pull[a]);
        double *velocity = array_var(mhd->predicted, PRIM_VELOCITY + a);
        FOR_LINES (box, mhd->predicted.stride, n) {
            vec_store(array_var(mhd->pull, a) + n, vec_load(gravity + n));
            vec_store(velocity + n, vec_load(velocity + n) + 0.5 * step->dt * vec_load(gravity + n));
        }
    }
    for (int axis = 0; axis < model->ndim; axis++)
        if (model->pulled[axis])
            balance_axis(mhd, *step, k, axis);
}

/* The Hancock predictor: limited slopes of the primitive variables, and their values half a step on. */
#include "mhd/stages.h"

INLINE void find_primitives(const struct mhd *mhd, const struct gas *gas, const int ndim)
{
    const struct array cells = gas->cells, primitive = mhd->primitive;
    const struct steps next = steps_of(cells, ndim);
    const struct box box = box_cube(ndim, -2, mhd->model.block_size + 2);
    const double *const faces[3] = {old_field(mhd, gas, 0), old_field(mhd, gas, 1), old_field(mhd, gas, 2)};
    FOR_LINES (box, cells.stride, n) {
        const vec volume = 1 / vec_load(array_var(cells, GAS_DENSITY) + n);
        UNROLL
        for (int a = 0; a < 3; a++) {
            vec_store(array_var(primitive, PRIM_VELOCITY + a) + n,
                      vec_load(array_var(cells, GAS_MOMENTUM + a) + n) * volume);
            vec_store(array_var(primitive, PRIM_FIELD + a) + n,
                      0.5 * (vec_load(faces[a] + n) + vec_load(faces[a] + n + next.along[a])));
        }
    }
}

/* The primitive variables of a vector of cells, and their half slopes along each axis. */
struct reconstruction {
    vec value[PRIM_ORDER], slope[3][PRIM_ORDER];
};

INLINE vec expansion(const struct reconstruction *r, int ndim)
{
    vec sum = r->slope[0][PRIM_VELOCITY];
    UNROLL
    for (int a = 1; a < ndim; a++)
        sum += r->slope[a][PRIM_VELOCITY + a];
    return sum;
}

/* What half a step of `courant` = dt/dx changes, apart from the field and gravity. The tension of the field leaves out
 * the terms that cancel against its pressure, so the normal component needs no slope. */
INLINE void find_changes(const struct reconstruction *r, double gamma, vec cr_stiffness, double courant, int ndim,
                         int nvar, vec change[PRIM_ORDER])
{
    const vec *value = r->value;
    const vec divergence = expansion(r, ndim);
    vec force[3] = {0};
    UNROLL
    for (int a = 0; a < ndim; a++) {
        const vec *slope = r->slope[a];
        force[a] -= (gamma - 1) * slope[PRIM_THERMAL];
        if (nvar > PRIM_CR_PRESSURE)
            force[a] -= slope[PRIM_CR_PRESSURE];
        UNROLL
        for (int t = 0; t < 3; t++)
            if (t != a) {
                force[a] -= value[PRIM_FIELD + t] * slope[PRIM_FIELD + t];
                force[t] += value[PRIM_FIELD + a] * slope[PRIM_FIELD + t];
            }
    }
    const vec volume = 1 / value[PRIM_DENSITY];
    change[PRIM_DENSITY] = -value[PRIM_DENSITY] * divergence;
    change[PRIM_THERMAL] = -gamma * value[PRIM_THERMAL] * divergence;
    change[PRIM_CR_PRESSURE] = -cr_stiffness * divergence;
    UNROLL
    for (int a = 0; a < 3; a++)
        change[PRIM_VELOCITY + a] = force[a] * volume;
    UNROLL
    for (int v = 0; v < nvar; v++) {
        if (v >= PRIM_FIELD && v < PRIM_FIELD + 3)
            continue;
        UNROLL
        for (int a = 0; a < ndim; a++)
            change[v] -= value[PRIM_VELOCITY + a] * r->slope[a][v];
        change[v] *= courant;
    }
}

/* By how much compression raises a barotrope's thermal energy less than it would an adiabatic gas's. */
INLINE vec barotropic_relief(const struct gas_model *model, vec density, vec thermal)
{
    const struct gas_barotrope eos = model->barotrope;
    return (model->gamma - 1) * thermal -
           only_where(density > eos.knee, (eos.index - 1) * (thermal - eos.base * density));
}

/* Gas that no shock heats can pile up in one cell for ever, if a steep slope makes its faces flee from their neighbours
 * faster than sound. Minmod cannot do that, and takes over where the flow converges so fast. */
INLINE void soften_collisions(const struct gas_model *model, struct reconstruction *r, struct array primitive,
                              ptrdiff_t n, struct steps next, int ndim)
{
    const vec sound = vec_sqrt((model->gamma - 1) * r->value[PRIM_THERMAL] / r->value[PRIM_DENSITY]);
    UNROLL
    for (int a = 0; a < ndim; a++) {
        const vec gentle = half_slope_at(LIMITER_MINMOD, array_var(primitive, PRIM_VELOCITY + a) + n, next.along[a]);
        r->slope[a][PRIM_VELOCITY + a] = vec_max(r->slope[a][PRIM_VELOCITY + a], vec_min(gentle, -0.5 * sound));
    }
}

/* Whether a variable stays positive on every face. */
INLINE vmask stays_positive(const struct reconstruction *r, const vec change[PRIM_ORDER], int v, int ndim)
{
    vec steepest = vec_abs(r->slope[0][v]);
    UNROLL
    for (int a = 1; a < ndim; a++)
        steepest = vec_max(steepest, vec_abs(r->slope[a][v]));
    return r->value[v] + change[v] > steepest;
}

INLINE vmask near_mark(const double *mark, struct steps next)
{
    vec sum = vec_load(mark);
    UNROLL
    for (int a = 0; a < 3; a++)
        sum += vec_load(mark - next.along[a]) + vec_load(mark + next.along[a]);
    return sum > 0;
}

/* In flow across the axes, the half step and a slope together can take a face beyond all of the cell's neighbours. Only
 * compression may do that, and `growth` is its factor. */
INLINE struct range range_of_faces(const double *at, struct steps next, vec growth, int ndim)
{
    const struct range range = range_around(at, next, ndim);
    growth = vec_max(growth, vec_set(0.1));
    return (struct range){growth * range.least, growth * range.most};
}

/* `range` may be NULL. */
INLINE void store_faces(struct array faces, int v, ptrdiff_t n, vec centre, vec slope, const struct range *range)
{
    UNROLL
    for (int side = 0; side < 2; side++) {
        const vec value = side ? centre + slope : centre - slope;
        vec_store(array_var(faces, v + side) + n, range ? vec_clamp(value, range->least, range->most) : value);
    }
}

/* From the values half a step on. The heat is bounded where the cosmic rays are, so that a cloud of them in pressure
 * balance stays in it. Each range may be NULL. */
INLINE void store_axis(struct array faces, ptrdiff_t n, const struct reconstruction *r, int axis, double gamma,
                       const struct range *densities, const struct range *heats, bool has_cr)
{
    const vec *value = r->value, *slope = r->slope[axis];
    UNROLL
    for (int a = 0; a < 3; a++) {
        vec_store(array_var(faces, PRIM_VELOCITY + a) + n, slope[PRIM_VELOCITY + a]);
        if (a != axis)
            vec_store(array_var(faces, PRIM_FIELD + a) + n, slope[PRIM_FIELD + a]);
    }
    store_faces(faces, FACE_DENSITY, n, value[PRIM_DENSITY], slope[PRIM_DENSITY], densities);
    store_faces(faces, FACE_THERMAL, n, value[PRIM_THERMAL], slope[PRIM_THERMAL], heats);
    UNROLL
    for (int side = 0; side < 2 * has_cr; side++) {
        const double sign = side ? 1 : -1;
        vec_store(array_var(faces, FACE_PRESSURE + side) + n,
                  (gamma - 1) * (value[PRIM_THERMAL] + sign * slope[PRIM_THERMAL]) +
                      vec_max(value[PRIM_CR_PRESSURE] + sign * slope[PRIM_CR_PRESSURE], vec_set(0)));
    }
}

/* It is large for the faces that run through a shock which lies within 18 degrees of the grid. */
INLINE void store_squeeze(const struct array faces[3], struct array primitive, ptrdiff_t n, struct steps next, int ndim)
{
    vec fall[3], most = {0};
    UNROLL
    for (int a = 0; a < ndim; a++) {
        const double *velocity = array_var(primitive, PRIM_VELOCITY + a) + n;
        fall[a] = vec_max(vec_load(velocity - next.along[a]) - vec_load(velocity + next.along[a]), vec_set(0));
        most = vec_max(most, fall[a]);
    }
    UNROLL
    for (int a = 0; a < ndim; a++)
        vec_store(array_var(faces[a], FACE_SQUEEZE) + n, most - 3 * fall[a]);
}

INLINE void predict_cells(const struct mhd *mhd, const struct mhd_step *step, int k, const enum limiter limiter,
                          const enum limiter field_limiter, const int nvar, const int ndim)
{
    const struct gas_model model = mhd->model;
    const struct array cells = step->old->cells, predicted = mhd->predicted;
    const struct array slopes[3] = {slopes_of_plane(mhd, 0, k), slopes_of_plane(mhd, 1, k), slopes_of_plane(mhd, 2, k)};
    const double *const faces[3] = {mhd->face_field[0].data, mhd->face_field[1].data, mhd->face_field[2].data};
    const struct steps next = steps_of(cells, ndim);
    const double courant = step->dt / step->dx;
    const bool redo = step->redo, has_cr = nvar > PRIM_CR_PRESSURE, bounded = can_overshoot(limiter);
    const double *source[PRIM_ORDER];
    for (int v = 0; v < PRIM_ORDER; v++)
        source[v] = array_var(mhd->primitive, v);
    source[PRIM_DENSITY] = array_var(cells, GAS_DENSITY);
    source[PRIM_THERMAL] = array_var(cells, GAS_THERMAL);
    source[PRIM_CR_PRESSURE] = array_var(cells, model.cr_pressure);

    const struct box box = box_layer(box_cube(ndim, -1, model.block_size + 1), 2, k);
    FOR_LINES (box, cells.stride, n) {
        struct reconstruction r;
        UNROLL
        for (int v = 0; v < nvar; v++) {
            const bool of_field = v >= PRIM_FIELD && v < PRIM_FIELD + 3;
            r.value[v] = vec_load(source[v] + n);
            UNROLL
            for (int a = 0; a < ndim; a++)
                if (v != PRIM_FIELD + a)
                    r.slope[a][v] = half_slope_at(of_field ? field_limiter : limiter, source[v] + n, next.along[a]);
        }
        if (model.barotrope.index > 0)
            soften_collisions(&model, &r, mhd->primitive, n, next, ndim);
        vec change[PRIM_ORDER];
        find_changes(&r, model.gamma, vec_load(source[PRIM_CR_PRESSURE] + cells.var + n), courant, ndim, nvar, change);
        if (model.barotrope.index > 0)
            change[PRIM_THERMAL] +=
                courant * expansion(&r, ndim) * barotropic_relief(&model, r.value[PRIM_DENSITY], r.value[PRIM_THERMAL]);
        UNROLL
        for (int a = 0; a < 3; a++)
            change[PRIM_FIELD + a] =
                0.5 * (vec_load(faces[a] + n) + vec_load(faces[a] + n + next.along[a])) - r.value[PRIM_FIELD + a];

        vmask trusted = stays_positive(&r, change, PRIM_DENSITY, ndim) & stays_positive(&r, change, PRIM_THERMAL, ndim);
        if (redo)
            trusted &= ~near_mark(array_var(cells, GAS_MARK) + n, next);
        vec_store(array_var(predicted, PRIM_ORDER) + n, only_where(trusted, vec_set(1)));
        UNROLL
        for (int v = 0; v < nvar; v++) {
            r.value[v] += only_where(trusted, change[v]);
            vec_store(array_var(predicted, v) + n, r.value[v]);
            UNROLL
            for (int a = 0; a < ndim; a++)
                if (v != PRIM_FIELD + a)
                    r.slope[a][v] = only_where(trusted, r.slope[a][v]);
        }
        const vec shrinks = -courant * expansion(&r, ndim);
        if (has_cr)
            vec_store(array_var(predicted, PRIM_GROWTH) + n, vec_max(1 + shrinks, vec_set(0)));
        struct range densities = {0}, heats = {0};
        if (bounded)
            densities = range_of_faces(source[PRIM_DENSITY] + n, next, 1 + shrinks, ndim);
        if (bounded && has_cr)
            heats = range_of_faces(source[PRIM_THERMAL] + n, next, 1 + model.gamma * shrinks, ndim);
        UNROLL
        for (int a = 0; a < ndim; a++)
            store_axis(slopes[a], n, &r, a, model.gamma, bounded ? &densities : NULL, bounded && has_cr ? &heats : NULL,
                       has_cr);
        if (ndim > 1 && model.solver == RIEMANN_HLLD)
            store_squeeze(slopes, mhd->primitive, n, next, ndim);
    }
}

void mhd_find_primitives(struct mhd *mhd, const struct mhd_step *step)
{
    SPECIALISE(mhd->model.ndim, find_primitives, mhd, step->old);
}

/* The usual limiters in 3D get loops of their own, without branches. */
INLINE void predict_variables(const struct mhd *mhd, const struct mhd_step *step, int k, const int nvar)
{
    const struct gas_model *model = &mhd->model;
    if (model->ndim == 3 && model->limiter == LIMITER_CENTRAL && model->field_limiter == LIMITER_CENTRAL)
        predict_cells(mhd, step, k, LIMITER_CENTRAL, LIMITER_CENTRAL, nvar, 3);
    else if (model->ndim == 3 && model->limiter == LIMITER_MINMOD && model->field_limiter == LIMITER_MINMOD)
        predict_cells(mhd, step, k, LIMITER_MINMOD, LIMITER_MINMOD, nvar, 3);
    else
        SPECIALISE(model->ndim, predict_cells, mhd, step, k, model->limiter, model->field_limiter, nvar);
}

void mhd_predict_plane(struct mhd *mhd, const struct mhd_step *step, int k)
{
    if (mhd->model.cr_pressure)
        predict_variables(mhd, step, k, PRIM_CR_PRESSURE + 1);
    else
        predict_variables(mhd, step, k, PRIM_CR_PRESSURE);
}

/* The Hancock predictor: limited slopes of the primitive variables, and their values on the faces half a step on. */
#include "mhd/stages.h"

void mhd_find_primitives(struct mhd *mhd, const struct mhd_step *step, int k)
{
    const int ndim = mhd->model.ndim, size = mhd->model.block_size, cr_pressure = mhd->model.cr_pressure;
    const struct array cells = plane_of(step->old->cells, k), primitive = ring_at(&mhd->primitive, k);
    const struct steps next = steps_of(cells, ndim);
    const struct box box = plane_box(ndim, -MHD_GHOSTS, size + MHD_GHOSTS);
    array_copy(mhd->old_field_x, step->old->field[0], box_layer(box, 2, k), 1);
    const double *faces[3];
    for (int a = 0; a < 3; a++)
        faces[a] = old_field(mhd, step->old, a) + k * cells.stride[2];
    FOR_LINES (box, cells.stride, n) {
        const vec density = vec_load(array_var(cells, GAS_DENSITY) + n), volume = 1 / density;
        vec_store(array_var(primitive, PRIM_DENSITY) + n, density);
        vec_store(array_var(primitive, PRIM_THERMAL) + n, vec_load(array_var(cells, GAS_THERMAL) + n));
        if (cr_pressure)
            vec_store(array_var(primitive, PRIM_CR_PRESSURE) + n, vec_load(array_var(cells, cr_pressure) + n));
        UNROLL
        for (int a = 0; a < 3; a++) {
            vec_store(array_var(primitive, PRIM_VELOCITY + a) + n,
                      vec_load(array_var(cells, GAS_MOMENTUM + a) + n) * volume);
            vec_store(array_var(primitive, PRIM_FIELD + a) + n,
                      0.5 * (vec_load(faces[a] + n) + vec_load(faces[a] + n + next.along[a])));
        }
    }
}

/* Flow is smooth while the velocities of a cell's neighbours differ by less than this share of the sound speed. */
#define SMOOTH_JUMP 0.5

/* What the predictor reads and writes in one plane. The rings' variables lie `pitch` apart. */
struct plane {
    const double *primitive, *half_field;
    double *predicted, *sides[3][2];
    struct array halfway;
    const double *cr_stiffness, *marks; /* the latter is NULL unless the step is redone */
    const double *cr_inflow;            /* NULL unless the cosmic rays slip */
    struct steps back, next, next_face, next_cell;
    ptrdiff_t pitch;
    double gamma, courant, half_dt;
    double slip; /* the time for which the cosmic rays' inflow is to count, in half steps */
    struct gas_barotrope barotrope;
    enum limiter limiter, field_limiter;
    bool has_cr;
    int ndim;
};

/* One variable in a vector of cells, and its half slope along each axis. */
struct line {
    vec value, slope[3];
};

/* What the variables of those cells share. They are taken one after another, so that few are in hand at once. */
struct flow {
    vec velocity[3], stretch[3]; /* the latter is each component's half slope along its own axis */
    vec expansion, force[3];
    vec jump;      /* of the velocity between the two neighbours, along the axis where that is most */
    vmask trusted; /* elsewhere the cells are first order */
};

INLINE struct around around(const struct plane *p, int v, ptrdiff_t n)
{
    return load_around(p->primitive + v * p->pitch + n, p->back, p->next, p->ndim);
}

INLINE vec slope_along(const struct plane *p, enum limiter limiter, int v, ptrdiff_t n, int axis)
{
    const double *at = p->primitive + v * p->pitch + n;
    return half_slope(limiter, vec_load(at + p->back.along[axis]), vec_load(at), vec_load(at + p->next.along[axis]));
}

/* The slope along the axis `skipped` is left 0. */
INLINE struct line find_line(const struct plane *p, enum limiter limiter, int v, ptrdiff_t n, int skipped)
{
    struct line line = {.value = vec_load(p->primitive + v * p->pitch + n)};
    UNROLL
    for (int a = 0; a < p->ndim; a++)
        if (a != skipped)
            line.slope[a] = slope_along(p, limiter, v, n, a);
    return line;
}

/* The change in half a step, by advection and by a source that is a product. No sum here or in the force adds two
 * products: the compiler might fuse either with the sum, and choose differently in the loops for different blocks. */
INLINE vec change_of(const struct plane *p, const struct flow *flow, const struct line *line, vec factor, vec source)
{
    vec sum = {0};
    UNROLL
    for (int a = 0; a < p->ndim; a++)
        sum -= flow->velocity[a] * line->slope[a];
    return p->courant * (sum + factor * source);
}

/* Whether a variable stays positive on every face. */
INLINE vmask stays_positive(const struct line *line, vec change, int ndim)
{
    vec steepest = vec_abs(line->slope[0]);
    UNROLL
    for (int a = 1; a < ndim; a++)
        steepest = vec_max(steepest, vec_abs(line->slope[a]));
    return line->value + change > steepest;
}

INLINE vmask near_mark(const double *mark, struct steps next)
{
    vec sum = vec_load(mark);
    UNROLL
    for (int a = 0; a < 3; a++)
        sum += vec_load(mark - next.along[a]) + vec_load(mark + next.along[a]);
    return sum > 0;
}

INLINE void advance(struct line *line, vec change, vmask trusted)
{
    line->value += vec_where(trusted, change);
    UNROLL
    for (int a = 0; a < 3; a++)
        line->slope[a] = vec_where(trusted, line->slope[a]);
}

INLINE vec on_side(const struct line *line, int axis, int side)
{
    return side ? line->value + line->slope[axis] : line->value - line->slope[axis];
}

/* In flow across the axes, the half step and a slope together can take a face beyond all of the cell's neighbours. Only
 * compression may do that, and `growth` is its factor. */
INLINE void store_density(const struct plane *p, int from, int to, ptrdiff_t n, const struct line *line, bool bounded,
                          vec growth)
{
    struct range range = {0};
    if (bounded) {
        const struct around old = around(p, from, n);
        range = range_of(&old, p->ndim);
        growth = vec_max(growth, vec_set(0.1));
    }
    UNROLL
    for (int face = 0; face < 2 * p->ndim; face++) {
        const vec value = on_side(line, face / 2, face % 2);
        vec_store(p->sides[face / 2][face % 2] + to * p->pitch + n,
                  bounded ? vec_clamp(value, growth * range.least, growth * range.most) : value);
    }
}

/* Component c of the velocity or the field; `first` is where the sides would have its normal component. */
INLINE void store_component(const struct plane *p, int v, int first, int c, ptrdiff_t n, const struct line *line)
{
    vec_store(p->predicted + (v + c) * p->pitch + n, line->value);
    UNROLL
    for (int face = 0; face < 2 * p->ndim; face++)
        if (v != PRIM_FIELD || face / 2 != c)
            vec_store(p->sides[face / 2][face % 2] + (first + (c + 3 - face / 2) % 3) * p->pitch + n,
                      on_side(line, face / 2, face % 2));
}

/* By how much compression raises a barotrope's thermal energy less than it would an adiabatic gas's. */
INLINE vec barotropic_relief(const struct plane *p, vec density, vec thermal)
{
    const struct gas_barotrope eos = p->barotrope;
    return (p->gamma - 1) * thermal - vec_where(density > eos.knee, (eos.index - 1) * (thermal - eos.base * density));
}

/* Gas that no shock heats can pile up in one cell for ever, if a steep slope makes its faces flee from their neighbours
 * faster than sound. Minmod cannot do that, and takes over where the flow converges so fast. */
INLINE void soften_collisions(const struct plane *p, ptrdiff_t n, struct flow *flow)
{
    const vec sound = vec_sqrt((p->gamma - 1) * around(p, PRIM_THERMAL, n).centre / around(p, PRIM_DENSITY, n).centre);
    UNROLL
    for (int a = 0; a < p->ndim; a++) {
        const vec gentle = slope_along(p, LIMITER_MINMOD, PRIM_VELOCITY + a, n, a);
        flow->stretch[a] = vec_max(flow->stretch[a], vec_min(gentle, -0.5 * sound));
    }
}

/* The squeeze is large for the faces that run through a shock which lies within 18 degrees of the grid. */
INLINE struct flow find_flow(const struct plane *p, ptrdiff_t n)
{
    struct flow flow = {0};
    vec fall[3], most = {0};
    UNROLL
    for (int a = 0; a < p->ndim; a++) {
        const double *at = p->primitive + (PRIM_VELOCITY + a) * p->pitch + n;
        flow.velocity[a] = vec_load(at);
        flow.stretch[a] = slope_along(p, p->limiter, PRIM_VELOCITY + a, n, a);
        const vec difference = vec_load(at + p->back.along[a]) - vec_load(at + p->next.along[a]);
        flow.jump = vec_max(flow.jump, vec_abs(difference));
        fall[a] = vec_max(difference, vec_set(0));
        most = a ? vec_max(most, fall[a]) : fall[a];
    }
    if (p->barotrope.index > 0)
        soften_collisions(p, n, &flow);
    UNROLL
    for (int a = 0; a < p->ndim; a++) {
        vec_store(p->predicted + (PRIM_SQUEEZE + a) * p->pitch + n, most - 3 * fall[a]);
        flow.expansion = a ? flow.expansion + flow.stretch[a] : flow.stretch[a];
    }
    return flow;
}

/* Over a cell and its neighbours. In waves of a few cells the flux lags, and its inflow would make them grow. */
INLINE vec mean_inflow(const struct plane *p, ptrdiff_t n)
{
    const double *inflow = p->cr_inflow + n;
    vec sum = vec_load(inflow) + (vec_load(inflow - 1) + vec_load(inflow + 1));
    UNROLL
    for (int a = 1; a < p->ndim; a++)
        sum += vec_load(inflow - p->next_cell.along[a]) + vec_load(inflow + p->next_cell.along[a]);
    return sum * (1.0 / (2 * p->ndim + 1));
}

/* Cosmic rays that diffuse leave as they are compressed. Their inflow counts only up to the size of the compression,
 * since beyond that it balances sources and losses, which the predictor does not know. And the gas pays for them as if
 * they stayed: with the second bound that costs it under 2% of its heat for each e-fold of its density. */
INLINE void predict_cr_pressure(const struct plane *p, ptrdiff_t n, struct flow *flow, const struct line *thermal)
{
    struct line line = find_line(p, p->limiter, PRIM_CR_PRESSURE, n, -1);
    UNROLL
    for (int a = 0; a < p->ndim; a++)
        flow->force[a] -= line.slope[a];
    const vec stiffness = vec_load(p->cr_stiffness + n);
    const vec most = vec_min(vec_abs(p->slip * p->courant * stiffness * flow->expansion), 0.02 * thermal->value);
    const vec inflow = p->cr_inflow ? vec_clamp(p->slip * p->half_dt * mean_inflow(p, n), -most, most) : vec_set(0);
    advance(&line, change_of(p, flow, &line, -stiffness, flow->expansion) + inflow, flow->trusted);
    vec_store(p->predicted + PRIM_CR_PRESSURE * p->pitch + n, line.value);
    UNROLL
    for (int face = 0; face < 2 * p->ndim; face++)
        vec_store(p->sides[face / 2][face % 2] + SIDE_PRESSURE * p->pitch + n,
                  (p->gamma - 1) * on_side(thermal, face / 2, face % 2) +
                      vec_max(on_side(&line, face / 2, face % 2), vec_set(0)));
}

/* The heat is bounded where the cosmic rays are, so that a cloud of them in pressure balance stays in it. */
INLINE void predict_density_and_heat(const struct plane *p, ptrdiff_t n, struct flow *flow)
{
    struct line density = find_line(p, p->limiter, PRIM_DENSITY, n, -1);
    const vec denser = change_of(p, flow, &density, -density.value, flow->expansion);
    struct line thermal = find_line(p, p->limiter, PRIM_THERMAL, n, -1);
    vec hotter = change_of(p, flow, &thermal, -p->gamma * thermal.value, flow->expansion);
    if (p->barotrope.index > 0)
        hotter += p->courant * flow->expansion * barotropic_relief(p, density.value, thermal.value);
    flow->trusted = stays_positive(&density, denser, p->ndim) & stays_positive(&thermal, hotter, p->ndim);
    if (p->marks)
        flow->trusted &= ~near_mark(p->marks + n, p->next_cell);

    const vec shrinks = vec_where(flow->trusted, -p->courant * flow->expansion);
    const bool bounded = can_overshoot(p->limiter);
    advance(&density, denser, flow->trusted);
    store_density(p, PRIM_DENSITY, SIDE_DENSITY, n, &density, bounded, 1 + shrinks);
    advance(&thermal, hotter, flow->trusted);
    store_density(p, PRIM_THERMAL, SIDE_THERMAL, n, &thermal, bounded && p->has_cr, 1 + p->gamma * shrinks);
    vec_store(p->predicted + PRIM_DENSITY * p->pitch + n, density.value);
    vec_store(array_var(p->halfway, HALF_THERMAL) + n, thermal.value);
    vec_store(array_var(p->halfway, HALF_ORDER) + n, vec_where(flow->trusted, vec_set(1)));
    UNROLL
    for (int a = 0; a < p->ndim; a++)
        flow->force[a] -= (p->gamma - 1) * thermal.slope[a];
    if (p->has_cr) {
        vec_store(array_var(p->halfway, HALF_GROWTH) + n, vec_max(1 + shrinks, vec_set(0)));
        const vec stiffness = p->gamma * (p->gamma - 1) * thermal.value + vec_load(p->cr_stiffness + n);
        const vec mach2 = density.value * flow->jump * flow->jump / stiffness;
        vec_store(array_var(p->halfway, HALF_SMOOTH) + n,
                  vec_clamp(2 - mach2 * (1 / (SMOOTH_JUMP * SMOOTH_JUMP)), vec_set(0), vec_set(1)));
        predict_cr_pressure(p, n, flow, &thermal);
    }
}

/* The tension leaves out the terms that cancel against the field's pressure, so the normal component needs no slope. */
INLINE void predict_field(const struct plane *p, ptrdiff_t n, struct flow *flow, int c)
{
    struct line line = find_line(p, p->field_limiter, PRIM_FIELD + c, n, c);
    UNROLL
    for (int a = 0; a < p->ndim; a++)
        if (a != c) {
            flow->force[a] -= line.value * line.slope[a];
            flow->force[c] += vec_load(p->primitive + (PRIM_FIELD + a) * p->pitch + n) * line.slope[a];
        }
    const double *face = p->half_field + c * p->pitch + n;
    advance(&line, 0.5 * (vec_load(face) + vec_load(face + p->next_face.along[c])) - line.value, flow->trusted);
    store_component(p, PRIM_FIELD, SIDE_FIELD - 1, c, n, &line);
}

INLINE void predict_velocity(const struct plane *p, ptrdiff_t n, const struct flow *flow, vec volume, int c)
{
    struct line line = find_line(p, p->limiter, PRIM_VELOCITY + c, n, c);
    line.slope[c] = flow->stretch[c];
    advance(&line, change_of(p, flow, &line, flow->force[c], volume), flow->trusted);
    store_component(p, PRIM_VELOCITY, SIDE_VELOCITY, c, n, &line);
}

INLINE void predict_cells(struct plane p, int size, const ptrdiff_t pitch, const enum limiter limiter,
                          const enum limiter field_limiter, const bool has_cr, const int ndim)
{
    p.pitch = pitch, p.limiter = limiter, p.field_limiter = field_limiter, p.has_cr = has_cr, p.ndim = ndim;
    p.back.along[0] = -1, p.next.along[0] = p.next_face.along[0] = 1;
    const struct box box = plane_box(ndim, -1, size + 1);
    FOR_LINES (box, p.halfway.stride, n) {
        const vec volume = 1 / vec_load(p.primitive + PRIM_DENSITY * pitch + n);
        struct flow flow = find_flow(&p, n);
        predict_density_and_heat(&p, n, &flow);
        UNROLL
        for (int c = 0; c < 3; c++)
            predict_field(&p, n, &flow, c);
        UNROLL
        for (int c = 0; c < 3; c++)
            predict_velocity(&p, n, &flow, volume, c);
    }
}

/* The usual limiters in the usual tiles get loops of their own, without branches. */
INLINE void choose_loop(const struct mhd *mhd, const struct plane *p, const bool has_cr)
{
    const struct gas_model *model = &mhd->model;
    const bool usual = has_usual_pitch(mhd) && model->limiter == model->field_limiter && model->barotrope.index == 0;
    struct plane adiabatic = *p;
    adiabatic.barotrope.index = 0;
    if (usual && model->limiter == LIMITER_CENTRAL)
        predict_cells(adiabatic, model->block_size, USUAL_PITCH, LIMITER_CENTRAL, LIMITER_CENTRAL, has_cr, 3);
    else if (usual && model->limiter == LIMITER_MINMOD)
        predict_cells(adiabatic, model->block_size, USUAL_PITCH, LIMITER_MINMOD, LIMITER_MINMOD, has_cr, 3);
    else
        SPECIALISE(model->ndim, predict_cells, *p, model->block_size, mhd->primitive.first.var, model->limiter,
                   model->field_limiter, has_cr);
}

/* Streaming cosmic rays get a step's compression at once, unless they also diffuse across a cell in it. A flux without
 * friction then takes out half of the next one in advance, so to count its inflow as well would make sound grow. */
static double find_slip(const struct gas_model *model, const struct mhd_step *step)
{
    const double slip = step->since_transport > 0 ? 1 + 2 * step->since_transport / step->dt : 1;
    const double crossed = 2 * model->cr_kappa * step->dt / (step->dx * step->dx);
    return model->cr_streams ? slip * fmin(1, crossed * crossed) / ceil(fmax(1, step->dt / step->first_part)) : slip;
}

void mhd_predict_plane(struct mhd *mhd, const struct mhd_step *step, int k)
{
    const struct gas_model *model = &mhd->model;
    const struct array cells = plane_of(step->old->cells, k);
    struct plane p = {.primitive = ring_at(&mhd->primitive, k).data,
                      .half_field = ring_at(&mhd->half_field, k).data,
                      .predicted = ring_at(&mhd->predicted, k).data,
                      .halfway = plane_of(mhd->halfway, k),
                      .cr_stiffness = array_var(cells, model->cr_pressure + 1),
                      .marks = step->redo ? array_var(cells, GAS_MARK) : NULL,
                      .cr_inflow = model->cr_slips ? array_var(cells, model->cr_pressure + 2) : NULL,
                      .back = ring_steps(&mhd->primitive, k, model->ndim, -1),
                      .next = ring_steps(&mhd->primitive, k, model->ndim, 1),
                      .next_face = ring_steps(&mhd->half_field, k, model->ndim, 1),
                      .next_cell = steps_of(cells, model->ndim),
                      .gamma = model->gamma,
                      .courant = step->dt / step->dx,
                      .half_dt = 0.5 * step->dt,
                      .slip = find_slip(model, step),
                      .barotrope = model->barotrope};
    for (int face = 0; face < 6; face++)
        p.sides[face / 2][face % 2] = ring_at(&mhd->sides[face / 2][face % 2], k).data;
    if (model->cr_pressure)
        choose_loop(mhd, &p, true);
    else
        choose_loop(mhd, &p, false);
}

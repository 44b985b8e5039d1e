/* From fluxes to the new state of a block. */
#include "mhd/mhd.h"
#include "mhd/stages.h"
#include "mhd/weight.h"

/* A vector of cells of one row: where they lie in the scratch arrays and in their block, and that block's number.
 * A block's width is a power of two, so it serves every vector as `left` in vec_load_some(). */
struct cursor {
    ptrdiff_t tile, block, left;
    ptrdiff_t end; /* of the row in the block */
    int part;
};

INLINE struct cursor start_of_row(struct array shape, int size, int half, int j, int k)
{
    const ptrdiff_t first = ((ptrdiff_t)(k & (size - 1)) * size + (j & (size - 1))) * size;
    return (struct cursor){(ptrdiff_t)half * size + j * shape.stride[1] + k * shape.stride[2], first, size,
                           first + size, half + 2 * (j >= size) + 4 * (k >= size)};
}

/* Over a tile in the order of its memory, whichever block the cells are in. */
#define FOR_CURSORS(model, size, shape, at)                                                                            \
    FOR_ROWS (box_cube((model).ndim, 0, (model).block_size), j, k)                                                     \
        for (int half = 0; half * (size) < (model).block_size; half++)                                                 \
            for (struct cursor at = start_of_row(shape, size, half, j, k); at.block < at.end;                          \
                 at.tile += VEC_LANES, at.block += VEC_LANES)

INLINE int count_blocks(const struct gas_model *model, int size)
{
    return size < model->block_size ? 1 << model->ndim : 1;
}

INLINE vec read_tile(struct array array, int v, struct cursor at)
{
    return vec_load_some(array_var(array, v) + at.tile, at.left);
}

INLINE vec net_outflow(const struct array fluxes[3], int v, struct cursor at, int ndim)
{
    vec sum = {0};
    UNROLL
    for (int a = 0; a < ndim; a++) {
        const double *flux = array_var(fluxes[a], v) + at.tile;
        sum += vec_load_some(flux + fluxes[a].stride[a], at.left) - vec_load_some(flux, at.left);
    }
    return sum;
}

INLINE vec sum_of_faces(const double *faces, ptrdiff_t next, struct cursor at)
{
    return vec_load_some(faces + at.tile, at.left) + vec_load_some(faces + at.tile + next, at.left);
}

/* Gives momentum the impulse of gravity over `dt`. Adds the kinetic energy gained along the axes in use to gained[0],
 * and the rest to gained[1]. */
INLINE void kick(vec momentum[3], vec density, const struct mhd *mhd, struct cursor at, double dt, int ndim,
                 vec gained[2])
{
    UNROLL
    for (int a = 0; a < 3; a++) {
        if (!mhd->model.pulled[a])
            continue;
        const vec gain = dt * read_tile(mhd->pull, a, at), before = momentum[a];
        momentum[a] += density * gain;
        gained[a >= ndim] += 0.5 * gain * (before + momentum[a]);
    }
}

/* The potential energy that the mass fluxes release, of which each cell gets half from each face (Mullen, Hanawa &
 * Gammie 2021). */
INLINE vec released(const struct mhd *mhd, const struct mhd_step *step, struct cursor at, int ndim)
{
    vec sum = {0};
    UNROLL
    for (int a = 0; a < ndim; a++) {
        if (!mhd->model.pulled[a])
            continue;
        const double *mass = array_var(mhd->fluxes[a], FLUX_MASS) + at.tile;
        const vec lower = vec_load_some(mass, at.left), upper = vec_load_some(mass + mhd->fluxes[a].stride[a], at.left);
        sum += (lower + upper) * read_tile(step->old->cells, mhd->model.pull[a], at) +
               0.5 * step->dx * (upper - lower) * read_tile(step->old->cells, mhd->model.tide[a], at);
    }
    return 0.5 * step->dt * sum;
}

INLINE vec largest_neighbour(struct array old, int v, struct cursor at, int ndim)
{
    const double *values = array_var(old, v) + at.tile;
    vec largest = {0};
    UNROLL
    for (int a = 0; a < ndim; a++)
        largest = vec_max(largest, vec_max(vec_load_some(values - old.stride[a], at.left),
                                           vec_load_some(values + old.stride[a], at.left)));
    return largest;
}

/* The flux from a denser neighbour works on this cell too. But it brings its heat along, so that density counts only as
 * far as the pressure around is no higher than the cell's. */
INLINE vec share_withheld(const struct mhd *mhd, const struct mhd_step *step, struct cursor at, int ndim)
{
    const struct gas_model *model = &mhd->model;
    const struct array old = step->old->cells;
    const vec thermal = read_tile(old, GAS_THERMAL, at);
    const vec beside = largest_neighbour(old, GAS_DENSITY, at, ndim) * thermal /
                       vec_max(thermal, largest_neighbour(old, GAS_THERMAL, at, ndim));
    vec pull = {0};
    UNROLL
    for (int a = 0; a < ndim; a++)
        pull += vec_abs(read_tile(old, model->pull[a], at));
    return weight_share_withheld(model, thermal, step->dx * pull * vec_max(beside, read_tile(old, GAS_DENSITY, at)));
}

INLINE void update_gas(const struct mhd *mhd, struct mhd_step own, const struct gas *blocks, struct mhd_budget *budgets,
                       const int size, const int ndim)
{
    const struct mhd_step *step = &own; /* which no store can change */
    const struct gas_model model = mhd->model;
    const struct array old = step->old->cells, halfway = mhd->halfway, new_field = mhd->new_field;
    const struct array fluxes[3] = {mhd->fluxes[0], mhd->fluxes[1], mhd->fluxes[2]};
    const double *const faces[3] = {mhd->old_field_x.data, step->old->field[1].data, step->old->field[2].data};
    double *const compressions = mhd->compression, *const adiabatic = mhd->adiabatic_thermal;
    const struct steps next = steps_of(old, ndim);
    const double courant = step->dt / step->dx, half_dt = 0.5 * step->dt;
    const ptrdiff_t cells = box_volume(box_cube(ndim, 0, size)), var = blocks[0].cells.var;
    vec gravity_work[8] = {0}, withheld[8] = {0};
    FOR_CURSORS (model, size, old, at) {
        double *new = blocks[at.part].cells.data + at.block;
        const vec density = read_tile(old, GAS_DENSITY, at), thermal = read_tile(old, GAS_THERMAL, at);
        const vec new_density = density - courant * net_outflow(fluxes, FLUX_MASS, at, ndim);
        vec momentum[3], magnetic_loss = {0}, gained[2] = {0};
        UNROLL
        for (int a = 0; a < 3; a++)
            momentum[a] = read_tile(old, GAS_MOMENTUM + a, at);
        if (model.gravity)
            kick(momentum, density, mhd, at, half_dt, ndim, gained);
        const vec kinetic = 0.5 * squared_length(momentum) / density;
        UNROLL
        for (int a = 0; a < 3; a++) {
            momentum[a] -= courant * net_outflow(fluxes, FLUX_MOMENTUM + a, at, ndim);
            const vec before = sum_of_faces(faces[a], next.along[a], at);
            const vec after = sum_of_faces(array_var(new_field, a), next.along[a], at);
            magnetic_loss += (before - after) * (before + after);
        }
        /* The total energy is what is conserved; the thermal energy takes what the others leave. */
        vec heat = (kinetic - 0.5 * squared_length(momentum) / new_density) + 0.125 * magnetic_loss -
                   courant * net_outflow(fluxes, FLUX_ENERGY, at, ndim);
        if (model.gravity) {
            kick(momentum, new_density, mhd, at, half_dt, ndim, gained);
            const vec work = released(mhd, step, at, ndim), left = work - gained[0];
            const vec given = weight_heat_given(left, share_withheld(mhd, step, at, ndim), thermal + heat);
            heat += given;
            withheld[at.part] += left - given;
            vec_store_some(mhd->withheld + at.part * cells + at.block, left - given, at.left);
            gravity_work[at.part] += work + gained[1];
        }

        const vec compression = -courant * net_outflow(fluxes, FLUX_VOLUME, at, ndim);
        vec_store_some(compressions + at.part * cells + at.block, compression, at.left);
        vec_store_some(adiabatic + at.part * cells + at.block,
                       thermal - courant * net_outflow(fluxes, FLUX_THERMAL, at, ndim) +
                           (model.gamma - 1) * read_tile(halfway, HALF_THERMAL, at) * compression,
                       at.left);
        vec_store_some(new + GAS_DENSITY *var, new_density, at.left);
        vec_store_some(new + GAS_THERMAL *var, thermal + heat, at.left);
        const vmask rests = squared_length(momentum) < LOST_IN_ROUND_OFF * LOST_IN_ROUND_OFF * density * thermal;
        UNROLL
        for (int a = 0; a < 3; a++)
            vec_store_some(new + (GAS_MOMENTUM + a) * var, vec_where(~rests, momentum[a]), at.left);
    }
    for (int part = 0; part < count_blocks(&model, size); part++) {
        budgets[part].gravity += vec_sum(gravity_work[part], size);
        budgets[part].pressure_fix -= vec_sum(withheld[part], size);
    }
}

/* The scalars and the moments, from the one numbered `first` on. */
INLINE void update_carried(const struct mhd *mhd, const struct mhd_step *step, const struct gas *blocks, int first,
                           const int size, const int ndim)
{
    const struct gas_model model = mhd->model;
    const struct array old = step->old->cells, fluxes[3] = {mhd->fluxes[0], mhd->fluxes[1], mhd->fluxes[2]};
    const double courant = step->dt / step->dx;
    for (int c = first; c < model.nscalars + model.nmoments; c++) {
        const ptrdiff_t offset = (model.scalars + c) * blocks[0].cells.var;
        FOR_CURSORS (model, size, old, at)
            vec_store_some(blocks[at.part].cells.data + offset + at.block,
                           read_tile(old, model.scalars + c, at) -
                               courant * net_outflow(fluxes, FLUX_CARRIED + c, at, ndim),
                           at.left);
    }
}

/* The unworked flux changes the compression by -dt div(u c) for half a step's c. The part c div(u) of that is not
 * advection. */
INLINE void follow_paths(const struct mhd *mhd, const struct mhd_step *step, const int size, const int ndim)
{
    const struct gas_model model = mhd->model;
    const struct array halfway = mhd->halfway, fluxes[3] = {mhd->fluxes[0], mhd->fluxes[1], mhd->fluxes[2]};
    const ptrdiff_t cells = box_volume(box_cube(ndim, 0, size));
    const double courant = step->dt / step->dx, *compressions = mhd->compression;
    double *along_path = mhd->along_path;
    FOR_CURSORS (model, size, halfway, at) {
        const ptrdiff_t n = at.part * cells + at.block;
        const vec early = read_tile(halfway, HALF_SMOOTH, at) * (read_tile(halfway, HALF_GROWTH, at) - 1);
        const vec own = vec_load_some(compressions + n, at.left) * (1 - early);
        vec_store_some(along_path + n, own - courant * net_outflow(fluxes, mhd_unworked_flux(&model), at, ndim),
                       at.left);
    }
}

INLINE void update_cells(const struct mhd *mhd, const struct mhd_step *step, const struct gas *blocks,
                         struct mhd_budget *budgets, const int size, const int ndim)
{
    if (!mhd->model.frozen)
        update_gas(mhd, *step, blocks, budgets, size, ndim);
    update_carried(mhd, step, blocks, mhd->model.frozen ? mhd->model.nscalars : 0, size, ndim);
    if (mhd->model.nmoments)
        follow_paths(mhd, step, size, ndim);
}

/* Gives a block its field, and the variables that the step does not change. */
static void copy_to_block(const struct mhd *mhd, const struct mhd_step *step, int size, int part, const struct gas *new)
{
    const struct gas_model *model = &mhd->model;
    const int origin[3] = {(part & 1) * size, (part >> 1 & 1) * size, (part >> 2) * size};
    const struct gas old = gas_shifted(step->old, origin);
    const struct box cells = box_cube(model->ndim, 0, size);
    for (int a = 0; a < 3; a++)
        array_copy(new->field[a], model->frozen ? old.field[a] : array_shifted(array_from(mhd->new_field, a), origin),
                   box_faces(cells, model->ndim, a), 1);
    if (model->frozen)
        array_copy(new->cells, old.cells, cells, model->moments);
    else if (model->gravity)
        array_copy(array_from(new->cells, model->gravity), array_from(old.cells, model->gravity), cells,
                   model->scalars - model->gravity);
}

void mhd_update(struct mhd *mhd, const struct mhd_step *step, int size, const struct gas *blocks,
                struct mhd_budget *budgets)
{
    const struct gas_model *model = &mhd->model;
    const ptrdiff_t cells = box_volume(box_cube(model->ndim, 0, size));
    for (int part = 0; part < count_blocks(model, size); part++)
        copy_to_block(mhd, step, size, part, &blocks[part]);
    if (model->frozen)
        FOR_CURSORS (*model, size, step->old->cells, at)
            vec_store_some(mhd->compression + at.part * cells + at.block,
                           -step->dt / step->dx * net_outflow(mhd->fluxes, FLUX_VOLUME, at, model->ndim), at.left);
    /* The usual blocks get loops of their own, without branches. */
    if (model->ndim == 3 && size == 8)
        update_cells(mhd, step, blocks, budgets, 8, 3);
    else if (model->ndim == 3 && size == 16)
        update_cells(mhd, step, blocks, budgets, 16, 3);
    else
        SPECIALISE(model->ndim, update_cells, mhd, step, blocks, budgets, size);
}

/* A finer neighbour's fluxes, which no fall-back changes, can take more than a cell holds. It then keeps this share of
 * what it had. */
#define LAST_SHARE 0.1

static double energy_of(const double *cell, ptrdiff_t var)
{
    double momentum2 = 0;
    for (int a = 0; a < 3; a++)
        momentum2 += cell[(GAS_MOMENTUM + a) * var] * cell[(GAS_MOMENTUM + a) * var];
    return cell[GAS_THERMAL * var] + 0.5 * momentum2 / cell[GAS_DENSITY * var];
}

/* A positive density is raised to the floor at fixed composition and momentum, which takes kinetic energy away. */
static void floor_density(const struct gas_model *model, struct array old, struct array new, struct cursor at,
                          struct mhd_budget *budget)
{
    for (ptrdiff_t lane = 0; lane < at.left && lane < VEC_LANES; lane++) {
        double *cell = new.data + at.block + lane, *density = cell + GAS_DENSITY *new.var;
        const double found = *density, energy = energy_of(cell, new.var);
        if (!(found < model->small_density && isfinite(energy)))
            continue;
        for (int v = 0; found < 0 && v < model->moments; v++)
            if (v < GAS_MARK || v >= model->scalars)
                cell[v * new.var] = LAST_SHARE * array_var(old, v)[at.tile + lane];
        const double raised = fmax(*density, model->small_density);
        for (int s = 0; s < model->nscalars; s++)
            cell[(model->scalars + s) * new.var] *= raised / *density;
        *density = raised;
        budget->floors += energy_of(cell, new.var) - energy;
        budget->floor_mass += *density - found;
    }
}

/* Heat below this share of the cosmic rays' pressure is swamped by the errors of the work on them. Then pressure_fix
 * keeps the entropy. Only a shock may raise it: where the velocity falls across a cell by this share of the gas's own
 * sound speed. */
#define SWAMPED 0.01
#define SUBSHOCK 0.25

bool mhd_settle(struct mhd *mhd, const struct mhd_step *step, const struct gas *new, const double *work,
                struct mhd_budget *budget)
{
    const struct gas_model model = mhd->model;
    const struct array cells = new->cells, old = step->old->cells;
    const double *const compressions = mhd->compression, *const adiabatics = mhd->adiabatic_thermal;
    const double coldest = model.small_speed * model.small_speed / (model.gamma * (model.gamma - 1));
    const double truncation = model.beta_fix * (step->dx / step->dt) * (step->dx / step->dt);
    const double jump = SUBSHOCK * step->dt / step->dx, subshock = jump * jump * gas_stiffness(&model);
    vec fixed = {0}, floored = {0};
    vmask newly_marked = {0};
    FOR_CURSORS (model, model.block_size, old, at) {
        const vec density = vec_load_some(array_var(cells, GAS_DENSITY) + at.block, at.left);
        const vec adiabatic = vec_load_some(adiabatics + at.block, at.left);
        vec thermal = vec_load_some(array_var(cells, GAS_THERMAL) + at.block, at.left);
        if (work)
            thermal -= vec_load_some(work + at.block, at.left);
        if (model.barotrope.index > 0) { /* whose heat is about to be reset, and need only be positive till then */
            const vec kept = vec_select(thermal <= 0, read_tile(old, GAS_THERMAL, at), thermal);
            fixed += kept - thermal;
            thermal = kept;
        } else if (model.pressure_fix) {
            const vec compression = vec_load_some(compressions + at.block, at.left);
            const vec error = truncation * density * compression * compression;
            /* A shock has hot gas behind it, and must keep the heat that it makes (Bryan et al. 1995). */
            const vmask shocked = (compression > 0) & (largest_neighbour(old, GAS_THERMAL, at, model.ndim) > error);
            vmask doubtful = (thermal <= vec_select(shocked, vec_set(0), error)) & (adiabatic > 0);
            if (work) {
                const vmask heats = density * compression * vec_abs(compression) > subshock * adiabatic;
                doubtful |= (~heats | (thermal < adiabatic)) & (adiabatic > 0) &
                            (thermal < SWAMPED * read_tile(old, model.cr_pressure, at));
            }
            const vec fix = vec_select(doubtful, adiabatic - thermal, vec_set(0));
            fixed += fix;
            if (model.attraction > 0)
                vec_store_some(mhd->withheld + at.block,
                               vec_load_some(mhd->withheld + at.block, at.left) - vec_max(fix, vec_set(0)), at.left);
            thermal = vec_select(doubtful, adiabatic, thermal);
        }
        const vmask troubled = ~((density > 0) & (thermal > 0) & (thermal < INFINITY));
        const vmask marked = read_tile(old, GAS_MARK, at) > 0;
        newly_marked |= troubled & ~marked;
        vec_store_some(array_var(cells, GAS_MARK) + at.block, vec_select(troubled | marked, vec_set(1), vec_set(0)),
                       at.left);

        /* Gas that has lost all its heat to truncation errors gets that of an adiabatic step. */
        const vec settled = vec_max(coldest * density, vec_select(thermal <= 0, adiabatic, thermal));
        floored += settled - thermal;
        vec_store_some(array_var(cells, GAS_THERMAL) + at.block, settled, at.left);
        if (vec_any(density < model.small_density))
            floor_density(&model, old, cells, at, budget);
    }
    budget->pressure_fix += vec_sum(fixed, model.block_size);
    budget->floors += vec_sum(floored, model.block_size);
    return vec_any(newly_marked);
}

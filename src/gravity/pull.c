#include "gravity/pull.h"

#include "mhd/weight.h"
#include "run/simulation.h"

/* A vector of cells, and what the change of their acceleration amounts to. */
struct cells {
    int i, j, k;
    double *gas;
    vec density, inflow;
    vec pull;         /* the sum of the components' sizes */
    vec work, gained; /* on the mass fluxes, and as kinetic energy */
};

INLINE void pull_along(const struct settings *settings, const struct pulled_block *block, struct cells *at, int axis,
                       int size)
{
    const ptrdiff_t var = block->gas.var, next = block->potential.stride[axis];
    const double *potential = array_at(block->potential, 0, at->i, at->j, at->k), per_dx = 1 / block->dx;
    const vec below = vec_load_some(potential - next, size) - vec_load_some(potential, size);
    const vec above = vec_load_some(potential, size) - vec_load_some(potential + next, size);
    vec pull = 0.5 * per_dx * (below + above), tide = per_dx * per_dx * (above - below);
    if (settings->gravity.forced[axis]) {
        const double *force = array_at(block->stored, simulation_force_variable(settings, axis), at->i, at->j, at->k);
        pull += vec_load_some(force, size);
        tide += vec_load_some(force + block->stored.var, size);
    }
    double *pulls = at->gas + settings->model.pull[axis] * var, *tides = at->gas + settings->model.tide[axis] * var;
    const vec more_pull = pull - vec_load_some(pulls, size), more_tide = tide - vec_load_some(tides, size);
    vec_store_some(pulls, pull, size);
    vec_store_some(tides, tide, size);
    if (block->dt == 0)
        return;
    const double *flux = array_at(block->mass_flux[axis], 0, at->i, at->j, at->k);
    const vec lower = vec_load_some(flux, size),
              upper = vec_load_some(flux + block->mass_flux[axis].stride[axis], size);
    double *momentum = at->gas + (GAS_MOMENTUM + axis) * var;
    const vec before = vec_load_some(momentum, size), after = before + 0.5 * block->dt * at->density * more_pull;
    vec_store_some(momentum, after, size);
    at->gained += 0.25 * block->dt * more_pull * (before + after);
    at->work += 0.25 * block->dt * ((lower + upper) * more_pull + 0.5 * block->dx * (upper - lower) * more_tide);
    at->inflow += per_dx * (lower - upper);
    at->pull += vec_abs(pull);
}

/* Gives the heat the work that the kick leaves over, as the gas step does. Returns what it withholds. */
INLINE vec heat(const struct settings *settings, const struct pulled_block *block, const struct cells *at, int size)
{
    double *thermals = at->gas + GAS_THERMAL * block->gas.var;
    const vec thermal = vec_load_some(thermals, size), left = at->work - at->gained;
    if (settings->barotrope.on)
        return left;
    const vec share = weight_share_withheld(&settings->model, thermal, block->dx * at->pull * at->density);
    const vec given = weight_heat_given(left, share, thermal);
    vec_store_some(thermals, thermal + given, size);
    if (settings->gravity.settles) {
        double *withheld = array_at(block->withheld, 0, at->i, at->j, at->k);
        vec_store_some(withheld, vec_load_some(withheld, size) + (left - given), size);
    }
    return left - given;
}

/* The block is a copy, which no store can change. */
INLINE struct pull_budget update(const struct settings *settings, struct pulled_block block, const int ndim, int size)
{
    const int width = settings->domain.block_size;
    vec work = {0}, withheld = {0};
    FOR_ROWS (box_cube(ndim, 0, width), j, k)
        for (int i = 0; i < width; i += VEC_LANES) {
            struct cells at = {.i = i, .j = j, .k = k, .gas = array_at(block.gas, 0, i, j, k)};
            at.density = vec_load_some(at.gas + GAS_DENSITY * block.gas.var, size);
            UNROLL
            for (int axis = 0; axis < 3; axis++)
                if (axis < ndim)
                    pull_along(settings, &block, &at, axis, size);
            work += at.work;
            if (block.dt == 0)
                continue;
            withheld += heat(settings, &block, &at, size);
            vec_store_some(array_at(block.stored, POTENTIAL_INFLOW, i, j, k), at.inflow, size);
        }
    return (struct pull_budget){vec_sum(work, size), vec_sum(withheld, size)};
}

struct pull_budget pull_update(const struct settings *settings, const struct pulled_block *block)
{
    const struct domain *domain = &settings->domain;
    return domain->ndim == 3 && domain->block_size >= VEC_LANES
               ? update(settings, *block, 3, VEC_LANES)
               : update(settings, *block, domain->ndim, domain->block_size);
}

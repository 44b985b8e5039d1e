#include "evolve/stir.h"

#include "base/memory.h"
#include "base/vec.h"
#include "turbulence/turbulence.h"

struct stirrer {
    struct turbulence *field;
    struct array change; /* of the velocity, over one block */
};

struct stirrer *stir_create(const struct simulation *sim, const struct turbulence_law *law)
{
    struct stirrer *stirrer = NEW(struct stirrer, 1);
    *stirrer = (struct stirrer){turbulence_create(law, sim->gas.block_size), simulation_new_scratch(sim, law->ndim)};
    return stirrer;
}

void stir_free(struct stirrer *stirrer)
{
    if (!stirrer)
        return;
    turbulence_free(stirrer->field);
    free(stirrer->change.data);
    free(stirrer);
}

/* The speed that the first half of the impulse adds must hardly change the Courant number. */
double stir_longest_step(const struct settings *settings)
{
    const struct turbulence_law *law = &settings->turbulence.force;
    if (!settings->turbulence.driven)
        return INFINITY;
    const double dx = domain_dx(&settings->domain, settings->domain.levelmin);
    return fmin(0.25 * settings->model.courant_factor * sqrt(dx / (sqrt(law->ndim) * law->rms)),
                law->evolves ? law->time / law->renewals : INFINITY);
}

/* Sums over the gas that is stirred. */
enum { PUSHED_MASS = 3, PUSHED_SUMS };

/* Changes one component of a block's velocity by `uniform`, and by `factor` times the values in `change`. Adds to
 * `pushed` unless it is NULL. */
static void push(struct simulation *sim, int block, int axis, const double *change, double factor, double uniform,
                 struct sum *pushed)
{
    const struct array cells = field_cells(&sim->gas, block);
    const ptrdiff_t count = simulation_block_cells(sim);
    const double thinnest = sim->settings->turbulence.least_density, volume = simulation_cell_volume(sim, block);
    double *momentum = array_var(cells, GAS_MOMENTUM + axis);
    vec mass = {0}, impulse = {0}, work = {0};
    for (ptrdiff_t n = 0; n < count; n += VEC_LANES) {
        const ptrdiff_t left = count - n;
        const vec density = vec_load_some(array_var(cells, GAS_DENSITY) + n, left);
        const vec before = vec_load_some(momentum + n, left);
        const vmask stirred = density >= thinnest;
        const vec gain = vec_select(stirred, uniform + factor * vec_load_some(change + n, left), (vec){0});
        vec_store_some(momentum + n, before + density * gain, left);
        mass += vec_select(stirred, density, (vec){0});
        impulse += density * gain;
        work += gain * (before + 0.5 * density * gain);
    }
    ledger_add(&sim->ledger, ADDED_TURBULENCE, volume * vec_sum(work, count));
    if (pushed)
        sum_add(&pushed[axis], volume * vec_sum(impulse, count));
    if (pushed && axis == 0)
        sum_add(&pushed[PUSHED_MASS], volume * vec_sum(mass, count));
}

void stir_gas(struct stirrer *stirrer, struct simulation *sim, double time, double dt)
{
    const struct domain *domain = &sim->settings->domain;
    struct sum pushed[PUSHED_SUMS] = {0};
    turbulence_go_to(stirrer->field, time);
    FOR_LEAVES (sim->mesh, block) {
        const struct node *node = mesh_node(sim->mesh, block);
        turbulence_sample(stirrer->field, node->level, node->at, stirrer->change);
        for (int a = 0; a < domain->ndim; a++)
            push(sim, block, a, array_var(stirrer->change, a), dt, 0, pushed);
    }
    sum_over_ranks(pushed, PUSHED_SUMS);
    const double mass = sum_value(&pushed[PUSHED_MASS]);
    for (int a = 0; a < domain->ndim && mass > 0; a++) {
        const double bulk = sum_value(&pushed[a]) / mass;
        FOR_LEAVES (sim->mesh, block)
            push(sim, block, a, stirrer->change.data, 0, -bulk, NULL);
    }
    const struct field momentum = field_slice(&sim->gas, GAS_MOMENTUM, domain->ndim);
    restriction_run_all(sim->restriction, &momentum);
}

struct failure stir_first_state(struct simulation *sim)
{
    struct stirrer *stirrer = stir_create(sim, &sim->settings->turbulence.velocity);
    stir_gas(stirrer, sim, 0, 1);
    stir_free(stirrer);
    return simulation_refresh(sim, 0);
}

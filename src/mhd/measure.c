#include "mhd/measure.h"

#include "base/scratch.h"
#include "mhd/lanes.h"

void gas_centre_field(const struct gas_model *model, const struct gas *gas, int axis, double *field)
{
    FOR_CELL_VECTORS (model) {
        vec centred[3];
        load_cell_field(gas, model->ndim, i, j, k, left, centred);
        vec_store_some(field + n, centred[axis], left);
    }
}

void gas_kinetic_energy(const struct gas_model *model, const struct gas *gas, double *energy)
{
    FOR_CELL_VECTORS (model) {
        vec momentum[3];
        for (int a = 0; a < 3; a++)
            momentum[a] = vec_load_some(array_at(gas->cells, GAS_MOMENTUM + a, i, j, k), left);
        vec density = vec_load_some(array_at(gas->cells, GAS_DENSITY, i, j, k), left);
        vec_store_some(energy + n, 0.5 * squared_length(momentum) / density, left);
    }
}

void gas_magnetic_energy(const struct gas_model *model, const struct gas *gas, double *energy)
{
    FOR_CELL_VECTORS (model) {
        vec field[3];
        load_cell_field(gas, model->ndim, i, j, k, left, field);
        vec_store_some(energy + n, 0.5 * squared_length(field), left);
    }
}

double gas_largest_divergence(const struct gas_model *model, const struct gas *gas)
{
    vec largest = {0};
    FOR_CELL_VECTORS (model) {
        vec divergence = {0};
        for (int a = 0; a < model->ndim; a++) {
            const double *face = array_at(gas->field[a], 0, i, j, k);
            divergence += vec_load_some(face + gas->field[a].stride[a], left) - vec_load_some(face, left);
        }
        largest = vec_max(largest, vec_abs(divergence));
    }
    return vec_largest(largest);
}

/* What sets the speeds of a vector of cells. */
struct waves {
    vec field[3], field2, volume;
    vec stiffness; /* rho c_s^2 */
    vec flow[3];   /* its size along each axis in use */
    vec pull;      /* the sum of those of gravity */
};

INLINE struct waves waves_at(const struct gas_model *model, const struct gas *gas, int i, int j, int k, int left,
                             const int ndim)
{
    const double *cell = array_at(gas->cells, 0, i, j, k);
    const ptrdiff_t var = gas->cells.var;
    struct waves w = {.volume = 1 / vec_load_some(cell + GAS_DENSITY * var, left),
                      .stiffness = gas_stiffness(model) * vec_load_some(cell + GAS_THERMAL * var, left)};
    load_cell_field(gas, ndim, i, j, k, left, w.field);
    w.field2 = squared_length(w.field);
    if (model->cr_pressure)
        w.stiffness += vec_load_some(cell + (model->cr_pressure + 1) * var, left);
    UNROLL
    for (int a = 0; a < ndim; a++) {
        w.flow[a] = vec_abs(vec_load_some(cell + (GAS_MOMENTUM + a) * var, left)) * w.volume;
        if (model->gravity)
            w.pull += vec_abs(vec_load_some(cell + model->pull[a] * var, left));
    }
    return w;
}

/* The speed S for which the step is C dx / S. It raises `signal` to the fastest wave along any axis. */
INLINE vec summed_speed(const struct gas_model *model, const struct waves *w, double dx, vec *signal, const int ndim)
{
    vec sum = {0};
    UNROLL
    for (int a = 0; a < ndim; a++) {
        const vec stiffness = fast_stiffness(w->stiffness, w->field2, w->field[a] * w->field[a]);
        const vec speed = w->flow[a] + vec_sqrt(stiffness * w->volume);
        *signal = vec_max(*signal, speed);
        sum += speed;
    }
    /* With gravity, the step solves sum * dt + pull * dt^2 / 2 = C dx. */
    return model->gravity ? 0.5 * (sum + vec_sqrt(sum * sum + 2 * model->courant_factor * dx * w->pull)) : sum;
}

/* Whether the speeds of some cells are surely below these, for a fast speed whose square is at most `fast2`. */
INLINE bool are_slower(const vec flow[3], vec fast2, int ndim, vec most_sum, double most_signal)
{
    const vec room = vec_min(most_signal - vec_max(flow[0], vec_max(flow[1], flow[2])),
                             (most_sum - (flow[0] + flow[1] + flow[2])) * (1.0 / ndim)); /* which keeps a NaN */
    return !vec_any(~((fast2 > 0) & (fast2 < room * vec_abs(room))));
}

INLINE struct gas_speeds find_speeds(const struct gas_model *model, const struct gas *gas, double dx,
                                     struct gas_speeds known, const int ndim)
{
    const double courant = model->courant_factor, margin = 1 - 1e-9;
    const double known_sum = margin * courant * dx / known.step;
    vec largest = vec_set(model->small_speed), signal = {0}, fastest_flow = {0}, alfven2 = {0}, poison = {0};
    FOR_CELL_VECTORS (model) {
        const struct waves w = waves_at(model, gas, i, j, k, left, ndim);
        UNROLL
        for (int a = 0; a < ndim; a++)
            fastest_flow = vec_max(fastest_flow, w.flow[a]);
        alfven2 = vec_max(alfven2, w.field2 * w.volume);
        if (are_slower(w.flow, (w.stiffness + w.field2) * w.volume, ndim,
                       known_sum - 0.5 * known.step / margin * w.pull, margin * known.signal))
            continue;
        const vec sum = summed_speed(model, &w, dx, &signal, ndim);
        largest = vec_max(largest, sum);
        poison += sum - sum; // NOLINT(misc-redundant-expression): zero, unless the sum is not finite
    }
    return (struct gas_speeds){courant * dx / vec_largest(largest) + vec_sum(poison, VEC_LANES), vec_largest(signal),
                               sqrt(vec_largest(alfven2)), vec_largest(fastest_flow)};
}

struct gas_speeds gas_find_speeds(const struct gas_model *model, const struct gas *gas, double dx,
                                  struct gas_speeds known)
{
    return SPECIALISE(model->ndim, find_speeds, model, gas, dx, known);
}

INLINE double find_steps(const struct gas_model *model, const struct gas *gas, double dx, double most, double *steps,
                         const int ndim)
{
    vec shortest = vec_set(most), signal = {0};
    FOR_CELL_VECTORS (model) {
        const struct waves w = waves_at(model, gas, i, j, k, left, ndim);
        const vec step =
            vec_min(model->courant_factor * dx / summed_speed(model, &w, dx, &signal, ndim), vec_set(most));
        vec_store_some(steps + n, step, left);
        shortest = vec_min(shortest, step);
    }
    return -vec_largest(-shortest);
}

double gas_find_steps(const struct gas_model *model, const struct gas *gas, double dx, double most, double *steps)
{
    return SPECIALISE(model->ndim, find_steps, model, gas, dx, most, steps);
}

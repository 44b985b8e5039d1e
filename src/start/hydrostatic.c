#include "start/hydrostatic.h"

#include "base/parallel.h"
#include "mhd/weight.h"

/* Sags from 0 to 3 are counted in these steps, which hold those of the usual polytropes. */
enum { STEPS_PER_UNIT = 420, STEPS = 3 * STEPS_PER_UNIT + 1 };

/* Two cells are held up if the pressure bears their weight to within this share. */
#define HELD 0.25

/* Of a cell and the next one along an axis: the share of their weight that is not borne, and weight_deficit(). */
struct pair {
    double unborne, deficit;
};

static struct pair pair_at(const struct gas_model *model, const struct gas *gas, const int at[3], int axis, double dx)
{
    const double *cell = array_at(gas->cells, 0, at[0], at[1], at[2]);
    const ptrdiff_t var = gas->cells.var;
    int above[3] = {at[0], at[1], at[2]};
    above[axis]++;
    const double lower = gas_bearing_pressure(model, gas, axis, at),
                 upper = gas_bearing_pressure(model, gas, axis, above);
    const double density[2] = {cell[GAS_DENSITY * var], cell[GAS_DENSITY * var + gas->cells.stride[axis]]};
    const double fall = dx * (cell[model->pull[axis] * var] + 0.5 * dx * cell[model->tide[axis] * var]);
    const double deficit = weight_deficit((vec[2]){vec_set(density[0]), vec_set(density[1])},
                                          (vec[2]){vec_set(lower), vec_set(upper)}, vec_set(fall))[0];
    return (struct pair){1 - (upper - lower) / (0.5 * (density[0] + density[1]) * fall), deficit};
}

double hydrostatic_find_sag(const struct simulation *sim)
{
    const struct gas_model *model = &sim->settings->model;
    int64_t counts[STEPS] = {0}, all = 0, held = 0; /* the pairs that are held up, less those that are not */
    if (!model->gravity)
        return 0;
    FOR_LEAVES (sim->mesh, block) {
        const struct gas gas = gas_of_block(&sim->gas, block);
        const double dx = domain_dx(&sim->settings->domain, mesh_node(sim->mesh, block)->level);
        FOR_BOX (mesh_cells(sim->mesh), i, j, k)
            for (int axis = 0; axis < model->ndim; axis++) {
                const int at[3] = {i, j, k};
                const struct pair pair = at[axis] % 2 ? (struct pair){0} : pair_at(model, &gas, at, axis, dx);
                if (!(pair.deficit > 1e-8)) /* no sag has any effect */
                    continue;
                const double step = round(STEPS_PER_UNIT * (pair.unborne / pair.deficit));
                held += fabs(pair.unborne) < HELD ? 1 : -1;
                if (step >= 0 && step < STEPS)
                    counts[(int)step]++;
            }
    }
    parallel_add_each(&held, 1);
    if (model->attraction > 0 && held < 0)
        return 0;
    parallel_add_each(counts, STEPS);
    for (int step = 0; step < STEPS; step++)
        all += counts[step];
    int median = 0;
    for (int64_t below = counts[0]; 2 * below < all; below += counts[median])
        median++;
    return (double)median / STEPS_PER_UNIT;
}

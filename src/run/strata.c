#include "run/strata.h"

#include "mhd/weight.h"
#include "run/simulation.h"

/* No cell's heat changes by more than this share of itself, nor its pressure by more than this share of the weight. */
#define MOST_CHANGE 0.5

/* Beyond an end of the box, a copy of the last coarse cell would leave its children without a slope. This
 * continues its gravity instead, and its stratification where it is held up. */
static void continue_strata(const struct settings *settings, const struct wall *wall)
{
    const struct gas_model *model = &settings->model;
    const struct gas gas = gas_of_tile(wall->tile);
    const int axis = wall->axis, outward = wall->side ? 1 : -1;
    const ptrdiff_t var = gas.cells.var, inward = -outward * gas.cells.stride[axis];
    const double dx = domain_dx(&settings->domain, wall->level);
    const struct box nearest =
        box_layer(wall->ghosts, axis, wall->side ? wall->ghosts.lo[axis] : wall->ghosts.hi[axis] - 1);
    FOR_BOX (nearest, i, j, k) {
        double *ghost = array_at(gas.cells, 0, i, j, k);
        const double *last = ghost + inward, density = last[GAS_DENSITY * var];
        int at[3] = {i, j, k};
        at[axis] -= outward;
        const double heights =
            outward * dx * density * last[model->pull[axis] * var] / gas_bearing_pressure(model, &gas, axis, at);
        const double most = exp(fmin(fmax(2 * heights, -1), 1));
        const double ratio = fmin(fmax(density / last[GAS_DENSITY * var + inward], fmin(most, 1)), fmax(most, 1));
        const double factor = 1 + boundaries_share_held(settings, wall, at) * (ratio - 1);
        for (int v = 0; v < model->nvar; v++)
            if (v != GAS_MARK && (v < model->gravity || v >= model->scalars))
                ghost[v * var] *= factor;
        const double tide = ghost[model->tide[axis] * var] = last[model->tide[axis] * var];
        ghost[model->pull[axis] * var] = last[model->pull[axis] * var] + outward * dx * tide;
    }
}

static void at_wall(void *context, const struct wall *wall)
{
    struct strata *strata = context;
    const struct settings *settings = strata->boundaries.settings;
    boundaries_rules(&strata->boundaries).at_wall(&strata->boundaries, wall);
    if (wall->coarse && settings->model.pulled[wall->axis] &&
        settings->domain.boundary[wall->axis][wall->side] != BOUNDARY_IMPOSED)
        continue_strata(settings, wall);
}

/* A coarse cell along one axis, as mhd/balance.c sees it. */
struct stratum {
    double gravity;
    double to_face[2]; /* the rise of the pressure that bears its weight, on the way to its lower and upper face */
    double departure;  /* the limited slope of the rest of the pressure, times dx */
};

static struct stratum describe_stratum(const struct strata *strata, const struct gas *gas, const int at[3], int axis,
                                       double dx)
{
    const struct gas_model *model = &strata->boundaries.settings->model;
    const ptrdiff_t var = gas->cells.var;
    const double *cell = array_at(gas->cells, 0, at[0], at[1], at[2]), density = cell[GAS_DENSITY * var];
    struct stratum stratum = {.gravity = cell[model->pull[axis] * var]};
    const double tide = cell[model->tide[axis] * var];
    if (stratum.gravity == 0 && tide == 0)
        return stratum;
    const double pressure = gas_bearing_pressure(model, gas, axis, at);
    double departures[2];
    for (int side = 0; side < 2; side++) {
        const int sign = side ? 1 : -1;
        int beside[3] = {at[0], at[1], at[2]};
        beside[axis] += sign;
        const double its_density = cell[GAS_DENSITY * var + sign * gas->cells.stride[axis]];
        const double its_pressure = gas_bearing_pressure(model, gas, axis, beside);
        double fall = sign * dx * (stratum.gravity + 0.5 * sign * dx * tide);
        fall *= 1 - strata->sag * weight_deficit((vec[2]){vec_set(density), vec_set(its_density)},
                                                 (vec[2]){vec_set(pressure), vec_set(its_pressure)}, vec_set(fall))[0];
        stratum.to_face[side] = 0.5 * density * fall;
        departures[side] = sign * (its_pressure - pressure - 0.5 * (density + its_density) * fall);
    }
    stratum.departure = departures[0] * departures[1] > 0 ? departures[fabs(departures[1]) < fabs(departures[0])] : 0;
    return stratum;
}

/* A coarse cell and its children. Bit a of a child's number is its side along axis a. */
struct family {
    const struct gas_model *model;
    struct gas fine, coarse;
    int at[3], size;
    double dx; /* of the parent */
    struct stratum along[3];
};

static double sign_of(int child, int axis)
{
    return child >> axis & 1 ? 1 : -1;
}

static double *cell_of(const struct family *family, struct array array, int v, int child)
{
    const int *at = family->at;
    return array_at(array, v, 2 * at[0] + (child & 1), 2 * at[1] + (child >> 1 & 1), 2 * at[2] + (child >> 2));
}

/* The pressure that would bear a child's weight, less its parent's. */
static double rise_to(const struct family *family, int child)
{
    const struct array cells = family->fine.cells;
    const double parent = *array_at(family->coarse.cells, GAS_DENSITY, family->at[0], family->at[1], family->at[2]);
    double pull = 0;
    for (int a = 0; a < family->model->ndim; a++)
        pull += sign_of(child, a) * (family->along[a].gravity + *cell_of(family, cells, family->model->pull[a], child));
    return (parent + *cell_of(family, cells, GAS_DENSITY, child)) * pull * family->dx / 16;
}

/* Adds to `changes` what replaces the children's slope of the pressure along an axis by the departure alone. Returns
 * the mean of that pressure. */
static double replace_slope(const struct family *family, int axis, double changes[8])
{
    const int *at = family->at;
    double mean = 0, step = 0;
    for (int child = 0; child < family->size; child++) {
        const int place[3] = {2 * at[0] + (child & 1), 2 * at[1] + (child >> 1 & 1), 2 * at[2] + (child >> 2)};
        const double pressure = gas_bearing_pressure(family->model, &family->fine, axis, place) / family->size;
        mean += pressure;
        step += sign_of(child, axis) * pressure;
    }
    for (int child = 0; child < family->size; child++)
        changes[child] += sign_of(child, axis) * (0.25 * family->along[axis].departure - step);
    return mean;
}

/* Gives the children their balanced pressure, and returns the share of that change which it could make. Ghost cells are
 * samples of a curved profile, and so need not average to their parent. */
static double balance_family(const struct family *family, bool ghosts, double rises[8])
{
    const struct gas_model *model = family->model;
    double weights[3] = {0}, weight = 0, unborne = 0, changes[8], offset = 0;
    for (int a = 0; a < model->ndim; a++) {
        weights[a] = fabs(family->along[a].to_face[0]) + fabs(family->along[a].to_face[1]);
        weight += weights[a];
        unborne += fabs(family->along[a].departure);
    }
    if (!(unborne < 0.5 * weight))
        return 0;
    for (int child = 0; child < family->size; child++) {
        changes[child] = rises[child] = rise_to(family, child);
        offset += ghosts ? 0 : rises[child] / family->size;
    }
    for (int a = 0; a < model->ndim; a++)
        if (weights[a] > 0) {
            const double mean = replace_slope(family, a, changes);
            if (ghosts)
                offset += weights[a] / weight * (mean - gas_bearing_pressure(model, &family->coarse, a, family->at));
        }
    double share = fmin(2 - 4 * unborne / weight, 1);
    for (int child = 0; child < family->size; child++) {
        const double pressure = (model->gamma - 1) * *cell_of(family, family->fine.cells, GAS_THERMAL, child);
        const double most = MOST_CHANGE * fmin(pressure, weight), change = fabs(changes[child] - offset);
        share = share * change > most ? most / change : share;
    }
    for (int child = 0; child < family->size; child++)
        *cell_of(family, family->fine.cells, GAS_THERMAL, child) +=
            share * (changes[child] - offset) / (model->gamma - 1);
    return share;
}

/* The balanced pressure on a child's outer face along an axis, as its parent finds it less as it does itself. */
static double excess_of(const struct family *family, int child, int axis, double rise)
{
    const struct array cells = family->fine.cells;
    const double half = 0.25 * family->dx * sign_of(child, axis);
    const double gravity = *cell_of(family, cells, family->model->pull[axis], child) +
                           half * *cell_of(family, cells, family->model->tide[axis], child);
    return family->along[axis].to_face[child >> axis & 1] -
           (rise + half * gravity * *cell_of(family, cells, GAS_DENSITY, child));
}

static void at_interpolated(void *context, const struct interpolated *cells)
{
    const struct strata *strata = context;
    const struct settings *settings = strata->boundaries.settings;
    const int ndim = settings->domain.ndim;
    struct family family = {.model = &settings->model,
                            .fine = gas_of_tile(cells->fine),
                            .coarse = gas_of_tile(cells->coarse),
                            .size = 1 << ndim,
                            .dx = domain_dx(&settings->domain, cells->level - 1)};
    struct box parents = cells->box;
    for (int a = 0; a < ndim; a++) {
        parents.lo[a] /= 2;
        parents.hi[a] /= 2;
    }
    FOR_BOX (parents, i, j, k) {
        double rises[8] = {0};
        family.at[0] = i, family.at[1] = j, family.at[2] = k;
        for (int a = 0; a < ndim; a++)
            family.along[a] = describe_stratum(strata, &family.coarse, family.at, a, family.dx);
        const double share = balance_family(&family, strata->excess.data != NULL, rises);
        for (int a = 0; a < ndim && strata->excess.data; a++)
            if (cells->box.lo[a] < 0 || cells->box.hi[a] > cells->width)
                for (int child = 0; child < family.size; child++)
                    *cell_of(&family, strata->excess, a, child) = share * excess_of(&family, child, a, rises[child]);
    }
}

struct halo_rules strata_rules(struct strata *strata)
{
    const struct gas_model *model = &strata->boundaries.settings->model;
    struct halo_rules rules = boundaries_rules(&strata->boundaries);
    if (model->gravity && !model->frozen) {
        rules.at_wall = at_wall;
        rules.at_interpolated = at_interpolated;
        rules.context = strata;
    }
    return rules;
}

void strata_match_levels(const struct strata *strata, const int origin[3], int axis, int side,
                         struct array momentum_flux)
{
    const struct domain *domain = &strata->boundaries.settings->domain;
    const struct box faces = box_layer(box_cube(domain->ndim, 0, domain->block_size), axis, side * domain->block_size);
    const struct array excess = array_shifted(strata->excess, origin);
    const ptrdiff_t to_ghost = side ? 0 : -excess.stride[axis];
    FOR_BOX (faces, i, j, k)
        *array_at(momentum_flux, axis, i, j, k) += array_at(excess, axis, i, j, k)[to_ghost];
}

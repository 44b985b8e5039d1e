#include "run/boundaries.h"

#include "mhd/measure.h"
#include "run/state.h"

struct patch_state boundaries_state(const struct settings *settings, const struct patch_cell *cell, int axis, int side)
{
    struct patch_state state = settings->imposed[axis][side];
    if (!settings->patch->boundary_state)
        return state;
    settings->patch->boundary_state(&settings->patch_run, cell, axis, side, &state);
    const char *fault = state_fault(settings, &state);
    if (fault)
        fail("the patch's boundary state at (%g, %g, %g) and t = %g is wrong: %s", cell->x[0], cell->x[1], cell->x[2],
             cell->time, fault);
    return state;
}

/* The state at a ghost cell's centre, or on its lower face along `face_axis` if that is not negative. */
static struct patch_state ghost_state(const struct boundary_context *context, const struct wall *wall, int face_axis,
                                      const int at[3])
{
    const struct domain *domain = &context->settings->domain;
    struct patch_cell cell = {.dx = domain->boxlen / (1 << wall->level), .time = context->time, .level = wall->level};
    for (int a = 0; a < domain->ndim; a++) {
        const int cells = domain->boxes[a] << wall->level, index = wall->origin[a] + at[a];
        const bool wraps = domain->boundary[a][0] == BOUNDARY_PERIODIC;
        cell.x[a] = ((wraps ? (index + cells) % cells : index) + (a == face_axis ? 0 : 0.5)) * cell.dx;
    }
    return boundaries_state(context->settings, &cell, wall->axis, wall->side);
}

static void impose(const struct boundary_context *context, const struct wall *wall)
{
    const struct settings *settings = context->settings;
    const struct array cells = wall->tile->part[0];
    FOR_BOX (wall->ghosts, i, j, k) {
        const struct patch_state state = ghost_state(context, wall, -1, (int[3]){i, j, k});
        state_write_gas(settings, &state, array_at(cells, 0, i, j, k), cells.var);
        state_write_cosmic_rays(settings, state.cr_energy, array_at(cells, 0, i, j, k), cells.var);
    }
    for (int a = 0; a < 3; a++) {
        const struct box faces = box_faces(wall->ghosts, settings->domain.ndim, a);
        if (a != wall->axis)
            FOR_BOX (faces, i, j, k)
                *array_at(wall->tile->part[1 + a], 0, i, j, k) =
                    ghost_state(context, wall, a, (int[3]){i, j, k}).field[a];
    }
}

double boundaries_share_held(const struct settings *settings, const struct wall *wall, const int ghost[3])
{
    const struct gas_model *model = &settings->model;
    const struct array *parts = wall->tile->part;
    const struct gas gas = {parts[0], {parts[1], parts[2], parts[3]}};
    const int axis = wall->axis;
    const double dx = domain_dx(&settings->domain, wall->level);
    int lower[3] = {ghost[0], ghost[1], ghost[2]}, upper[3] = {ghost[0], ghost[1], ghost[2]};
    lower[axis] = wall->side ? wall->ghosts.lo[axis] - 2 : wall->ghosts.hi[axis];
    upper[axis] = lower[axis] + 1;
    const double *cell = array_at(gas.cells, 0, lower[0], lower[1], lower[2]);
    const ptrdiff_t var = gas.cells.var;
    const double weight = 0.5 * (cell[GAS_DENSITY * var] + cell[GAS_DENSITY * var + gas.cells.stride[axis]]) * dx *
                          (cell[model->pull[axis] * var] + 0.5 * dx * cell[model->tide[axis] * var]);
    const double borne =
        gas_bearing_pressure(model, &gas, axis, upper) - gas_bearing_pressure(model, &gas, axis, lower);
    return weight == 0 ? 1 : fmin(fmax(4 * borne / weight - 1, 0), 1);
}

/* A ghost cell first has the last cell's gravity. This makes the two agree on their face, or, where the gas at an
 * outflow face is held up, mirrors it: the copy of the last cell is then in balance with it. */
static void continue_gravity(const struct settings *settings, const struct wall *wall, enum boundary kind)
{
    FOR_BOX (wall->ghosts, i, j, k) {
        const double factor =
            kind == BOUNDARY_OUTFLOW ? 1 - 2 * boundaries_share_held(settings, wall, (int[3]){i, j, k}) : 1;
        *array_at(wall->tile->part[0], settings->model.pull[wall->axis], i, j, k) *= factor;
        *array_at(wall->tile->part[0], settings->model.tide[wall->axis], i, j, k) *= -factor;
    }
}

static void change_ghosts(void *data, const struct wall *wall)
{
    const struct boundary_context *context = data;
    const enum boundary kind = context->settings->domain.boundary[wall->axis][wall->side];
    if (kind != BOUNDARY_REFLECTING && context->settings->model.pulled[wall->axis])
        continue_gravity(context->settings, wall, kind);
    if (kind == BOUNDARY_IMPOSED)
        impose(context, wall);
    if (kind == BOUNDARY_OUTFLOW && context->settings->boundary.no_inflow)
        FOR_BOX (wall->ghosts, i, j, k) {
            double *momentum = array_at(wall->tile->part[0], GAS_MOMENTUM + wall->axis, i, j, k);
            *momentum = wall->side ? fmax(*momentum, 0) : fmin(*momentum, 0);
        }
}

struct halo_rules boundaries_rules(struct boundary_context *context)
{
    const struct settings *settings = context->settings;
    return (struct halo_rules){.cells = settings->cell_interpolation,
                               .faces = settings->face_interpolation,
                               .at_wall = change_ghosts,
                               .context = context};
}

static void add_state(const struct settings *settings, const struct patch_state *state, double dx,
                      struct gas_speeds *speeds)
{
    const struct gas_speeds own = state_speeds(settings, state, dx);
    speeds->signal = fmax(speeds->signal, own.signal);
    speeds->flow = fmax(speeds->flow, own.flow);
    if (own.step < speeds->step) /* which keeps a NaN */
        speeds->step = own.step;
}

void boundaries_add_speeds(const struct settings *settings, const struct node *node, double time,
                           struct gas_speeds *speeds)
{
    const struct domain *domain = &settings->domain;
    for (int axis = 0; axis < domain->ndim; axis++)
        for (int side = 0; side < 2; side++) {
            if (domain->boundary[axis][side] != BOUNDARY_IMPOSED || !node_at_wall(domain, node, axis, side))
                continue;
            const int width = settings->patch->boundary_state ? domain->block_size : 1;
            const struct box ghosts = box_layer(box_cube(domain->ndim, 0, width), axis, side ? domain->block_size : -1);
            FOR_BOX (ghosts, i, j, k) {
                const struct patch_cell cell = state_place(domain, node, i, j, k, time);
                const struct patch_state state = boundaries_state(settings, &cell, axis, side);
                add_state(settings, &state, cell.dx, speeds);
            }
        }
}

#include "transport/ends.h"

#include "base/parallel.h"
#include "cr/walls.h"
#include "run/boundaries.h"
#include "run/state.h"

static bool drains(const struct settings *settings, int axis, int side)
{
    return settings->cr.escapes[axis][side] || settings->domain.boundary[axis][side] == BOUNDARY_IMPOSED;
}

static bool is_open(const struct settings *settings, const struct node *node, int axis, int side)
{
    return node_at_wall(&settings->domain, node, axis, side) &&
           (drains(settings, axis, side) || settings->domain.boundary[axis][side] == BOUNDARY_OUTFLOW);
}

bool ends_touch(const struct settings *settings, const struct node *node)
{
    bool any = false;
    for (int face = 0; face < 2 * settings->domain.ndim; face++)
        any |= is_open(settings, node, face / 2, face % 2);
    return any;
}

static void cross_cell(const struct settings *settings, const struct node *node, int bin, const struct cr_wall *wall,
                       double time)
{
    if (settings->cr.escapes[wall->axis][wall->side]) {
        cr_wall_escape(wall);
    } else if (settings->domain.boundary[wall->axis][wall->side] == BOUNDARY_OUTFLOW) {
        cr_wall_outflow(wall);
    } else {
        struct patch_cell ghost = state_place(&settings->domain, node, wall->at[0], wall->at[1], wall->at[2], time);
        ghost.x[wall->axis] += wall->side ? ghost.dx : -ghost.dx;
        const struct patch_state state = boundaries_state(settings, &ghost, wall->axis, wall->side);
        cr_wall_impose(wall, spectral_shares(settings->spectral) + (ptrdiff_t)bin * settings->moments_per_bin,
                       state.cr_energy, state.cr_flux[wall->axis]);
    }
}

void ends_cross(struct simulation *sim, int block, int bin, const struct cr_model *model, const struct cr_block *view,
                double time)
{
    const struct node *node = mesh_node(sim->mesh, block);
    double inflow = 0;
    for (int face = 0; face < 2 * model->ndim; face++) {
        const int axis = face / 2, side = face % 2;
        const struct box last = box_layer(mesh_cells(sim->mesh), axis, side ? model->block_size - 1 : 0);
        if (is_open(sim->settings, node, axis, side))
            FOR_BOX (last, i, j, k) {
                cross_cell(sim->settings, node, bin, &(struct cr_wall){model, view, axis, side, {i, j, k}}, time);
                const double *flux = array_at(view->flux[axis], 0, i, j, k);
                inflow += side ? -flux[view->flux[axis].stride[axis]] : *flux;
            }
    }
    ledger_add(&sim->ledger, ADDED_BOUNDARIES, inflow * view->dt / view->dx * simulation_cell_volume(sim, block));
}

double ends_finest_drain(const struct simulation *sim)
{
    const struct domain *domain = &sim->settings->domain;
    double dx = INFINITY;
    FOR_LEAVES (sim->mesh, block)
        for (int face = 0; face < 2 * domain->ndim; face++)
            if (drains(sim->settings, face / 2, face % 2) &&
                node_at_wall(domain, mesh_node(sim->mesh, block), face / 2, face % 2))
                dx = fmin(dx, domain_dx(domain, mesh_node(sim->mesh, block)->level));
    return parallel_min(dx);
}

void ends_negate_ghosts(void *context, const struct wall *wall)
{
    const struct escaping *escaping = context;
    for (int v = 0; v < escaping->nvar && escaping->keys->escapes[wall->axis][wall->side]; v++)
        FOR_BOX (wall->ghosts, i, j, k)
            *array_at(wall->tile->part[0], v, i, j, k) *= -1;
}

#include "driver/lookahead.h"

#include "base/vec.h"

/* One address in each cache line of a box, for each variable. */
static void add_box(struct mhd *mhd, struct array array, struct box box, int nvar)
{
    const double **first = mhd->ahead + mhd->nahead;
    const int width = box.hi[0] - box.lo[0], rows = (box.hi[1] - box.lo[1]) * (box.hi[2] - box.lo[2]);
    if (mhd->nahead + (ptrdiff_t)nvar * rows * (width / VEC_MAX_LANES + 1) > MHD_MOST_AHEAD)
        return;
    int count = 0;
    FOR_ROWS (box, j, k)
        for (int i = box.lo[0]; i < box.hi[0]; i += VEC_MAX_LANES)
            first[count++] = array_at(array, 0, i, j, k);
    for (int v = 1; v < nvar; v++)
        for (int n = 0; n < count; n++)
            first[v * count + n] = first[n] + v * array.var;
    mhd->nahead += nvar * count;
}

void lookahead_plan(const struct simulation *sim, int block)
{
    const int level = mesh_node(sim->mesh, block)->level, end = sim->mesh->level_start[level + 1];
    const struct route *route = &sim->halo->route[level];
    int next = block + 1;
    while (next < end && !node_is_leaf(mesh_node(sim->mesh, next)))
        next++;
    sim->mhd->nahead = sim->mhd->fetched = 0;
    if (next == end || sim->gas.ndim < 3 || sim->mhd->model.frozen)
        return;
    for (const struct parcel *parcel = route_parcels(route, next); parcel < route_parcels(route, next + 1); parcel++)
        for (int part = 0; part < field_parts(&sim->gas) && parcel->from_block >= 0; part++) {
            const int origin[3] = {-parcel->origin[0], -parcel->origin[1], -parcel->origin[2]};
            add_box(sim->mhd, array_shifted(field_part(&sim->gas, parcel->from_block, part), origin),
                    field_part_box(&sim->gas, part, parcel->box), field_part_count(&sim->gas, part));
        }
}

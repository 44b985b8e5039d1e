#include "amr/lookahead.h"

#include "base/vec.h"

int lookahead_next(const struct mesh *mesh, int block)
{
    const int end = mesh->level_start[mesh_node(mesh, block)->level + 1];
    for (int next = block + 1; next < end; next++)
        if (node_is_leaf(mesh_node(mesh, next)))
            return next;
    return -1;
}

/* The lines of a box, for each variable, or none if there is no room for all. */
INLINE int list_box(struct array array, struct box box, int nvar, const double **lines, int room)
{
    const int width = box.hi[0] - box.lo[0], rows = (box.hi[1] - box.lo[1]) * (box.hi[2] - box.lo[2]);
    if ((ptrdiff_t)nvar * rows * (width / VEC_MAX_LANES + 1) > room)
        return 0;
    int count = 0;
    for (int i = box.lo[0]; i < box.hi[0]; i += VEC_MAX_LANES)
        FOR_ROWS (box, j, k)
            lines[count++] = array_at(array, 0, i, j, k);
    for (int v = 1; v < nvar; v++)
        for (int n = 0; n < count; n++)
            lines[v * count + n] = lines[n] + v * array.var;
    return nvar * count;
}

int lookahead_list(const struct halo *halo, int block, const struct field *field, const double **lines, int most)
{
    const struct route *route = &halo->route[mesh_node(halo->mesh, block)->level];
    const struct parcel *end = route_parcels(route, block + 1);
    int count = 0;
    for (const struct parcel *parcel = route_parcels(route, block); parcel < end; parcel++)
        for (int part = 0; part < field_parts(field) && parcel->from_block >= 0; part++) {
            const int origin[3] = {-parcel->origin[0], -parcel->origin[1], -parcel->origin[2]};
            count += list_box(array_shifted(field_part(field, parcel->from_block, part), origin),
                              field_part_box(field, part, parcel->box), field_part_count(field, part), lines + count,
                              most - count);
        }
    return count;
}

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

/* Always so many, of which the caller keeps what it needs: a loop of constant length is two stores. */
enum { RUN = 8 };

INLINE void list_run(const double *first, ptrdiff_t stride, const double **lines)
{
    for (int n = 0; n < RUN; n++)
        lines[n] = first + n * stride;
}

int lookahead_list(const struct halo *halo, int block, const struct field *field, const double **lines, int most)
{
    const struct route *route = &halo->route[mesh_node(halo->mesh, block)->level];
    const struct parcel *end = route_parcels(route, block + 1);
    const struct array cells = field->layout[0];
    const int nvar = field->ncells;
    int count = 0;
    for (const struct parcel *parcel = route_parcels(route, block); parcel < end; parcel++) {
        const struct box *box = &parcel->box;
        const int rows = box->hi[1] - box->lo[1], planes = box->hi[2] - box->lo[2];
        if (parcel->from_block < 0 || count + nvar * rows * planes + RUN > most)
            continue;
        const double *first = field->blocks[parcel->from_block] + field->offset[0];
        for (int a = 1; a < 3; a++)
            first += (box->lo[a] - parcel->origin[a]) * cells.stride[a];
        const int inner = rows > 1 ? 1 : 2, length = rows > 1 ? rows : planes, runs = rows > 1 ? planes : 1;
        for (int v = 0; v < nvar; v++, first += cells.var)
            for (int run = 0; run < runs; run++, count += length)
                list_run(first + run * cells.stride[2], cells.stride[inner], lines + count);
    }
    return count;
}

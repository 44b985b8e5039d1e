#include "amr/nearby.h"

#include "base/vec.h"

enum { CORNERS = 8 };

struct nearby nearby_find(const struct route *route, int block, int from_above)
{
    struct nearby nearby = {0};
    int count = 0;
    for (int direction = 0; direction < DIRECTIONS; direction++)
        nearby.blocks[direction] = block;
    for (const struct parcel *parcel = route_parcels(route, block); parcel < route_parcels(route, block + 1); parcel++)
        if (parcel->from_block >= 0 && parcel->tag != from_above) {
            int direction = 0;
            for (int a = 2; a >= 0; a--)
                direction = 3 * direction + 1 + (parcel->origin[a] > 0) - (parcel->origin[a] < 0);
            nearby.blocks[direction] = parcel->from_block;
            count++;
        } else if (parcel->tag != from_above) {
            nearby.foreign = true;
        }
    nearby.complete = count == DIRECTIONS - CORNERS;
    return nearby;
}

/* The rows that come from three blocks side by side along x, which lie `dj` and `dk` blocks from the tile's own. */
INLINE void copy_rows(const struct nearby *nearby, const struct field *field, struct array tile, const bool edges,
                      const int dj, const int dk, const int size)
{
    const int *blocks = nearby->blocks + SELF + 3 * dj + 9 * dk;
    const int j0 = dj < 0 ? -1 : dj * size, k0 = dk < 0 ? -1 : dk * size;
    const int rows = dj ? 1 : size, planes = dk ? 1 : size;
    const ptrdiff_t first = field->offset[0] + ((ptrdiff_t)(k0 - dk * size) * size + (j0 - dj * size)) * size;
    const ptrdiff_t var = field->layout[0].var, row = size + 2;
    const double *left = field->blocks[blocks[-1]] + first, *middle = field->blocks[blocks[0]] + first;
    const double *right = field->blocks[blocks[1]] + first;
    for (int v = 0, nvar = field->ncells; v < nvar; v++)
        for (int k = 0; k < planes; k++) {
            const ptrdiff_t from = v * var + (ptrdiff_t)k * size * size;
            double *to = array_at(tile, v, 0, j0, k0 + k);
            UNROLL
            for (ptrdiff_t j = 0; j < rows; j++) {
                UNROLL
                for (int i = 0; i < size; i += VEC_LANES)
                    vec_store(to + j * row + i, vec_load(middle + from + j * size + i));
                if ((dj && dk) || (!edges && (dj || dk)))
                    continue;
                to[j * row - 1] = left[from + j * size + size - 1];
                to[j * row + size] = right[from + j * size];
            }
        }
}

INLINE void gather(const struct nearby *nearby, const struct field *field, int with_edges, struct array tile,
                   const int size)
{
    const struct field first = field_slice(field, 0, with_edges),
                       rest = field_slice(field, with_edges, field->ncells - with_edges);
    UNROLL
    for (int n = 0; n < 9; n++) {
        const int dj = n % 3 - 1, dk = n / 3 - 1;
        copy_rows(nearby, &first, tile, true, dj, dk, size);
        if (!(dj && dk))
            copy_rows(nearby, &rest, array_from(tile, with_edges), false, dj, dk, size);
    }
}

void nearby_gather(const struct nearby *nearby, const struct field *field, int with_edges, struct array tile)
{
    if (field->block_size == 8)
        gather(nearby, field, with_edges, tile, 8);
    else
        gather(nearby, field, with_edges, tile, 16);
}

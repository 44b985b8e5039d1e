#include "amr/tile.h"

#include "base/scratch.h"

struct tile tile_create(int ndim, int width, int ghosts, int ncells, int nfaces)
{
    struct tile tile = {0};
    struct box box = box_cube(ndim, -ghosts, width + ghosts + (nfaces > 0));
    struct array all = scratch_create(box, ncells + 3 * nfaces, &tile.memory);
    for (int part = 0; part < 4; part++)
        tile.part[part] = array_from(all, part ? ncells + (part - 1) * nfaces : 0);
    return tile;
}

struct tile tile_create_tight(int ndim, int width, int ghosts, int ncells)
{
    struct tile tile;
    struct box box = box_cube(ndim, -ghosts, width + ghosts + 1);
    tile.part[1] = scratch_create(box, 1, &tile.apart);
    box.hi[0]--;
    tile.part[0] = scratch_create(box, ncells + 2, &tile.memory);
    for (int part = 2; part < 4; part++)
        tile.part[part] = array_from(tile.part[0], ncells + part - 2);
    return tile;
}

void tile_free(struct tile *tile)
{
    free(tile->memory);
    free(tile->apart);
    *tile = (struct tile){0};
}

struct tile tile_of_block(const struct field *field, int block)
{
    struct tile tile = {0};
    for (int part = 0; part < field_parts(field); part++)
        tile.part[part] = field_part(field, block, part);
    return tile;
}

bool tile_is_uniform(const struct tile *tile, struct box cells, const struct field *field, int block)
{
    for (int part = 0; part < field_parts(field); part++) {
        const struct box box = field_part_box(field, part, cells);
        const int width = box.hi[0] - box.lo[0];
        for (int v = 0; v < field_part_count(field, part); v++) {
            const vmask bits = (vmask)vec_load_some(array_var(field_part(field, block, part), v), 1);
            FOR_ROWS (box, j, k) {
                const double *row = array_at(tile->part[part], v, box.lo[0], j, k);
                vmask differs = (vmask)vec_load_some(row + (width > VEC_LANES ? width - VEC_LANES : 0), width) != bits;
                for (int i = 0; i + VEC_LANES < width; i += VEC_LANES)
                    differs |= (vmask)vec_load(row + i) != bits;
                if (vec_any(differs))
                    return false;
            }
        }
    }
    return true;
}

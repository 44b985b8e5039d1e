#include "amr/tile.h"

#include "base/scratch.h"

struct tile tile_create(int ndim, int width, int ghosts, int ncells, int nfaces)
{
    struct tile tile;
    struct box box = box_cube(ndim, -ghosts, width + ghosts + (nfaces > 0));
    struct array all = scratch_create(box, ncells + 3 * nfaces, &tile.memory);
    for (int part = 0; part < 4; part++)
        tile.part[part] = array_from(all, part ? ncells + (part - 1) * nfaces : 0);
    return tile;
}

void tile_free(struct tile *tile)
{
    free(tile->memory);
    *tile = (struct tile){0};
}

struct tile tile_of_block(const struct field *field, int block)
{
    struct tile tile = {0};
    for (int part = 0; part < field_parts(field); part++)
        tile.part[part] = field_part(field, block, part);
    return tile;
}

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

#include "amr/wall.h"

static void copy_outwards(const struct wall *wall, struct array array, struct box ghosts, int nvar,
                          const struct trait *traits, bool mirror)
{
    const int axis = wall->axis, last = wall->side ? ghosts.lo[axis] - 1 : ghosts.hi[axis];
    for (int index = ghosts.lo[axis]; index < ghosts.hi[axis]; index++) {
        const int source = mirror ? 2 * last - index + (wall->side ? 1 : -1) : last;
        const ptrdiff_t inwards = (source - index) * array.stride[axis];
        const struct box layer = box_layer(ghosts, axis, index);
        for (int v = 0; v < nvar; v++) {
            const double sign = mirror && traits && traits[v].odd[axis] ? -1 : 1;
            FOR_BOX (layer, i, j, k) {
                double *ghost = array_at(array, v, i, j, k);
                *ghost = sign * ghost[inwards];
            }
        }
    }
}

static void continue_normal_faces(const struct wall *wall, struct array array, int nvar, bool mirror)
{
    const int axis = wall->axis, depth = wall->ghosts.hi[axis] - wall->ghosts.lo[axis];
    const ptrdiff_t out = wall->side ? array.stride[axis] : -array.stride[axis];
    const struct box on_wall =
        box_layer(wall->ghosts, axis, wall->side ? wall->ghosts.lo[axis] : wall->ghosts.hi[axis]);
    for (int v = 0; v < nvar; v++)
        FOR_BOX (on_wall, i, j, k) {
            double *face = array_at(array, v, i, j, k);
            for (int n = 1; n <= depth; n++)
                face[n * out] = *face + (mirror ? *face - face[-n * out] : n * (*face - face[-out]));
        }
}

void wall_fill(const struct wall *wall, const struct field *field, enum boundary kind)
{
    const bool mirror = kind == BOUNDARY_REFLECTING;
    for (int part = 0; part < field_parts(field); part++) {
        if (part == 1 + wall->axis)
            continue_normal_faces(wall, wall->tile->part[part], field->nfaces, mirror);
        else
            copy_outwards(wall, wall->tile->part[part], field_part_box(field, part, wall->ghosts),
                          field_part_count(field, part), part ? NULL : field->traits, mirror);
    }
}

#include "cr/geometry.h"

#include "base/scratch.h"

static void find_on_faces(const struct cr_model *model, struct array density, const struct array field[3], int axis,
                          struct array scratch)
{
    const int ndim = model->ndim;
    const struct box faces = box_faces(box_cube(ndim, 0, model->block_size), ndim, axis);
    const ptrdiff_t back = -density.stride[axis];
    FOR_VECTORS (faces, density.stride, n) {
        vec b[3] = {vec_load(field[axis].data + n)};
        for (int turn = 1; turn < 3; turn++) {
            const int a = (axis + turn) % 3;
            const double *low = field[a].data + n, *high = low + (a < ndim ? density.stride[a] : 0);
            b[turn] = 0.25 * ((vec_load(low) + vec_load(high)) + (vec_load(low + back) + vec_load(high + back)));
        }
        const vec strength = vec_sqrt(b[0] * b[0] + b[1] * b[1] + b[2] * b[2]), scale = 1 / strength;
        /* A direction normal to every face makes the diffusion isotropic. */
        for (int turn = 0; turn < 3; turn++)
            vec_store(array_var(scratch, CR_DIRECTION + turn) + n,
                      vec_select(strength > 0, b[turn] * scale * (turn ? 4 : 1), vec_set(turn == 0)));
        if (model->streaming)
            vec_store(array_var(scratch, CR_ALFVEN_SPEED) + n,
                      model->alfven_speed > 0 ? vec_set(model->alfven_speed)
                                              : strength / vec_sqrt(0.5 * (vec_load(density.data + n) +
                                                                           vec_load(density.data + n + back))));
    }
}

static void round_to_single(struct array geometry, struct array scratch, struct box faces, int count)
{
    const int width = faces.hi[0];
    for (int v = 0; v < count; v++)
        FOR_ROWS (faces, j, k) {
            float *to = cr_geometry(geometry, v) + j * geometry.stride[1] + k * geometry.stride[2];
            const double *from = array_at(scratch, v, 0, j, k);
            int i = 0;
            for (; i + VEC_LANES <= width; i += VEC_LANES)
                for (int lane = 0; lane < VEC_LANES; lane++)
                    to[i + lane] = (float)from[i + lane];
            for (; i < width; i++)
                to[i] = (float)from[i];
        }
}

static bool field_vanishes(const struct cr_model *model, const struct array field[3])
{
    const int size = model->block_size;
    vmask any = {0};
    FOR_ROWS (box_cube(model->ndim, 0, size), j, k)
        for (int i = 0; i < size; i += VEC_LANES) {
            vmask zero = ~(vmask){0};
            for (int a = 0; a < 3; a++)
                zero &= vec_load_some(array_at(field[a], 0, i, j, k), size - i) == 0;
            any |= zero;
        }
    return vec_any(any);
}

bool cr_find_geometry(const struct cr_model *model, struct array density, const struct array field[3],
                      struct array scratch, const struct array geometry[3])
{
    for (int axis = 0; axis < model->ndim; axis++) {
        find_on_faces(model, density, field, axis, scratch);
        round_to_single(geometry[axis], scratch,
                        box_faces(box_cube(model->ndim, 0, model->block_size), model->ndim, axis),
                        model->streaming ? CR_GEOMETRY : CR_ALFVEN_SPEED);
    }
    return field_vanishes(model, field);
}

#include "cr/geometry.h"

#include "base/scratch.h"

INLINE void store(struct array geometry, int variable, ptrdiff_t at, vec value, int left)
{
    float rounded[VEC_LANES], *to = cr_geometry(geometry, variable) + at;
    for (int lane = 0; lane < VEC_LANES; lane++)
        rounded[lane] = (float)value[lane];
    if (left >= VEC_LANES)
        memcpy(to, rounded, sizeof rounded);
    else
        for (int lane = 0; lane < VEC_LANES; lane++)
            if (lane < left)
                to[lane] = rounded[lane];
}

INLINE void find_on_faces(const struct cr_model *model, struct array density, const struct array field[3],
                          struct array geometry, const int axis, const int ndim)
{
    const struct box faces = box_faces(box_cube(ndim, 0, model->block_size), ndim, axis);
    const ptrdiff_t back = -density.stride[axis];
    const double *components[3] = {field[0].data, field[1].data, field[2].data}, alfven_speed = model->alfven_speed;
    const bool streaming = model->streaming;
    FOR_ROWS (faces, j, k)
        for (int i = 0, left = faces.hi[0]; left > 0; i += VEC_LANES, left -= VEC_LANES) {
            const ptrdiff_t n = i + j * density.stride[1] + k * density.stride[2];
            const ptrdiff_t at = i + j * geometry.stride[1] + k * geometry.stride[2];
            vec b[3] = {vec_load(components[axis] + n)};
            UNROLL
            for (int turn = 1; turn < 3; turn++) {
                const int a = (axis + turn) % 3;
                const double *low = components[a] + n, *high = low + (a < ndim ? density.stride[a] : 0);
                b[turn] = 0.25 * ((vec_load(low) + vec_load(high)) + (vec_load(low + back) + vec_load(high + back)));
            }
            const vec strength = vec_sqrt(b[0] * b[0] + b[1] * b[1] + b[2] * b[2]), scale = 1 / strength;
            /* A direction normal to every face makes the diffusion isotropic. */
            UNROLL
            for (int turn = 0; turn < 3; turn++)
                store(geometry, CR_DIRECTION + turn, at,
                      vec_select(strength > 0, b[turn] * scale * (turn ? 4 : 1), vec_set(turn == 0)), left);
            if (!streaming)
                continue;
            const vec mean = 0.5 * (vec_load(density.data + n) + vec_load(density.data + n + back));
            store(geometry, CR_ALFVEN_SPEED, at, alfven_speed > 0 ? vec_set(alfven_speed) : strength / vec_sqrt(mean),
                  left);
        }
}

INLINE void find_on_all_faces(const struct cr_model *model, struct array density, const struct array field[3],
                              const struct array geometry[3], const int ndim)
{
    UNROLL
    for (int axis = 0; axis < ndim; axis++)
        find_on_faces(model, density, field, geometry[axis], axis, ndim);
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
                      const struct array geometry[3])
{
    SPECIALISE(model->ndim, find_on_all_faces, model, density, field, geometry);
    return field_vanishes(model, field);
}

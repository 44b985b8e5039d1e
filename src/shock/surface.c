#include "shock/surface.h"

#include "base/scratch.h"

/* The two neighbours along the axis differ by at least this share of the lower. The weakest shocks just do. */
#define LEAST_CONTRAST 0.2

/* A captured shock is too sharp for central differences, which would turn its normal towards a diagonal. Summed along
 * the axis they measure how far it is displaced from row to row, whatever its profile. */
INLINE void find_normal(struct array thermal, struct front *front, int ndim)
{
    const double *cell = array_at(thermal, 0, front->at[0], front->at[1], front->at[2]);
    const ptrdiff_t along = thermal.stride[front->axis];
    double squared = 0;
    for (int a = 0; a < ndim; a++) {
        const double *below = cell - thermal.stride[a], *above = cell + thermal.stride[a];
        front->normal[a] = (below[0] - above[0]) + ((below[-along] - above[-along]) + (below[along] - above[along]));
        squared += front->normal[a] * front->normal[a];
    }
    const double scale = 1 / sqrt(squared);
    for (int a = 0; a < ndim; a++)
        front->normal[a] *= scale;
}

/* Whether the cells are on a front, and along which axis. */
INLINE vmask is_steepest(const double *cell, const ptrdiff_t stride[3], vec *axis, int ndim)
{
    vec below[3], above[3], steepest = {0}, lowest = {0};
    UNROLL
    for (int a = 0; a < ndim; a++) {
        below[a] = vec_load(cell - stride[a]);
        above[a] = vec_load(cell + stride[a]);
        const vec change = vec_abs(above[a] - below[a]);
        const vmask steeper = change > steepest;
        *axis = vec_select(steeper, vec_set(a), *axis);
        lowest = vec_select(steeper, vec_min(above[a], below[a]), lowest);
        steepest = vec_max(change, steepest);
    }
    const vmask steep = steepest > LEAST_CONTRAST * lowest;
    if (!vec_any(steep))
        return steep;
    const vec own = vec_load(cell);
    vmask peak = {0};
    UNROLL
    for (int a = 0; a < ndim; a++) {
        const vec rise = above[a] - below[a];
        const vec before = vec_times_sign(own - vec_load(cell - 2 * stride[a]), rise);
        const vec after = vec_times_sign(vec_load(cell + 2 * stride[a]) - own, rise);
        const vmask rises = rise > 0; /* a tie goes to the side of the higher pressure */
        peak |= (*axis == (double)a) & (steepest >= vec_select(rises, before, after)) &
                (steepest > vec_select(rises, after, before));
    }
    return steep & peak;
}

INLINE void find(struct array thermal, int block_size, int block, struct fronts *fronts, int ndim)
{
    const struct box cells = box_cube(ndim, 0, block_size);
    RESERVE(fronts->items, fronts->capacity, fronts->count + (size_t)box_volume(cells));
    FOR_ROWS (cells, j, k)
        for (int i = 0; i < block_size; i += VEC_LANES) {
            vec axis = {0};
            const vmask found = is_steepest(array_at(thermal, 0, i, j, k), thermal.stride, &axis, ndim);
            if (!vec_any(found))
                continue;
            for (int lane = 0; lane < VEC_LANES && i + lane < block_size; lane++) {
                if (!found[lane])
                    continue;
                struct front *front = &fronts->items[fronts->count];
                *front = (struct front){block, {i + lane, j, k}, (int)axis[lane], {0}};
                find_normal(thermal, front, ndim);
                fronts->count += fabs(front->normal[front->axis]) > 0.4; /* a plane has 0.58 or more */
            }
        }
}

void surface_find(struct array thermal, int ndim, int block_size, int block, struct fronts *fronts)
{
    SPECIALISE(ndim, find, thermal, block_size, block, fronts);
}

#include "gravity/stencil.h"

#include "base/memory.h"
#include "base/vec.h"

/* The over-relaxation that smooths best, by dimension (Yavneh 1996, SIAM J. Sci. Comput. 17, 180). */
static const double over_relaxation[4] = {0, 1, 1.05, 1.15};

/* Calls an inlined function with the dimension and the width as its last arguments: constants for the usual blocks. */
// clang-format off
#define SHAPED(stencil, function, ...) \
    ((stencil)->ndim == 1     ? function(stencil, __VA_ARGS__, 1, (stencil)->width) \
     : (stencil)->ndim == 2   ? function(stencil, __VA_ARGS__, 2, (stencil)->width) \
     : (stencil)->width == 8  ? function(stencil, __VA_ARGS__, 3, 8) \
     : (stencil)->width == 16 ? function(stencil, __VA_ARGS__, 3, 16) \
                              : function(stencil, __VA_ARGS__, 3, (stencil)->width))
// clang-format on

/* A row of the tile starts on a whole vector, and has one to spare for its ghost cells. */
INLINE ptrdiff_t tile_stride(int width, int axis)
{
    const ptrdiff_t row = (width > VEC_LANES ? width : VEC_LANES) + VEC_LANES;
    return axis == 0 ? 1 : axis == 1 ? row : row * (width + 2);
}

/* The vectors of a block: `n` is where one lies in the block, and `t` in the tile. */
#define FOR_ROW_VECTORS(j, k, i, n, t)                                                                                 \
    for (ptrdiff_t i = 0, n = ((ptrdiff_t)(k)*width + (j)) * width,                                                    \
                   t = (j)*tile_stride(width, 1) + (k)*tile_stride(width, 2);                                          \
         i < width; i += VEC_LANES, n += VEC_LANES, t += VEC_LANES)
#define FOR_BLOCK_VECTORS(n, t)                                                                                        \
    FOR_ROWS (box_cube(ndim, 0, width), j, k)                                                                          \
        FOR_ROW_VECTORS (j, k, i, n, t)

struct stencil stencil_create(int ndim, int width)
{
    struct stencil stencil = {.ndim = ndim, .width = width, .cells = box_volume(box_cube(ndim, 0, width))};
    ptrdiff_t first = VEC_LANES;
    for (int a = 0; a < 3; a++) {
        stencil.tile.stride[a] = tile_stride(width, a);
        first += a > 0 && a < ndim ? stencil.tile.stride[a] : 0;
    }
    stencil.tile_size = VEC_LANES + (ndim < 3 ? tile_stride(width, ndim) : tile_stride(width, 2) * (width + 2));
    stencil.memory = memory_doubles((size_t)stencil.tile_size);
    stencil.tile.data = stencil.memory + first;
    stencil.residual = memory_doubles((size_t)stencil.cells);
    return stencil;
}

void stencil_free(struct stencil *stencil)
{
    free(stencil->memory);
    free(stencil->residual);
}

/* A ghost cell is a sum of the side's value, the last cell and the one before, with these weights. */
static const double ghost_weights[][3] = {
    [SIDE_LEVEL] = {1, 0, 0}, [SIDE_COARSER] = {0.5, 0.75, -0.25}, [SIDE_WALL] = {2, -1, 0}};

INLINE void gather_side(double *tile, struct side side, const int axis, int upper, const int ndim, const int width)
{
    const ptrdiff_t inward = (upper ? -1 : 1) * tile_stride(width, axis);
    const ptrdiff_t along = tile_stride(width, stencil_across(axis, 0));
    const int columns = ndim > 1 ? width : 1, rows = ndim > 2 ? width : 1;
    const double *weights = ghost_weights[side.kind];
    for (int v = 0; v < rows; v++) {
        double *ghost =
            tile + (upper ? width : -1) * tile_stride(width, axis) + v * tile_stride(width, stencil_across(axis, 1));
        const double *from = side.data + v * side.stride[1];
        if (side.kind != SIDE_LEVEL) {
            for (int u = 0; u < columns; u++, ghost += along)
                *ghost = weights[0] * from[u * side.stride[0]] + weights[1] * ghost[inward] +
                         weights[2] * ghost[width > 1 ? 2 * inward : inward];
        } else if (axis > 0) {
            for (int u = 0; u < columns; u += VEC_LANES)
                vec_store(ghost + u, vec_load_some(from + u, width));
        } else {
            UNROLL
            for (int u = 0; u < columns; u++)
                ghost[u * along] = from[u * side.stride[0]];
        }
    }
}

INLINE void gather(const struct stencil *stencil, const double *potential, const struct side sides[6], const int ndim,
                   const int width)
{
    double *tile = stencil->tile.data;
    FOR_BLOCK_VECTORS (n, t)
        vec_store(tile + t, vec_load_some(potential + n, width));
    for (int upper = 0; upper < 2; upper++) {
        gather_side(tile, sides[upper], 0, upper, ndim, width);
        if (ndim > 1)
            gather_side(tile, sides[2 + upper], 1, upper, ndim, width);
        if (ndim > 2)
            gather_side(tile, sides[4 + upper], 2, upper, ndim, width);
    }
}

void stencil_gather(const struct stencil *stencil, const double *potential, const struct side sides[6])
{
    SHAPED(stencil, gather, potential, sides);
}

INLINE vec laplacian(const double *at, const int ndim, const int width)
{
    vec sum = vec_load(at - 1) + vec_load(at + 1);
    if (ndim > 1)
        sum += vec_load(at - tile_stride(width, 1)) + vec_load(at + tile_stride(width, 1));
    if (ndim > 2)
        sum += vec_load(at - tile_stride(width, 2)) + vec_load(at + tile_stride(width, 2));
    return sum - 2 * ndim * vec_load(at);
}

INLINE vec right_side(struct source source, ptrdiff_t n, const int width)
{
    return source.scale * (vec_load_some(source.data + n, width) - source.mean);
}

/* What the ghost cells along one axis add to the weight that the Laplacian gives a cell itself. */
INLINE vec ghosts_share(const struct side sides[2], vec index, const int width)
{
    return vec_select(index == 0, vec_set(ghost_weights[sides[0].kind][1]), vec_set(0)) +
           vec_select(index == width - 1, vec_set(ghost_weights[sides[1].kind][1]), vec_set(0));
}

INLINE void relax(const struct stencil *stencil, const struct side sides[6], struct source source, int colour,
                  double *potential, const bool plain, const int ndim, const int width)
{
    const double *tile = stencil->tile.data;
    vec lanes = {0}, gains[2] = {0};
    for (int lane = 0; lane < VEC_LANES; lane++) {
        lanes[lane] = lane;
        gains[(lane + colour) & 1][lane] = over_relaxation[ndim] / (plain ? 2 * ndim : 1);
    }
    FOR_ROWS (box_cube(ndim, 0, width), j, k) {
        vec diagonal = vec_set(2 * ndim);
        for (int a = 1; a < ndim && !plain; a++)
            diagonal -= ghosts_share(sides + 2 * (ptrdiff_t)a, vec_set(a == 1 ? j : k), width);
        FOR_ROW_VECTORS (j, k, i, n, t) {
            vec gain = gains[(j + k) & 1];
            if (!plain)
                gain /= diagonal - ghosts_share(sides, lanes + (double)i, width);
            const vec residual = laplacian(tile + t, ndim, width) - right_side(source, n, width);
            vec_store_some(potential + n, vec_load(tile + t) + gain * residual, width);
        }
    }
}

void stencil_relax(const struct stencil *stencil, const struct side sides[6], struct source source, int colour,
                   double *potential)
{
    bool plain = true;
    for (int side = 0; side < 2 * stencil->ndim; side++)
        plain &= sides[side].kind == SIDE_LEVEL;
    if (plain)
        SHAPED(stencil, relax, sides, source, colour, potential, true);
    else
        SHAPED(stencil, relax, sides, source, colour, potential, false);
}

INLINE void find_residual(const struct stencil *stencil, struct source source, double norms[NORMS], const int ndim,
                          const int width)
{
    const double *tile = stencil->tile.data;
    double *residuals = stencil->residual;
    vec of_residual = {0}, of_source = {0}, of_terms = {0};
    FOR_BLOCK_VECTORS (n, t) {
        const vec right = right_side(source, n, width), residual = laplacian(tile + t, ndim, width) - right;
        const vec terms = 2 * ndim * vec_abs(vec_load(tile + t)) + source.scale * source.mean;
        vec_store_some(residuals + n, residual, width);
        of_residual += residual * residual;
        of_source += right * right;
        of_terms += terms * terms;
    }
    norms[NORM_RESIDUAL] = vec_sum(of_residual, width);
    norms[NORM_SOURCE] = vec_sum(of_source, width);
    norms[NORM_TERMS] = vec_sum(of_terms, width);
}

void stencil_find_residual(const struct stencil *stencil, struct source source, double norms[NORMS])
{
    SHAPED(stencil, find_residual, source, norms);
}

INLINE void adopt_residual(const struct stencil *stencil, double *source, const int ndim, const int width)
{
    const double *tile = stencil->tile.data;
    double *residuals = stencil->residual;
    FOR_BLOCK_VECTORS (n, t) {
        const vec residual = 4 * vec_load_some(source + n, width); /* the finer dx^2 is a quarter */
        vec_store_some(residuals + n, residual, width);
        vec_store_some(source + n, laplacian(tile + t, ndim, width) - residual, width);
    }
}

void stencil_adopt_residual(const struct stencil *stencil, double *source)
{
    SHAPED(stencil, adopt_residual, source);
}

INLINE void correct(const struct stencil *stencil, struct array change, double *potential, const int ndim,
                    const int width)
{
    (void)stencil;
    FOR_ROWS (box_cube(ndim, 0, width), j, k) {
        const double *restrict own = array_at(change, 0, 0, j / 2, k / 2);
        const double *restrict in_y = own + (ndim < 2 ? 0 : j & 1 ? change.stride[1] : -change.stride[1]);
        const double *restrict in_z = own + (ndim < 3 ? 0 : k & 1 ? change.stride[2] : -change.stride[2]);
        double *restrict row = potential + ((ptrdiff_t)k * width + j) * width;
        for (ptrdiff_t i = 0; i < width / 2; i++) {
            const double shared = own[i] + in_y[i] + in_z[i];
            row[2 * i] += 0.25 * (shared + own[i - 1]);
            row[2 * i + 1] += 0.25 * (shared + own[i + 1]);
        }
    }
}

void stencil_correct(const struct stencil *stencil, struct array change, double *potential)
{
    SHAPED(stencil, correct, change, potential);
}

/* A quarter of the central difference at one of `width` values, or at an end that of the parabola through three. */
static double quarter_slope(const double *at, ptrdiff_t stride, int index, int width)
{
    if (index > 0 && index < width - 1)
        return 0.125 * (at[stride] - at[-stride]);
    const ptrdiff_t inward = index ? -stride : stride;
    return (index ? -0.125 : 0.125) * (4 * at[inward] - 3 * at[0] - at[2 * inward]);
}

/* Along the first axis into the residual's memory, and from there along the second. */
void stencil_refine_side(const struct stencil *stencil, struct side layer, const int offset[2], double *values)
{
    const int width = stencil->width;
    double *rows = stencil->ndim < 3 ? values : stencil->residual;
    if (stencil->ndim == 1) {
        values[0] = layer.data[0];
        return;
    }
    const int first = offset[1] ? offset[1] - 1 : 0, count = stencil->ndim < 3 ? 1 : width / 2 + 1;
    for (ptrdiff_t v = first; v < first + count; v++)
        for (int u = 0; u < width; u += 2) {
            const int index = offset[0] + u / 2;
            const double *at = layer.data + index * layer.stride[0] + v * layer.stride[1];
            const double slope = quarter_slope(at, layer.stride[0], index, width);
            rows[v * width + u] = *at - slope;
            rows[v * width + u + 1] = *at + slope;
        }
    for (ptrdiff_t v = 0; v < width && stencil->ndim == 3; v += 2)
        for (int u = 0; u < width; u++) {
            const int index = offset[1] + (int)v / 2;
            const double *at = rows + (ptrdiff_t)index * width + u, slope = quarter_slope(at, width, index, width);
            values[v * width + u] = *at - slope;
            values[(v + 1) * width + u] = *at + slope;
        }
}

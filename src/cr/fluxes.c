/* The loops over the moments and faces of a block. */
#include "cr/fluxes.h"

#include "base/scratch.h"
#include "cr/streaming.h"

/* The loops go a cache line at a time. */
enum { LINE = VEC_MAX_LANES };

/* A plane of a box as runs of values. Rows that do not fill their lines are taken as one run, gaps and all. */
struct runs {
    int count;
    ptrdiff_t start, end;
};

INLINE struct runs runs_of(struct box box, ptrdiff_t row)
{
    const int width = box.hi[0] - box.lo[0], rows = box.hi[1] - box.lo[1];
    const ptrdiff_t first = box.lo[0] + box.lo[1] * row;
    return width % LINE == 0 ? (struct runs){rows, first, first + width}
                             : (struct runs){1, first & -VEC_LANES, first + width + (rows - 1) * row};
}

/* Each vector of the runs, at `i` in run `j`. Its cache line starts at `line`. */
#define FOR_RUNS(runs, line, i, j)                                                                                     \
    for (int j = 0; j < (runs).count; j++)                                                                             \
        for (ptrdiff_t line = (runs).start; line < (runs).end; line += LINE)                                           \
    UNROLL for (ptrdiff_t i = line, left_ = LINE; left_ > 0; i += VEC_LANES, left_ -= VEC_LANES)

/* From the first cell of a block to the first of its tile. */
INLINE ptrdiff_t corner_of(const int size, const int ndim)
{
    const ptrdiff_t row = size + 2;
    return ndim == 3 ? 1 + row + vec_padded(row * row) : ndim == 2 ? 1 + row : 1;
}

#define FOR_TILE(size, ndim, n)                                                                                        \
    for (ptrdiff_t n = -vec_padded(corner_of(size, ndim)); n <= (size)*corner_of(size, ndim); n += VEC_LANES)

/* In short loops, whose turns the processor overlaps. */
INLINE void find_omega(const struct cr *cr, const struct cr_block *block, struct prefetch *soon, const int size,
                       const int ndim)
{
    const struct omega fit = *block->omega;
    const struct array ahead = block->ahead, omega = cr->omega, weighted = cr->weighted;
    double *variable = array_var(omega, 1);
    FOR_TILE (size, ndim, n) {
        vec_store(variable + n,
                  omega_variable(&fit, vec_load(array_var(ahead, 0) + n), vec_load(array_var(ahead, 1) + n)));
        prefetch_some(soon, 1);
    }
    UNROLL
    for (int m = 0; m < 2; m++)
        FOR_TILE (size, ndim, n) {
            const vec value = omega_at(&fit, m, vec_load(variable + n));
            vec_store(array_var(omega, m) + n, value);
            vec_store(array_var(weighted, m) + n, value * vec_load(array_var(ahead, m) + n));
        }
}

/* Half of the limited slope of omega phi. It serves the faces normal to the other axes, so it lies beyond those. */
INLINE void find_slopes(const double *weighted, double *slope, struct prefetch *soon, const int axis, const int size,
                        const int ndim)
{
    const ptrdiff_t row = size + 2, stride[3] = {1, row, vec_padded(row * row)};
    struct box box = box_cube(ndim, -1, size + 1);
    box.lo[axis] = 0;
    box.hi[axis] = size;
    const struct runs runs = runs_of(box, row);
    for (int k = box.lo[2]; k < box.hi[2]; k++)
        FOR_RUNS (runs, line, i, j) {
            if (i == line)
                prefetch_some(soon, 1);
            const ptrdiff_t n = i + j * row + k * stride[2];
            const vec centre = vec_load(weighted + n);
            vec_store(slope + n, limiter_half_central(centre - vec_load(weighted + n - stride[axis]),
                                                      vec_load(weighted + n + stride[axis]) - centre));
        }
}

static struct rates rates_of(const struct cr_model *model, const struct cr_block *block)
{
    const double reach = block->dt * block->light_speed * block->light_speed / 3;
    return (struct rates){.reach = reach,
                          .dx = block->dx,
                          .kappa = block->kappa,
                          .friction = reach / block->kappa,
                          .along = reach / block->dx * (1 - model->perp_factor),
                          .across = reach / block->dx * model->perp_factor,
                          .damping = block->damping,
                          .damps = block->damping > 0,
                          .drift = fmin(block->top_speed / sqrt(3), block->dx / block->dt)};
}

/* The faces normal to one axis, for one moment or both. It is passed by value, so that no store can change it. */
struct task {
    struct moment in[2];
    struct rates rates;
    struct array geometry;
    double *fluxes[2], *across;
    struct runs runs;
    ptrdiff_t stride[3]; /* of the cells */
};

INLINE struct faces faces_of(const struct task *task, int m, ptrdiff_t i, int j, int k, const int axis)
{
    return faces_at(&task->in[m], task->geometry, i + j * task->stride[1] + k * task->stride[2], -task->stride[axis],
                    i + j * task->geometry.stride[1] + k * task->geometry.stride[2]);
}

INLINE void diffuse_plane(const struct task task, int k, struct prefetch *soon, const enum kind kind, const int count,
                          const int axis, const int ndim)
{
    const bool damps = kind == DAMPED || (kind == GENERAL && task.rates.damps);
    FOR_RUNS (task.runs, line, i, j) {
        if (i == line)
            prefetch_some(soon, 3 * count);
        const struct faces first = faces_of(&task, 0, i, j, k, axis);
        const struct conduction c = conduction_at(task.in, &first, task.geometry, task.rates, kind);
        UNROLL
        for (int m = 0; m < count; m++) {
            const struct faces f = faces_of(&task, m, i, j, k, axis);
            double *flux = task.fluxes[m] + f.at;
            vec_store(flux, diffuse(&task.in[m], &f, &c, vec_load(flux), damps, axis, ndim));
        }
    }
}

INLINE void stream_plane(const struct task task, const struct cr_model model, struct stream *streams, int k,
                         struct prefetch *soon, const int axis, const int ndim)
{
    struct stream *s = streams;
    FOR_RUNS (task.runs, line, i, j) {
        if (i == line)
            prefetch_some(soon, 3);
        const struct faces f = faces_of(&task, 0, i, j, k, axis);
        stream_find_gradient(task.in, &f, task.geometry, task.stride, s++, axis, ndim);
    }
    s = streams;
    FOR_RUNS (task.runs, line, i, j) {
        const struct faces f = faces_of(&task, 0, i, j, k, axis);
        const vec alfven = cr_geometry_load(task.geometry, CR_ALFVEN_SPEED, f.at);
        stream_find_pushes(&model, task.in, &f, task.rates, alfven, s++);
    }
    s = streams;
    FOR_RUNS (task.runs, line, i, j) {
        const struct faces f = faces_of(&task, 0, i, j, k, axis);
        const vec flux = stream_relax(task.in, &f, task.rates, vec_load(task.fluxes[0] + f.at), task.across, s);
        vec_store(task.fluxes[0] + f.at, flux);
        if (task.in->loss_rate) {
            const vec alfven = cr_geometry_load(task.geometry, CR_ALFVEN_SPEED, f.at);
            vec_store(task.in->loss_rate + f.cell,
                      stream_loss_rate(&f, alfven, task.across ? flux - s->crossing : flux, s));
        }
        s++;
    }
}

INLINE void advance_faces(const struct cr *cr, const struct cr_block *block, const struct moment in[2],
                          const struct rates rates, int m, struct prefetch *soon, const int axis, const enum kind kind,
                          const int count, const int size, const int ndim)
{
    const ptrdiff_t row = size + 2;
    const struct box box = box_faces(box_cube(ndim, 0, size), ndim, axis);
    const struct task task = {.in = {in[0], in[1]},
                              .rates = rates,
                              .geometry = block->geometry[axis],
                              .fluxes = {array_var(block->flux[axis], m), array_var(block->flux[axis], m + count - 1)},
                              .across = block->across[axis].data ? array_var(block->across[axis], m) : NULL,
                              .runs = runs_of(box, row),
                              .stride = {1, row, vec_padded(row * row)}};
    for (int k = 0; k < box.hi[2]; k++)
        if (kind == STREAMING)
            stream_plane(task, cr->model, (struct stream *)cr->stages, k, soon, axis, ndim);
        else
            diffuse_plane(task, k, soon, kind, count, axis, ndim);
}

/* Shares the streaming loss on each face between its two cells. */
static void add_losses(const struct cr *cr, const struct cr_block *block, int axis)
{
    const int size = cr->model.block_size;
    const struct box cells = box_cube(cr->model.ndim, 0, size);
    for (int side = 0; side < 2; side++) {
        const struct box wall = box_layer(cells, axis, side * size);
        if (block->beyond[axis][side] == CR_WALL)
            FOR_BOX (wall, i, j, k)
                *array_at(cr->work, 0, i, j, k) = 0;
    }
    FOR_ROWS (cells, j, k)
        for (int i = 0; i < size; i += VEC_LANES) {
            double *loss = block->loss + (k * size + j) * size + i;
            const vec rate = mean_across(array_at(cr->work, 0, i, j, k), cr->work.stride[axis]);
            vec_store_some(loss, vec_load(loss) + block->dt * rate, size - i);
        }
}

/* Its slopes go into the scratch for the moment in this `place` of a task. */
INLINE struct moment moment_of(const struct cr *cr, const struct cr_block *block, int m, int place)
{
    const double *ahead = array_var(block->ahead, m);
    const struct array slopes = array_from(cr->slopes, 3 * place);
    return (struct moment){.ahead = ahead,
                           .extrapolation = array_var(block->ahead, cr->model.moments + m),
                           .omega = array_var(block->omega ? cr->omega : cr->ones, m),
                           .stream_speed = block->stream_speed ? block->stream_speed : cr->ones.data,
                           .per_kappa = block->per_kappa,
                           .weighted = block->omega ? array_var(cr->weighted, m) : ahead,
                           .slopes = {array_var(slopes, 0), array_var(slopes, 1), array_var(slopes, 2)},
                           .loss_rate = block->loss && m == 0 ? cr->work.data : NULL};
}

/* Takes `count` moments at once, which then share the work on the geometry. */
INLINE void advance_fluxes(struct cr *cr, const struct cr_block *block, const enum kind kind, const int count,
                           const int size, const int ndim)
{
    const struct rates rates = rates_of(&cr->model, block);
    struct prefetch soon = cr->soon;
    if (block->omega)
        find_omega(cr, block, &soon, size, ndim);
    for (int m = 0; m < cr->model.moments; m += count) {
        const struct moment in[2] = {moment_of(cr, block, m, 0), moment_of(cr, block, m + count - 1, count - 1)};
        for (int place = 0; place < count && ndim > 1; place++) {
            UNROLL
            for (int axis = 0; axis < ndim; axis++)
                find_slopes(in[place].weighted, array_var(cr->slopes, 3 * place + axis), &soon, axis, size, ndim);
        }
        UNROLL
        for (int axis = 0; axis < ndim; axis++) {
            advance_faces(cr, block, in, rates, m, &soon, axis, kind, count, size, ndim);
            if (kind == STREAMING && in->loss_rate)
                add_losses(cr, block, axis);
        }
    }
}

/* The block of refined runs, whose short loops gain most from constant strides. */
static void advance_small_block(struct cr *cr, const struct cr_block *block, enum kind kind)
{
    if (kind == STREAMING)
        advance_fluxes(cr, block, STREAMING, 1, 8, 3);
    else if (cr->model.moments == 1)
        advance_fluxes(cr, block, GENERAL, 1, 8, 3);
    else if (kind == PLAIN)
        advance_fluxes(cr, block, PLAIN, 2, 8, 3);
    else if (kind == DAMPED)
        advance_fluxes(cr, block, DAMPED, 2, 8, 3);
    else
        advance_fluxes(cr, block, GENERAL, 2, 8, 3);
}

/* A coarser cell cannot limit what a finer level takes from it, so each of its faces gets a fixed share. It has at most
 * one such face along each axis, and the ghost cell can exceed it by a quarter for its slope and for its look-ahead. */
static void cap_inflow(const struct cr_model *model, const struct cr_block *block, int axis, int side)
{
    const double drift = fmin(block->top_speed / sqrt(3), block->dx / block->dt / (1.6 * model->ndim));
    const int size = model->block_size, inner = axis == 0, outer = axis == 2 ? 1 : 2;
    const int columns = inner < model->ndim ? size : 1, rows = outer < model->ndim ? size : 1;
    const struct array flux = block->flux[axis], ahead = block->ahead;
    const double inward = side ? -1 : 1;
    for (int m = 0; m < model->moments; m++)
        for (int j = 0; j < rows; j++) {
            double *faces = array_var(flux, m) + side * size * flux.stride[axis] + j * flux.stride[outer];
            const double *ghosts =
                array_var(ahead, m) + (side ? size : -1) * ahead.stride[axis] + j * ahead.stride[outer];
            for (int i = 0; i < columns; i++) {
                const double most = drift * ghosts[i * ahead.stride[inner]];
                if (inward * faces[i * flux.stride[inner]] > most)
                    faces[i * flux.stride[inner]] = inward * most;
            }
        }
}

/* The faces between levels go without damping, which spares the interpolation of what it reads. */
static void spare_damping(const struct cr_model *model, const struct cr_block *block, int axis, int side)
{
    const struct array ghosts = array_from(block->ahead, model->moments);
    struct array cells = ghosts;
    cells.data += (side ? -1 : 1) * cells.stride[axis];
    array_copy(ghosts, cells,
               box_layer(box_cube(model->ndim, 0, model->block_size), axis, side ? model->block_size : -1),
               model->moments);
}

static void close_wall(const struct cr_model *model, const struct cr_block *block, int axis, int side)
{
    const struct box faces = box_layer(box_cube(model->ndim, 0, model->block_size), axis, side * model->block_size);
    for (int m = 0; m < model->moments; m++)
        FOR_BOX (faces, i, j, k)
            *array_at(block->flux[axis], m, i, j, k) = 0;
}

void cr_advance_fluxes(struct cr *cr, const struct cr_block *block)
{
    const int ndim = cr->model.ndim, size = cr->model.block_size;
    const enum kind kind = cr->model.streaming  ? STREAMING
                           : block->per_kappa   ? GENERAL
                           : block->damping > 0 ? DAMPED
                                                : PLAIN;
    for (int face = 0; face < 2 * ndim && block->damping > 0; face++)
        if (block->beyond[face / 2][face % 2] == CR_COARSER || block->beyond[face / 2][face % 2] == CR_FINER)
            spare_damping(&cr->model, block, face / 2, face % 2);
    if (ndim == 3 && size == 8)
        advance_small_block(cr, block, kind);
    else if (kind == STREAMING)
        SPECIALISE(ndim, advance_fluxes, cr, block, STREAMING, 1, size);
    else
        SPECIALISE(ndim, advance_fluxes, cr, block, GENERAL, 1, size);
    for (int face = 0; face < 2 * ndim; face++)
        if (block->beyond[face / 2][face % 2] == CR_COARSER)
            cap_inflow(&cr->model, block, face / 2, face % 2);
        else if (block->beyond[face / 2][face % 2] == CR_WALL)
            close_wall(&cr->model, block, face / 2, face % 2);
}

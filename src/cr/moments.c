#include "cr/moments.h"

#include "base/scratch.h"

/* The most of its content that a cell gives away in one sub-cycle. What is left keeps its e / n clear of round-off. */
#define MOST_GIVEN 0.9

/* Runs along the rows of a block, with n cells done. */
#define FOR_CELLS(size, ndim)                                                                                          \
    FOR_ROWS (box_cube(ndim, 0, size), j, k)                                                                           \
        for (int i = 0, n = (k * (size) + j) * (size); i < (size); i += VEC_LANES, n += VEC_LANES)

/* One moment of a block, in copies that no store can change. */
struct view {
    struct array flux[3];
    double *moment, *ahead, *extrapolation;
    const double *source;
    double courant, share, left, lead, beam, drift;
};

INLINE struct view view_of(const struct cr_model *model, const struct cr_block *block, int m)
{
    struct view view = {.moment = array_var(block->moments, m),
                        .ahead = array_var(block->next_ahead, m),
                        .extrapolation = block->damping > 0 ? array_var(block->next_ahead, model->moments + m) : NULL,
                        .source = block->sources.data ? array_var(block->sources, m) : NULL,
                        .courant = block->dt / block->dx,
                        .share = block->share,
                        .left = block->left,
                        .lead = block->look_ahead / block->dt,
                        .beam = block->top_speed / sqrt(3)};
    view.drift = fmin(view.beam, MOST_GIVEN / view.courant);
    for (int a = 0; a < model->ndim; a++)
        view.flux[a] = array_from(block->flux[a], m);
    return view;
}

/* Over the faces of a cell: the net outflow, and the sum of the fluxes' sizes. Their mean is all that leaves. */
struct flow {
    vec outflow, all;
};

INLINE struct flow flow_of(const struct view *view, int i, int j, int k, const int ndim)
{
    struct flow flow;
    UNROLL
    for (int a = 0; a < ndim; a++) {
        const double *face = array_at(view->flux[a], 0, i, j, k);
        const vec lower = vec_load(face), upper = vec_load(face + view->flux[a].stride[a]);
        const vec outflow = upper - lower, all = vec_abs(upper) + vec_abs(lower);
        flow = a ? (struct flow){flow.outflow + outflow, flow.all + all} : (struct flow){outflow, all};
    }
    return flow;
}

INLINE vec change_of(const struct view *view, vec outflow, int n)
{
    return (view->source ? view->share * vec_load(view->source + n) : (vec){0}) - view->courant * outflow;
}

INLINE void store_ahead(const struct view *view, int n, vec moment, vec change, const int size)
{
    const vec ahead = vec_max(vec_set(0), moment + view->lead * change);
    vec_store_some(view->ahead + n, ahead, size);
    if (view->extrapolation)
        vec_store_some(view->extrapolation + n, ahead - moment, size);
}

/* A cell keeps back what its negative sources will still take. */
INLINE vec spare_content(const struct view *view, int n)
{
    const vec source = view->source ? vec_load(view->source + n) : (vec){0};
    return vec_load(view->moment + n) + vec_min(view->share * source, view->left * source);
}

INLINE vec spare_flux(const struct view *view, int n)
{
    return MOST_GIVEN / view->courant * vec_max(spare_content(view, n), vec_set(0));
}

INLINE vec beam_flux(const struct view *view, int n)
{
    const vec source = view->source ? vec_max(vec_load(view->source + n), vec_set(0)) : (vec){0};
    return view->beam * vec_max(vec_load(view->moment + n) + view->share * source, vec_set(0));
}

/* The lanes whose cells touch one face of the block. */
INLINE vmask lanes_beside(const int at[3], int axis, int side, int size)
{
    static const double lanes[VEC_MAX_LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    return (axis == 0 ? vec_load(lanes) : vec_set(0)) + (double)at[axis] == (double)(side ? size - 1 : 0);
}

/* Scales the outflows of a vector of cells. What a finer level has taken is taken, and the rest must make room. */
INLINE unsigned scale_outflows(const struct view *view, const struct cr_block *block, const int at[3], int n, vec total,
                               vec squares, const int size, const int ndim)
{
    vec taken = {0};
    for (int face = 0; face < 2 * ndim; face++)
        if (block->beyond[face / 2][face % 2] == CR_FINER) {
            const struct array flux = view->flux[face / 2];
            const vec value = vec_load(array_at(flux, 0, at[0], at[1], at[2]) + face % 2 * flux.stride[face / 2]);
            taken += vec_select(lanes_beside(at, face / 2, face % 2, size),
                                vec_max(face % 2 ? value : -value, vec_set(0)), vec_set(0));
        }
    const vec spare = spare_flux(view, n), beam = beam_flux(view, n), one = vec_set(1);
    const vec factor = vec_min(vec_select(total > spare, vec_max((spare - taken) / (total - taken), vec_set(0)), one),
                               vec_select(squares > beam * beam, beam / vec_sqrt(squares), one));
    unsigned sides = 0;
    UNROLL
    for (int face = 0; face < 2 * ndim; face++) {
        const int axis = face / 2, side = face % 2;
        double *flux = array_at(view->flux[axis], 0, at[0], at[1], at[2]) + side * view->flux[axis].stride[axis];
        const vec value = vec_load(flux);
        const vmask outer = lanes_beside(at, axis, side, size);
        vmask scaled = (side ? value > 0 : value < 0) & (factor < 1);
        if (block->beyond[axis][side] == CR_FINER)
            scaled &= ~outer;
        vec_store_some(flux, vec_select(scaled, factor * value, value), size);
        sides |= (unsigned)vec_any(scaled & outer) << face;
    }
    return sides;
}

INLINE unsigned limit_outflows(const struct view *view, const struct cr_block *block, const int size, const int ndim)
{
    unsigned sides = 0;
    FOR_CELLS (size, ndim) {
        vec total = {0}, squares = {0};
        UNROLL
        for (int a = 0; a < ndim; a++) {
            const double *face = array_at(view->flux[a], 0, i, j, k);
            const vec down = vec_max(-vec_load(face), vec_set(0));
            const vec up = vec_max(vec_load(face + view->flux[a].stride[a]), vec_set(0)), larger = vec_max(down, up);
            total += down + up;
            squares += larger * larger;
        }
        const vec beam = beam_flux(view, n);
        if (vec_any((total > spare_flux(view, n)) | (squares > beam * beam)))
            sides |= scale_outflows(view, block, (int[3]){i, j, k}, n, total, squares, size, ndim);
    }
    return sides;
}

/* Takes the fluxes as they are, and keeps the moments as they were. Returns whether any cell may have given too much.
 */
INLINE bool update(const struct view *view, double *kept, const int size, const int ndim)
{
    const double drift = 2 * (1 - 1e-12) * view->drift;
    vmask too_much = {0};
    FOR_CELLS (size, ndim) {
        const struct flow flow = flow_of(view, i, j, k, ndim);
        const vec before = vec_load(view->moment + n), change = change_of(view, flow.outflow, n);
        too_much |= flow.all + flow.outflow > drift * vec_max(spare_content(view, n), vec_set(0));
        vec_store_some(kept + n, before, size);
        vec_store_some(view->moment + n, before + change, size);
        store_ahead(view, n, before + change, change, size);
    }
    return vec_any(too_much);
}

/* In nearly every block no cell needs a limit. The others begin again. */
INLINE unsigned advance_moments(const struct cr *cr, const struct cr_block *block, const int size, const int ndim)
{
    const size_t bytes = (size_t)box_volume(box_cube(ndim, 0, size)) * sizeof(double);
    unsigned sides = 0;
    for (int m = 0; m < cr->model.moments; m++) {
        const struct view view = view_of(&cr->model, block, m);
        for (int round = 0; update(&view, cr->kept, size, ndim) && round == 0; round++) {
            memcpy(view.moment, cr->kept, bytes);
            sides |= limit_outflows(&view, block, size, ndim);
        }
    }
    return sides;
}

unsigned cr_advance_moments(const struct cr *cr, const struct cr_block *block)
{
    if (cr->model.ndim == 3 && cr->model.block_size == 8)
        return advance_moments(cr, block, 8, 3);
    return SPECIALISE(cr->model.ndim, advance_moments, cr, block, cr->model.block_size);
}

INLINE void look_ahead(const struct cr_model *model, const struct cr_block *block, const int ndim)
{
    const int size = model->block_size;
    for (int m = 0; m < model->moments; m++) {
        const struct view view = view_of(model, block, m);
        FOR_CELLS (size, ndim)
            store_ahead(&view, n, vec_load(view.moment + n), change_of(&view, flow_of(&view, i, j, k, ndim).outflow, n),
                        size);
    }
}

void cr_look_ahead(const struct cr_model *model, const struct cr_block *block)
{
    SPECIALISE(model->ndim, look_ahead, model, block);
}

/* The extrapolation is made anew from the fluxes, which already hold the change. */
void cr_add_to_cell(const struct cr_model *model, const struct cr_block *block, int m, ptrdiff_t n, double change)
{
    const int size = model->block_size, shift = __builtin_ctz((unsigned)size);
    const int i = (int)n & (size - 1), j = (int)(n >> shift) & (size - 1), k = (int)(n >> 2 * shift);
    double outflow = 0;
    for (int a = 0; a < model->ndim; a++) {
        const double *face = array_at(block->flux[a], m, i, j, k);
        outflow += face[block->flux[a].stride[a]] - face[0];
    }
    const double source = block->sources.data ? block->share * array_var(block->sources, m)[n] : 0;
    const double moment = array_var(block->moments, m)[n] += change;
    const double ahead = moment + block->look_ahead * (source / block->dt - outflow / block->dx);
    array_var(block->next_ahead, m)[n] = ahead > 0 ? ahead : 0;
    if (block->damping > 0)
        array_var(block->next_ahead, model->moments + m)[n] = ahead > 0 ? ahead - moment : -moment;
}

void cr_agree_on_face(const struct cr_model *model, const struct cr_block *block, int axis, int side,
                      struct array theirs)
{
    const int size = model->block_size;
    const struct box faces = box_layer(box_cube(model->ndim, 0, size), axis, side * size);
    const double inward = (side ? -1 : 1) * block->dt / block->dx;
    for (int m = 0; m < model->moments; m++)
        FOR_BOX (faces, i, j, k) {
            double *flux = array_at(block->flux[axis], m, i, j, k);
            const double before = *flux, given = *array_at(theirs, m, i, j, k);
            if (fabs(given) >= fabs(before))
                continue;
            *flux = given;
            const ptrdiff_t n = array_at(block->moments, 0, i, j, k) - block->moments.data;
            cr_add_to_cell(model, block, m, n - side * block->moments.stride[axis], inward * (given - before));
        }
}

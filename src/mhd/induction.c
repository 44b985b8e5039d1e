/* Constrained transport. For an edge along axis c, the axes a and b follow it in cyclic order, and
 * E_c = u_b B_a - u_a B_b. */
#include "mhd/stages.h"

/* A variable in one plane, and beside it along each axis: below for cells and faces, above for edges. Along an unused
 * axis that is the same place. */
struct pair {
    const double *here, *beside[3];
};

INLINE struct pair pair_in_ring(const struct ring *ring, int v, int k, int ndim, int sign)
{
    const struct steps next = ring_steps(ring, k, ndim, sign);
    const double *here = array_var(ring_at(ring, k), v);
    return (struct pair){here, {here + next.along[0], here + next.along[1], here + next.along[2]}};
}

INLINE struct pair pair_in_tile(const double *data, struct array shape, int k, int ndim, int sign)
{
    const struct steps next = steps_of(shape, ndim);
    const double *here = data + k * shape.stride[2];
    return (struct pair){here, {here + sign * next.along[0], here + sign * next.along[1], here + sign * next.along[2]}};
}

INLINE vec sum_along(struct pair x, int axis, ptrdiff_t n)
{
    return vec_load(x.here + n) + vec_load(x.beside[axis] + n);
}

INLINE vec rise_along(struct pair x, int axis, ptrdiff_t n)
{
    return vec_load(x.beside[axis] + n) - vec_load(x.here + n);
}

/* The place below along both a and b. */
INLINE const double *diagonal(struct pair x, int a, int b)
{
    return x.beside[a] + (x.beside[b] - x.here);
}

/* In one plane, the faces normal to c of a square of cells, and its edges along c. */
static struct box faces_of(int ndim, int lo, int hi, int c)
{
    return box_layer(box_faces(box_cube(ndim, lo, hi), ndim, c), 2, 0);
}

static struct box edges_of(int ndim, int lo, int hi, int c)
{
    return box_layer(box_faces(faces_of(ndim, lo, hi, (c + 1) % 3), ndim, (c + 2) % 3), 2, 0);
}

/* From the cells and faces around them (Fromang, Hennebelle & Teyssier 2006). */
INLINE void centre_edges(struct mhd *mhd, const struct mhd_step *step, const int c, int k)
{
    const int ndim = mhd->model.ndim, a = (c + 1) % 3, b = (c + 2) % 3;
    const struct pair ua = pair_in_ring(&mhd->primitive, PRIM_VELOCITY + a, k, ndim, -1);
    const struct pair ub = pair_in_ring(&mhd->primitive, PRIM_VELOCITY + b, k, ndim, -1);
    const struct pair ba = pair_in_tile(old_field(mhd, step->old, a), step->old->cells, k, ndim, -1);
    const struct pair bb = pair_in_tile(old_field(mhd, step->old, b), step->old->cells, k, ndim, -1);
    const struct array edges = array_from(ring_at(&mhd->half_edges, k), c);
    const struct box box = edges_of(ndim, -1, mhd->model.block_size + 1, c);
    FOR_LINES (box, edges.stride, n) {
        const vec four_ua = sum_along(ua, b, n) + (vec_load(ua.beside[a] + n) + vec_load(diagonal(ua, a, b) + n));
        const vec four_ub = sum_along(ub, a, n) + (vec_load(ub.beside[b] + n) + vec_load(diagonal(ub, a, b) + n));
        vec_store(edges.data + n, 0.125 * (four_ub * sum_along(ba, b, n) - four_ua * sum_along(bb, a, n)));
    }
    mhd_ground_edges(mhd, step, edges, c, k);
}

INLINE void predict_faces(struct mhd *mhd, const struct mhd_step *step, const int c, int k)
{
    const int ndim = mhd->model.ndim, a = (c + 1) % 3, b = (c + 2) % 3;
    /* A first-order scheme has no predictor. */
    const double courant = mhd->model.field_limiter == LIMITER_NONE ? 0 : 0.5 * step->dt / step->dx;
    const struct pair ea = pair_in_ring(&mhd->half_edges, a, k, ndim, 1);
    const struct pair eb = pair_in_ring(&mhd->half_edges, b, k, ndim, 1);
    const double *before = old_field(mhd, step->old, c) + k * step->old->cells.stride[2];
    const struct array after = array_from(ring_at(&mhd->half_field, k), c);
    const struct box box = faces_of(ndim, -1, mhd->model.block_size + 1, c);
    FOR_LINES (box, after.stride, n)
        vec_store(after.data + n, vec_load(before + n) - courant * (rise_along(eb, a, n) - rise_along(ea, b, n)));
}

void mhd_predict_field(struct mhd *mhd, const struct mhd_step *step, int k)
{
    const int deep = mhd->model.ndim == 3;
    for (int level = k < 0 ? k : k + deep; level <= k + deep; level++) {
        centre_edges(mhd, step, 0, level);
        centre_edges(mhd, step, 1, level);
        predict_faces(mhd, step, 2, level);
    }
    centre_edges(mhd, step, 2, k);
    predict_faces(mhd, step, 0, k);
    predict_faces(mhd, step, 1, k);
}

/* A face leans by 1/2 where the gas comes from below, and by -1/2 where it comes from above. The switch is continuous,
 * so that round-off in gas at rest cannot break a symmetry: it is complete once the gas moves 1/400 of a cell. */
static void find_centres(struct mhd *mhd, double courant, int k)
{
    const struct array state = ring_at(&mhd->predicted, k), centres = ring_at(&mhd->centres, k);
    const double *flows[3];
    for (int c = 0; c < 3; c++)
        flows[c] = array_var(plane_of(mhd->fluxes[c], k), FLUX_VOLUME);
    const struct box box = plane_box(mhd->model.ndim, -1, mhd->model.block_size + 1);
    FOR_LINES (box, state.stride, n) {
        vec u[3], field[3];
        UNROLL
        for (int c = 0; c < 3; c++) {
            u[c] = vec_load(array_var(state, PRIM_VELOCITY + c) + n);
            field[c] = vec_load(array_var(state, PRIM_FIELD + c) + n);
        }
        UNROLL
        for (int c = 0; c < 3; c++) {
            const int a = (c + 1) % 3, b = (c + 2) % 3;
            vec_store(array_var(centres, CENTRE_ELECTRIC + c) + n, u[b] * field[a] - u[a] * field[b]);
            vec_store(array_var(centres, CENTRE_LEAN + c) + n,
                      vec_clamp(200 * courant * vec_load(flows[c] + n), vec_set(-0.5), vec_set(0.5)));
        }
    }
}

/* The mean of the four faces' values, each extrapolated to the edge with its upwind cell's gradient (Gardiner & Stone
 * 2005, equations 41 and 50). That is the extrapolation with the mean gradient, plus the lean times their difference.
 */
INLINE void upwind_edges(struct mhd *mhd, const int c, int k)
{
    const int ndim = mhd->model.ndim, a = (c + 1) % 3, b = (c + 2) % 3;
    const struct pair centre = pair_in_ring(&mhd->centres, CENTRE_ELECTRIC + c, k, ndim, -1);
    const struct pair lean_a = pair_in_ring(&mhd->centres, CENTRE_LEAN + a, k, ndim, -1);
    const struct pair lean_b = pair_in_ring(&mhd->centres, CENTRE_LEAN + b, k, ndim, -1);
    const struct pair minus_ea = pair_in_ring(&mhd->induction, 2 * a, k, ndim, -1);
    const struct pair eb = pair_in_ring(&mhd->induction, 2 * b + 1, k, ndim, -1);
    const struct array edges = plane_of(mhd->edges[c], k);
    const struct box box = edges_of(ndim, 0, mhd->model.block_size, c);
    FOR_LINES (box, edges.stride, n) {
        /* Digits say whether a cell lies below (0) or above (1) the edge, along a and then b. */
        const vec c00 = vec_load(diagonal(centre, a, b) + n), c01 = vec_load(centre.beside[a] + n);
        const vec c10 = vec_load(centre.beside[b] + n), c11 = vec_load(centre.here + n);
        const vec along_a = rise_along(eb, a, n), along_b = -rise_along(minus_ea, b, n);
        const vec from_a = vec_load(lean_a.beside[b] + n) * (along_a - (c00 - c10)) +
                           vec_load(lean_a.here + n) * (along_a - (c01 - c11));
        const vec from_b = vec_load(lean_b.beside[a] + n) * (along_b - (c00 - c01)) +
                           vec_load(lean_b.here + n) * (along_b - (c10 - c11));
        vec_store(edges.data + n, 0.5 * (sum_along(eb, a, n) - sum_along(minus_ea, b, n)) +
                                      0.25 * ((from_a + from_b) - ((c00 + c11) + (c01 + c10))));
    }
}

/* Where one of the axes across it is not in use, an edge lies in a face. */
static void copy_edges(struct mhd *mhd, int c)
{
    const int ndim = mhd->model.ndim, a = (c + 1) % 3, b = (c + 2) % 3;
    const double *face = array_var(mhd->induction.first, a < ndim ? 2 * a : 2 * b + 1), sign = a < ndim ? -1 : 1;
    const struct box box = edges_of(ndim, 0, mhd->model.block_size, c);
    FOR_LINES (box, mhd->edges[c].stride, n)
        vec_store(mhd->edges[c].data + n, sign * vec_load(face + n));
}

void mhd_find_edge_fields(struct mhd *mhd, const struct mhd_step *step, int k)
{
    const int ndim = mhd->model.ndim;
    if (ndim > 1)
        find_centres(mhd, step->dt / step->dx, k);
    UNROLL
    for (int c = 0; c < 3; c++) {
        if (k < 0 || (c == 2 && k == mhd->model.block_size))
            continue;
        const int used = ((c + 1) % 3 < ndim) + ((c + 2) % 3 < ndim);
        if (used == 2)
            upwind_edges(mhd, c, k);
        else if (used == 1)
            copy_edges(mhd, c);
        mhd_ground_edges(mhd, step, plane_of(mhd->edges[c], k), c, k);
    }
}

/* The field at a cell's centre changes by the means of the edge fields on its faces, not by the Riemann solver's
 * values. If the energy flux kept the latter, the difference times the whole field would end up in the thermal energy.
 * With the Poynting flux of the former, only the difference times the current does. */
INLINE void advance_faces(struct mhd *mhd, const struct mhd_step *step, const int c, int k)
{
    const int ndim = mhd->model.ndim, a = (c + 1) % 3, b = (c + 2) % 3;
    const double courant = step->dt / step->dx;
    const struct array shape = step->old->cells, induction = array_from(ring_at(&mhd->induction, k), 2 * c);
    const struct pair ea = pair_in_tile(mhd->edges[a].data, shape, k, ndim, 1);
    const struct pair eb = pair_in_tile(mhd->edges[b].data, shape, k, ndim, 1);
    const struct pair ba = pair_in_ring(&mhd->predicted, PRIM_FIELD + a, k, ndim, -1);
    const struct pair bb = pair_in_ring(&mhd->predicted, PRIM_FIELD + b, k, ndim, -1);
    const double *before = old_field(mhd, step->old, c) + k * shape.stride[2];
    double *after = array_var(plane_of(mhd->new_field, k), c);
    double *energy = array_var(plane_of(mhd->fluxes[c], k), FLUX_ENERGY);
    const struct box box = faces_of(ndim, 0, mhd->model.block_size, c);
    FOR_LINES (box, shape.stride, n) {
        const vec more_ba = -0.5 * sum_along(eb, a, n) - vec_load(induction.data + n);
        const vec more_bb = 0.5 * sum_along(ea, b, n) - vec_load(array_var(induction, 1) + n);
        const vec field = vec_load(before + n) - courant * (rise_along(eb, a, n) - rise_along(ea, b, n));
        const vec two_ba = sum_along(ba, c, n), two_bb = sum_along(bb, c, n);
        const vec lost = 0.5 * LOST_IN_ROUND_OFF * (vec_abs(two_ba) + vec_abs(two_bb));
        vec_store(after + n, vec_where(~(vec_abs(field) < lost), field));
        if (c < ndim && ndim > 1)
            vec_store(energy + n, vec_load(energy + n) + 0.5 * (more_ba * two_ba + more_bb * two_bb));
    }
}

void mhd_advance_field(struct mhd *mhd, const struct mhd_step *step, int k)
{
    const int below = k - (mhd->model.ndim == 3);
    advance_faces(mhd, step, 2, k);
    if (below < 0)
        return;
    advance_faces(mhd, step, 0, below);
    advance_faces(mhd, step, 1, below);
}

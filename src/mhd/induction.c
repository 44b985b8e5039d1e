/* Constrained transport. For an edge along axis c, the axes a and b follow it in cyclic order, and
 * E_c = u_b B_a - u_a B_b. */
#include "mhd/stages.h"

/* The edges along c of a cube of cells. */
static struct box edges_of(int ndim, int lo, int hi, int c)
{
    return box_faces(box_faces(box_cube(ndim, lo, hi), ndim, (c + 1) % 3), ndim, (c + 2) % 3);
}

/* face_field = B - courant * (the edge fields summed around each face), on the faces of a cube of cells. */
static void apply_curl(struct mhd *mhd, const struct gas *old, double courant, int lo, int hi)
{
    const int ndim = mhd->model.ndim;
    const struct array shape = old->cells;
    const struct steps next = steps_of(shape, ndim);
    for (int c = 0; c < 3; c++) {
        const int a = (c + 1) % 3, b = (c + 2) % 3;
        const double *before = old_field(mhd, old, c), *ea = mhd->edges[a].data, *eb = mhd->edges[b].data;
        double *after = mhd->face_field[c].data;
        const struct box faces = box_faces(box_cube(ndim, lo, hi), ndim, c);
        FOR_LINES (faces, shape.stride, n)
            vec_store(after + n,
                      vec_load(before + n) - courant * ((vec_load(eb + n + next.along[a]) - vec_load(eb + n)) -
                                                        (vec_load(ea + n + next.along[b]) - vec_load(ea + n))));
    }
}

INLINE vec sum_of_two(const double *at, ptrdiff_t back)
{
    return vec_load(at) + vec_load(at - back);
}

/* From centred edge fields (Fromang, Hennebelle & Teyssier 2006). */
void mhd_predict_field(struct mhd *mhd, const struct mhd_step *step)
{
    const int ndim = mhd->model.ndim, size = mhd->model.block_size;
    const struct array shape = step->old->cells;
    const struct steps next = steps_of(shape, ndim);
    for (int c = 0; c < 3; c++) {
        const int a = (c + 1) % 3, b = (c + 2) % 3;
        const ptrdiff_t sa = next.along[a], sb = next.along[b];
        const double *ua = array_var(mhd->primitive, PRIM_VELOCITY + a), *ba = old_field(mhd, step->old, a);
        const double *ub = array_var(mhd->primitive, PRIM_VELOCITY + b), *bb = old_field(mhd, step->old, b);
        double *edge = mhd->edges[c].data;
        const struct box edges = edges_of(ndim, -1, size + 1, c);
        FOR_LINES (edges, shape.stride, n)
            vec_store(edge + n,
                      0.125 * ((sum_of_two(ub + n, sa) + sum_of_two(ub + n - sb, sa)) * sum_of_two(ba + n, sb) -
                               (sum_of_two(ua + n, sb) + sum_of_two(ua + n - sa, sb)) * sum_of_two(bb + n, sa)));
    }
    mhd_ground_edges(mhd, step);
    /* A first-order scheme has no predictor. */
    apply_curl(mhd, step->old, mhd->model.field_limiter == LIMITER_NONE ? 0 : 0.5 * step->dt / step->dx, -1, size + 1);
}

/* `lower` where the gas comes from below and `upper` where it comes from above. The switch is continuous, so that
 * round-off in gas at rest cannot break a symmetry: it is complete once the gas moves 1/400 of a cell in the step. */
INLINE vec upwind(vec velocity, double courant, vec lower, vec upper)
{
    return 0.5 * (lower + upper) + vec_clamp(200 * courant * velocity, vec_set(-0.5), vec_set(0.5)) * (lower - upper);
}

/* The mean of the four faces' values, each extrapolated to the edge with its upwind cell's gradient (Gardiner & Stone
 * 2005, equations 41 and 50). */
static void upwind_edges(struct mhd *mhd, double courant, int c)
{
    const int ndim = mhd->model.ndim, size = mhd->model.block_size, a = (c + 1) % 3, b = (c + 2) % 3;
    const struct array state = mhd->predicted;
    const ptrdiff_t sa = state.stride[a], sb = state.stride[b];
    double *centre = mhd->spare.data, *edge = mhd->edges[c].data;
    const struct box edges = edges_of(ndim, 0, size, c);
    struct box cells = edges;
    cells.lo[a] = cells.lo[b] = -1;
    FOR_LINES (cells, state.stride, n)
        vec_store(centre + n,
                  vec_load(array_var(state, PRIM_VELOCITY + b) + n) * vec_load(array_var(state, PRIM_FIELD + a) + n) -
                      vec_load(array_var(state, PRIM_VELOCITY + a) + n) *
                          vec_load(array_var(state, PRIM_FIELD + b) + n));

    const double *minus_ea = array_var(mhd->waves[a], WAVE_INDUCTION), *ua = array_var(mhd->fluxes[a], FLUX_VOLUME);
    const double *eb = array_var(mhd->waves[b], WAVE_INDUCTION + 1), *ub = array_var(mhd->fluxes[b], FLUX_VOLUME);
    FOR_LINES (edges, state.stride, n) {
        /* Digits say whether a value lies below (0) or above (1) the edge, along a and then b. */
        const vec a_0 = -vec_load(minus_ea + n - sb), a_1 = -vec_load(minus_ea + n);
        const vec b0_ = vec_load(eb + n - sa), b1_ = vec_load(eb + n);
        const vec c00 = vec_load(centre + n - sa - sb), c01 = vec_load(centre + n - sa);
        const vec c10 = vec_load(centre + n - sb), c11 = vec_load(centre + n);
        const vec from_a = (a_0 + upwind(vec_load(ua + n - sb), courant, b0_ - c00, b1_ - c10)) +
                           (a_1 + upwind(vec_load(ua + n), courant, b0_ - c01, b1_ - c11));
        const vec from_b = (b0_ + upwind(vec_load(ub + n - sa), courant, a_0 - c00, a_1 - c01)) +
                           (b1_ + upwind(vec_load(ub + n), courant, a_0 - c10, a_1 - c11));
        vec_store(edge + n, 0.25 * (from_a + from_b));
    }
}

void mhd_find_edge_fields(struct mhd *mhd, const struct mhd_step *step)
{
    const int ndim = mhd->model.ndim;
    for (int c = 0; c < 3; c++) {
        const int a = (c + 1) % 3, b = (c + 2) % 3;
        if (a < ndim && b < ndim) {
            upwind_edges(mhd, step->dt / step->dx, c);
        } else if (a < ndim || b < ndim) { /* the edge lies in a face */
            const double *face =
                a < ndim ? array_var(mhd->waves[a], WAVE_INDUCTION) : array_var(mhd->waves[b], WAVE_INDUCTION + 1);
            const double sign = a < ndim ? -1 : 1;
            const struct box edges = edges_of(ndim, 0, mhd->model.block_size, c);
            FOR_LINES (edges, mhd->edges[c].stride, n)
                vec_store(mhd->edges[c].data + n, sign * vec_load(face + n));
        }
    }
    mhd_ground_edges(mhd, step);
}

/* The field at a cell's centre changes by the means of the edge fields on its faces, not by the Riemann solver's
 * values. If the energy flux kept the latter, the difference times the whole field would end up in the thermal energy.
 * With the Poynting flux of the former, only the difference times the current does. */
void mhd_add_poynting_flux(struct mhd *mhd)
{
    const int ndim = mhd->model.ndim;
    const struct steps next = steps_of(mhd->predicted, ndim);
    for (int a = 0; a < ndim && ndim > 1; a++) {
        const int b = (a + 1) % 3, c = (a + 2) % 3;
        const double *eb = mhd->edges[b].data, *ec = mhd->edges[c].data;
        const double *bb = array_var(mhd->predicted, PRIM_FIELD + b), *bc = array_var(mhd->predicted, PRIM_FIELD + c);
        const double *flux_bb = array_var(mhd->waves[a], WAVE_INDUCTION);
        const double *flux_bc = array_var(mhd->waves[a], WAVE_INDUCTION + 1);
        double *energy = array_var(mhd->fluxes[a], FLUX_ENERGY);
        const struct box faces = box_faces(box_cube(ndim, 0, mhd->model.block_size), ndim, a);
        FOR_LINES (faces, mhd->predicted.stride, n) {
            const vec more_bb = -0.5 * sum_of_two(ec + n, -next.along[b]) - vec_load(flux_bb + n);
            const vec more_bc = 0.5 * sum_of_two(eb + n, -next.along[c]) - vec_load(flux_bc + n);
            vec_store(energy + n, vec_load(energy + n) + 0.5 * (more_bb * sum_of_two(bb + n, next.along[a]) +
                                                                more_bc * sum_of_two(bc + n, next.along[a])));
        }
    }
}

void mhd_advance_field(struct mhd *mhd, const struct mhd_step *step)
{
    apply_curl(mhd, step->old, step->dt / step->dx, 0, mhd->model.block_size);
}

#include "amr/prolong.h"

#include "base/limiter.h"
#include "base/mixture.h"

enum { NO_AXIS = -1 };

/* A row of coarse values, and their neighbours. Along an unused axis those are the values themselves. */
struct stencil {
    vec centre, below[3], above[3];
};

INLINE struct stencil load_stencil(const double *at, const ptrdiff_t stride[3], int ndim, int normal)
{
    struct stencil s = {.centre = vec_load(at)};
    UNROLL
    for (int a = 0; a < 3; a++) {
        const ptrdiff_t next = a < ndim && a != normal ? stride[a] : 0;
        s.below[a] = vec_load(at - next);
        s.above[a] = vec_load(at + next);
    }
    return s;
}

/* The change from a coarse value to its upper child along each axis. */
INLINE void find_steps(const struct stencil *s, enum interpolation kind, bool positive, vec step[3])
{
    vec centre = s->centre, lowest = centre, highest = centre, reach = {0};
    kind = positive && kind == INTERPOLATE_CENTRAL ? INTERPOLATE_BOUNDED : kind;
    UNROLL
    for (int a = 0; a < 3; a++) {
        step[a] = (vec){0};
        if (kind == INTERPOLATE_COPY)
            continue;
        const vec below = s->below[a], above = s->above[a];
        if (kind == INTERPOLATE_MINMOD)
            step[a] = 0.25 * limiter_minmod(centre - below, above - centre);
        else if (kind == INTERPOLATE_BOUNDED)
            step[a] = 0.5 * limiter_half_central(centre - below, above - centre);
        else
            step[a] = 0.125 * (above - below);
        lowest = vec_min(lowest, vec_min(below, above));
        highest = vec_max(highest, vec_max(below, above));
        reach += vec_abs(step[a]);
    }
    if (kind <= INTERPOLATE_MINMOD)
        return;
    vec room = kind == INTERPOLATE_BOUNDED ? vec_min(centre - lowest, highest - centre) : reach;
    if (positive)
        room = vec_min(room, 0.75 * vec_abs(centre)); /* as far as minmod can go */
    vec scale = vec_select(reach > room, room / reach, vec_set(1));
    UNROLL
    for (int a = 0; a < 3; a++)
        step[a] *= scale;
}

/* Variable 0, for those that it carries. */
struct carrier {
    struct stencil inverse;
    vec step[3], least; /* of its children */
};

INLINE struct carrier describe_carrier(const struct stencil *s, const vec step[3])
{
    struct carrier carrier = {.inverse.centre = 1 / s->centre, .least = s->centre};
    UNROLL
    for (int a = 0; a < 3; a++) {
        carrier.inverse.below[a] = 1 / s->below[a];
        carrier.inverse.above[a] = 1 / s->above[a];
        carrier.step[a] = step[a];
        carrier.least -= vec_abs(step[a]);
    }
    return carrier;
}

INLINE struct stencil per_carrier(struct stencil s, const struct carrier *carrier)
{
    s.centre *= carrier->inverse.centre;
    UNROLL
    for (int a = 0; a < 3; a++) {
        s.below[a] *= carrier->inverse.below[a];
        s.above[a] *= carrier->inverse.above[a];
    }
    return s;
}

/* A steeper slope than minmod's lets a finer level, over two steps, draw more from a coarse cell than it holds. */
INLINE enum interpolation gently(enum interpolation kind)
{
    return kind == INTERPOLATE_COPY ? kind : INTERPOLATE_MINMOD;
}

/* The steps of the ratios of `count` mixed variables, by axis and then variable. */
static void find_mixed_steps(const double *first, struct array coarse, int ndim, int count,
                             const struct carrier *carrier, enum interpolation kind, vec steps[3][MIXTURE_MOST])
{
    vec central[3][MIXTURE_MOST], value[MIXTURE_MOST];
    for (int n = 0; n < count; n++) {
        const struct stencil s =
            per_carrier(load_stencil(first + n * coarse.var, coarse.stride, ndim, NO_AXIS), carrier);
        vec step[3];
        find_steps(&s, gently(kind), false, step);
        for (int a = 0; a < 3; a++) {
            steps[a][n] = step[a];
            central[a][n] = 0.125 * (s.above[a] - s.below[a]);
        }
        value[n] = s.centre;
    }
    for (int a = 0; a < ndim; a++)
        mixture_limit(count, value, central[a], steps[a]);
}

/* Momentum and density, say, with slopes of their own could give a light cell between heavy ones any velocity. These
 * steps leave no child's ratio further from its parent's than the limited slope of the ratio would. `part` is the
 * variable's place in `mixed`, or negative. */
INLINE void find_carried_steps(struct stencil s, const struct carrier *carrier, enum interpolation kind,
                               vec mixed[3][MIXTURE_MOST], int part, vec step[3])
{
    s = per_carrier(s, carrier);
    if (part < 0)
        find_steps(&s, kind, false, step);
    UNROLL
    for (int a = 0; a < 3; a++)
        step[a] = s.centre * carrier->step[a] + carrier->least * (part < 0 ? step[a] : mixed[a][part]);
}

/* Writes the children of `count` coarse values, from coarse index `first` on, into the part of a fine row in `box`. */
INLINE void write_row(double *row, vec centre, vec step, int first, int count, const struct box *box, bool on_faces)
{
    if (!on_faces && count == VEC_LANES && 2 * first >= box->lo[0] && 2 * (first + count) <= box->hi[0]) {
        UNROLL
        for (int i = 0; i < 2 * VEC_LANES; i++)
            row[2 * first + i] = (i % 2 ? centre + step : centre - step)[i / 2];
        return;
    }
    double lower[VEC_LANES], upper[VEC_LANES];
    vec_store(lower, centre - step);
    vec_store(upper, centre + step);
    for (int lane = 0, i = 2 * first; lane < count; lane++, i += 2) {
        if (i >= box->lo[0])
            row[i] = lower[lane];
        if (!on_faces && i + 1 < box->hi[0])
            row[i + 1] = upper[lane];
    }
}

/* Along `normal` the values lie on faces, and only the even fine ones are filled. */
INLINE void interpolate(struct array fine, struct array coarse, struct box box, int ndim, int normal,
                        enum interpolation kind, int nvar, const struct trait *traits)
{
    bool carries = false;
    int first_mixed = 0, nmixed = 0;
    for (int v = 1; traits && v < nvar; v++) {
        carries |= traits[v].carried;
        if (traits[v].mixed && nmixed++ == 0)
            first_mixed = v;
    }
    vec mixed[3][MIXTURE_MOST];
    struct carrier carrier = {0};
    struct box parents;
    for (int a = 0; a < 3; a++) {
        parents.lo[a] = box.lo[a] >> 1;
        parents.hi[a] = (box.hi[a] + 1) >> 1;
    }
    FOR_ROWS (parents, pj, pk) {
        const int j0 = 2 * pj < box.lo[1], j1 = normal != 1 && 2 * pj + 1 < box.hi[1];
        const int k0 = 2 * pk < box.lo[2], k1 = normal != 2 && 2 * pk + 1 < box.hi[2];
        for (int pi = parents.lo[0]; pi < parents.hi[0]; pi += VEC_LANES) {
            const int count = parents.hi[0] - pi < VEC_LANES ? parents.hi[0] - pi : VEC_LANES;
            for (int v = 0; v < nvar; v++) {
                const struct stencil s = load_stencil(array_at(coarse, v, pi, pj, pk), coarse.stride, ndim, normal);
                vec step[3];
                if (nmixed && v == first_mixed)
                    find_mixed_steps(array_at(coarse, v, pi, pj, pk), coarse, ndim, nmixed, &carrier, kind, mixed);
                if (carries && traits[v].carried)
                    find_carried_steps(s, &carrier, kind, mixed, traits[v].mixed ? v - first_mixed : -1, step);
                else
                    find_steps(&s, traits && traits[v].gentle ? gently(kind) : kind, traits && traits[v].positive,
                               step);
                if (carries && v == 0)
                    carrier = describe_carrier(&s, step);
                for (int k = k0; k <= k1; k++)
                    for (int j = j0; j <= j1; j++)
                        write_row(array_at(fine, v, 0, 2 * pj + j, 2 * pk + k),
                                  s.centre + ((j ? step[1] : -step[1]) + (k ? step[2] : -step[2])), step[0], pi, count,
                                  &box, normal == 0);
            }
        }
    }
}

/* The same by minmod for variables that nothing carries, in a box that fills whole vectors along x, or has `thin`
 * cells there, 1 or 2, of one parent. Such are most ghosts. */
INLINE void interpolate_plainly(struct array fine, struct array coarse, struct box box, int ndim, int nvar,
                                const int thin)
{
    const int count = thin ? thin & 2 : 2 * VEC_LANES; /* in a row, unless it is one */
    const struct box parents = {{box.lo[0] >> 1, box.lo[1] >> 1, box.lo[2] >> 1},
                                {(box.hi[0] + 1) >> 1, (box.hi[1] + 1) >> 1, (box.hi[2] + 1) >> 1}};
    FOR_ROWS (parents, pj, pk) {
        double *rows[4]; /* of the children; NULL outside the box */
        UNROLL
        for (int child = 0; child < 4; child++) {
            const int j = 2 * pj + child % 2, k = 2 * pk + child / 2;
            const bool inside = j >= box.lo[1] && j < box.hi[1] && k >= box.lo[2] && k < box.hi[2];
            rows[child] = inside ? array_at(fine, 0, box.lo[0], j, k) : NULL;
        }
        for (int pi = parents.lo[0]; pi < (thin ? parents.lo[0] + 1 : parents.hi[0]); pi += VEC_LANES)
            for (int v = 0; v < nvar; v++) {
                const struct stencil s = load_stencil(array_at(coarse, v, pi, pj, pk), coarse.stride, ndim, NO_AXIS);
                vec step[3];
                find_steps(&s, INTERPOLATE_MINMOD, false, step);
                UNROLL
                for (int child = 0; child < 4; child++) {
                    if (!rows[child])
                        continue;
                    const vec centre = s.centre + ((child % 2 ? step[1] : -step[1]) + (child / 2 ? step[2] : -step[2]));
                    const vec lower = centre - step[0], upper = centre + step[0];
                    double *row = rows[child] + v * fine.var + 2L * (pi - parents.lo[0]);
                    if (thin == 1)
                        *row = box.lo[0] & 1 ? upper[0] : lower[0];
                    UNROLL
                    for (int i = 0; i < count; i++)
                        row[i] = i % 2 ? upper[i / 2] : lower[i / 2];
                }
            }
    }
}

void prolong_outer(const struct field *field, const struct tile *fine, const struct tile *coarse, struct box fine_cells,
                   enum interpolation for_cells, enum interpolation for_faces)
{
    const int width = fine_cells.hi[0] - fine_cells.lo[0];
    const bool suits = width == 1 || (fine_cells.lo[0] % 2 == 0 && (width == 2 || width % (2 * VEC_LANES) == 0));
    int first_plain = suits && for_cells == INTERPOLATE_MINMOD ? 0 : field->ncells;
    for (int v = first_plain; v < field->ncells; v++)
        first_plain = field->traits[v].carried ? v + 1 : first_plain;
    if (first_plain)
        interpolate(fine->part[0], coarse->part[0], fine_cells, field->ndim, NO_AXIS, for_cells, first_plain,
                    field->traits);
    const struct array to = array_from(fine->part[0], first_plain), from = array_from(coarse->part[0], first_plain);
    if (width == 1)
        interpolate_plainly(to, from, fine_cells, field->ndim, field->ncells - first_plain, 1);
    else if (width == 2)
        interpolate_plainly(to, from, fine_cells, field->ndim, field->ncells - first_plain, 2);
    else
        interpolate_plainly(to, from, fine_cells, field->ndim, field->ncells - first_plain, 0);
    for (int part = 1; part < field_parts(field); part++)
        interpolate(fine->part[part], coarse->part[part], field_part_box(field, part, fine_cells), field->ndim,
                    part <= field->ndim ? part - 1 : NO_AXIS, for_faces, field->nfaces, NULL);
}

INLINE double side_of(int octant, int axis)
{
    return octant >> axis & 1 ? 1 : -1;
}

/* From a coarse cell's first face along `axis` to the one of an octant that is `across` fine cells further. */
INLINE ptrdiff_t face_offset(const struct array *faces, int axis, int octant, int across)
{
    ptrdiff_t offset = 0;
    UNROLL
    for (int a = 0; a < 3; a++)
        offset += faces->stride[a] * (a == axis ? across : octant >> a & 1);
    return offset;
}

INLINE void fill_cell(const struct array faces[3], double *const corner[3], const int ndim)
{
    double curvature[3] = {0}, twist[3] = {0};
    UNROLL
    for (int a = 0; a < ndim; a++) {
        UNROLL
        for (int octant = 0; octant < 1 << ndim; octant++) {
            double outward = side_of(octant, a) * corner[a][face_offset(&faces[a], a, octant, 2 * (octant >> a & 1))];
            UNROLL
            for (int b = 0; b < ndim; b++)
                if (b != a)
                    curvature[b] += side_of(octant, b) * outward / (1 << ndim);
            if (ndim == 3)
                twist[a] += side_of(octant, (a + 1) % 3) * side_of(octant, (a + 2) % 3) * outward / 16;
        }
    }
    UNROLL
    for (int a = 0; a < ndim; a++) {
        const int b = (a + 1) % 3, c = (a + 2) % 3;
        UNROLL
        for (int octant = 0; octant < 1 << ndim; octant++) {
            if (octant >> a & 1)
                continue;
            double *middle = corner[a] + face_offset(&faces[a], a, octant, 1);
            *middle = 0.5 * (middle[-faces[a].stride[a]] + middle[faces[a].stride[a]]) + curvature[a] +
                      (side_of(octant, c) * twist[b] + side_of(octant, b) * twist[c]);
        }
    }
}

void prolong_inner(const struct field *field, const struct tile *fine, struct box fine_cells)
{
    const struct array *faces = fine->part + 1;
    for (int v = 0; v < field->nfaces; v++)
        for (int k = fine_cells.lo[2]; k < fine_cells.hi[2]; k += 2)
            for (int j = fine_cells.lo[1]; j < fine_cells.hi[1]; j += 2)
                for (int i = fine_cells.lo[0]; i < fine_cells.hi[0]; i += 2) {
                    double *corner[3] = {0};
                    for (int a = 0; a < field->ndim; a++)
                        corner[a] = array_at(faces[a], v, i, j, k);
                    if (field->ndim == 3)
                        fill_cell(faces, corner, 3);
                    else if (field->ndim == 2)
                        fill_cell(faces, corner, 2);
                    else if (field->ndim == 1)
                        fill_cell(faces, corner, 1);
                }
}

#include "amr/restriction.h"

#include "base/memory.h"
#include "base/vec.h"

/* Averages a row of `width` coarse values. An axis with no pair to average has an offset of 0, and counts one value
 * twice, which is exact. */
INLINE void average_row(double *restrict to, const double *a, ptrdiff_t y, ptrdiff_t z, const int width,
                        const int pair_x)
{
    const double *b = a + y, *c = a + z, *d = c + y;
    ptrdiff_t i = 0;
    for (; pair_x && i + VEC_LANES <= width; i += VEC_LANES) {
        vec columns[2], left = {0}, right = {0};
        UNROLL
        for (ptrdiff_t half = 0; half < 2; half++) {
            const ptrdiff_t n = 2 * i + half * VEC_LANES;
            columns[half] = (vec_load(a + n) + vec_load(b + n)) + (vec_load(c + n) + vec_load(d + n));
        }
        UNROLL
        for (int lane = 0; lane < VEC_LANES; lane++) {
            left[lane] = columns[2 * lane / VEC_LANES][2 * lane % VEC_LANES];
            right[lane] = columns[2 * lane / VEC_LANES][2 * lane % VEC_LANES + 1];
        }
        vec_store(to + i, 0.125 * (left + right));
    }
    for (; i < width; i++) {
        const ptrdiff_t left = 2 * i, right = 2 * i + pair_x;
        to[i] = 0.125 * (((a[left] + b[left]) + (c[left] + d[left])) + ((a[right] + b[right]) + (c[right] + d[right])));
    }
}

INLINE void average_rows(struct array coarse, struct array fine, struct box box, const int origin[3],
                         const ptrdiff_t pair[3], int nvar, const int width, const int pair_x)
{
    double *first = array_at(coarse, 0, box.lo[0], box.lo[1], box.lo[2]);
    const double *source =
        array_at(fine, 0, 2 * (box.lo[0] - origin[0]), 2 * (box.lo[1] - origin[1]), 2 * (box.lo[2] - origin[2]));
    const ptrdiff_t y = pair[1], z = pair[2];
    for (int v = 0; v < nvar; v++, first += coarse.var, source += fine.var)
        for (ptrdiff_t k = 0; k < box.hi[2] - box.lo[2]; k++) {
            double *to = first + k * coarse.stride[2];
            const double *from = source + 2 * k * fine.stride[2];
            for (int j = box.lo[1]; j < box.hi[1]; j++, to += coarse.stride[1], from += 2 * fine.stride[1])
                average_row(to, from, y, z, width, pair_x);
        }
}

void restriction_average(struct array coarse, struct array fine, struct box box, const int origin[3], int ndim,
                         unsigned staggered, int nvar)
{
    ptrdiff_t pair[3];
    for (int a = 0; a < 3; a++)
        pair[a] = a < ndim && !(staggered >> a & 1) ? fine.stride[a] : 0;
    const int width = box.hi[0] - box.lo[0];
    if (pair[0] && width == 4)
        average_rows(coarse, fine, box, origin, pair, nvar, 4, 1);
    else if (pair[0])
        average_rows(coarse, fine, box, origin, pair, nvar, width, 1);
    else if (width == 1)
        average_rows(coarse, fine, box, origin, pair, nvar, 1, 0);
    else
        average_rows(coarse, fine, box, origin, pair, nvar, width, 0);
}

/* Of the cells that a leaf covers in its parent, a box around those that touch a coarser leaf. It may be empty. */
static struct box border_of(const struct tree *tree, int node)
{
    const int ndim = tree->domain.ndim, half = tree->domain.block_size / 2;
    struct box border = box_cube(ndim, half, 0);
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        if (tree_neighbour(tree, node, direction) != NODE_ABSENT)
            continue;
        for (int a = 0; a < ndim; a++) {
            const int step = direction_step(direction, a), lo = step > 0 ? half - 1 : 0, hi = step < 0 ? 1 : half;
            border.lo[a] = lo < border.lo[a] ? lo : border.lo[a];
            border.hi[a] = hi > border.hi[a] ? hi : border.hi[a];
        }
    }
    return border;
}

/* Which parents, and which of their cells. */
struct choice {
    bool border_only;
    bool (*wanted)(const void *context, int node); /* NULL for all */
    const void *context;
};

static int list_children(const void *context, const struct tree *tree, int node, struct parcel *parcels)
{
    const struct choice *choice = context;
    if (node_is_leaf(&tree->nodes[node]) || (choice->wanted && !choice->wanted(choice->context, node)))
        return 0;
    const bool border_only = choice->border_only;
    const int ndim = tree->domain.ndim, half = tree->domain.block_size / 2;
    int count = 0;
    for (int octant = 0; octant < 1 << ndim; octant++) {
        const int child = tree_child(tree, node, octant);
        struct parcel parcel = {.from = child, .box = border_only ? border_of(tree, child) : box_cube(ndim, 0, half)};
        if (parcel.box.lo[0] >= parcel.box.hi[0])
            continue;
        for (int a = 0; a < ndim; a++)
            parcel.origin[a] = (octant >> a & 1) * half;
        parcel.box = box_shifted(parcel.box, parcel.origin);
        parcel_size_for_field(&parcel, ndim);
        parcels[count++] = parcel;
    }
    return count;
}

static struct restriction *create(const struct mesh *mesh, struct choice choice)
{
    struct restriction *restriction = NEW(struct restriction, 1);
    restriction->mesh = mesh;
    for (int level = mesh->tree->domain.levelmin; level < mesh->tree->finest; level++)
        restriction->route[level] = route_create(mesh, level, list_children, &choice, false);
    return restriction;
}

struct restriction *restriction_create(const struct mesh *mesh, bool border_only)
{
    return create(mesh, (struct choice){.border_only = border_only});
}

struct restriction *restriction_create_where(const struct mesh *mesh, bool (*wanted)(const void *context, int node),
                                             const void *context)
{
    return create(mesh, (struct choice){.wanted = wanted, .context = context});
}

void restriction_free(struct restriction *restriction)
{
    for (int level = 0; restriction && level <= MAX_LEVEL; level++)
        route_free(&restriction->route[level]);
    free(restriction);
}

static void average_child(struct array to, const struct field *field, const struct parcel *parcel, int part)
{
    restriction_average(to, field_part(field, parcel->from_block, part), field_part_box(field, part, parcel->box),
                        parcel->origin, field->ndim, 1U << part >> 1, field_part_count(field, part));
}

void restriction_run(struct restriction *restriction, int level, const struct field *field, const struct field *below)
{
    if (level >= restriction->mesh->tree->finest)
        return;
    struct route *route = &restriction->route[level];
    route_prepare_field(route, field);
    for (int n = 0; n < route->out.count; n++)
        for (int part = 0; part < field_parts(field); part++) {
            const struct parcel *parcel = &route->out.parcels[n];
            struct box box = field_part_box(field, part, parcel->box);
            average_child(route_contents(route, route->out.buffer, parcel, part, box), below, parcel, part);
        }
    route_exchange(route);

    for (int n = 0; n < route->in.count; n++)
        for (int part = 0; part < field_parts(field); part++) {
            const struct parcel *parcel = &route->in.parcels[n];
            struct array parent = field_part(field, mesh_block(restriction->mesh, parcel->to), part);
            struct box box = field_part_box(field, part, parcel->box);
            if (parcel->from_block >= 0)
                average_child(parent, below, parcel, part);
            else
                array_copy(parent, route_contents(route, route->in.buffer, parcel, part, box), box,
                           field_part_count(field, part));
        }
}

void restriction_run_all(struct restriction *restriction, const struct field *field)
{
    const struct tree *tree = restriction->mesh->tree;
    for (int level = tree->finest - 1; level >= tree->domain.levelmin; level--)
        restriction_run(restriction, level, field, field);
}

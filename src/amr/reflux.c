#include "amr/reflux.h"

#include "amr/restriction.h"
#include "base/memory.h"

#include <string.h>

/* A parcel's box has no thickness along the axes across which the blocks touch. Its part 0 holds the fluxes through the
 * face normal to axis `tag`, and part 1 + a the edges along a. */
struct reflux {
    const struct mesh *mesh;
    bool with_edges;
    struct route route[MAX_LEVEL + 1]; /* by the coarser level */
    double *latest[MAX_LEVEL + 1];     /* what was given since the last commit, laid out like the outgoing buffer */
    size_t capacity[MAX_LEVEL + 1];
    double time[MAX_LEVEL + 1];     /* over which that buffer holds the mean */
    int *first_given;               /* for each block, its first outgoing parcel or -1... */
    int *next_given[MAX_LEVEL + 1]; /* ...and for each of those, the next */
};

static unsigned staggering(const struct parcel *parcel, int part)
{
    return part ? 7U & ~(1U << (part - 1)) : 1U << parcel->tag;
}

static struct box part_box(const struct parcel *parcel, int part, int ndim)
{
    struct box box = parcel->box;
    for (int a = 0; a < ndim; a++)
        box.hi[a] += (int)(staggering(parcel, part) >> a & 1);
    return box;
}

/* Describes what a child of the neighbour in some direction shares with a block; false if nothing. */
static bool describe_contact(const struct reflux *reflux, int direction, int octant, struct parcel *parcel)
{
    const int ndim = reflux->mesh->tree->domain.ndim, size = reflux->mesh->tree->domain.block_size;
    *parcel = (struct parcel){.box = box_cube(ndim, 0, size)};
    for (int a = 0; a < ndim; a++) {
        int step = direction_step(direction, a), upper = octant >> a & 1;
        if (step && upper == (step > 0))
            return false;
        parcel->origin[a] = step * size + upper * size / 2;
        parcel->box.lo[a] = step < 0 ? 0 : parcel->origin[a];
        parcel->box.hi[a] = parcel->box.lo[a] + (step ? 0 : size / 2);
        parcel->tag = step ? a : parcel->tag;
    }
    int total = 0;
    for (int part = 0; part < (reflux->with_edges ? ROUTE_PARTS : 1); part++)
        total += parcel->size[part] = (int)box_volume(part_box(parcel, part, ndim));
    return total > 0;
}

static int list_finer_neighbours(const void *context, const struct tree *tree, int node, struct parcel *parcels)
{
    int count = 0;
    for (int direction = 0; direction < DIRECTIONS && node_is_leaf(&tree->nodes[node]); direction++) {
        int neighbour = tree_neighbour(tree, node, direction);
        if (neighbour < 0 || node_is_leaf(&tree->nodes[neighbour]))
            continue;
        for (int octant = 0; octant < 1 << tree->domain.ndim; octant++)
            if (describe_contact(context, direction, octant, &parcels[count]))
                parcels[count++].from = tree_child(tree, neighbour, octant);
    }
    return count;
}

struct reflux *reflux_create(const struct mesh *mesh, bool with_edges)
{
    struct reflux *reflux = NEW(struct reflux, 1);
    reflux->mesh = mesh;
    reflux->with_edges = with_edges;
    reflux->first_given = NEW(int, mesh->count);
    for (int block = 0; block < mesh->count; block++)
        reflux->first_given[block] = -1;
    for (int level = mesh->tree->domain.levelmin; level < mesh->tree->finest; level++) {
        reflux->route[level] = route_create(mesh, level, list_finer_neighbours, reflux, true);
        const struct mailbox *out = &reflux->route[level].out;
        reflux->next_given[level] = NEW(int, out->count);
        for (int n = 0; n < out->count; n++) {
            reflux->next_given[level][n] = reflux->first_given[out->parcels[n].from_block];
            reflux->first_given[out->parcels[n].from_block] = n;
        }
    }
    return reflux;
}

void reflux_free(struct reflux *reflux)
{
    if (!reflux)
        return;
    for (int level = 0; level <= MAX_LEVEL; level++) {
        route_free(&reflux->route[level]);
        free(reflux->latest[level]);
        free(reflux->next_given[level]);
    }
    free(reflux->first_given);
    free(reflux);
}

void reflux_begin(struct reflux *reflux, int level, int nvar)
{
    struct route *route = &reflux->route[level];
    route_prepare(route, (int[ROUTE_PARTS]){nvar, 1, 1, 1});
    size_t count = (size_t)route_offset(route, route->out.total);
    RESERVE(reflux->latest[level], reflux->capacity[level], count);
    memset(route->out.buffer, 0, count * sizeof(double));
    reflux->time[level] = 0;
}

void reflux_give(struct reflux *reflux, int block, const struct fluxes *fluxes)
{
    const int level = mesh_node(reflux->mesh, block)->level - 1, ndim = reflux->mesh->tree->domain.ndim;
    const struct route *route = &reflux->route[level];
    for (int n = reflux->first_given[block]; n >= 0; n = reflux->next_given[level][n]) {
        const struct parcel *parcel = &route->out.parcels[n];
        for (int part = 0; part < ROUTE_PARTS; part++) {
            if (parcel->size[part] == 0)
                continue;
            struct box box = part_box(parcel, part, ndim);
            restriction_average(route_contents(route, reflux->latest[level], parcel, part, box),
                                part ? fluxes->edges[part - 1] : fluxes->faces[parcel->tag], box, parcel->origin, ndim,
                                staggering(parcel, part), route->widths[part]);
        }
    }
}

void reflux_commit(struct reflux *reflux, int level, double dt)
{
    const struct route *route = &reflux->route[level - 1];
    double *restrict mean = route->out.buffer;
    const double *restrict latest = reflux->latest[level - 1];
    reflux->time[level - 1] += dt;
    const double weight = dt / reflux->time[level - 1];
    for (ptrdiff_t i = 0, count = route_offset(route, route->out.total); i < count; i++)
        mean[i] += weight * (latest[i] - mean[i]);
}

void reflux_set_aside(const struct reflux *reflux, int level, struct reflux_sums *sums)
{
    const struct route *route = &reflux->route[level];
    const size_t count = (size_t)route_offset(route, route->out.total);
    RESERVE(sums->values, sums->capacity, count + 1);
    for (size_t i = 0; i < count; i++)
        sums->values[i] = route->out.buffer[i];
    sums->time = reflux->time[level];
}

void reflux_resume(struct reflux *reflux, int level, int nvar, const struct reflux_sums *sums)
{
    const struct route *route = &reflux->route[level];
    reflux_begin(reflux, level, nvar);
    for (ptrdiff_t i = 0, count = route_offset(route, route->out.total); i < count; i++)
        route->out.buffer[i] = sums->values[i];
    reflux->time[level] = sums->time;
}

void reflux_receive(struct reflux *reflux, int level, double dt)
{
    struct route *route = &reflux->route[level];
    route_exchange(route);
    const double share = reflux->time[level] / dt;
    for (ptrdiff_t i = 0, count = route_offset(route, route->in.total); i < count && share != 1; i++)
        route->in.buffer[i] *= share;
}

bool reflux_takes(const struct reflux *reflux, int block)
{
    const int level = mesh_node(reflux->mesh, block)->level;
    const struct route *route = &reflux->route[level];
    return level < reflux->mesh->tree->finest && route_parcels(route, block) < route_parcels(route, block + 1);
}

static bool differ(struct array a, struct array b, struct box box, int nvar)
{
    for (int v = 0; v < nvar; v++)
        FOR_BOX (box, i, j, k)
            if (*array_at(a, v, i, j, k) != *array_at(b, v, i, j, k))
                return true;
    return false;
}

bool reflux_changes(const struct reflux *reflux, int block, const struct fluxes *fluxes)
{
    const int level = mesh_node(reflux->mesh, block)->level, ndim = reflux->mesh->tree->domain.ndim;
    const struct route *route = &reflux->route[level];
    if (!reflux_takes(reflux, block))
        return false;
    for (const struct parcel *parcel = route_parcels(route, block); parcel < route_parcels(route, block + 1); parcel++)
        for (int part = 0; part < ROUTE_PARTS; part++) {
            const struct box box = part_box(parcel, part, ndim);
            if (parcel->size[part] > 0 &&
                differ(part ? fluxes->edges[part - 1] : fluxes->faces[parcel->tag],
                       route_contents(route, route->in.buffer, parcel, part, box), box, route->widths[part]))
                return true;
        }
    return false;
}

/* With a `plane`, only the indices along z that equal it. */
static void take_parts(const struct reflux *reflux, int block, const struct fluxes *fluxes, int first_part,
                       const int *plane)
{
    const int level = mesh_node(reflux->mesh, block)->level, ndim = reflux->mesh->tree->domain.ndim;
    const struct route *route = &reflux->route[level];
    if (!reflux_takes(reflux, block))
        return;
    for (const struct parcel *parcel = route_parcels(route, block); parcel < route_parcels(route, block + 1); parcel++)
        for (int part = first_part; part < ROUTE_PARTS; part++) {
            if (parcel->size[part] == 0 || (plane && (*plane < parcel->box.lo[2] || *plane > parcel->box.hi[2])))
                continue;
            const struct box box = part_box(parcel, part, ndim);
            if (!plane || *plane < box.hi[2])
                array_copy(part ? fluxes->edges[part - 1] : fluxes->faces[parcel->tag],
                           route_contents(route, route->in.buffer, parcel, part, box),
                           plane ? box_layer(box, 2, *plane) : box, route->widths[part]);
        }
}

void reflux_take(const struct reflux *reflux, int block, const struct fluxes *fluxes)
{
    take_parts(reflux, block, fluxes, 0, NULL);
}

void reflux_take_edges(const struct reflux *reflux, int block, const struct fluxes *fluxes, int k)
{
    take_parts(reflux, block, fluxes, 1, &k);
}

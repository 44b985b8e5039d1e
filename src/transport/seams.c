#include "transport/seams.h"

#include "base/memory.h"
#include "cr/moments.h"

/* A face is numbered 2 axis + side. */
static int neighbour_beyond(const struct tree *tree, int node, int face)
{
    static const int steps[3] = {1, 3, 9};
    return tree_neighbour(tree, node, SELF + (face % 2 ? 1 : -1) * steps[face / 2]);
}

static enum cr_beyond kind_of(const struct tree *tree, int neighbour)
{
    if (neighbour < 0)
        return neighbour == NODE_ABSENT ? CR_COARSER : CR_WALL;
    return node_is_leaf(&tree->nodes[neighbour]) ? CR_SAME_LEVEL : CR_FINER;
}

/* A parcel's tag is the receiver's face. Part 1 says whether the sender has limited a flux there, and only then is
 * part 0 filled. */
static int list_parcels(const void *context, const struct tree *tree, int node, struct parcel *parcels)
{
    const int ndim = tree->domain.ndim, size = tree->domain.block_size;
    int count = 0;
    (void)context;
    for (int face = 0; face < 2 * ndim && node_is_leaf(&tree->nodes[node]); face++) {
        const int from = neighbour_beyond(tree, node, face);
        if (kind_of(tree, from) != CR_SAME_LEVEL)
            continue;
        const struct box box = box_layer(box_cube(ndim, 0, size), face / 2, face % 2 * size);
        parcels[count] = (struct parcel){.from = from, .tag = face, .box = box, .size = {(int)box_volume(box), 1}};
        parcels[count++].origin[face / 2] = face % 2 ? size : -size;
    }
    return count;
}

struct seams *seams_create(const struct mesh *mesh)
{
    const struct tree *tree = mesh->tree;
    struct seams *seams = NEW(struct seams, 1);
    seams->mesh = mesh;
    for (int level = tree->domain.levelmin; level <= tree->finest; level++)
        seams->route[level] = route_create(mesh, level, list_parcels, NULL, false);
    seams->beyond = memory_new((size_t)mesh->count, sizeof *seams->beyond);
    seams->limited = NEW(unsigned, mesh->count);
    FOR_LEAVES (mesh, block)
        for (int face = 0; face < 2 * tree->domain.ndim; face++)
            seams->beyond[block][face / 2][face % 2] = kind_of(tree, neighbour_beyond(tree, mesh->node[block], face));
    return seams;
}

void seams_free(struct seams *seams)
{
    if (!seams)
        return;
    for (int level = 0; level <= MAX_LEVEL; level++)
        route_free(&seams->route[level]);
    free(seams->beyond);
    free(seams->limited);
    free(seams);
}

/* The sender's faces, in the receiver's indices. */
static struct array senders_faces(const struct field *flux, const struct parcel *parcel)
{
    return array_shifted(field_faces(flux, parcel->from_block, parcel->tag / 2),
                         (int[3]){-parcel->origin[0], -parcel->origin[1], -parcel->origin[2]});
}

static double *flag_of(const struct route *route, double *buffer, const struct parcel *parcel)
{
    return route_contents(route, buffer, parcel, 1, box_cube(3, 0, 1)).data;
}

static bool sender_has_limited(const struct seams *seams, const struct parcel *parcel)
{
    return seams->limited[parcel->from_block] >> (parcel->tag ^ 1) & 1;
}

void seams_exchange(struct seams *seams, int level, const struct field *flux)
{
    struct route *route = &seams->route[level];
    route_prepare(route, (int[ROUTE_PARTS]){flux->nfaces, 1});
    for (const struct parcel *parcel = route->out.parcels; parcel < route->out.parcels + route->out.count; parcel++) {
        *flag_of(route, route->out.buffer, parcel) = sender_has_limited(seams, parcel);
        if (sender_has_limited(seams, parcel))
            array_copy(route_contents(route, route->out.buffer, parcel, 0, parcel->box), senders_faces(flux, parcel),
                       parcel->box, flux->nfaces);
    }
    route_exchange(route);
}

static bool in_doubt(const struct seams *seams, const struct route *route, const struct parcel *parcel)
{
    return parcel->from_block < 0 ? *flag_of(route, route->in.buffer, parcel) > 0 : sender_has_limited(seams, parcel);
}

bool seams_in_doubt(const struct seams *seams, int block)
{
    const struct route *route = &seams->route[mesh_node(seams->mesh, block)->level];
    bool any = false;
    for (const struct parcel *parcel = route_parcels(route, block); parcel < route_parcels(route, block + 1); parcel++)
        any |= in_doubt(seams, route, parcel);
    return any;
}

void seams_agree(const struct seams *seams, int block, const struct field *flux, const struct cr_model *model,
                 const struct cr_block *view)
{
    const struct route *route = &seams->route[mesh_node(seams->mesh, block)->level];
    for (const struct parcel *parcel = route_parcels(route, block); parcel < route_parcels(route, block + 1); parcel++)
        if (in_doubt(seams, route, parcel))
            cr_agree_on_face(model, view, parcel->tag / 2, parcel->tag % 2,
                             parcel->from_block >= 0 ? senders_faces(flux, parcel)
                                                     : route_contents(route, route->in.buffer, parcel, 0, parcel->box));
}

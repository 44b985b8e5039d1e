#include "amr/route.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/vec.h"

#include <assert.h>
#include <limits.h>
#include <mpi.h>
#include <string.h>

struct peer {
    int rank;
    ptrdiff_t start[ROUTE_PARTS], end[ROUTE_PARTS];
};

/* A growing list of nodes, or of (rank, parcel) pairs packed for sorting. */
struct keys {
    int64_t *items;
    size_t count, capacity;
};

static void add_key(struct keys *keys, int64_t key)
{
    RESERVE(keys->items, keys->capacity, keys->count + 1);
    keys->items[keys->count++] = key;
}

static int compare_keys(const void *a, const void *b)
{
    int64_t x = *(const int64_t *)a, y = *(const int64_t *)b;
    return (x > y) - (x < y);
}

static void sort_keys(struct keys *keys)
{
    if (keys->count)
        qsort(keys->items, keys->count, sizeof *keys->items, compare_keys);
}

/* Adds the nodes of other ranks among a node and its neighbours, or among their children. */
static void add_foreign_around(struct keys *nodes, const struct mesh *mesh, int centre, bool children)
{
    const struct tree *tree = mesh->tree;
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        int first = tree_neighbour(tree, centre, direction);
        if (first >= 0 && children)
            first = tree->nodes[first].first_child;
        for (int n = first; first >= 0 && n < first + (children ? 1 << tree->domain.ndim : 1); n++)
            if (mesh_block(mesh, n) < 0)
                add_key(nodes, n);
    }
}

/* The nodes of a level that could get something from this rank, in order, with repeats. */
static struct keys find_receivers(const struct mesh *mesh, int level, bool own_too)
{
    const struct tree *tree = mesh->tree;
    struct keys nodes = {0};
    if (own_too)
        FOR_BLOCKS (mesh, level, block)
            add_key(&nodes, mesh->node[block]);
    if (mesh->level_start[level + 1] - mesh->level_start[level] <
        tree->level_start[level + 1] - tree->level_start[level]) {
        FOR_BLOCKS (mesh, level - 1, block)
            add_foreign_around(&nodes, mesh, mesh->node[block], true);
        FOR_BLOCKS (mesh, level, block)
            add_foreign_around(&nodes, mesh, mesh->node[block], false);
        int last_parent = -1;
        if (level < MAX_LEVEL)
            FOR_BLOCKS (mesh, level + 1, block) {
                int parent = tree_parent(tree, mesh->node[block]);
                if (parent != last_parent)
                    add_foreign_around(&nodes, mesh, last_parent = parent, false);
            }
    }
    sort_keys(&nodes);
    return nodes;
}

/* Appends the parcels that a node gets, or only those of them that this rank sends. */
static void add_parcels(struct mailbox *box, size_t *capacity, const struct mesh *mesh, int to, parcel_lister *lister,
                        const void *context, bool own_only)
{
    RESERVE(box->parcels, *capacity, box->count + ROUTE_MAX_PARCELS);
    struct parcel *listed = box->parcels + box->count;
    int count = lister(context, mesh->tree, to, listed);
    assert(count <= ROUTE_MAX_PARCELS);
    for (int i = 0; i < count; i++) {
        listed[i].to = to;
        listed[i].from_block = mesh_block(mesh, listed[i].from);
        if (!own_only || listed[i].from_block >= 0)
            box->parcels[box->count++] = listed[i];
    }
}

/* Gives the buffered parcels their places: by the rank at the other end, and then in the order of the list. */
static void lay_out(struct mailbox *box, const struct tree *tree, bool sending, bool buffer_own)
{
    struct keys order = {0};
    for (int i = 0; i < box->count; i++) {
        const struct parcel *parcel = &box->parcels[i];
        if (sending || buffer_own || parcel->from_block < 0)
            add_key(&order, (int64_t)tree->nodes[sending ? parcel->to : parcel->from].owner << 32 | i);
    }
    sort_keys(&order);
    size_t capacity = 0;
    for (size_t n = 0; n < order.count; n++) {
        int rank = (int)(order.items[n] >> 32);
        struct parcel *parcel = &box->parcels[order.items[n] & INT_MAX];
        if (box->npeers == 0 || box->peers[box->npeers - 1].rank != rank) {
            RESERVE(box->peers, capacity, box->npeers + 1);
            box->peers[box->npeers].rank = rank;
            memcpy(box->peers[box->npeers++].start, box->total, sizeof box->total);
        }
        for (int part = 0; part < ROUTE_PARTS; part++) {
            parcel->before[part] = box->total[part];
            box->peers[box->npeers - 1].end[part] = box->total[part] += parcel->size[part];
        }
    }
    free(order.items);
}

struct route route_create(const struct mesh *mesh, int level, parcel_lister *lister, const void *context,
                          bool buffer_own)
{
    struct route route = {.first_block = mesh->level_start[level]};
    route.in_start = NEW(int, mesh->level_start[level + 1] - route.first_block + 1);
    size_t in_capacity = 0, out_capacity = 0;
    RESERVE(route.in.parcels, in_capacity, 1);
    FOR_BLOCKS (mesh, level, block) {
        add_parcels(&route.in, &in_capacity, mesh, mesh->node[block], lister, context, false);
        route.in_start[block - route.first_block + 1] = route.in.count;
    }
    struct keys receivers = find_receivers(mesh, level, buffer_own);
    for (size_t n = 0; n < receivers.count; n++)
        if (n == 0 || receivers.items[n] != receivers.items[n - 1])
            add_parcels(&route.out, &out_capacity, mesh, (int)receivers.items[n], lister, context, true);
    free(receivers.items);

    route.in.parcels = memory_shrink(route.in.parcels, (size_t)route.in.count * sizeof(struct parcel));
    lay_out(&route.in, mesh->tree, false, buffer_own);
    lay_out(&route.out, mesh->tree, true, buffer_own);
    route.requests = NEW(MPI_Request, route.in.npeers + route.out.npeers);
    return route;
}

static void mailbox_free(struct mailbox *box)
{
    free(box->parcels);
    free(box->peers);
    free(box->memory);
}

void route_free(struct route *route)
{
    mailbox_free(&route->in);
    mailbox_free(&route->out);
    free(route->in_start);
    free(route->requests);
    *route = (struct route){0};
}

/* No larger than need be, since a heap that every regrid stirs keeps all its pages. */
static double *reserve_buffer(struct mailbox *box, ptrdiff_t count)
{
    if (!box->memory || (size_t)count > box->capacity) {
        free(box->memory);
        box->capacity = (size_t)count;
        box->memory = memory_aligned((size_t)vec_padded(count + 1) * sizeof(double), VEC_MAX_LANES * sizeof(double));
    }
    return box->memory;
}

static void prepare(struct route *route, const int widths[ROUTE_PARTS], struct mailbox *lender)
{
    memcpy(route->widths, widths, sizeof route->widths);
    route->in.buffer = reserve_buffer(&route->in, route_offset(route, route->in.total));
    route->out.buffer = reserve_buffer(lender, route_offset(route, route->out.total));
}

void route_prepare(struct route *route, const int widths[ROUTE_PARTS])
{
    prepare(route, widths, &route->out);
}

void route_prepare_field(struct route *route, const struct field *field)
{
    static struct mailbox shared;
    int widths[ROUTE_PARTS] = {0};
    for (int part = 0; part < field_parts(field); part++)
        widths[part] = field_part_count(field, part);
    prepare(route, widths, &shared);
}

void parcel_size_for_field(struct parcel *parcel, int ndim)
{
    for (int part = 0; part < ROUTE_PARTS; part++)
        parcel->size[part] = (int)box_volume(part ? box_faces(parcel->box, ndim, part - 1) : parcel->box);
}

static int message_length(const struct route *route, const struct peer *peer)
{
    ptrdiff_t length = route_offset(route, peer->end) - route_offset(route, peer->start);
    if (length > INT_MAX)
        fail("a message to or from rank %d would hold %td numbers; use more ranks", peer->rank, length);
    return (int)length;
}

void route_exchange(struct route *route)
{
    MPI_Request *requests = route->requests;
    int pending = 0;
    double *own = NULL;
    for (const struct peer *peer = route->in.peers; peer < route->in.peers + route->in.npeers; peer++) {
        double *message = route->in.buffer + route_offset(route, peer->start);
        if (peer->rank == parallel_rank())
            own = message;
        else
            MPI_Irecv(message, message_length(route, peer), MPI_DOUBLE, peer->rank, 0, MPI_COMM_WORLD,
                      &requests[pending++]);
    }
    for (const struct peer *peer = route->out.peers; peer < route->out.peers + route->out.npeers; peer++) {
        const double *message = route->out.buffer + route_offset(route, peer->start);
        if (own && peer->rank == parallel_rank())
            memcpy(own, message, (size_t)message_length(route, peer) * sizeof *own);
        else
            MPI_Isend(message, message_length(route, peer), MPI_DOUBLE, peer->rank, 0, MPI_COMM_WORLD,
                      &requests[pending++]);
    }
    if (pending)
        parallel_wait(requests, pending);
}

#include "shock/around.h"

#include "base/memory.h"
#include "base/parallel.h"

#include <string.h>

/* A reply is a block, and then its node. */
struct around around_create(const struct simulation *sim)
{
    return (struct around){.sim = sim,
                           .requests = post_create(sizeof(int)),
                           .replies = post_create((size_t)(sim->gas.size + 1) * sizeof(double))};
}

void around_free(struct around *around)
{
    free(around->nodes);
    free((void *)around->blocks);
    free(around->wanted);
    post_free(&around->requests);
    post_free(&around->replies);
}

void around_plan(struct around *around)
{
    const struct mesh *mesh = around->sim->mesh;
    RESERVE(around->nodes, around->node_capacity, mesh->count + 1);
    RESERVE(around->blocks, around->block_capacity, mesh->tree->count);
    for (int block = 0; block < mesh->count; block++)
        around->nodes[block][SELF] = NODE_ABSENT; /* most leaves hold no shock, so the rest waits for one */
}

static void find_neighbours(const struct tree *tree, int node, int neighbours[DIRECTIONS])
{
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        neighbours[direction] = tree_neighbour(tree, node, direction);
        if (neighbours[direction] != NODE_ABSENT)
            continue;
        int above[3];
        for (int a = 0; a < 3; a++)
            above[a] = (tree->nodes[node].at[a] + direction_step(direction, a)) >> 1;
        neighbours[direction] = tree_find(tree, tree->nodes[node].level - 1, above);
    }
}

void around_want(struct around *around, int block)
{
    const struct mesh *mesh = around->sim->mesh;
    int *neighbours = around->nodes[block];
    if (neighbours[SELF] == NODE_ABSENT)
        find_neighbours(mesh->tree, mesh->node[block], neighbours);
    RESERVE(around->wanted, around->wanted_capacity, around->nwanted + DIRECTIONS);
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        const int node = neighbours[direction];
        if (node < 0)
            continue;
        const int own = mesh_block(mesh, node);
        around->blocks[node] = own < 0 ? NULL : around->sim->gas.blocks[own];
        if (own < 0)
            around->wanted[around->nwanted++] = node;
    }
}

void around_fetch(struct around *around)
{
    static const double on_its_way;
    const struct simulation *sim = around->sim;
    for (size_t n = 0; n < around->nwanted; n++) {
        const int node = around->wanted[n];
        if (!around->blocks[node])
            *(int *)post_add(&around->requests, sim->mesh->tree->nodes[node].owner) = node;
        around->blocks[node] = &on_its_way;
    }
    around->nwanted = 0;
    post_exchange(&around->requests);
    const int *asked = (const int *)around->requests.in.items;
    for (int rank = 0; rank < parallel_size(); rank++)
        for (int n = 0; n < around->requests.counts[rank]; n++, asked++) {
            double *reply = post_add(&around->replies, rank);
            memcpy(reply, sim->gas.blocks[mesh_block(sim->mesh, *asked)], (size_t)sim->gas.size * sizeof(double));
            reply[sim->gas.size] = *asked;
        }
    post_exchange(&around->replies);
    for (size_t n = 0; n < around->replies.in.count; n++) {
        const double *reply = post_item(&around->replies, n);
        around->blocks[(int)reply[sim->gas.size]] = reply;
    }
}

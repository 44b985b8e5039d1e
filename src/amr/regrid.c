#include "amr/regrid.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/pool.h"

#include <mpi.h>

static int find_in(const struct mesh *mesh, const struct node *node)
{
    return tree_find(mesh->tree, node->level, node->at);
}

/* Both meshes order their nodes alike, so the messages between two ranks match up without tags. */
static void move_blocks(const struct mesh *from, const struct mesh *to, struct field *field)
{
    double **blocks = NEW(double *, to->count);
    MPI_Request *requests = NEW(MPI_Request, from->count + to->count);
    int pending = 0;
    for (int block = 0; block < from->count; block++) {
        int node = find_in(to, mesh_node(from, block));
        if (node >= 0 && mesh_block(to, node) < 0) {
            MPI_Isend(field->blocks[block], (int)field->size, MPI_DOUBLE, to->tree->nodes[node].owner, 0,
                      MPI_COMM_WORLD, &requests[pending++]);
            continue;
        }
        if (node >= 0)
            blocks[mesh_block(to, node)] = field->blocks[block];
        else
            pool_give(field->blocks[block], (size_t)field->size);
        field->blocks[block] = NULL;
    }
    for (int block = 0; block < to->count; block++) {
        if (blocks[block])
            continue;
        blocks[block] = pool_take((size_t)field->size);
        int node = find_in(from, mesh_node(to, block));
        if (node >= 0)
            MPI_Irecv(blocks[block], (int)field->size, MPI_DOUBLE, from->tree->nodes[node].owner, 0, MPI_COMM_WORLD,
                      &requests[pending++]);
    }
    if (pending)
        parallel_wait(requests, pending);
    free(requests);
    field_resize(field, 0);
    free(field->blocks);
    field->blocks = blocks;
    field->count = to->count;
}

/* Runs a plan without ghosts straight into the blocks, from the coarsest level down. */
static void gather_in_place(const struct mesh *mesh, struct halo_plan plan, const struct field *field,
                            const struct halo_rules *rules)
{
    struct halo *halo = halo_create(mesh, plan, field->ncells, field->nfaces);
    for (int level = mesh->tree->domain.levelmin; level <= mesh->tree->finest; level++) {
        halo_exchange(halo, level, field, field);
        FOR_BLOCKS (mesh, level, block) {
            struct tile tile = tile_of_block(field, block);
            halo_gather(halo, block, field, field, rules, &tile);
        }
    }
    halo_free(halo);
}

void regrid_field(const struct mesh *from, const struct mesh *to, struct field *field, const struct halo_rules *rules)
{
    move_blocks(from, to, field);
    gather_in_place(to, (struct halo_plan){.before = from->tree}, field, rules);
}

void regrid_match_faces(const struct mesh *mesh, const struct tree *since, const struct field *field)
{
    gather_in_place(mesh, (struct halo_plan){.since = since}, field, &(struct halo_rules){0});
}

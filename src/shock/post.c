#include "shock/post.h"

#include "base/memory.h"
#include "base/parallel.h"

#include <mpi.h>

struct post post_create(size_t size)
{
    return (struct post){.size = size,
                         .out = NEW(struct pile, parallel_size()),
                         .counts = NEW(int, parallel_size()),
                         .requests = NEW(MPI_Request, 2 * parallel_size())};
}

void post_free(struct post *post)
{
    for (int rank = 0; rank < parallel_size(); rank++)
        free(post->out[rank].items);
    free(post->out);
    free(post->in.items);
    free(post->counts);
    free(post->requests);
}

void *post_add(struct post *post, int rank)
{
    struct pile *pile = &post->out[rank];
    if (++pile->count * post->size > pile->capacity)
        RESERVE(pile->items, pile->capacity, pile->count * post->size);
    return pile->items + (pile->count - 1) * post->size;
}

static void send_and_receive(struct post *post)
{
    MPI_Request *requests = post->requests;
    MPI_Ialltoall(MPI_IN_PLACE, 1, MPI_INT, post->counts, 1, MPI_INT, MPI_COMM_WORLD, requests);
    parallel_wait(requests, 1);
    size_t total = 0;
    for (int rank = 0; rank < parallel_size(); rank++)
        total += (size_t)post->counts[rank];
    RESERVE(post->in.items, post->in.capacity, total * post->size + 1);

    MPI_Datatype item;
    MPI_Type_contiguous((int)post->size, MPI_BYTE, &item);
    MPI_Type_commit(&item);
    int pending = 0;
    post->in.count = 0;
    for (int rank = 0; rank < parallel_size(); rank++) {
        const struct pile *out = &post->out[rank];
        if (post->counts[rank])
            MPI_Irecv(post_item(post, post->in.count), post->counts[rank], item, rank, 0, MPI_COMM_WORLD,
                      &requests[pending++]);
        if (out->count)
            MPI_Isend(out->items, (int)out->count, item, rank, 0, MPI_COMM_WORLD, &requests[pending++]);
        post->in.count += (size_t)post->counts[rank];
    }
    parallel_wait(requests, pending);
    MPI_Type_free(&item);
}

void post_exchange(struct post *post)
{
    for (int rank = 0; rank < parallel_size(); rank++)
        post->counts[rank] = (int)post->out[rank].count;
    if (parallel_size() > 1) {
        send_and_receive(post);
    } else {
        const struct pile idle = post->in;
        post->in = post->out[0];
        post->out[0] = idle;
    }
    for (int rank = 0; rank < parallel_size(); rank++)
        post->out[rank].count = 0;
}

/* Sends items to any ranks. Shocks move, so no plan of the mesh could say who needs what from whom. */
#ifndef AMARNA_SHOCK_POST_H
#define AMARNA_SHOCK_POST_H

#include <stddef.h>

struct pile {
    char *items;
    size_t count, capacity; /* the latter in bytes */
};

struct post {
    size_t size;      /* of an item */
    struct pile *out; /* for each rank */
    struct pile in;   /* what the last exchange brought: by rank, and from each in the order of its post_add() */
    int *counts;      /* for each rank, how many of those it sent */
    void *requests;
};

struct post post_create(size_t size);
void post_free(struct post *post);

/* Room for one more item to a rank, which may be this one. */
void *post_add(struct post *post, int rank);

/* Collective. Delivers the items, and empties `out`. */
void post_exchange(struct post *post);

static inline void *post_item(const struct post *post, size_t n)
{
    return post->in.items + n * post->size;
}

#endif

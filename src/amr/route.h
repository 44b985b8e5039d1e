/* A plan of what the blocks of one level get from other blocks, and the messages that carry it: one to each
 * neighbouring rank. Both ends work the plan out from the tree, so making it needs no communication, and its cost on a
 * rank depends on that rank's blocks alone. A route is valid until the mesh changes. */
#ifndef AMARNA_AMR_ROUTE_H
#define AMARNA_AMR_ROUTE_H

#include "amr/field.h"

enum { ROUTE_PARTS = 4, ROUTE_MAX_PARCELS = 64 };

/* What one block gets from another, on its own level or one next to it. */
struct parcel {
    int from, to;                  /* nodes */
    int from_block;                /* -1 if another rank holds it */
    int tag;                       /* for the user of the route */
    struct box box;                /* where it goes, in the receiver's indices */
    int origin[3];                 /* the sender's index (0, 0, 0) in the receiver's indices */
    int size[ROUTE_PARTS];         /* values for each variable of each part */
    ptrdiff_t before[ROUTE_PARTS]; /* the same, summed over the parcels before it in its buffer */
};

/* Writes the parcels that a node gets (from, tag, box, origin and size) and returns how many. */
typedef int parcel_lister(const void *context, const struct tree *tree, int to, struct parcel *parcels);

struct peer;

/* The parcels that this rank receives, or those that it sends. */
struct mailbox {
    struct parcel *parcels;
    int count;
    struct peer *peers;
    int npeers;
    ptrdiff_t total[ROUTE_PARTS];
    double *buffer;
    double *memory; /* its own, which is usually the buffer */
    size_t capacity;
};

struct route {
    struct mailbox in, out;
    int first_block;
    int *in_start;           /* see route_parcels() */
    int widths[ROUTE_PARTS]; /* variables in each part, as last set by route_prepare() */
    void *requests;
};

/* With `buffer_own`, parcels between blocks of this rank are in `out` and pass through the buffers like any other.
 * Without it they are in `in` alone, and the receiver reads the sender's block. */
struct route route_create(const struct mesh *mesh, int level, parcel_lister *lister, const void *context,
                          bool buffer_own);
void route_free(struct route *route);

/* Lays the buffers out for so many variables in each part, or for those of a field. In the latter case all routes share
 * one outgoing buffer, so fill it and exchange it at once. */
void route_prepare(struct route *route, const int widths[ROUTE_PARTS]);
void route_prepare_field(struct route *route, const struct field *field);

/* Collective among neighbours. Sends the buffer of `out` and fills that of `in`. */
void route_exchange(struct route *route);

/* Sets a parcel's sizes to those that a field's parts have over its box. */
void parcel_size_for_field(struct parcel *parcel, int ndim);

/* Where the values before a point of a buffer end. */
static inline ptrdiff_t route_offset(const struct route *route, const ptrdiff_t before[ROUTE_PARTS])
{
    ptrdiff_t offset = 0;
    for (int part = 0; part < ROUTE_PARTS; part++)
        offset += before[part] * route->widths[part];
    return offset;
}

/* One part of a parcel in a buffer laid out like its mailbox's, as an array over `box`. */
static inline struct array route_contents(const struct route *route, double *buffer, const struct parcel *parcel,
                                          int part, struct box box)
{
    buffer += route_offset(route, parcel->before);
    for (int earlier = 0; earlier < part; earlier++)
        buffer += (ptrdiff_t)parcel->size[earlier] * route->widths[earlier];
    return array_over(buffer, box);
}

/* One part of the sender's block, which this rank must hold, in the receiver's indices. */
static inline struct array route_sender(const struct field *field, const struct parcel *parcel, int part)
{
    return array_shifted(field_part(field, parcel->from_block, part),
                         (int[3]){-parcel->origin[0], -parcel->origin[1], -parcel->origin[2]});
}

/* The parcels of a block run from route_parcels(block) up to route_parcels(block + 1), in the lister's order. */
static inline const struct parcel *route_parcels(const struct route *route, int block)
{
    return route->in.parcels + route->in_start[block - route->first_block];
}

#endif

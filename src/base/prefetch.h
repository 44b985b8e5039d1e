/* Gathering a block waits for memory, and a kernel for its own arithmetic. So while one block is solved, the cache
 * lines of the next are fetched, a few in each turn of the kernel's loops. This has no effect on any result. */
#ifndef AMARNA_BASE_PREFETCH_H
#define AMARNA_BASE_PREFETCH_H

#include "base/vec.h"

/* The lines still to be fetched: an address in each, to which `offset` is added. */
struct prefetch {
    const double *const *lines;
    int count;
    ptrdiff_t offset;
};

/* Asks for the next `count` lines, if so many are left. */
INLINE void prefetch_some(struct prefetch *queue, const int count)
{
    if (queue->count < count)
        return;
    UNROLL
    for (int n = 0; n < count; n++)
        __builtin_prefetch(queue->lines[n] + queue->offset, 0, 2);
    queue->lines += count;
    queue->count -= count;
}

#endif

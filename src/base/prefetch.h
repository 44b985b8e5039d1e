/* Gathering a block waits for memory, and a kernel for its own arithmetic. So a kernel fetches the cache lines that
 * will be wanted soon, a few in each turn of its loops. This has no effect on any result. */
#ifndef AMARNA_BASE_PREFETCH_H
#define AMARNA_BASE_PREFETCH_H

#include "base/vec.h"

enum { PREFETCH_PAGE = 4096 / sizeof(double) };

struct prefetch_run {
    const double *start;
    ptrdiff_t length;
};

/* What is still to be fetched: the rest of one run, and those from `next` up to `last`. */
struct prefetch {
    struct prefetch_run now;
    const struct prefetch_run *next, *last;
};

/* Asks for the next `count` lines, if any are left. The last few of a run may be left out. */
INLINE void prefetch_some(struct prefetch *queue, const int count)
{
    const int length = count * VEC_MAX_LANES;
    if (__builtin_expect(queue->now.length < length, 0)) {
        if (queue->next != queue->last)
            queue->now = *queue->next++;
        return;
    }
    UNROLL
    for (int n = 0; n < length; n += VEC_MAX_LANES)
        __builtin_prefetch(queue->now.start + n, 0, 2);
    queue->now.start += length;
    queue->now.length -= length;
}

/* The first access to a page waits for the page tables, longest in a virtual machine. Asked for together, pages share
 * that wait. */
INLINE void prefetch_pages(const double *start, ptrdiff_t length)
{
    for (ptrdiff_t n = 0; n < length; n += PREFETCH_PAGE)
        __builtin_prefetch(start + n, 0, 2);
    __builtin_prefetch(start + length - 1, 0, 2);
}

#endif

#include "base/pool.h"

#include "base/memory.h"

#include <string.h>

#ifdef __has_feature
#if __has_feature(address_sanitizer)
#define __SANITIZE_ADDRESS__ 1 // NOLINT(bugprone-reserved-identifier): as gcc has it
#endif
#endif

#ifdef __SANITIZE_ADDRESS__

/* The sanitizer must see where each block ends. */
double *pool_take(size_t count)
{
    return memory_doubles(count);
}

void pool_give(double *block, size_t count)
{
    (void)count;
    free(block);
}

#else

/* glibc would put smaller slabs in its heap, where the gaps that align them fill up and are never given back. */
enum { LINE = 64, HUGE_PAGE = 2 << 20, SLAB = 32 << 20 };

/* The blocks of one size that have been given back, each holding the address of the next. */
struct shelf {
    size_t bytes;
    void *first;
};

static struct {
    struct shelf *shelves;
    size_t count, capacity;
    char *fresh; /* the rest of the newest slab */
    size_t left;
} pool;

static struct shelf *find_shelf(size_t count)
{
    const size_t bytes = (count * sizeof(double) / LINE + 2) * LINE;
    for (size_t n = 0; n < pool.count; n++)
        if (pool.shelves[n].bytes == bytes)
            return &pool.shelves[n];
    RESERVE(pool.shelves, pool.capacity, pool.count + 1);
    pool.shelves[pool.count] = (struct shelf){bytes, NULL};
    return &pool.shelves[pool.count++];
}

static void *take_fresh(size_t bytes)
{
    if (bytes > pool.left) {
        pool.left = bytes > SLAB / 8 ? (8 * bytes / HUGE_PAGE + 1) * HUGE_PAGE : SLAB;
        pool.fresh = memory_aligned(pool.left, HUGE_PAGE);
    }
    pool.left -= bytes;
    pool.fresh += bytes;
    return pool.fresh - bytes;
}

double *pool_take(size_t count)
{
    struct shelf *shelf = find_shelf(count);
    void *block = shelf->first;
    if (block)
        memcpy(&shelf->first, block, sizeof shelf->first);
    return memset(block ? block : take_fresh(shelf->bytes), 0, shelf->bytes);
}

void pool_give(double *block, size_t count)
{
    if (!block)
        return;
    struct shelf *shelf = find_shelf(count);
    memcpy(block, &shelf->first, sizeof shelf->first);
    shelf->first = block;
}

#endif

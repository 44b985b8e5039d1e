/* Memory for the blocks of fields. It comes in huge pages, since a sweep over many blocks would otherwise spend much of
 * its time on page tables, and what is given back is kept for the next block of that size. */
#ifndef AMARNA_BASE_POOL_H
#define AMARNA_BASE_POOL_H

#include <stddef.h>

/* As memory_doubles(), but released with pool_give() and the same count. */
double *pool_take(size_t count) __attribute__((returns_nonnull));
void pool_give(double *block, size_t count);

#endif

/* Allocation that never returns NULL: a failure ends the run and says how much was asked for. Release with free(). */
#ifndef AMARNA_BASE_MEMORY_H
#define AMARNA_BASE_MEMORY_H

#include "base/error.h"

#include <stddef.h>
#include <stdlib.h>

/* Zeroed. */
void *memory_new(size_t count, size_t size) __attribute__((returns_nonnull));
#define NEW(type, count) ((type *)memory_new((size_t)(count), sizeof(type)))

/* Not initialised. `bytes` is a multiple of `alignment`. */
void *memory_aligned(size_t bytes, size_t alignment) __attribute__((returns_nonnull));

/* Zeroed, aligned to a cache line, and followed by room for a vector to overrun the end. */
double *memory_doubles(size_t count) __attribute__((returns_nonnull));

/* Makes a growing list hold at least `count` items; new ones are not initialised. */
void *memory_reserve(void *items, size_t *capacity, size_t count, size_t size) __attribute__((returns_nonnull));
#define RESERVE(items, capacity, count) ((items) = memory_reserve(items, &(capacity), (size_t)(count), sizeof *(items)))

/* Gives back the spare end of a list that is complete. */
void *memory_shrink(void *items, size_t bytes) __attribute__((returns_nonnull));

/* A newly allocated string. */
char *memory_printf(const char *format, ...) PRINTF_LIKE(1, 2) __attribute__((returns_nonnull));

/* The largest resident size of this process so far, in bytes. */
double memory_peak(void);

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

#endif

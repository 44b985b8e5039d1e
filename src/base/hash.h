/* Random numbers as a hash of a position, so that they do not depend on who asks or in what order. */
#ifndef AMARNA_BASE_HASH_H
#define AMARNA_BASE_HASH_H

#include <stdint.h>

/* Folds `value` into `hash`, with the mixing constants of SplitMix64 (Steele, Lea & Flood 2014). */
static inline uint64_t hash_add(uint64_t hash, uint64_t value)
{
    uint64_t x = (hash ^ value) + 0x9e3779b97f4a7c15ULL;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ULL;
    x = (x ^ x >> 27) * 0x94d049bb133111ebULL;
    return x ^ x >> 31;
}

/* Uniform in [0, 1). */
static inline double hash_uniform(uint64_t hash)
{
    return (double)(hash >> 11) * 0x1p-53;
}

#endif

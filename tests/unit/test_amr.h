/* Seeded random trees, shared by the tests of the amr room. */
#ifndef AMARNA_TESTS_UNIT_TEST_AMR_H
#define AMARNA_TESTS_UNIT_TEST_AMR_H

#include "amr/adapt.h"
#include "base/memory.h"
#include "suite.h"

enum { SEEDS = 24, ROUNDS = 6 };

/* Uniform among 0 to count - 1. */
int draw(uint64_t *seed, int count);

/* Of 1 + seed % 3 dimensions, with any mix of periodic axes and walls; one cube, or a box of several. */
struct domain random_domain(uint64_t *seed, bool cube);

/* Keeps most of a tree's refinement, drops some, and adds more. `requests` may be NULL; the caller frees it. */
struct tree *random_successor(uint64_t *seed, const struct tree *tree, uint32_t **requests);

TCase *field_cases(void);

#endif

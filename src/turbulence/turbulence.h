/* A random, periodic vector field that stirs the gas. It is a function of place and time alone, so every rank, level
 * and restart sees the same. */
#ifndef AMARNA_TURBULENCE_TURBULENCE_H
#define AMARNA_TURBULENCE_TURBULENCE_H

#include "base/array.h"
#include "turbulence/law.h"

/* The coarsest level that holds the peak of every spectrum. */
enum { TURBULENCE_LEAST_LEVEL = 3 };

struct turbulence;

/* For blocks of `block_size` cells. The law must outlive it. */
struct turbulence *turbulence_create(const struct turbulence_law *law, int block_size);
void turbulence_free(struct turbulence *turbulence);

/* Chooses the time. Going forwards is quicker than going back. */
void turbulence_go_to(struct turbulence *turbulence, double time);

/* Writes the ndim components at the cell centres of the block that lies `at` so many blocks of its level. */
void turbulence_sample(struct turbulence *turbulence, int level, const int at[3], struct array components);

#endif

/* Sums that do not depend on the order of their terms, and so not on the number of ranks: a fixed-point accumulator
 * wide enough for every double (Kulisch). Add one partial sum for each block rather than every cell. */
#ifndef AMARNA_BASE_SUM_H
#define AMARNA_BASE_SUM_H

#include <stddef.h>
#include <stdint.h>

enum { SUM_DIGITS = 68 };

/* Starts as {0}. Holds 2^30 terms, over all ranks. */
struct sum {
    int64_t digit[SUM_DIGITS];
    int64_t not_finite;
};

void sum_add(struct sum *sum, double term);

/* The total, to the last bit or two; NaN if a term was not finite. */
double sum_value(const struct sum *sum);

/* The plain sum of one block's values, in a fixed order. */
double sum_values(const double *values, ptrdiff_t count);

/* Collective. Replaces each of the sums by its total over the ranks. */
void sum_over_ranks(struct sum *sums, int count);

#endif

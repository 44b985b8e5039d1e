#include "base/sum.h"

#include "base/parallel.h"
#include "base/vec.h"

#include <math.h>
#include <string.h>

/* Digit i counts units of 2^(32 i - 1074); its upper 32 bits are room for carries. */
enum { DIGIT_BITS = 32, LOWEST_EXPONENT = -1074 };
#define DIGIT_MASK 0xffffffffU

void sum_add(struct sum *sum, double term)
{
    if (!isfinite(term)) {
        sum->not_finite++;
        return;
    }
    uint64_t bits;
    memcpy(&bits, &term, sizeof bits);
    int exponent = (int)(bits >> 52 & 0x7ff);
    uint64_t mantissa = (bits & ((1ULL << 52) - 1)) | (exponent ? 1ULL << 52 : 0);
    int position = exponent ? exponent - 1 : 0, shift = position % DIGIT_BITS;
    int64_t sign = bits >> 63 ? -1 : 1, *digit = sum->digit + position / DIGIT_BITS;
    uint64_t upper = mantissa >> (DIGIT_BITS - shift);
    digit[0] += sign * (int64_t)(mantissa << shift & DIGIT_MASK);
    digit[1] += sign * (int64_t)(upper & DIGIT_MASK);
    digit[2] += sign * (int64_t)(upper >> DIGIT_BITS);
}

/* Writes sign times the sum with digits in [0, 2^32); returns the carry out of the top, negative if that value is. */
static int64_t normalise(const struct sum *sum, int64_t sign, int64_t *digit)
{
    int64_t carry = 0;
    for (int i = 0; i < SUM_DIGITS; i++) {
        int64_t value = sign * sum->digit[i] + carry;
        digit[i] = value & DIGIT_MASK;
        carry = (value - digit[i]) / ((int64_t)1 << DIGIT_BITS);
    }
    return carry;
}

double sum_value(const struct sum *sum)
{
    if (sum->not_finite)
        return NAN;
    int64_t digit[SUM_DIGITS];
    double sign = 1, total = 0;
    if (normalise(sum, 1, digit) < 0) {
        sign = -1;
        normalise(sum, -1, digit);
    }
    for (int i = 0; i < SUM_DIGITS; i++)
        if (digit[i])
            total += ldexp((double)digit[i], DIGIT_BITS * i + LOWEST_EXPONENT);
    return sign * total;
}

void sum_over_ranks(struct sum *sums, int count)
{
    parallel_add_each((int64_t *)sums, count * (int)(sizeof *sums / sizeof(int64_t)));
}

double sum_values(const double *values, ptrdiff_t count)
{
    vec lanes = {0};
    ptrdiff_t n = 0;
    for (; n + VEC_LANES <= count; n += VEC_LANES)
        lanes += vec_load(values + n);
    double sum = vec_sum(lanes, VEC_LANES);
    for (; n < count; n++)
        sum += values[n];
    return sum;
}

#include "base/arithmetic.h"

#include "base/sum.h"
#include "base/vec.h"

/* Hides a value from the compiler, which must then compute with it as it does in a kernel. */
static double unknown(double value)
{
    volatile double hidden = value;
    return hidden;
}

static bool agrees(vec found, double exact)
{
    for (int lane = 0; lane < VEC_LANES; lane++)
        if (!(fabs(found[lane] - exact) <= 1e-15 * fabs(exact)))
            return false;
    return true;
}

static bool functions_are_right(void)
{
    static const struct {
        double x, exp;
    } cases[] = {{0.3, 1.3498588075760032}, {-2.5, 0.0820849986238988}, {600, 3.7730203009299397e260}};
    bool good = agrees(vec_round(vec_set(unknown(2.6))), 3) && vec_index(vec_set(unknown(-2.6)))[0] == -3;
    for (size_t n = 0; n < sizeof cases / sizeof *cases; n++)
        good = good && agrees(vec_exp(vec_set(unknown(cases[n].x))), cases[n].exp) &&
               agrees(vec_log(vec_set(unknown(cases[n].exp))), cases[n].x);
    return good;
}

static bool sums_are_right(void)
{
    const double small = unknown(1), large = unknown(0x1p60), terms[] = {large, small, 0x1p-60, -large, -small};
    struct sum sum = {0};
    for (size_t n = 0; n < sizeof terms / sizeof *terms; n++)
        sum_add(&sum, terms[n]);
    return sum_value(&sum) == 0x1p-60 && (small + large) - large == 0;
}

static bool faults_are_seen(void)
{
    const double nan = unknown(0) / unknown(0), infinity = unknown(1) / unknown(0);
    struct sum sum = {0};
    sum_add(&sum, infinity);
    return isnan(nan) && !isfinite(nan) && isinf(infinity) && !(nan > 0) && !(nan <= 0) && sum.not_finite == 1 &&
           vec_any(~(vec_set(nan) < vec_set(infinity))) && agrees(vec_max(vec_set(nan), vec_set(unknown(2))), 2);
}

const char *arithmetic_fault(void)
{
    if (!functions_are_right())
        return "its vector exponential, logarithm or rounding is wrong";
    if (!sums_are_right())
        return "it reorders sums";
    return faults_are_seen() ? NULL : "it does not see NaN or infinity";
}

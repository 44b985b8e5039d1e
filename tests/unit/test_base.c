#include "base/hash.h"
#include "base/limiter.h"
#include "base/scratch.h"
#include "base/sum.h"
#include "base/units.h"
#include "suite.h"

#include <float.h>
#include <unistd.h>

static double uniform(uint64_t *random, double low, double high)
{
    *random = hash_add(*random, 0);
    return low + (high - low) * hash_uniform(*random);
}

static double sum_of(const double *terms, size_t count)
{
    struct sum sum = {0};
    for (size_t i = 0; i < count; i++)
        sum_add(&sum, terms[i]);
    return sum_value(&sum);
}

START_TEST(a_sum_has_the_same_bits_in_any_order)
{
    uint64_t random = 1;
    double terms[2000];
    long double exact = 0, size = 0;
    for (size_t i = 0; i < COUNT_OF(terms); i++) {
        terms[i] = uniform(&random, -1, 1) * pow(10, uniform(&random, -8, 8));
        exact += terms[i];
        size += fabs(terms[i]);
    }
    const double total = sum_of(terms, COUNT_OF(terms));
    ck_assert_double_eq_tol(total, (double)exact, 1e-15 * (double)size);
    for (int shuffle = 0; shuffle < 20; shuffle++) {
        for (size_t i = 1; i < COUNT_OF(terms); i++) {
            const size_t j = (size_t)uniform(&random, 0, (double)i + 1);
            const double swapped = terms[i];
            terms[i] = terms[j];
            terms[j] = swapped;
        }
        ck_assert_double_eq(sum_of(terms, COUNT_OF(terms)), total);
    }
}
END_TEST

START_TEST(a_sum_loses_nothing_to_cancellation)
{
    uint64_t random = 2;
    for (int exponent = DBL_MIN_EXP - DBL_MANT_DIG + 1; exponent <= DBL_MAX_EXP; exponent++) {
        const double x = ldexp(uniform(&random, 0.5, 1), exponent) * (exponent % 2 ? -1 : 1);
        const double terms[] = {DBL_MAX, 1, x, DBL_MAX, -1, -DBL_MAX, -DBL_MAX};
        if (sum_of(terms, COUNT_OF(terms)) != x)
            ck_abort_msg("%a came back as %a", x, sum_of(terms, COUNT_OF(terms)));
    }
    ck_assert_double_eq(sum_of(NULL, 0), 0);
}
END_TEST

START_TEST(a_sum_does_not_hide_a_term_that_is_not_finite)
{
    ck_assert_double_nan(sum_of((const double[]){1, NAN}, 2));
    ck_assert_double_nan(sum_of((const double[]){INFINITY, -INFINITY}, 2));
}
END_TEST

/* The largest error of a vector function in units of the last place, with a different argument in each lane. */
static double worst_ulps(bool logarithm, double low, double high)
{
    uint64_t random = 3;
    double worst = 0;
    for (int trial = 0; trial < 40000; trial++) {
        vec x = {0};
        for (int i = 0; i < VEC_LANES; i++)
            x[i] = logarithm ? exp(uniform(&random, low, high)) : uniform(&random, low, high);
        const vec y = logarithm ? vec_log(x) : vec_exp(x);
        for (int i = 0; i < VEC_LANES; i++) {
            const long double exact = logarithm ? logl(x[i]) : expl(x[i]);
            const double error = (double)(fabsl(y[i] - exact) / ldexpl(DBL_EPSILON, ilogbl(exact)));
            worst = isnan(error) ? INFINITY : fmax(worst, error);
        }
    }
    return worst;
}

START_TEST(exp_and_log_are_right_to_two_ulp)
{
    static const double reach[] = {1e-9, 0.5, 3, 708};
    ck_assert_double_le(worst_ulps(_i % 2, -reach[_i / 2], reach[_i / 2]), 2);
}
END_TEST

START_TEST(exp_and_log_at_their_edges)
{
    ck_assert_double_eq(vec_exp(vec_set(0))[0], 1);
    ck_assert_double_eq(vec_log(vec_set(1))[0], 0);
    ck_assert(isnormal(vec_exp(vec_set(-1e300))[0]) && isnormal(vec_exp(vec_set(INFINITY))[0]));
    ck_assert_double_eq_tol(vec_log(vec_set(DBL_MIN))[0], log(DBL_MIN), 1e-12);
    ck_assert_double_eq_tol(vec_log(vec_set(DBL_MAX))[0], log(DBL_MAX), 1e-12);
}
END_TEST

START_TEST(the_end_of_a_row_touches_only_what_is_left)
{
    const double from[VEC_MAX_LANES + 1] = {1, 2, 3, 4, 5, 6, 7, 8, 9};
    for (int left = 1; left <= VEC_LANES; left++) {
        double to[VEC_LANES + 1] = {0};
        const vec x = vec_load_some(from, left);
        vec_store_some(to, x, left);
        for (int i = 0; i <= VEC_LANES; i++)
            ck_assert_double_eq(to[i], i < left ? from[i] : 0);
        ck_assert_double_eq(vec_largest(x), left);
        ck_assert_double_eq(vec_sum(x, left), 0.5 * left * (left + 1));
        ck_assert(vec_any(x == (double)left) && !vec_any(x > (double)left));
    }
}
END_TEST

START_TEST(signs_rounding_and_look_up)
{
    static const double table[] = {10, 11, 12, 13};
    ck_assert_double_eq(vec_times_sign(vec_set(2), vec_set(-0.1))[1], -2);
    ck_assert_double_eq(vec_abs(vec_set(-3))[1], 3);
    ck_assert_double_eq(vec_round(vec_set(-2.6))[1], -3);
    ck_assert_int_eq(vec_index(vec_set(-2.4))[1], -2);
    ck_assert_double_eq(vec_gather(table, vec_index(vec_set(1.7)))[1], 12);
    ck_assert_double_eq(vec_min(vec_set(NAN), vec_set(1))[1], 1);
    ck_assert_double_nan(vec_max(vec_set(1), vec_set(NAN))[1]);
}
END_TEST

START_TEST(limiters_match_their_textbook_forms)
{
    uint64_t random = 4;
    for (int trial = 0; trial < 2000; trial++) {
        const double a = trial % 50 ? uniform(&random, -1, 1) : 0, b = trial % 70 ? uniform(&random, -1, 1) : 0;
        const double sign = a * b > 0 ? copysign(1, a) : 0, least = fmin(fabs(a), fabs(b));
        const vec left = vec_set(a), right = vec_set(b);
        ck_assert_double_eq(limiter_minmod(left, right)[0], sign * least);
        ck_assert_double_eq(2 * limiter_half_central(left, right)[0], sign * fmin(2 * least, fabs(a + b) / 2));
        ck_assert_double_eq_tol(2 * limiter_half_harmonic(left, right)[0], sign != 0 ? 2 / (1 / a + 1 / b) : 0, 1e-15);
    }
}
END_TEST

START_TEST(hashes_of_neighbouring_positions_are_uniform_and_unrelated)
{
    enum { SIDE = 256, BINS = 16 };
    int pairs[BINS][BINS] = {{0}};
    for (uint64_t i = 0; i < SIDE; i++)
        for (uint64_t j = 0; j < SIDE; j++) {
            const uint64_t row = hash_add(7, i);
            const double here = hash_uniform(hash_add(row, 2 * j)), next = hash_uniform(hash_add(row, 2 * j + 1));
            pairs[(int)(here * BINS)][(int)(next * BINS)]++;
        }
    const double expected = (double)SIDE * SIDE / (BINS * BINS), freedom = BINS * BINS - 1;
    double chi_squared = 0;
    for (int a = 0; a < BINS; a++)
        for (int b = 0; b < BINS; b++)
            chi_squared += pow(pairs[a][b] - expected, 2) / expected;
    ck_assert_double_eq_tol(chi_squared, freedom, 4 * sqrt(2 * freedom));
    ck_assert_double_lt(hash_uniform(UINT64_MAX), 1);
}
END_TEST

START_TEST(a_copy_of_any_width_fills_its_box_and_no_more)
{
    const struct box wide = {{-3, -2, -1}, {19, 4, 3}}, box = {{-2, -1, 0}, {_i - 2, 2, 2}};
    double *target, *source = memory_doubles((size_t)(2 * box_volume(box)));
    const struct array to = scratch_create(wide, 3, &target), from = array_over(source, box);
    for (int v = 0; v < 2; v++)
        FOR_BOX (box, i, j, k)
            *array_at(from, v, i, j, k) = 1e3 + i + 30 * j + 200 * k + 1e4 * v;
    array_copy(to, from, box, 2);
    int wrong = 0;
    for (int v = 0; v < 3; v++)
        FOR_BOX (wide, i, j, k) {
            const bool inside = v < 2 && i >= -2 && i < _i - 2 && j >= -1 && j < 2 && k >= 0 && k < 2;
            wrong += *array_at(to, v, i, j, k) != (inside ? 1e3 + i + 30 * j + 200 * k + 1e4 * v : 0);
        }
    ck_assert_int_eq(wrong, 0);
    free(target);
    free(source);
}
END_TEST

START_TEST(a_vector_loop_reaches_every_cell_and_stays_in_its_variable)
{
    const struct box box = box_cube(_i, -2, 5);
    double *memory;
    const struct array array = scratch_create(box, 2, &memory);
    FOR_VECTORS (box, array.stride, n)
        vec_store(array.data + n, vec_set(1));
    FOR_BOX (box, i, j, k)
        ck_assert(*array_at(array, 0, i, j, k) == 1 && *array_at(array, 1, i, j, k) == 0);
    free(memory);
}
END_TEST

START_TEST(a_growing_list_keeps_its_items)
{
    int *items = NULL;
    size_t capacity = 0;
    for (int i = 0; i < 1000; i++)
        RESERVE(items, capacity, i + 1)[i] = i;
    for (int i = 0; i < 1000; i++)
        ck_assert_int_eq(items[i], i);
    free(items);
}
END_TEST

START_TEST(an_impossible_allocation_ends_the_run)
{
    size_t capacity = 0;
    close(STDERR_FILENO);
    free(memory_reserve(NULL, &capacity, SIZE_MAX / 4, sizeof(double)));
}
END_TEST

START_TEST(only_a_message_ends_the_run_with_its_status)
{
    close(STDERR_FILENO);
    fail_if_any(STATUS_FAILED, NULL);
    fail_if_any(STATUS_FAILED, "");
    fail_if_any(STATUS_BAD_INPUT, "bad");
}
END_TEST

START_TEST(galactic_units)
{
    const struct units units = {CGS_HYDROGEN_MASS, CGS_MEGAYEAR, CGS_PARSEC};
    ck_assert_double_eq_tol(units_velocity(&units) / 1e5, 0.97779, 1e-5);     /* km/s */
    ck_assert_double_eq_tol(units_magnetic(&units) / 1e-6, 0.44666, 1e-5);    /* microgauss */
    ck_assert_double_eq_tol(units_temperature(&units, 0.5), 57.495, 1e-3);    /* K */
    ck_assert_double_eq_tol(units_diffusivity(&units) / 1e23, 3.01715, 1e-4); /* cm^2/s */
}
END_TEST

Suite *suite(void)
{
    TCase *sums = tcase_create("sums");
    tcase_add_test(sums, a_sum_has_the_same_bits_in_any_order);
    tcase_add_test(sums, a_sum_loses_nothing_to_cancellation);
    tcase_add_test(sums, a_sum_does_not_hide_a_term_that_is_not_finite);
    TCase *vectors = tcase_create("vectors");
    tcase_add_loop_test(vectors, exp_and_log_are_right_to_two_ulp, 0, 8);
    tcase_add_test(vectors, exp_and_log_at_their_edges);
    tcase_add_test(vectors, the_end_of_a_row_touches_only_what_is_left);
    tcase_add_test(vectors, signs_rounding_and_look_up);
    tcase_add_test(vectors, limiters_match_their_textbook_forms);
    TCase *memory = tcase_create("memory");
    tcase_add_loop_test(memory, a_copy_of_any_width_fills_its_box_and_no_more, 1, 19);
    tcase_add_loop_test(memory, a_vector_loop_reaches_every_cell_and_stays_in_its_variable, 1, 4);
    tcase_add_test(memory, a_growing_list_keeps_its_items);
    tcase_add_exit_test(memory, an_impossible_allocation_ends_the_run, STATUS_FAILED);
    TCase *other = tcase_create("other");
    tcase_add_test(other, hashes_of_neighbouring_positions_are_uniform_and_unrelated);
    tcase_add_exit_test(other, only_a_message_ends_the_run_with_its_status, STATUS_BAD_INPUT);
    tcase_add_test(other, galactic_units);
    Suite *all = suite_create("base");
    suite_add_tcase(all, sums);
    suite_add_tcase(all, vectors);
    suite_add_tcase(all, memory);
    suite_add_tcase(all, other);
    return all;
}

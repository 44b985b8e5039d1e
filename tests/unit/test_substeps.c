#include "evolve/substeps.h"

#include <math.h>

#include "suite.h" /* last, because Check defines a macro named fail */

/* Levels 1 to `finest`, with the same speeds and as many leaves on each. */
static struct step_limits even_levels(int finest)
{
    struct step_limits limits = {.coarsest = 1, .finest = finest, .coarse = INFINITY};
    for (int level = 1; level <= finest; level++) {
        limits.step[level] = limits.waiting[level] = ldexp(1, finest - level);
        limits.most[level] = 2;
        limits.leaves[level] = 100;
    }
    return limits;
}

START_TEST(each_level_doubles_the_step_up_to_a_bound)
{
    const struct step_limits limits = even_levels(9);
    const struct substeps steps = substeps_choose(&limits);
    ck_assert_int_eq(steps.lead, 9);
    for (int level = 1; level <= 9; level++)
        ck_assert_double_eq(steps.dt[level], fmin(limits.step[level], MAX_SUBSTEPS));
}
END_TEST

START_TEST(no_level_waits_that_is_finer_than_one_that_may_not)
{
    struct step_limits limits = even_levels(4);
    limits.waiting[2] = 0;
    const struct substeps steps = substeps_choose(&limits);
    ck_assert_int_eq(steps.lead, 2);
    ck_assert_double_eq(steps.dt[1], 2);
}
END_TEST

START_TEST(a_few_fine_leaves_shorten_their_step_for_many_coarse_ones)
{
    struct step_limits limits = even_levels(2);
    limits.step[1] = limits.waiting[1] = 1.8;
    limits.leaves[2] = 1;
    ck_assert_double_eq(substeps_choose(&limits).dt[2], 0.9);
    limits.leaves[2] = 1000;
    ck_assert_double_eq(substeps_choose(&limits).dt[1], 1);
}
END_TEST

START_TEST(a_few_coarse_leaves_are_not_worth_a_wider_buffer)
{
    struct step_limits limits = even_levels(3);
    limits.leaves[1] = 1;
    limits.mesh_moves = true;
    const struct substeps steps = substeps_choose(&limits);
    ck_assert(steps.dt[1] == 2 && steps.dt[2] == 2 && steps.dt[3] == 1);
}
END_TEST

START_TEST(a_short_coarse_step_is_filled_with_few_fine_ones)
{
    const struct step_limits limits = even_levels(4);
    const struct substeps steps = substeps_fit(substeps_choose(&limits), 3);
    ck_assert(steps.dt[1] == 3 && steps.dt[2] == 3 && steps.dt[3] == 1.5 && steps.dt[4] == 0.75);
    ck_assert_int_eq(substeps_fit(steps, 0.5).lead, 1);
}
END_TEST

Suite *suite(void)
{
    Suite *suite = suite_create("substeps");
    TCase *tests = tcase_create("all");
    tcase_add_test(tests, each_level_doubles_the_step_up_to_a_bound);
    tcase_add_test(tests, no_level_waits_that_is_finer_than_one_that_may_not);
    tcase_add_test(tests, a_few_fine_leaves_shorten_their_step_for_many_coarse_ones);
    tcase_add_test(tests, a_short_coarse_step_is_filled_with_few_fine_ones);
    tcase_add_test(tests, a_few_coarse_leaves_are_not_worth_a_wider_buffer);
    suite_add_tcase(suite, tests);
    return suite;
}

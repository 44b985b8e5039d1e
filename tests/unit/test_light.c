#include "light/light.h"

#include "suite.h" /* last, because Check defines a macro named fail */

static struct light_case case_with(const struct cr_params *keys)
{
    return (struct light_case){.keys = keys,
                               .ndim = 3,
                               .has_bins = true,
                               .true_speed = 1e4,
                               .dx = 0.1,
                               .wall_dx = INFINITY,
                               .age = 1,
                               .interval = 0.1,
                               .gas = {.step = 0.01, .signal = 2, .flow = 0.1}};
}

static double speed_of(const struct light_case *at, struct light_bin bin)
{
    const struct light_plan plan = light_plan(at, bin);
    return light_speed(at, bin, plan, plan.subcycle);
}

START_TEST(a_given_speed_follows_the_gas_but_never_passes_the_true_one)
{
    struct cr_params keys = {.light_fraction = 1e-3, .light_margin = 30};
    const struct light_case at = case_with(&keys);
    const struct light_bin bin = {1, 1, 0};
    ck_assert_double_eq_tol(speed_of(&at, bin), 10, 1e-12);
    keys.light_follows_gas = true;
    ck_assert_double_eq_tol(speed_of(&at, bin), 30 * at.dx / (3 * at.gas.step), 1e-12);
    keys.light_margin = 1e6;
    ck_assert_double_eq(speed_of(&at, bin), at.true_speed);
}
END_TEST

START_TEST(a_chosen_speed_outruns_the_flow_lets_the_flux_settle_and_is_stable)
{
    const struct cr_params keys = {.light_fraction = NAN};
    const struct light_case at = case_with(&keys);
    const struct light_bin bin = {pow(10, _i % 4 - 1), 1, _i < 4 ? 0 : 5};
    const double speed = speed_of(&at, bin), subcycle = light_plan(&at, bin).subcycle;
    ck_assert(speed >= 10 * at.gas.flow && speed <= at.true_speed);
    ck_assert_double_le(3 * bin.kappa / (speed * speed), fmin(0.02 * at.age, 0.05 / bin.rate));
    /* Von Neumann's limit for the sawtooth in three dimensions, with the look-ahead. */
    ck_assert_double_le(1.5 * pow(subcycle / at.dx, 2), 1 / (speed * speed) + subcycle / (6 * bin.kappa));
}
END_TEST

START_TEST(the_cost_grows_as_the_root_of_kappa)
{
    const struct cr_params keys = {.light_fraction = NAN, .perp_factor = 1};
    const struct light_case at = case_with(&keys);
    const double ratio = light_plan(&at, (struct light_bin){1e3, 1, 0}).subcycle /
                         light_plan(&at, (struct light_bin){1e5, 1, 0}).subcycle;
    ck_assert_double_eq_tol(ratio, 10, 0.1);
}
END_TEST

Suite *suite(void)
{
    Suite *suite = suite_create("light");
    TCase *tests = tcase_create("all");
    tcase_add_test(tests, a_given_speed_follows_the_gas_but_never_passes_the_true_one);
    tcase_add_loop_test(tests, a_chosen_speed_outruns_the_flow_lets_the_flux_settle_and_is_stable, 0, 8);
    tcase_add_test(tests, the_cost_grows_as_the_root_of_kappa);
    suite_add_tcase(suite, tests);
    return suite;
}

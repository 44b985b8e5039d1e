#include "cr/cr.h"
#include "transport/light.h"

#include "suite.h" /* last, because Check defines a macro named fail */

static const double kappa[] = {1e-4, 1e-2, 1};

static struct light_case case_with(const struct cr_params *keys)
{
    return (struct light_case){.keys = keys,
                               .nbins = 3,
                               .has_bins = true,
                               .kappa = kappa,
                               .true_speed = 1e4,
                               .dx = 0.1,
                               .time = 100,
                               .gas = {.step = 0.01, .signal = 2, .flow = 0.1}};
}

START_TEST(a_given_speed_follows_the_gas_but_never_passes_the_true_one)
{
    struct cr_params keys = {.light_fraction = 1e-3, .light_margin = 30};
    const struct light_case at = case_with(&keys);
    ck_assert_double_eq_tol(light_speed(&at), 10, 1e-12);
    keys.light_follows_gas = true;
    ck_assert_double_eq_tol(light_speed(&at), 30 * at.dx / (3 * at.gas.step), 1e-12);
    keys.light_margin = 1e6;
    ck_assert_double_eq(light_speed(&at), at.true_speed);
}
END_TEST

START_TEST(a_lowered_speed_outruns_the_flow_and_the_drift_and_lets_the_flux_settle)
{
    const struct cr_params keys = {.light_fraction = 1e-2, .light_per_bin = true};
    const struct light_case at = case_with(&keys);
    const double drifts[] = {0, 3, 0};
    double speeds[3];
    light_speeds_of_bins(&at, drifts, speeds);
    for (int bin = 0; bin < 3; bin++) {
        ck_assert_double_lt(speeds[bin], light_speed(&at));
        ck_assert_double_ge(speeds[bin], fmax(10 * at.gas.flow, 2 * drifts[bin]));
        ck_assert_double_le(3 * kappa[bin] / (speeds[bin] * speeds[bin]), at.gas.step * (1 + 1e-12));
    }
}
END_TEST

Suite *suite(void)
{
    Suite *suite = suite_create("light");
    TCase *tests = tcase_create("all");
    tcase_add_test(tests, a_given_speed_follows_the_gas_but_never_passes_the_true_one);
    tcase_add_test(tests, a_lowered_speed_outruns_the_flow_and_the_drift_and_lets_the_flux_settle);
    suite_add_tcase(suite, tests);
    return suite;
}

#include "base/hash.h"
#include "base/memory.h"
#include "cooling/cooling.h"
#include "cooling/curve.h"

#include "suite.h" /* last, because Check defines a macro named fail */

#include <string.h>
#include <unistd.h>

#define GAMMA 1.4
#define HYDROGEN 0.7
#define MU 0.9
#define ck_assert_close(a, b, tolerance) ck_assert_double_eq_tol((a) / (b), 1, tolerance)

/* None is 1 in cgs, so that a missing factor shows. */
static const struct units units = {3e-24, 2e13, 5e18};

struct gas {
    struct namelist *namelist;
    struct cooling_params params;
    struct cooling *cooling;
};

static struct gas *gas_from_text(const char *text)
{
    struct gas *gas = NEW(struct gas, 1);
    gas->namelist = namelist_parse("test.nml", text, strlen(text));
    cooling_params_read(gas->namelist, &gas->params);
    namelist_finish(gas->namelist);
    gas->cooling = cooling_create(gas->namelist, &gas->params, &units, GAMMA);
    return gas;
}

/* `rows` is the text of a cooling_table, or NULL for the built-in curve. */
static struct gas *gas_create(const char *keys, const char *rows)
{
    char path[] = "/tmp/amarna-table-XXXXXX";
    if (rows) {
        FILE *stream = fdopen(mkstemp(path), "w");
        fputs(rows, stream);
        fclose(stream);
    }
    char *text = memory_printf("&COOLING_PARAMS cooling=T hydrogen_fraction=%g mu_gas=%g %s cooling_table='%s' /",
                               HYDROGEN, MU, keys, rows ? path : "");
    struct gas *gas = gas_from_text(text);
    free(text);
    if (rows)
        unlink(path);
    return gas;
}

static void gas_free(struct gas *gas)
{
    cooling_free(gas->cooling);
    namelist_free(gas->namelist);
    free(gas);
}

/* The tests think in cgs, with conversions of their own. */
static double density_of(double n_h)
{
    return n_h * 1.660539e-24 / HYDROGEN / units.density;
}

static double heat_capacity(double n_h)
{
    return n_h / HYDROGEN / MU * 1.380649e-16 / (GAMMA - 1);
}

static double energy_of(double n_h, double temperature)
{
    return heat_capacity(n_h) * temperature / (units.density * pow(units.length / units.time, 2));
}

static double temperature_after(const struct gas *gas, double n_h, double z, double temperature, double seconds)
{
    double density = density_of(n_h), metals = 0.02 * z * density, energy = energy_of(n_h, temperature);
    cooling_advance(gas->cooling, 1, &density, gas->params.metal ? &metals : NULL, &energy, seconds / units.time);
    return energy / energy_of(n_h, 1);
}

/* Lambda, from the loss over a step that takes a millionth of the energy. */
static double measured_lambda(const struct gas *gas, double z, double temperature)
{
    double seconds = 1, loss = 0;
    while ((loss = temperature - temperature_after(gas, 1, z, temperature, seconds)) < 1e-6 * temperature)
        seconds *= 3;
    return heat_capacity(1) * loss / seconds;
}

static double lambda_of(struct curve curve, double z, double log_t)
{
    const struct knot *low = curve.knots;
    while (low + 2 < curve.knots + curve.count && low[1].temperature < log_t)
        low++;
    const double share = (log_t - low->temperature) / (low[1].temperature - low->temperature);
    return pow(pow(10, low[0].primordial) + z * pow(10, low[0].metals), 1 - share) *
           pow(pow(10, low[1].primordial) + z * pow(10, low[1].metals), share);
}

/* The seconds in which gas of n_H = 1 cools between two temperatures, by Simpson's rule from knot to knot. */
static double cooling_time(struct curve curve, double z, double hot, double cold)
{
    enum { INTERVALS = 1000 };
    double seconds = 0;
    for (int k = 0; k < curve.count; k++) {
        const double from = fmax(log10(cold), curve.knots[k].temperature);
        const double to = fmin(log10(hot), k + 1 < curve.count ? curve.knots[k + 1].temperature : INFINITY);
        for (int i = 0; i <= INTERVALS && from < to; i++) {
            const double width = (to - from) / INTERVALS, log_t = from + i * width;
            const double weight = i == 0 || i == INTERVALS ? 1 : 2 + 2 * (i % 2);
            seconds += weight / 3 * width * log(10) * heat_capacity(1) * pow(10, log_t) / lambda_of(curve, z, log_t);
        }
    }
    return seconds;
}

static double uniform(int seed, int draw, double low, double high)
{
    return low + (high - low) * hash_uniform(hash_add(hash_add(0, (uint64_t)seed), (uint64_t)draw));
}

static const double slopes[] = {-2, -0.7, 0, 0.5, 1, 1 + 1e-9, 2, 3.5};

START_TEST(a_power_law_follows_its_exact_solution)
{
    const double slope = slopes[_i], n_h = 3, start = 1e7; /* above the last row */
    char *rows = memory_printf("2 %.17g\n5 %.17g\n6 %.17g\n", -22 - 5 * slope, -22 - 2 * slope, -22 - slope);
    struct gas *gas = gas_create("T_floor=300", rows);
    const double time = heat_capacity(n_h) * start / (n_h * n_h * 1e-22);
    for (int i = -80; i <= 60; i++) {
        const double w = 1.01 * pow(10, 0.1 * i), y = (slope - 1) * w;
        const double exact = slope == 1 ? exp(-w) : y > -1 ? exp(log1p(y) / (1 - slope)) : 0;
        ck_assert_close(temperature_after(gas, n_h, 0, start, w * time), fmax(start * exact, 300), 1e-11);
    }
    gas_free(gas);
    free(rows);
}
END_TEST

START_TEST(one_step_of_any_length_takes_the_integrated_cooling_time)
{
    const double z = pow(10, uniform(_i, 0, -3, 1)), n_h = pow(10, uniform(_i, 1, -4, 4));
    const double hot = pow(10, uniform(_i, 2, 1.5, 11)), cold = pow(10, uniform(_i, 3, 1, log10(hot)));
    char *keys = _i % 2 ? memory_printf("metal=T") : memory_printf("z_ave=%.17g", z);
    struct gas *gas = gas_create(keys, NULL);
    const struct curve curve = curve_built_in();
    const double seconds = cooling_time(curve, z, hot, cold);
    const double reached = temperature_after(gas, n_h, z, hot, seconds / n_h);
    ck_assert_close(cooling_time(curve, z, hot, reached), seconds, 1e-8);

    double stepped = hot;
    for (int step = 0; step < 100; step++)
        stepped = temperature_after(gas, n_h, z, stepped, seconds / n_h / 100);
    ck_assert_close(cooling_time(curve, z, hot, stepped), seconds, 1e-8);
    free(curve.knots);
    gas_free(gas);
    free(keys);
}
END_TEST

START_TEST(gas_near_the_floor_gets_there_no_sooner_than_it_should)
{
    const double floor = pow(10, uniform(_i, 0, 1, 8)), start = floor * (1 + pow(10, uniform(_i, 1, -5, -0.5)));
    const double z = uniform(_i, 2, 0, 2);
    char *keys = memory_printf("metal=T T_floor=%.17g", floor);
    struct gas *gas = gas_create(keys, NULL);
    const struct curve curve = curve_built_in();
    const double seconds = cooling_time(curve, z, start, floor);
    ck_assert_double_gt(temperature_after(gas, 1, z, start, 0.999 * seconds), floor * (1 + 1e-10));
    ck_assert_close(temperature_after(gas, 1, z, start, 1.001 * seconds), floor, 1e-14);
    free(curve.knots);
    gas_free(gas);
    free(keys);
}
END_TEST

START_TEST(cells_are_independent_and_the_budget_closes)
{
    enum { MOST = 40 };
    const int count = _i + 1;
    struct gas *gas = gas_create("metal=T T_floor=100", NULL);
    double density[MOST], metals[MOST], before[MOST], energy[MOST + 1], radiated = 0, raised = 0;
    for (int i = 0; i < count; i++) {
        const double n_h = pow(10, uniform(i, _i, -2, 2));
        density[i] = density_of(n_h);
        metals[i] = density[i] * uniform(i, _i + 100, -0.001, 0.04);
        energy[i] = before[i] = energy_of(n_h, pow(10, uniform(i, _i + 200, 0, 7)) - 5);
    }
    energy[count] = -7;
    const struct cooling_budget budget = cooling_advance(gas->cooling, count, density, metals, energy, 0.1);
    for (int i = 0; i < count; i++) {
        double alone = before[i];
        cooling_advance(gas->cooling, 1, density + i, metals + i, &alone, 0.1);
        ck_assert_double_eq(energy[i], alone);
        ck_assert_double_ge(energy[i], energy_of(density[i] / density_of(1), 100) * (1 - 1e-14));
        radiated += fmin(energy[i] - before[i], 0);
        raised += fmax(energy[i] - before[i], 0);
    }
    ck_assert_double_eq(energy[count], -7);
    ck_assert_double_le(fabs(budget.radiated - radiated), -1e-14 * radiated);
    ck_assert_double_le(fabs(budget.floor - raised), 1e-14 * raised);
    gas_free(gas);
}
END_TEST

START_TEST(a_state_that_is_not_finite_is_not_hidden)
{
    struct gas *gas = gas_create("z_ave=1", NULL);
    ck_assert(isnan(temperature_after(gas, 1, 0, NAN, 1e12)));
    ck_assert(isinf(temperature_after(gas, 1, 0, INFINITY, 1e12)));
    gas_free(gas);
}
END_TEST

START_TEST(cold_gas_follows_rosen_and_bregman)
{
    struct gas *gas = gas_create("z_ave=0.1", NULL);
    ck_assert_close(measured_lambda(gas, 0, 50), 2.2380e-33 * 50 * 50, 0.003);
    ck_assert_close(measured_lambda(gas, 0, 1000), 2.2380e-33 * 1000 * 1000, 0.003);
    ck_assert_close(measured_lambda(gas, 0, 5000), 1.0012e-31 * pow(5000, 1.5), 0.003);
    ck_assert_close(measured_lambda(gas, 0, 4e9) / measured_lambda(gas, 0, 1e9), 2, 1e-4);
    gas_free(gas);
}
END_TEST

static FILE *open_reference(void)
{
    char *path = memory_printf("%s/../shared/cooling/sd93-cie.txt", getenv("srcdir") ? getenv("srcdir") : ".");
    FILE *stream = fopen(path, "r");
    free(path);
    return stream;
}

START_TEST(hot_gas_follows_sutherland_and_dopita)
{
    /* The mixtures without metals and with solar ratios: column, metallicity and nuclei for each hydrogen. */
    static const double mixtures[][3] = {{1, 0, 1.064}, {7, 1, 1.099}, {8, 3.1623, 1.103}};
    struct gas *gas = gas_create("metal=T", NULL);
    FILE *stream = open_reference();
    int rows = 0;
    for (char line[512]; fgets(line, sizeof line, stream);) {
        double row[17];
        char *at = line;
        for (int i = 0; i < 17; i++)
            row[i] = strtod(at, &at);
        for (int m = 0; m < 3 && row[0] > 4.09; m++) {
            const int column = (int)mixtures[m][0];
            ck_assert_double_eq_tol(log10(measured_lambda(gas, mixtures[m][1], pow(10, row[0]))),
                                    row[column] + log10(row[column + 8] * mixtures[m][2]), 0.05);
        }
        rows += row[0] > 4.09;
    }
    ck_assert_int_eq(rows, 89);
    fclose(stream);
    gas_free(gas);
}
END_TEST

START_TEST(gas_stops_cooling_at_the_first_row_of_a_table)
{
    struct gas *gas = gas_create("T_floor=100", "\xef\xbb\xbf# T, Lambda\r\n\r\n4.0d0, -22 ! first\r\n8\t-2.3E1");
    ck_assert_ptr_nonnull(strstr(namelist_notices(gas->namelist), "stops cooling"));
    ck_assert_close(measured_lambda(gas, 0, 1e6), pow(10, -22.5), 1e-5);
    ck_assert_close(temperature_after(gas, 1, 0, 1e6, 1e30), 1e4, 1e-14);
    ck_assert_close(temperature_after(gas, 1, 0, 500, 1e30), 500, 1e-14);
    ck_assert_close(temperature_after(gas, 1, 0, 50, 1e30), 100, 1e-14);
    gas_free(gas);
}
END_TEST

static const char *const bad_tables[][2] = {
    {"", "two rows"},
    {"4 -22\n", "two rows"},
    {"4 -22\n5\n", "line 2: it must hold two numbers"},
    {"4 -22 -23\n5 -22 -23\n", "line 1: it must hold two numbers"},
    {"4,5 -22,1\n5,5 -22,3\n", "line 1: it must hold two numbers"},
    {"5 -22\n# back\n4 -22\n", "line 3: temperatures must rise"},
    {"4 -22\n4 -21\n", "line 2: temperatures must rise"},
    {"1e4 -22\n1e5 -22\n", "log10 of T"},
    {"4 1e-22\n5 1e-22\n", "log10 of Lambda"},
    {"4 nan\n5 -22\n", "log10 of Lambda"},
};

START_TEST(a_bad_table_is_refused_with_its_line)
{
    struct gas *gas = gas_create("", bad_tables[_i][0]);
    ck_assert_ptr_null(gas->cooling);
    ck_assert_ptr_nonnull(strstr(namelist_errors(gas->namelist), bad_tables[_i][1]));
    gas_free(gas);
}
END_TEST

START_TEST(keys_take_effect_or_say_why_not)
{
    struct gas *gas = gas_from_text("&COOLING_PARAMS hydrogen_fraction=1 T_floor=5 z_reion=9 haardt_madau=F /");
    ck_assert_double_eq(gas->params.mu, 0.5);
    ck_assert_str_eq(namelist_errors(gas->namelist), "");
    ck_assert_ptr_nonnull(strstr(namelist_notices(gas->namelist), "cooling is false"));
    ck_assert_ptr_nonnull(strstr(namelist_notices(gas->namelist), "z_reion"));
    gas_free(gas);
    gas = gas_from_text("&COOLING_PARAMS cooling=T haardt_madau=T cooling_table='/no/such/table' /");
    ck_assert_ptr_nonnull(strstr(namelist_errors(gas->namelist), "haardt_madau"));
    ck_assert_ptr_nonnull(strstr(namelist_errors(gas->namelist), "cannot read /no/such/table"));
    gas_free(gas);
}
END_TEST

Suite *suite(void)
{
    Suite *suite = suite_create("cooling");
    TCase *tests = tcase_create("cooling");
    tcase_add_loop_test(tests, a_power_law_follows_its_exact_solution, 0, COUNT_OF(slopes));
    tcase_add_loop_test(tests, one_step_of_any_length_takes_the_integrated_cooling_time, 0, 100);
    tcase_add_loop_test(tests, gas_near_the_floor_gets_there_no_sooner_than_it_should, 0, 60);
    tcase_add_loop_test(tests, cells_are_independent_and_the_budget_closes, 0, 40);
    tcase_add_test(tests, a_state_that_is_not_finite_is_not_hidden);
    tcase_add_test(tests, cold_gas_follows_rosen_and_bregman);
    tcase_add_test(tests, gas_stops_cooling_at_the_first_row_of_a_table);
    tcase_add_loop_test(tests, a_bad_table_is_refused_with_its_line, 0, COUNT_OF(bad_tables));
    tcase_add_test(tests, keys_take_effect_or_say_why_not);
    FILE *reference = open_reference();
    if (reference) {
        tcase_add_test(tests, hot_gas_follows_sutherland_and_dopita);
        fclose(reference);
    } else {
        puts("Skipped the comparison with Sutherland & Dopita: their table in ../shared is absent");
    }
    suite_add_tcase(suite, tests);
    return suite;
}

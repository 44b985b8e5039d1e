/* Momentum space: its keys, its tables and the grey group. */
#include "test_spectral.h"

#include "base/memory.h"
#include "suite.h"

#include <stdarg.h>
#include <string.h>

const struct spectral_setting test_setting = {{CGS_HYDROGEN_MASS, CGS_MEGAYEAR, CGS_PARSEC}, 1, 0.5};

static struct namelist *read_keys(const char *keys, struct spectral_params *params)
{
    char *text = memory_printf("&SPECTRAL_PARAMS %s /", keys);
    struct namelist *namelist = namelist_parse("test.nml", text, strlen(text));
    free(text);
    spectral_params_read(namelist, params);
    namelist_finish(namelist);
    return namelist;
}

struct spectral_grid *grid_of(const char *format, ...)
{
    char keys[1000];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(keys, sizeof keys, format, arguments);
    va_end(arguments);
    struct spectral_params params;
    struct namelist *namelist = read_keys(keys, &params);
    ck_assert_str_eq(namelist_errors(namelist), "");
    namelist_free(namelist);
    return spectral_create(&params, &test_setting);
}

#define FIVE_BINS "nbins=5 p_min=0.01 p_max=100 "

static const char *const refusals[][2] = {
    {"p_min=1 p_max=10", "nbins"},
    {"nbins=5 p_max=10", "p_min"},
    {"nbins=5 p_min=10 p_max=1", "above p_min"},
    {"nbins=1 p_min=1 p_max=10", "p_range='edges'"},
    {"nbins=200 p_min=1 p_max=1.01", "too narrow"},
    {"nbins=2 p_min=1e-3 p_max=1e9", "too wide"},
    {"nbins=5,5 p_min=1 p_max=10", "2 values for 1 species"},
    {"species='proton','electron' " FIVE_BINS, "species 2"},
    {"species='proton','electron' nbins=200,200 p_min=1,1 p_max=1e3,1e3", "400 bins"},
    {"p_edges=1", "a bin needs two"},
    {"p_edges=1,10,100,0.1,1", "p_edges(4,1) = 0.1 follows 100"},
    {"p_edges=1,,100", "must rise"},
    {"p_edges=0,1,100", "a first edge"},
    {"p_edges=1,1.0001,100", "too narrow"},
    {"p_edges(:,1)=1,10 p_edges(:,2)=1,10", "more than the 1 species"},
    {FIVE_BINS "radiation_temperature=3,30 radiation_density=0.26", "grey body 2 needs a radiation_density"},
    {FIVE_BINS "radiation_density=0.26", "needs a radiation_temperature"},
    {FIVE_BINS "slope_init=11", "raise q_max"},
    {FIVE_BINS "inject_slope=-11", "raise q_max"},
    {FIVE_BINS "energy_share=0.5", "add up to 0.5"},
    {FIVE_BINS "species='electron' synchrotron=T p_boundary='open' inject_slope=3", "infinitely many"},
};

START_TEST(bad_keys_are_refused_with_the_cause)
{
    struct spectral_params params;
    struct namelist *namelist = read_keys(refusals[_i][0], &params);
    ck_assert_msg(strstr(namelist_errors(namelist), refusals[_i][1]), "%s", namelist_errors(namelist));
    namelist_free(namelist);
}
END_TEST

static const char *const notices[][2] = {
    {FIVE_BINS "coulomb=T", "Use 15 bins"},
    {FIVE_BINS "synchrotron=T", "acts on electrons"},
    {FIVE_BINS "ionisation=T", "no neutrals"},
    {FIVE_BINS "epsilon_p=0.2", "does not sub-cycle"},
    {FIVE_BINS "adiabatic=F div_u=1", "adiabatic is off"},
    {FIVE_BINS "slope_init=2", "grow without limit"},
    {FIVE_BINS "species='electron' synchrotron=T p_boundary='open'", "are extrapolated"},
    {FIVE_BINS "p_edges=1,3,10", "in place of nbins"},
    {"p_edges=0.01,0.1,1,10 coulomb=T", "narrow ones from 0.1"},
    {"species='proton','electron' nbins=2*15 p_min=2*0.01 p_max=2*100 coulomb=T", "electron_collisions"},
    {FIVE_BINS "hadronic=T secondaries=T", "protons and electrons"},
    {FIVE_BINS "species='electron' bremsstrahlung=T integrator='explicit'", "takes 'auto'"},
    {FIVE_BINS "species='electron' inverse_compton=T u_rad=1 radiation_temperature=3 radiation_density=1",
     "take its place"},
    {SEVEN_BINS "coulomb=T hadronic=T", NULL},
    {FIVE_BINS, NULL},
    {"nbins=15 p_min=0.01 p_max=100 coulomb=T hadronic=T", NULL},
};

START_TEST(doubtful_keys_get_a_notice_and_sound_ones_none)
{
    struct spectral_params params;
    struct namelist *namelist = read_keys(notices[_i][0], &params);
    ck_assert_str_eq(namelist_errors(namelist), "");
    struct spectral_grid *grid = spectral_create(&params, &test_setting);
    spectral_warn(grid, namelist);
    if (notices[_i][1])
        ck_assert_msg(strstr(namelist_notices(namelist), notices[_i][1]), "%s", namelist_notices(namelist));
    else
        ck_assert_str_eq(namelist_notices(namelist), "");
    spectral_free(grid);
    namelist_free(namelist);
}
END_TEST

START_TEST(bins_and_shares_follow_the_keys)
{
    struct spectral_grid *grid =
        grid_of("species='proton','electron' nbins=5,3 p_min=0.01,1 p_max=100,100 energy_share=0.75,0.25");
    ck_assert_int_eq(spectral_species(grid), 2);
    ck_assert_int_eq(spectral_moments(grid), 16);
    ck_assert_double_eq_tol(spectral_bin(grid, 0).p_centre, 0.01, 1e-15);
    ck_assert_double_eq_tol(spectral_bin(grid, 4).p_high, pow(10, 2.5), 1e-10);
    ck_assert_int_eq(spectral_bin(grid, 5).species, 1);
    ck_assert_double_eq_tol(spectral_bin(grid, 5).mass, 0.511e-3, 1e-8);
    double energy[2] = {0}, norm[2] = {0};
    for (int b = 0; b < 8; b++) {
        energy[b >= 5] += spectral_shares(grid)[2 * b];
        norm[b >= 5] += exact_integral(spectral_bin(grid, b), 4.5, 1, 0, 0);
    }
    ck_assert_double_eq_tol(energy[0], 0.75, 1e-14);
    ck_assert_double_eq_tol(energy[1], 0.25, 1e-14);
    for (int m = 0; m < 16; m++) {
        const double exact = exact_integral(spectral_bin(grid, m / 2), 4.5, 1 - m % 2, 0, 0) / norm[m >= 10];
        ck_assert_double_eq_tol(spectral_shares(grid)[m] / (exact * energy[m >= 10]), 1, 1e-10);
    }
    spectral_free(grid);
}
END_TEST

static const struct {
    int nbins;
    double tolerance;
} widths[] = {{2, 2e-3}, {5, 1e-5}, {15, 1e-6}, {256, 1e-6}};

START_TEST(tables_match_the_integrals)
{
    struct spectral_grid *grid = grid_of("nbins=%d p_min=3e-3 p_max=300 p_range='edges'", widths[_i].nbins);
    const double tolerance = widths[_i].tolerance;
    for (int b = 0; b < spectral_bins(grid); b += 1 + spectral_bins(grid) / 6)
        for (int k = 0; k <= 25; k++) {
            const double q = -10 + 0.8 * k;
            const struct spectral_bin bin = spectral_bin(grid, b);
            struct zone zone = zone_of(grid, 0);
            const double energy = zone.moments[2 * b] = exact_integral(bin, q, 1, 0, 0);
            const double number = zone.moments[2 * b + 1] = exact_integral(bin, q, 0, 0, 0);
            double pressure, stiffness, omega[2], streaming;
            spectral_pressure(grid, zone_spectra(&zone), &pressure, &stiffness);
            spectral_transport_factors(grid, zone_spectra(&zone), b, 1, omega, &streaming);
            ck_assert_double_eq_tol(3 * pressure / exact_integral(bin, q, 0, 1, 1), 1, tolerance);
            ck_assert_double_eq_tol(stiffness / pressure, fmax(q / 3, 1 + pressure / energy), tolerance);
            ck_assert_double_eq_tol(streaming, fmax(q, 0) / 3, tolerance);
            for (int m = 0; m < 2; m++) {
                const double exact = exact_integral(bin, q, 1 - m, 0.5, 0) / (m ? number : energy) / sqrt(bin.p_centre);
                ck_assert_double_eq_tol(omega[m] / exact, 1, tolerance);
                ck_assert_double_le(omega[m], spectral_largest_omega(grid, 2 * b + m));
            }
        }
    spectral_free(grid);
}
END_TEST

START_TEST(an_empty_bin_has_its_initial_slope)
{
    struct zone zone = zone_of(grid_of(FIVE_BINS "slope_init=4.2 kappa_correction=F"), _i ? 1e-300 : 0);
    double omega[10], streaming[5];
    spectral_transport_factors(zone.grid, zone_spectra(&zone), 0, 5, omega, streaming);
    for (int b = 0; b < 5; b++) {
        ck_assert_double_eq_tol(streaming[b], 1.4, 1e-5);
        ck_assert(omega[2 * b] == 1 && omega[2 * b + 1] == 1);
    }
    spectral_free(zone.grid);
}
END_TEST

START_TEST(mending_changes_numbers_and_counts_negative_energy)
{
    struct zone zone = zone_of(grid_of(FIVE_BINS), 1);
    const struct zone before = zone;
    zone.moments[0] = -0.25;
    zone.moments[3] = -1;
    zone.moments[5] *= 1e3;
    ck_assert_double_eq(spectral_mend(zone.grid, zone_spectra(&zone)), 0.25);
    ck_assert(zone.moments[0] == 0 && zone.moments[1] == 0);
    for (int b = 1; b < 3; b++) {
        const struct spectral_bin bin = spectral_bin(zone.grid, b);
        const double q = b == 1 ? -10 : 10, ratio = exact_integral(bin, q, 1, 0, 0) / exact_integral(bin, q, 0, 0, 0);
        ck_assert_double_eq(zone.moments[2 * b], before.moments[2 * b]);
        ck_assert_double_eq_tol(zone.moments[2 * b] / zone.moments[2 * b + 1] / ratio, 1, 1e-8);
    }
    ck_assert_mem_eq(zone.moments + 6, before.moments + 6, 4 * sizeof(double));
    spectral_free(zone.grid);
}
END_TEST

START_TEST(the_grey_group_follows_its_closed_forms)
{
    struct zone zone = zone_of(spectral_create_grey(1.4, 0.5 / CGS_MEGAYEAR, &test_setting), 2);
    double pressure, stiffness, work, heat;
    spectral_pressure(zone.grid, zone_spectra(&zone), &pressure, &stiffness);
    ck_assert_double_eq_tol(pressure, 0.8, 1e-15);
    ck_assert_double_eq_tol(stiffness, 1.12, 1e-15);
    ck_assert_double_eq(spectral_compress(zone.grid, zone_spectra(&zone), &(double){1}, &work), 0);
    ck_assert_double_eq_tol(work, 2 * expm1(0.4), 1e-14);
    zone_run(&zone, 3, 2);
    const double cooled = 2 * exp(0.4 - 1.5);
    ck_assert_double_eq_tol(zone.moments[0], cooled, 1e-14);
    ck_assert_double_eq(zone.heat, 0);

    const struct spectral_medium medium = {&zone.density, NULL, &(double){0.1 * cooled}, &(double){3}};
    spectral_advance(zone.grid, zone_spectra(&zone), &medium, 2, &heat);
    ck_assert_double_eq_tol(heat, -cooled * expm1(-0.12), 1e-14);
    ck_assert_double_eq_tol(zone.moments[0], cooled * exp(-1.12) - 6 * expm1(-1), 1e-14);
    spectral_free(zone.grid);
}
END_TEST

Suite *suite(void)
{
    TCase *tables = tcase_create("tables");
    tcase_set_timeout(tables, 60);
    tcase_add_loop_test(tables, bad_keys_are_refused_with_the_cause, 0, COUNT_OF(refusals));
    tcase_add_loop_test(tables, doubtful_keys_get_a_notice_and_sound_ones_none, 0, COUNT_OF(notices));
    tcase_add_test(tables, bins_and_shares_follow_the_keys);
    tcase_add_loop_test(tables, tables_match_the_integrals, 0, COUNT_OF(widths));
    tcase_add_loop_test(tables, an_empty_bin_has_its_initial_slope, 0, 2);
    tcase_add_test(tables, mending_changes_numbers_and_counts_negative_energy);
    tcase_add_test(tables, the_grey_group_follows_its_closed_forms);

    Suite *result = suite_create("spectral");
    suite_add_tcase(result, tables);
    suite_add_tcase(result, zone_cases());
    suite_add_tcase(result, cell_cases());
    suite_add_tcase(result, electron_cases());
    return result;
}

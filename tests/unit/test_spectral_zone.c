/* One cell against exact solutions. */
#include "test_spectral.h"

#include "base/memory.h"
#include "spectral/grid.h"

#define PAPER_RANGE "p_min=3.16227766e-3 p_max=316.227766 p_range='edges' "

static const struct losses protons = {.coulomb = 0.0197, .hadronic = 2.9979246e10 * 3.72e-26 * 0.5 * CGS_MEGAYEAR};

struct zone zone_of(struct spectral_grid *grid, double energy)
{
    struct zone zone = {.grid = grid, .density = 1};
    for (int m = 0; m < spectral_moments(grid); m++)
        zone.moments[m] = energy * spectral_shares(grid)[m];
    return zone;
}

struct spectra zone_spectra(struct zone *zone)
{
    return (struct spectra){zone->moments, 1, 1};
}

double zone_energy(const struct zone *zone)
{
    double sum = 0;
    for (int b = 0; b < spectral_bins(zone->grid); b++)
        sum += zone->moments[2 * b];
    return sum;
}

void zone_run(struct zone *zone, double time, int steps)
{
    const struct spectral_medium medium = {.density = &zone->density, .magnetic_energy = &zone->magnetic_energy};
    double worst = 0;
    for (int step = 0; step < steps; step++) {
        const double before = zone_energy(zone);
        double heat;
        const struct spectral_budget b = spectral_advance(zone->grid, zone_spectra(zone), &medium, time / steps, &heat);
        const double after = zone_energy(zone), added = b.hadronic + b.radiated + b.edges + b.injected + b.adiabatic;
        const double error = fabs(after - before + heat - added) / (before + after + b.injected);
        worst = error <= worst ? worst : error;
        zone->heat += heat;
        zone->budget.hadronic += b.hadronic;
        zone->budget.radiated += b.radiated;
        zone->budget.edges += b.edges;
        zone->budget.injected += b.injected;
        zone->budget.adiabatic += b.adiabatic;
    }
    ck_assert_double_lt(worst, 1e-12);
}

struct errors {
    double total, largest, rms;
};

static struct errors errors_of(const struct zone *zone, const double *exact, int nbins)
{
    struct errors errors = {0};
    double sum = 0, exact_sum = 0;
    for (int b = 0; b < nbins; b++) {
        const double error = zone->moments[2 * b] / exact[b] - 1;
        errors.largest = fmax(errors.largest, fabs(error));
        errors.rms += error * error / nbins;
        sum += zone->moments[2 * b];
        exact_sum += exact[b];
    }
    errors.total = fabs(sum / exact_sum - 1);
    errors.rms = sqrt(errors.rms);
    return errors;
}

static const struct {
    int nbins;
    double q, total, each;
} coolings[] = {
    {15, 4.5, 0.01, 0.1}, {45, 4.5, 0.001, 0.1}, {15, 2, 0.1, 0.15}, {15, 6, 0.1, 0.15}, {15, -2, 0.1, 0.15}};

START_TEST(free_cooling_follows_the_characteristics)
{
    const int nbins = coolings[_i].nbins, steps[] = {1, 2, 5, 20, 200, 2000};
    struct spectral_grid *grid =
        grid_of(PAPER_RANGE "nbins=%d slope_init=%g coulomb=T hadronic=T", nbins, coolings[_i].q);
    for (int time = 1; time <= 100; time *= 10) {
        double exact[SPECTRAL_MAX_BINS];
        exact_cooling(grid, protons, coolings[_i].q, true, time, exact);
        for (size_t k = 0; k < COUNT_OF(steps); k++) {
            struct zone zone = zone_of(grid, 1);
            zone_run(&zone, time, steps[k]);
            const struct errors errors = errors_of(&zone, exact, nbins);
            ck_assert_double_lt(errors.total, coolings[_i].total);
            ck_assert_double_lt(errors.largest, coolings[_i].each);
        }
    }
    spectral_free(grid);
}
END_TEST

START_TEST(seven_placed_bins_hold_the_energy_of_free_cooling)
{
    const double q = 4.2 + 0.3 * _i, times[] = {1, 10, 40, 100};
    struct spectral_grid *grid = grid_of(SEVEN_BINS "slope_init=%g coulomb=T hadronic=T", q);
    for (size_t k = 0; k < COUNT_OF(times); k++) {
        double exact[7];
        exact_cooling(grid, protons, q, true, times[k], exact);
        for (int steps = 1; steps <= 1000; steps *= 10) {
            struct zone zone = zone_of(grid, 1);
            zone_run(&zone, times[k], steps);
            ck_assert_double_lt(errors_of(&zone, exact, 7).total, 0.006);
        }
    }
    spectral_free(grid);
}
END_TEST

/* A power law keeps its shape in uneven bins too, but for the bin that a closed edge starves. */
START_TEST(each_edge_opens_and_closes_alone)
{
    const bool rising = _i % 2, open_below = _i / 2 % 2;
    struct zone zone = zone_of(
        grid_of("p_edges=0.1,0.5,0.6,3,4,100 p_boundary='%s' div_u=%d integrator='%s' epsilon_p=0.01",
                open_below ? "closed_above" : "closed_below", rising ? -1 : 1, _i < 4 ? "auto" : "semi-implicit"),
        1);
    const struct spectral_budget budget = spectral_advance(
        zone.grid, zone_spectra(&zone), &(struct spectral_medium){.density = &zone.density}, 0.3, &zone.heat);
    const double growth = exp(rising ? 0.15 : -0.15);
    const int inlet = rising ? 0 : 4;
    const double fed = zone.moments[2 * inlet + 1] / spectral_shares(zone.grid)[2 * inlet + 1] / growth;
    if (rising == open_below) {
        for (int m = 0; m < 10; m++)
            ck_assert_double_eq_tol(zone.moments[m] / spectral_shares(zone.grid)[m], growth, 1e-4);
        const double p = rising ? 0.1 : 100;
        const double density =
            spectral_shares(zone.grid)[1] / exact_integral(spectral_bin(zone.grid, 0), 4.5, 0, 0, 0) * pow(p, -1.5);
        ck_assert_double_eq_tol(
            budget.entered[!rising] / (density * fabs(growth - 1) / 1.5 * exact_energy(p, 0.93827208816)), 1, 1e-3);
    } else {
        ck_assert_double_lt(fed, rising ? 0.9 : 0.9995);
        ck_assert_double_eq(budget.entered[!rising], 0);
    }
    spectral_free(zone.grid);
}
END_TEST

/* Hot gas takes steps that change the spectrum by parts in 1e10, and they must add up all the same. */
START_TEST(a_very_short_step_loses_at_the_exact_rate)
{
    struct zone zone = zone_of(grid_of("nbins=%d p_min=1 p_max=1e4 p_range='edges' hadronic=T", 4 << _i), 1);
    zone_run(&zone, 1e-8, 1);
    ck_assert_double_eq_tol((zone.heat - zone.budget.hadronic) / (1e-8 * protons.hadronic), 1, 5e-4);
    ck_assert_double_eq_tol(zone.heat / -zone.budget.hadronic, 0.2, 5e-4);
    spectral_free(zone.grid);
}
END_TEST

/* From a spectrum that losses have already curved, over steps in which ever more of its bins are thin. */
START_TEST(thin_strips_agree_with_the_walk)
{
    const int nbins = 5 << _i;
    const double tolerance = nbins > 5 ? 1e-4 : 2e-3;
    struct zone start = zone_of(grid_of(PAPER_RANGE "nbins=%d coulomb=T hadronic=T", nbins), 1);
    struct spectral_grid *walking = grid_of(PAPER_RANGE "nbins=%d coulomb=T hadronic=T", nbins);
    memset(walking->species[0].thin_exposure, 0, sizeof walking->species[0].thin_exposure);
    zone_run(&start, 1, 10);
    bool differ = false;
    for (double dt = 0.1; dt > 1e-7; dt /= 3) {
        struct zone thin = start, walked = start;
        walked.grid = walking;
        zone_run(&thin, dt, 1);
        zone_run(&walked, dt, 1);
        double worst = 0;
        for (int b = 0; b < nbins; b++) {
            const double shift = dt * protons.coulomb / pow(fmin(spectral_bin(walking, b).p_low, 1), 3);
            for (int m = 2 * b; m < 2 * b + 2; m++)
                worst = fmax(worst, fabs(thin.moments[m] / walked.moments[m] - 1) / shift);
        }
        ck_assert_double_lt(worst, tolerance);
        ck_assert_double_eq_tol((thin.heat - start.heat) / (walked.heat - start.heat), 1, tolerance);
        differ |= worst > 0;
    }
    ck_assert(differ);
    spectral_free(walking);
    spectral_free(start.grid);
}
END_TEST

START_TEST(hadronic_losses_stop_at_their_threshold)
{
    struct zone zone =
        zone_of(grid_of(PAPER_RANGE "nbins=15 hadronic=T p_boundary='closed' hadronic_heating=1 q_max=40"), 1);
    const struct zone before = zone;
    zone_run(&zone, 1e4, 10);
    double number = 0, number_before = 0;
    for (int b = 0; b < 15; b++) {
        const struct spectral_bin bin = spectral_bin(zone.grid, b);
        if (bin.p_high < 0.78)
            ck_assert_double_eq_tol(zone.moments[2 * b] / before.moments[2 * b], 1, 1e-12);
        else if (bin.p_low > 0.78)
            ck_assert_double_eq(zone.moments[2 * b], 0);
        number += zone.moments[2 * b + 1];
        number_before += before.moments[2 * b + 1];
    }
    ck_assert_double_eq_tol(number / number_before, 1, 1e-12);
    ck_assert_double_eq_tol(zone_energy(&zone) + zone.heat, 1, 1e-13);
    spectral_free(zone.grid);
}
END_TEST

START_TEST(injection_balances_losses)
{
    const int nbins = _i < 3 ? 10 : 20, steps[] = {2000, 200, 1};
    struct zone zone = zone_of(grid_of("nbins=%d p_min=0.01 p_max=100 coulomb=T hadronic=T inject_rate=1", nbins), 0);
    zone_run(&zone, 1000, steps[_i % 3]);
    double exact[20];
    exact_balance(zone.grid, protons, 4, exact);
    ck_assert_double_lt(errors_of(&zone, exact, nbins).rms, nbins == 10 ? 0.025 : 0.01);
    ck_assert_double_eq_tol(zone.budget.injected, 1000, 1e-9);
    spectral_free(zone.grid);
}
END_TEST

START_TEST(ionisation_is_coulomb_at_a_lower_rate)
{
    struct zone zone = zone_of(grid_of(PAPER_RANGE "nbins=45 coulomb=T ionisation=T ionised_fraction=0.25"), 1);
    zone_run(&zone, 10, 200);
    double exact[45];
    exact_cooling(zone.grid, (struct losses){.coulomb = 0.0197 * (0.25 + 0.57 * 0.75)}, 4.5, true, 10, exact);
    ck_assert_double_lt(errors_of(&zone, exact, 45).total, 1e-3);
    ck_assert_double_eq(zone.budget.hadronic, 0);
    spectral_free(zone.grid);
}
END_TEST

/* In a field or in radiation of this many erg/cm^3. */
static double radiative_loss(double energy_density)
{
    return 4.0 / 3 * 6.6524587e-25 * CGS_LIGHT_SPEED * energy_density / CGS_GEV / pow(0.51099895e-3, 2) * CGS_MEGAYEAR;
}

START_TEST(electrons_radiate_up_to_a_cut_off)
{
    const double q = _i % 2 ? 6 : 3, time = 1, field = 25e-12 / (8 * PI), radiation = 0.26 * CGS_ELECTRONVOLT;
    const bool compton = _i >= 4;
    struct zone zone = zone_of(grid_of("species='electron' nbins=100 p_min=10 p_max=1e5 slope_init=%g synchrotron=T "
                                       "inverse_compton=%c",
                                       q, compton ? 'T' : 'F'),
                               1);
    zone.magnetic_energy = field / units_pressure(&test_setting.units);
    zone_run(&zone, time, _i / 2 == 1 ? 3 : 200);
    const double beta = radiative_loss(field + compton * radiation);
    double exact[100], beyond = 0;
    exact_cooling(zone.grid, (struct losses){.radiative = beta}, q, false, time, exact);
    int below = 0;
    for (int b = 0; b < 100; b++) {
        below += spectral_bin(zone.grid, b).p_high < 0.5 / (beta * time);
        beyond += spectral_bin(zone.grid, b).p_low > 2 / (beta * time) ? zone.moments[2 * b] : 0;
    }
    ck_assert_int_gt(below, 10);
    ck_assert_double_lt(errors_of(&zone, exact, below).largest, 0.01);
    ck_assert_double_lt(beyond / zone_energy(&zone), 1e-3);
    ck_assert_double_eq(zone.heat, 0);
    spectral_free(zone.grid);
}
END_TEST

/* An edge that went on with the injected slope would feed these bins for ever, to eight times their due. */
START_TEST(an_open_top_does_not_overfeed_radiating_electrons)
{
    struct zone zone = zone_of(
        grid_of("species='electron' nbins=12 p_min=1 p_max=1e3 p_boundary='open' inverse_compton=T inject_rate=1"), 0);
    zone_run(&zone, 10, 2000);
    double exact[12];
    exact_balance(zone.grid, (struct losses){.radiative = radiative_loss(0.26 * CGS_ELECTRONVOLT)}, 4, exact);
    for (int b = 9; b < 12; b++) /* those that cool within the time */
        ck_assert_double_eq_tol(zone.moments[2 * b] / exact[b], 1, 0.01);
    spectral_free(zone.grid);
}
END_TEST

static double adiabatic_error(const char *integrator, double epsilon, double div_u, int steps)
{
    struct zone zone = zone_of(
        grid_of("nbins=15 p_min=0.01 p_max=100 div_u=%g integrator='%s' epsilon_p=%g", div_u, integrator, epsilon), 1);
    zone_run(&zone, 1, steps);
    double exact[15];
    for (int b = 0; b < 15; b++)
        exact[b] = spectral_shares(zone.grid)[2 * b] * exp(-1.5 * div_u / 3);
    ck_assert_double_eq(zone.heat, 0);
    spectral_free(zone.grid);
    return errors_of(&zone, exact, 15).largest;
}

START_TEST(a_power_law_keeps_its_shape_under_compression)
{
    const double div_u = _i ? 1 : -1;
    ck_assert_double_lt(adiabatic_error("auto", 0.1, div_u, 1), 1e-5);
    ck_assert_double_lt(adiabatic_error("auto", 0.1, div_u, 200), 1e-5);
    const double semi = adiabatic_error("semi-implicit", 0.1, div_u, 1);
    ck_assert_double_lt(semi, 0.015);
    ck_assert_double_lt(adiabatic_error("semi-implicit", 0.01, div_u, 1), semi / 40);
    for (int k = 0; k < 2; k++) {
        const double coarse = adiabatic_error(k ? "implicit" : "explicit", 0.1, div_u, 1);
        ck_assert_double_gt(coarse, semi);
        ck_assert_double_lt(adiabatic_error(k ? "implicit" : "explicit", 0.01, div_u, 1), coarse / 5);
    }
}
END_TEST

START_TEST(the_gas_pays_the_integral_of_p_div_u)
{
    const double compression = _i % 2 ? 0.9 : -0.01;
    const bool adiabatic = _i < 2;
    struct zone zone = zone_of(grid_of("nbins=5 p_min=0.01 p_max=100 adiabatic=%c", adiabatic ? 'T' : 'F'), 1);
    double pressure, stiffness, work;
    spectral_pressure(zone.grid, zone_spectra(&zone), &pressure, &stiffness);
    const double edges = spectral_compress(zone.grid, zone_spectra(&zone), &compression, &work);
    ck_assert_double_eq_tol(zone_energy(&zone), 1 + work + edges, 1e-14);
    ck_assert_double_eq_tol(zone_energy(&zone), adiabatic ? exp(compression / 2) : 1, 1e-6);
    ck_assert_double_eq_tol(work / pressure / (adiabatic ? 2 * expm1(compression / 2) : compression), 1, 1e-5);
    spectral_free(zone.grid);
}
END_TEST

START_TEST(streaming_is_an_expansion_that_heats)
{
    struct zone zone = zone_of(
        grid_of("nbins=10 p_min=0.01 p_max=100 integrator='%s' epsilon_p=0.001", _i ? "semi-implicit" : "auto"), 1);
    double streaming[10], pressure, stiffness, heat;
    for (int b = 0; b < 10; b++)
        streaming[b] = 0.3 * zone.moments[2 * b];
    spectral_pressure(zone.grid, zone_spectra(&zone), &pressure, &stiffness);
    const struct spectral_medium medium = {.density = &zone.density, .streaming = streaming};
    const struct spectral_budget budget = spectral_advance(zone.grid, zone_spectra(&zone), &medium, 1, &heat);
    for (int m = 0; m < 20; m++)
        ck_assert_double_eq_tol(zone.moments[m] / spectral_shares(zone.grid)[m], exp(-0.45), 1e-5);
    ck_assert_double_eq_tol(heat / pressure, -2 * expm1(-0.45), 1e-5);
    ck_assert_double_eq_tol(zone_energy(&zone) + heat, 1 + budget.edges, 1e-13);
    spectral_free(zone.grid);
}
END_TEST

/* Two methods that share only the slope tables must agree on everything that they report. */
START_TEST(the_sub_cycled_integrators_agree_with_the_default)
{
    const char *const integrators[] = {"auto", "semi-implicit", "explicit", "implicit"};
    struct zone zones[2];
    for (int k = 0; k < 2; k++) {
        zones[k] = zone_of(grid_of("species='proton','electron' nbins=48,48 p_min=0.3,1 p_max=300,30 div_u=0.02 "
                                   "energy_share=0.5,0.5 coulomb=T hadronic=T inverse_compton=T inject_rate=0.1,0.1 "
                                   "p_boundary='open','open' integrator='%s' epsilon_p=0.01",
                                   integrators[k * _i]),
                           1);
        zone_run(&zones[k], 10, 2000);
    }
    for (int m = 0; m < 192; m++)
        ck_assert_double_eq_tol(zones[1].moments[m] / zones[0].moments[m], 1, 0.01);
    ck_assert_double_eq_tol(zones[1].heat / zones[0].heat, 1, 0.003);
    ck_assert_double_eq_tol(zones[1].budget.hadronic / zones[0].budget.hadronic, 1, 0.003);
    ck_assert_double_eq_tol(zones[1].budget.radiated / zones[0].budget.radiated, 1, 0.003);
    ck_assert_double_eq_tol(zones[1].budget.adiabatic / zones[0].budget.adiabatic, 1, 0.003);
    spectral_free(zones[0].grid);
    spectral_free(zones[1].grid);
}
END_TEST

TCase *zone_cases(void)
{
    TCase *cases = tcase_create("zone");
    tcase_set_timeout(cases, 120);
    tcase_add_loop_test(cases, free_cooling_follows_the_characteristics, 0, COUNT_OF(coolings));
    tcase_add_loop_test(cases, seven_placed_bins_hold_the_energy_of_free_cooling, 0, 3);
    tcase_add_loop_test(cases, each_edge_opens_and_closes_alone, 0, 8);
    tcase_add_loop_test(cases, a_very_short_step_loses_at_the_exact_rate, 0, 4);
    tcase_add_loop_test(cases, thin_strips_agree_with_the_walk, 0, 4);
    tcase_add_test(cases, hadronic_losses_stop_at_their_threshold);
    tcase_add_loop_test(cases, injection_balances_losses, 0, 6);
    tcase_add_test(cases, ionisation_is_coulomb_at_a_lower_rate);
    tcase_add_loop_test(cases, electrons_radiate_up_to_a_cut_off, 0, 6);
    tcase_add_test(cases, an_open_top_does_not_overfeed_radiating_electrons);
    tcase_add_loop_test(cases, a_power_law_keeps_its_shape_under_compression, 0, 2);
    tcase_add_loop_test(cases, the_gas_pays_the_integral_of_p_div_u, 0, 4);
    tcase_add_loop_test(cases, streaming_is_an_expansion_that_heats, 0, 2);
    tcase_add_loop_test(cases, the_sub_cycled_integrators_agree_with_the_default, 1, 4);
    return cases;
}

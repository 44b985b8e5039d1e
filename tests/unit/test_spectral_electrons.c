/* The electrons' full losses and the secondaries, in one cell. */
#include "test_spectral.h"

#include "base/memory.h"
#include "particle/electron.h"
#include "particle/particle.h"
#include "particle/pion.h"

#define MICROGAUSS2 (1e-12 / (8 * PI) / units_pressure(&test_setting.units))
#define ALL_LOSSES                                                                                                     \
    "electron_collisions=T bremsstrahlung=T synchrotron=T inverse_compton=T ionised_fraction=0.3 "                     \
    "radiation_temperature=2.7,3000 radiation_density=0.26,5 "

/* T/(-dE/dt) in Myr at 0.1, 1, 100 and 1e4 GeV, from direct integrals over the cross-sections. */
static const struct {
    const char *keys;
    double times[4];
} loss_times[] = {
    {"electron_collisions=T", {5.181, 50.36, 4769, 4.529e5}},
    {"electron_collisions=T ionised_fraction=0", {11.47, 96.32, 7292, 5.866e5}},
    {"bremsstrahlung=T", {40.21, 28.70, 18.18, 13.30}},
    {"bremsstrahlung=T ionised_fraction=0", {46.85, 40.88, 39.49, 39.46}},
    {"synchrotron=T bremsstrahlung=T", {1 / (1 / 4961.0 + 1 / 40.21), 1 / (1 / 500.7 + 1 / 28.70), 3.929, 0.04993}},
    {"inverse_compton=T radiation_temperature=2.72548 radiation_density=0.2606", {11820, 1193, 11.97, 0.1448}},
    {"inverse_compton=T radiation_temperature=30 radiation_density=0.5", {6161, 621.9, 6.372, 0.2007}},
    {"inverse_compton=T radiation_temperature=3000 radiation_density=1", {3088, 318.3, 10.04, 22.92}},
};

START_TEST(a_narrow_bin_loses_energy_in_the_right_time)
{
    const double energies[] = {0.1, 1, 100, 1e4};
    for (int k = 0; k < 4; k++) {
        const double p = sqrt(energies[k] * (energies[k] + 2 * ELECTRON_MASS)), dt = 1e-7 * loss_times[_i].times[k];
        struct zone zone =
            zone_of(grid_of("species='electron' p_edges=%.9g,%.9g %s", p / 1.01, p * 1.01, loss_times[_i].keys), 1);
        zone.magnetic_energy = 25 * MICROGAUSS2;
        const double number = zone.moments[1];
        zone_run(&zone, dt, 1);
        const double left = (number - zone.moments[1]) * exact_energy(p / 1.01, ELECTRON_MASS);
        ck_assert_double_eq_tol((1 - zone_energy(&zone) - left) / 1e-7, 1, 0.007);
        ck_assert(_i < 2 ? zone.budget.radiated == 0 : zone.heat == 0);
        spectral_free(zone.grid);
    }
}
END_TEST

enum { POINTS = 63000, BINS = 21 };

/* Particles on a fine grid of ln p from 0.01 GeV/c to 1e5, with the rates of the table above. */
struct fine {
    double p[POINTS], fall[POINTS], heating[POINTS], age[POINTS + 1];
};

static const double FINE_STEP = 7 * 2.302585092994046 / POINTS;

static struct fine *fine_grid(double density, double field)
{
    /* The unit of density is the gas's, so that no logarithm is split. */
    struct electron_setting setting = {true, true, true, true, test_setting.units, 1, 0.3, {2.7, 3000}, {0.26, 5}};
    setting.units.density *= density;
    struct fine *fine = NEW(struct fine, 1);
    for (int i = 0; i < POINTS; i++) {
        fine->p[i] = 0.01 * exp((i + 0.5) * FINE_STEP);
        const struct electron_rates r = electron_rates(&setting, fine->p[i]);
        fine->fall[i] = r.collisions + r.bremsstrahlung + r.synchrotron * field / density + r.compton;
        fine->heating[i] = r.collisions / fine->fall[i];
        fine->age[i + 1] = fine->age[i] + FINE_STEP / fine->fall[i];
    }
    return fine;
}

/* The energy in each bin, of a burst with unit energy or of injection at unit rate. */
static void fine_spectrum(const struct fine *fine, double q, double time, bool steady, double *energies)
{
    double norm = 0;
    for (int i = 0; i < POINTS; i++)
        norm += pow(fine->p[i], 3 - q) * exact_energy(fine->p[i], ELECTRON_MASS);
    for (int i = 0, j = 0; i < POINTS; i++) {
        const double start = time + (fine->age[i] + fine->age[i + 1]) / 2;
        while (j < POINTS && fine->age[j + 1] < start)
            j++;
        const double origin =
            j < POINTS ? 0.01 * exp(FINE_STEP * (j + (start - fine->age[j]) / (fine->age[j + 1] - fine->age[j]))) : 1e5;
        const double flux = steady       ? (pow(fine->p[i], 3 - q) - pow(origin, 3 - q)) / (q - 3)
                            : j < POINTS ? pow(origin, 3 - q) * fine->fall[j]
                                         : 0;
        energies[i * BINS / POINTS] += flux / fine->fall[i] * exact_energy(fine->p[i], ELECTRON_MASS) / norm;
    }
}

static const struct {
    double density, microgauss, q, time;
} media[] = {{1, 5, 4.2, 3}, {1, 5, 4.7, 30}, {1e-3, 3, 4.3, 10}, {300, 40, 4.1, 0.1}, {0.1, 0, 4.4, 100}};

/* A burst is compared a decade below its cut-off, which no bin can hold. */
START_TEST(three_bins_a_decade_follow_all_the_losses)
{
    const int medium = _i / 2, steps[] = {1, 7, 400};
    const bool steady = _i % 2;
    const double q = media[medium].q, time = media[medium].time * (steady ? 30 : 1);
    const double field = pow(media[medium].microgauss, 2) * MICROGAUSS2;
    struct spectral_grid *grid = grid_of("species='electron' nbins=%d p_min=0.01 p_max=1e5 p_range='edges' " ALL_LOSSES
                                         "slope_init=%g inject_slope=%g inject_rate=%d",
                                         BINS, q, q, steady);
    struct fine *fine = fine_grid(media[medium].density, field);
    double exact[BINS] = {0};
    fine_spectrum(fine, q, time, steady, exact);
    for (size_t k = 0; k < COUNT_OF(steps); k++) {
        struct zone zone = zone_of(grid, !steady);
        zone.density = media[medium].density;
        zone.magnetic_energy = field;
        zone_run(&zone, time, steps[k]);
        int compared = 0;
        for (int b = 0; b < BINS && (steady || (b + 3 < BINS && exact[b + 3] > 0)); b++, compared++)
            ck_assert_double_eq_tol(zone.moments[2 * b] / exact[b], 1, 0.03);
        ck_assert_int_ge(compared, 3);
    }
    free(fine);
    spectral_free(grid);
}
END_TEST

START_TEST(collisions_heat_and_the_rest_is_radiated)
{
    const double q = 4.2, field = 25 * MICROGAUSS2;
    struct fine *fine = fine_grid(1, field);
    double norm = 0, heat = 0, radiated = 0, above = 0;
    for (int i = POINTS - 1; i >= 0; i--) {
        const double p = fine->p[i], injected = pow(p, 3 - q), spent = FINE_STEP * p * p / hypot(p, ELECTRON_MASS);
        norm += injected * exact_energy(p, ELECTRON_MASS);
        heat += (above + injected / 2) * spent * fine->heating[i];
        radiated += (above + injected / 2) * spent * (1 - fine->heating[i]);
        above += injected;
    }
    heat += above * exact_energy(0.01, ELECTRON_MASS) * fine->heating[0];
    struct zone zone = zone_of(grid_of("species='electron' nbins=21 p_min=0.01 p_max=1e5 p_range='edges' "
                                       "inject_slope=4.2 inject_rate=1 " ALL_LOSSES),
                               0);
    zone.magnetic_energy = field;
    zone_run(&zone, 1e5, _i ? 5000 : 1);
    ck_assert_double_eq_tol(zone.heat / 1e5 / (heat / norm), 1, 0.003);
    ck_assert_double_eq_tol(-zone.budget.radiated / 1e5 / (radiated / norm), 1, 0.003);
    free(fine);
    spectral_free(zone.grid);
}
END_TEST

/* Bremsstrahlung in no gas leaves the Thomson losses, which have a path in closed form. */
START_TEST(a_course_agrees_with_the_path)
{
    struct zone zones[2];
    for (int k = 0; k < 2; k++) {
        zones[k] = zone_of(grid_of("species='electron' nbins=12 p_min=1 p_max=1e3 p_boundary='%s' inverse_compton=T "
                                   "inject_rate=1 inject_slope=4.3 bremsstrahlung=%c",
                                   _i ? "open" : "closed", k ? 'T' : 'F'),
                           1);
        zones[k].density = 0;
        zone_run(&zones[k], 10, 50);
    }
    for (int m = 0; m < 24; m++)
        ck_assert_double_eq_tol(zones[1].moments[m] / zones[0].moments[m], 1, 0.01);
    ck_assert_double_eq_tol(zones[1].budget.edges, zones[0].budget.edges, 0.003);
    spectral_free(zones[0].grid);
    spectral_free(zones[1].grid);
}
END_TEST

/* In mb/GeV, as naima 0.10 has them. */
START_TEST(pions_have_the_published_cross_sections)
{
    const double cases[][3] = {{0.5, 0.1, 8.250}, {3, 0.3, 35.78}, {10, 1, 14.24}, {1000, 100, 0.1931}};
    for (size_t k = 0; k < COUNT_OF(cases); k++)
        ck_assert_double_eq_tol(pion_photon_cross_section(cases[k][0], cases[k][1]) / cases[k][1] / cases[k][2], 1e-27,
                                5e-31);
}
END_TEST

#define PROTONS_FIRST "species='proton','electron' nbins=%d,%d p_min=0.1,%.9g p_max=1e6,%.9g p_range='edges' "

/* The gamma rays of these protons have 1.0934e-29, 1.43343e-29 and 6.12064e-30 erg/s/cm^3 at 0.3, 1 and 100 GeV for
 * each 1e-12 erg/cm^3 (naima 0.10). */
START_TEST(secondaries_have_half_the_gamma_rays_at_half_their_energy)
{
    const double photons[] = {0.3, 1, 100}, emissivities[] = {1.0934e-17, 1.43343e-17, 6.12064e-18};
    const int nbins = _i < 3 ? 7 : 21;
    const double p = photons[_i % 3] / 2, dt = 1e-4;
    struct zone zone =
        zone_of(grid_of(PROTONS_FIRST "slope_init=2*4.3 hadronic=T secondaries=T", nbins, 1, p / 1.05, p * 1.05), 1);
    zone_run(&zone, dt, 1);
    const double per_log = zone.moments[2 * nbins] / (2 * log(1.05)) / (dt * CGS_MEGAYEAR);
    ck_assert_double_eq_tol(per_log / (emissivities[_i % 3] / 2), 1, 0.015);
    spectral_free(zone.grid);
}
END_TEST

START_TEST(secondaries_take_their_energy_from_the_hadronic_losses)
{
    struct zone zones[3];
    for (int k = 0; k < 3; k++) {
        zones[k] = zone_of(grid_of(PROTONS_FIRST "hadronic=T hadronic_heating=%g secondaries=%c", 21, 27, 1e-3, 1e6,
                                   _i ? 0.0 : 1.0 / 6, k ? 'T' : 'F'),
                           1);
        zone_run(&zones[k], 2e3, k == 2 ? 200 : 2000);
    }
    ck_assert_mem_eq(zones[0].moments, zones[1].moments, 42 * sizeof(double));
    const double fed = zone_energy(&zones[1]) - zone_energy(&zones[0]);
    const double loss = zones[0].heat - zones[0].budget.hadronic;
    ck_assert(fed > 0.03 * loss && fed < 0.1 * loss);
    ck_assert_double_eq_tol(_i ? zones[1].budget.hadronic - zones[0].budget.hadronic : zones[0].heat - zones[1].heat,
                            fed, 1e-12);
    for (int b = 21; b < 36; b++) /* in steps of 10 Myr, a sixth of the hadronic loss time */
        ck_assert_double_eq_tol(zones[2].moments[2 * b] / zones[1].moments[2 * b], 1, 0.05);
    for (int k = 0; k < 3; k++)
        spectral_free(zones[k].grid);
}
END_TEST

TCase *electron_cases(void)
{
    TCase *cases = tcase_create("electrons");
    tcase_set_timeout(cases, 120);
    tcase_add_loop_test(cases, a_narrow_bin_loses_energy_in_the_right_time, 0, COUNT_OF(loss_times));
    tcase_add_loop_test(cases, three_bins_a_decade_follow_all_the_losses, 0, 2 * COUNT_OF(media));
    tcase_add_loop_test(cases, collisions_heat_and_the_rest_is_radiated, 0, 2);
    tcase_add_loop_test(cases, a_course_agrees_with_the_path, 0, 2);
    tcase_add_test(cases, pions_have_the_published_cross_sections);
    tcase_add_loop_test(cases, secondaries_have_half_the_gamma_rays_at_half_their_energy, 0, 6);
    tcase_add_loop_test(cases, secondaries_take_their_energy_from_the_hadronic_losses, 0, 2);
    return cases;
}

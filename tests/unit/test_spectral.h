/* What the tests of momentum space share. Code units are m_H/cm^3, Myr and pc, in pure hydrogen. */
#ifndef AMARNA_TESTS_UNIT_TEST_SPECTRAL_H
#define AMARNA_TESTS_UNIT_TEST_SPECTRAL_H

#include "base/error.h"
#include "spectral/spectral.h"

#include <check.h>

/* The placing that doc/momentum-space.md recommends, over the range of the paper's free cooling. */
#define SEVEN_BINS "p_edges=3.16227766e-3,0.1,0.3,0.8,2,5,20,316.227766 "

extern const struct spectral_setting test_setting;

/* A grid from the keys of &SPECTRAL_PARAMS, which must be valid. */
struct spectral_grid *grid_of(const char *format, ...) PRINTF_LIKE(1, 2);

/* One cell, and the sums of what its steps have reported. */
struct zone {
    struct spectral_grid *grid;
    double moments[2 * SPECTRAL_MAX_BINS];
    double density, magnetic_energy, heat;
    struct spectral_budget budget;
};

/* At unit density, with this much energy in the initial power law. */
struct zone zone_of(struct spectral_grid *grid, double energy);
struct spectra zone_spectra(struct zone *zone);
double zone_energy(const struct zone *zone);

/* Asserts at every step that the energy is accounted for. */
void zone_run(struct zone *zone, double time, int steps);

/* dp/dt = -(coulomb (1 + 1/p^2) + hadronic T/v + radiative p^2), in GeV/c per Myr. */
struct losses {
    double coulomb, hadronic, radiative;
};

double exact_energy(double p, double mass);

/* The integral over a bin of p^(3 - q) T^t_power p^p_power v^v_power with respect to ln p. */
double exact_integral(struct spectral_bin bin, double q, int t_power, double p_power, int v_power);

/* The energy in each bin of a power law that held a unit of energy in the bins, and has cooled for `time`. */
void exact_cooling(const struct spectral_grid *grid, struct losses losses, double q, bool open, double time,
                   double *energies);

/* The same where an endless power law is injected at unit rate, once losses balance it. */
void exact_balance(const struct spectral_grid *grid, struct losses losses, double q, double *energies);

TCase *zone_cases(void);
TCase *cell_cases(void);
TCase *electron_cases(void);

#endif

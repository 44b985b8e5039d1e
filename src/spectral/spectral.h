/* Momentum space: a piecewise power law in each cell (Diallo et al. 2026, section 2.2), or one grey group.
 *
 * Bin b has two moments: its energy density is moment 2b and its number density moment 2b + 1. The number is stored
 * times 1 GeV, so that both are in the code's units of energy density and their ratio is a kinetic energy in GeV. The
 * grey group is one bin with one moment, its energy. Everything is in code units unless it says otherwise, and what a
 * cell gets does not depend on the other cells of the call. */
#ifndef AMARNA_SPECTRAL_SPECTRAL_H
#define AMARNA_SPECTRAL_SPECTRAL_H

#include "base/units.h"
#include "spectral/params.h"

struct spectral_grid;

/* Moment m of cell i is moments[m * stride + i]. Arrays of one value for each cell hold `count` values; arrays of one
 * for each bin or moment as well use the same stride. */
struct spectra {
    double *moments;
    ptrdiff_t stride, count;
};

/* What momentum space must know of the rest of the run. */
struct spectral_setting {
    struct units units;
    double hydrogen_fraction;
    double diffusivity_slope; /* kappa grows as p to this power */
};

struct spectral_grid *spectral_create(const struct spectral_params *params, const struct spectral_setting *setting);
/* The grey group's energy decays at decay_rate * n_H, with decay_rate in cm^3/s. */
struct spectral_grid *spectral_create_grey(double gamma, double decay_rate, const struct spectral_setting *setting);
void spectral_free(struct spectral_grid *grid);

struct spectral_bin {
    double p_low, p_centre, p_high; /* GeV/c */
    double mass;                    /* GeV/c^2 */
    int species;
    double least_ratio, most_ratio; /* the limits of e / n, in GeV */
};

/* Records a notice for each key that is idle or doubtful, such as bins too wide for the losses switched on. */
void spectral_warn(const struct spectral_grid *grid, struct namelist *namelist);

int spectral_species(const struct spectral_grid *grid);
int spectral_bins(const struct spectral_grid *grid);
int spectral_moments(const struct spectral_grid *grid);
struct spectral_bin spectral_bin(const struct spectral_grid *grid, int bin);

/* The moments of a unit of energy spread as the initial power laws. Owned by the grid. */
const double *spectral_shares(const struct spectral_grid *grid);

/* Adds energy to one species of a cell, whose moments are `stride` apart, as p^-inject_slope. */
void spectral_add(const struct spectral_grid *grid, int species, double energy, double *moments, ptrdiff_t stride);

/* The total pressure P, and the stiffness dP/dln(rho) that enters the sound speed (which may be NULL). */
void spectral_pressure(const struct spectral_grid *grid, struct spectra spectra, double *pressure, double *stiffness);

/* The slope q and the pressure of one bin in each cell; either may be NULL. The grey group has only the pressure. */
void spectral_describe_bin(const struct spectral_grid *grid, struct spectra spectra, int bin, double *slope,
                           double *pressure);

/* Whether the diffusivity of a moment differs from its value at the bin's centre. */
bool spectral_corrects_diffusivity(const struct spectral_grid *grid);

/* No spectrum gives this moment a larger omega in spectral_transport_factors(). */
double spectral_largest_omega(const struct spectral_grid *grid, int moment);

/* For the `count` bins from `first` on: each moment's spectrum-weighted diffusivity over that at the bin's centre, and
 * each bin's streaming speed over the Alfven speed, max(q, 0) / 3 (gamma for the grey group). The results start at
 * index 0, and either may be NULL. An empty bin counts as having its initial slope. */
void spectral_transport_factors(const struct spectral_grid *grid, struct spectra spectra, int first, int count,
                                double *omega, double *streaming);

/* Shifts every momentum by the factor exp(compression / 3), where compression is -dt div(u) in each cell; the change of
 * volume itself is the gas solver's. Gives the work done in each cell, which the gas must pay, and returns the energy
 * density that entered across the outer edges, summed over the cells. */
double spectral_compress(const struct spectral_grid *grid, struct spectra spectra, const double *compression,
                         double *work);

/* The surroundings of the cells during one step. */
struct spectral_medium {
    const double *density;
    const double *magnetic_energy; /* B^2/2; may be NULL unless spectral_needs_field() */
    /* For each bin, the step's integral of sigma u_s . F^e: divided by the bin's energy, it is the fall of ln p by
     * streaming losses. Not negative; NULL without streaming. */
    const double *streaming;
    /* Energy injected per volume and time, for each species (same stride), on top of inject_rate; or NULL. */
    const double *injection;
    bool unmended; /* the caller will put slopes back within q_max, so losses need not change a number for that */
};

/* Energy densities that entered (+) or left (-) the gas and the cosmic rays together, summed over the cells. */
struct spectral_budget {
    double hadronic;  /* the share of hadronic losses that neither heats nor feeds electrons; the grey group's decay */
    double radiated;  /* synchrotron, inverse Compton and bremsstrahlung */
    double edges;     /* across the outer momentum edges */
    double injected;  /* inside the bins' range */
    double adiabatic; /* the work of div_u, which no gas pays */
    /* No part of the sum: what has entered by open lower and upper edges, less what shifts took out there again. */
    double entered[2];
};

static inline void spectral_budget_add(struct spectral_budget *sum, struct spectral_budget more)
{
    sum->hadronic += more.hadronic;
    sum->radiated += more.radiated;
    sum->edges += more.edges;
    sum->injected += more.injected;
    sum->adiabatic += more.adiabatic;
    sum->entered[0] += more.entered[0];
    sum->entered[1] += more.entered[1];
}

/* spectral_compress(), with a compression for each bin if `by_bin`, and with `entered` beside `edges`. */
struct spectral_budget spectral_compress_bins(const struct spectral_grid *grid, struct spectra spectra,
                                              const double *compression, bool by_bin, double *work);

bool spectral_needs_field(const struct spectral_grid *grid);

/* Whether spectral_advance() does anything in a medium without streaming or injection. */
bool spectral_has_processes(const struct spectral_grid *grid);

/* Advances the spectra by dt under losses, injection and div_u, and gives the energy density handed to the gas in each
 * cell. Stable for any dt. Number and energy stay non-negative, and their ratio inside its bin. The change of the
 * cosmic rays' energy plus the heat equals the budget's sum to round-off. */
struct spectral_budget spectral_advance(const struct spectral_grid *grid, struct spectra spectra,
                                        const struct spectral_medium *medium, double dt, double *heat);

/* After transport or interpolation: raises negative energies to zero, and changes each number as little as puts the
 * slope within q_max. Returns the energy density added, summed over the cells. */
double spectral_mend(const struct spectral_grid *grid, struct spectra spectra);

#endif

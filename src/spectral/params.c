#include "spectral/params.h"

#include "base/memory.h"

#define GROUP "SPECTRAL"

#define PARAM_STRUCT struct spectral_params
static const struct param keys[] = {
    CHOICE(particle, "species", SPECTRAL_PROTON, "proton|electron", "The particles of each species"),
    INTEGER(nbins, "nbins", 0, BETWEEN(0, SPECTRAL_MAX_BINS), "Log-spaced momentum bins of each species"),
    REAL(p_min, "p_min", 0, BETWEEN(0, 1e12), "GeV/c", "Lowest momentum of each species"),
    REAL(p_max, "p_max", 0, BETWEEN(0, 1e12), "GeV/c", "Highest momentum of each species"),
    REAL_MATRIX(p_edges, "p_edges", 0, BETWEEN(0, 1e12), "GeV/c",
                "p_edges(:,s) lists the rising edges of the bins of species s, in place of nbins, p_min and p_max"),
    CHOICE(range, "p_range", SPECTRAL_CENTRES, "centres|edges",
           "Whether p_min and p_max are the centres of the outer bins or their outer edges"),
    REAL(slope_init, "slope_init", 4.5, ANY, "", "A given CR energy is spread as f ~ p^-slope_init, for each species"),
    REAL(energy_share, "energy_share", AUTOMATIC, BETWEEN(0, 1), "",
         "Each species' share of a given CR energy; by default the first takes all"),
    CHOICE(boundary, "p_boundary", SPECTRAL_BOUNDARY_AUTO, "auto|open|closed|closed_below|closed_above",
           "Whether particles of each species may enter from beyond the outer edges; auto is open for protons and "
           "closed for electrons"),
    REAL(q_max, "q_max", 10, BETWEEN(1, 100), "", "Largest absolute slope of f inside a bin"),
    LOGICAL(adiabatic, "adiabatic", true, "Compression and expansion shift the momenta"),
    LOGICAL(coulomb, "coulomb", false, "Coulomb losses of protons to free electrons"),
    LOGICAL(ionisation, "ionisation", false, "Ionisation losses of protons to neutrals"),
    LOGICAL(hadronic, "hadronic", false, "Hadronic losses of protons above 0.78 GeV/c"),
    LOGICAL(synchrotron, "synchrotron", false, "Synchrotron losses of electrons"),
    LOGICAL(inverse_compton, "inverse_compton", false,
            "Inverse Compton losses of electrons, on the grey bodies or else on u_rad"),
    LOGICAL(electron_collisions, "electron_collisions", false, "Coulomb and ionisation losses of electrons"),
    LOGICAL(bremsstrahlung, "bremsstrahlung", false, "Bremsstrahlung losses of electrons, in ionised and neutral gas"),
    LOGICAL(secondaries, "secondaries", false,
            "Hadronic collisions feed electrons and positrons into the first species of electrons"),
    REAL(radiation_temperature, "radiation_temperature", 0, BETWEEN(0, 1e9), "K",
         "Grey bodies for inverse Compton losses, with Klein-Nishina"),
    REAL(radiation_density, "radiation_density", 0, AT_LEAST(0), "eV/cm^3", "The energy density of each grey body"),
    REAL(ionised_fraction, "ionised_fraction", 1, BETWEEN(0, 1), "",
         "Share of the gas's electrons that are free; the rest count as neutrals"),
    REAL(hadronic_heating, "hadronic_heating", 1.0 / 6, BETWEEN(0, 1), "",
         "Share of the hadronic losses that heats the gas, less what `secondaries` take"),
    REAL(u_rad, "u_rad", 0.26, AT_LEAST(0), "eV/cm^3",
         "Energy density of radiation, for inverse Compton losses in the Thomson limit"),
    REAL(div_u, "div_u", 0, ANY, "1/time", "A velocity divergence added to the gas's own, for one-zone studies"),
    REAL(inject_rate, "inject_rate", 0, AT_LEAST(0), "energy/volume/time",
         "Uniform injection of each species, within the range of its bins"),
    REAL(inject_slope, "inject_slope", 4, ANY, "", "Each species is injected as p^-inject_slope"),
    CHOICE(integrator, "integrator", SPECTRAL_CHARACTERISTICS, "auto|semi-implicit|explicit|implicit",
           "auto follows characteristics and is stable at any step; the others are sub-cycled"),
    REAL(epsilon_p, "epsilon_p", 0.1, BETWEEN(1e-4, 1), "", "Share of a bin that may be crossed in one such sub-cycle"),
    INTEGER(every, "every", 0, AT_LEAST(0), "Transport sub-cycles between momentum-space updates; 0 is automatic"),
    LOGICAL(kappa_correction, "kappa_correction", true,
            "Weight the diffusivity of number and of energy by the spectrum, instead of taking it at the bin's centre"),
};
static const struct param_table table = PARAM_TABLE(GROUP, keys);

/* Beyond these limits, doubles cannot tell a bin's slope from e/n, or hold the range of f across the bin. */
static const double LOWEST_MOMENTUM = 1e-6, NARROWEST_BIN = 1e-3, MOST_E_FOLDS_IN_BIN = 250;

/* Up to the last that is given. */
static int count_edges(const struct spectral_params *params, int s)
{
    int count = SPECTRAL_MAX_BINS + 1;
    while (count > 0 && params->p_edges[s][count - 1] == 0)
        count--;
    return count;
}

double spectral_params_edge(const struct spectral_params *params, int species, int bin)
{
    if (params->p_edges[species][0] > 0)
        return params->p_edges[species][bin];
    const bool centres = params->range == SPECTRAL_CENTRES;
    const double width = log(params->p_max[species] / params->p_min[species]) / (params->nbins[species] - centres);
    return params->p_min[species] * (centres ? exp(-width / 2) : 1) * exp(bin * width);
}

int spectral_params_first(const struct spectral_params *params, enum spectral_particle particle)
{
    for (int s = 0; s < params->nspecies; s++)
        if (params->particle[s] == (int)particle)
            return s;
    return -1;
}

bool spectral_params_have_grey_bodies(const struct spectral_params *params)
{
    bool any = false;
    for (int k = 0; k < MOST_GREY_BODIES; k++)
        any |= params->radiation_temperature[k] > 0;
    return any;
}

static bool given(const struct namelist *namelist, const char *key)
{
    return namelist_given(namelist, GROUP, key) > 0;
}

static void check_list_lengths(struct namelist *namelist, int nspecies)
{
    const char *const lists[] = {"nbins",      "p_min",       "p_max",        "energy_share",
                                 "slope_init", "inject_rate", "inject_slope", "p_boundary"};
    const size_t first_with_default = 4;
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        const int length = namelist_given(namelist, GROUP, lists[i]);
        if (length > nspecies)
            namelist_error(namelist, GROUP, lists[i],
                           "has %d values for %d species; give one for each, or list more in `species`", length,
                           nspecies);
        else if (length > 0 && length < nspecies && i >= first_with_default)
            namelist_notice(namelist, GROUP, lists[i], "is given for %d of the %d species; the others keep the default",
                            length, nspecies);
    }
    if (namelist_given(namelist, GROUP, "p_edges") > nspecies * (SPECTRAL_MAX_BINS + 1))
        namelist_error(namelist, GROUP, "p_edges", "has edges for more than the %d species; list more in `species`",
                       nspecies);
}

static void check_widths(struct namelist *namelist, const struct spectral_params *params, int s, const char *key)
{
    for (int b = 0; b < params->nbins[s]; b++) {
        const double low = spectral_params_edge(params, s, b),
                     width = log(spectral_params_edge(params, s, b + 1) / low);
        if (width < NARROWEST_BIN)
            namelist_error(namelist, GROUP, key,
                           "the bin of species %d from %g GeV/c is only %.2g dex wide, too narrow to hold a slope; use "
                           "fewer bins",
                           s + 1, low, width / log(10));
        else if (width * (params->q_max + 3) > MOST_E_FOLDS_IN_BIN)
            namelist_error(namelist, GROUP, key,
                           "the bin of species %d from %g GeV/c is %.2g dex wide, too wide for q_max = %g; use more "
                           "bins, or lower q_max",
                           s + 1, low, width / log(10), params->q_max);
        else
            continue;
        return;
    }
}

static void check_even_bins(struct namelist *namelist, const struct spectral_params *params, int s)
{
    if (params->nbins[s] < 1)
        namelist_error(namelist, GROUP, "nbins", "species %d needs a number of bins from 1 to %d, or p_edges(:,%d)",
                       s + 1, SPECTRAL_MAX_BINS, s + 1);
    else if (params->p_min[s] < LOWEST_MOMENTUM)
        namelist_error(namelist, GROUP, "p_min", "species %d needs a lowest momentum of at least %g GeV/c", s + 1,
                       LOWEST_MOMENTUM);
    else if (params->p_max[s] <= params->p_min[s])
        namelist_error(namelist, GROUP, "p_max", "species %d needs a highest momentum above p_min = %g GeV/c", s + 1,
                       params->p_min[s]);
    else if (params->nbins[s] == 1 && params->range == SPECTRAL_CENTRES)
        namelist_error(namelist, GROUP, "nbins", "one bin cannot have two centres; use more bins, or p_range='edges'");
    else
        check_widths(namelist, params, s, "nbins");
}

/* Also sets the species' nbins. */
static void check_listed_bins(struct namelist *namelist, struct spectral_params *params, int s)
{
    const double *edges = params->p_edges[s];
    const int nbins = count_edges(params, s) - 1;
    const char *replaced = params->nbins[s] > 0 && params->nbins[s] != nbins ? "nbins"
                           : params->p_min[s] > 0                            ? "p_min"
                           : params->p_max[s] > 0                            ? "p_max"
                                                                             : NULL;
    if (replaced)
        namelist_notice(namelist, GROUP, replaced,
                        "has no effect on species %d: its p_edges stand in place of nbins, p_min and p_max", s + 1);
    params->nbins[s] = nbins;
    int rising = 0;
    while (rising < nbins && edges[rising + 1] > edges[rising])
        rising++;
    if (nbins < 1)
        namelist_error(namelist, GROUP, "p_edges", "species %d has one edge, and a bin needs two", s + 1);
    else if (edges[0] < LOWEST_MOMENTUM)
        namelist_error(namelist, GROUP, "p_edges", "species %d needs a first edge of at least %g GeV/c", s + 1,
                       LOWEST_MOMENTUM);
    else if (rising < nbins)
        namelist_error(namelist, GROUP, "p_edges",
                       "the edges must rise, but p_edges(%d,%d) = %g follows %g; give each species its own list, as in "
                       "p_edges(:,2)=1,10,100",
                       rising + 2, s + 1, edges[rising + 1], edges[rising]);
    else
        check_widths(namelist, params, s, "p_edges");
}

static void check_slope(struct namelist *namelist, const char *key, double slope, double q_max)
{
    if (fabs(slope) > q_max)
        namelist_error(namelist, GROUP, key, "%g is steeper than q_max = %g; raise q_max", slope, q_max);
}

/* An open top edge continues the power law for ever, and one as hard as p^-3 holds infinitely many particles. */
static void check_open_top(struct namelist *namelist, const struct spectral_params *params, int s)
{
    if (!spectral_open_above(params->boundary[s]))
        return;
    const double hardest = fmin(params->slope_init[s], params->injects[s] ? params->inject_slope[s] : INFINITY);
    const bool radiates = params->particle[s] == SPECTRAL_ELECTRON && (params->synchrotron || params->inverse_compton);
    if (radiates && params->inject_slope[s] <= 3)
        namelist_error(namelist, GROUP, "p_boundary",
                       "with inject_slope = %g, infinitely many electrons would cool in through an open edge; use "
                       "'closed', or a slope above 3",
                       params->inject_slope[s]);
    else if (radiates)
        namelist_notice(namelist, GROUP, "p_boundary",
                        "the electrons above the open top edge of species %d are extrapolated, though they cool faster "
                        "than any below it, so its top bins are unreliable; prefer 'closed' and a higher p_max",
                        s + 1);
    else if (hardest < 3)
        namelist_notice(namelist, GROUP, "p_boundary",
                        "species %d goes on as p^%g above its open top edge, so losses make it grow without limit; "
                        "'closed_above' ends it there",
                        s + 1, -hardest);
}

static void settle_shares(struct namelist *namelist, struct spectral_params *params)
{
    const bool automatic = !given(namelist, "energy_share");
    double sum = 0;
    for (int s = 0; s < params->nspecies; s++) {
        if (isnan(params->energy_share[s]))
            params->energy_share[s] = automatic && s == 0;
        sum += params->energy_share[s];
    }
    if (fabs(sum - 1) > 1e-6) {
        namelist_error(namelist, GROUP, "energy_share", "the shares add up to %.8g; make them add up to 1", sum);
        return;
    }
    for (int s = 0; s < SPECTRAL_MAX_SPECIES; s++)
        params->energy_share[s] /= sum;
}

static void check_grey_bodies(struct namelist *namelist, const struct spectral_params *params)
{
    for (int k = 0; k < MOST_GREY_BODIES; k++) {
        const double kelvin = params->radiation_temperature[k];
        if (kelvin == 0 && params->radiation_density[k] > 0)
            namelist_error(namelist, GROUP, "radiation_density", "grey body %d needs a radiation_temperature too",
                           k + 1);
        else if (kelvin > 0 && namelist_given(namelist, GROUP, "radiation_density") <= k)
            namelist_error(namelist, GROUP, "radiation_temperature",
                           "grey body %d needs a radiation_density too; the microwave background has 0.26 eV/cm^3",
                           k + 1);
    }
}

void spectral_params_read(struct namelist *namelist, struct spectral_params *params)
{
    *params = (struct spectral_params){0};
    namelist_bind(namelist, &table, params);
    if (!namelist_has_group(namelist, GROUP))
        return;

    params->nspecies = given(namelist, "species") ? namelist_given(namelist, GROUP, "species") : 1;
    check_list_lengths(namelist, params->nspecies);
    int nbins = 0;
    for (int s = 0; s < params->nspecies; s++) {
        if (params->boundary[s] == SPECTRAL_BOUNDARY_AUTO)
            params->boundary[s] = params->particle[s] == SPECTRAL_PROTON ? SPECTRAL_OPEN : SPECTRAL_CLOSED;
        params->injects[s] = params->inject_rate[s] > 0 || namelist_given(namelist, GROUP, "inject_slope") > s;
        if (count_edges(params, s) > 0)
            check_listed_bins(namelist, params, s);
        else
            check_even_bins(namelist, params, s);
        check_slope(namelist, "slope_init", params->slope_init[s], params->q_max);
        check_slope(namelist, "inject_slope", params->inject_slope[s], params->q_max);
        check_open_top(namelist, params, s);
        nbins += params->nbins[s];
    }
    if (nbins > SPECTRAL_MAX_BINS)
        namelist_error(namelist, GROUP, "nbins", "%d bins in all; use at most %d", nbins, SPECTRAL_MAX_BINS);
    settle_shares(namelist, params);
    check_grey_bodies(namelist, params);
}

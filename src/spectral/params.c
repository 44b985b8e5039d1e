#include "spectral/params.h"

#include "base/memory.h"

#define GROUP "SPECTRAL"

#define PARAM_STRUCT struct spectral_params
static const struct param keys[] = {
    CHOICE(particle, "species", SPECTRAL_PROTON, "proton|electron", "The particles of each species"),
    INTEGER(nbins, "nbins", 0, BETWEEN(0, SPECTRAL_MAX_BINS), "Log-spaced momentum bins of each species; required"),
    REAL(p_min, "p_min", 0, BETWEEN(0, 1e12), "GeV/c", "Lowest momentum of each species; required"),
    REAL(p_max, "p_max", 0, BETWEEN(0, 1e12), "GeV/c", "Highest momentum of each species; required"),
    CHOICE(range, "p_range", SPECTRAL_CENTRES, "centres|edges",
           "Whether p_min and p_max are the centres of the outer bins or their outer edges"),
    REAL(slope_init, "slope_init", 4.5, ANY, "", "A given CR energy is spread as f ~ p^-slope_init, for each species"),
    REAL(energy_share, "energy_share", AUTOMATIC, BETWEEN(0, 1), "",
         "Each species' share of a given CR energy; by default the first takes all"),
    CHOICE(boundary, "p_boundary", SPECTRAL_BOUNDARY_AUTO, "auto|open|closed",
           "Whether particles of each species may enter from beyond the outer edges; auto is open for protons and "
           "closed for electrons"),
    REAL(q_max, "q_max", 10, BETWEEN(1, 100), "", "Largest absolute slope of f inside a bin"),
    LOGICAL(adiabatic, "adiabatic", true, "Compression and expansion shift the momenta"),
    LOGICAL(coulomb, "coulomb", false, "Coulomb losses of protons to free electrons"),
    LOGICAL(ionisation, "ionisation", false, "Ionisation losses of protons to neutrals"),
    LOGICAL(hadronic, "hadronic", false, "Hadronic losses of protons above 0.78 GeV/c"),
    LOGICAL(synchrotron, "synchrotron", false, "Synchrotron losses of electrons"),
    LOGICAL(inverse_compton, "inverse_compton", false, "Inverse Compton losses of electrons, in the Thomson limit"),
    REAL(ionised_fraction, "ionised_fraction", 1, BETWEEN(0, 1), "",
         "Share of the gas's electrons that are free; the rest count as neutrals"),
    REAL(hadronic_heating, "hadronic_heating", 1.0 / 6, BETWEEN(0, 1), "",
         "Share of the hadronic losses that heats the gas"),
    REAL(u_rad, "u_rad", 0.26, AT_LEAST(0), "eV/cm^3", "Energy density of radiation, for inverse Compton losses"),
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

double spectral_params_width(const struct spectral_params *params, int species)
{
    const int intervals = params->nbins[species] - (params->range == SPECTRAL_CENTRES);
    return log(params->p_max[species] / params->p_min[species]) / intervals;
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
}

static void check_bins(struct namelist *namelist, const struct spectral_params *params, int s)
{
    if (params->nbins[s] < 1)
        namelist_error(namelist, GROUP, "nbins", "species %d needs a number of bins from 1 to %d", s + 1,
                       SPECTRAL_MAX_BINS);
    else if (params->p_min[s] < LOWEST_MOMENTUM)
        namelist_error(namelist, GROUP, "p_min", "species %d needs a lowest momentum of at least %g GeV/c", s + 1,
                       LOWEST_MOMENTUM);
    else if (params->p_max[s] <= params->p_min[s])
        namelist_error(namelist, GROUP, "p_max", "species %d needs a highest momentum above p_min = %g GeV/c", s + 1,
                       params->p_min[s]);
    else if (params->nbins[s] == 1 && params->range == SPECTRAL_CENTRES)
        namelist_error(namelist, GROUP, "nbins", "one bin cannot have two centres; use more bins, or p_range='edges'");
    else {
        const double width = spectral_params_width(params, s);
        if (width < NARROWEST_BIN)
            namelist_error(namelist, GROUP, "nbins",
                           "the bins of species %d are only %.2g dex wide, too narrow to hold a slope; use fewer",
                           s + 1, width / log(10));
        else if (width * (params->q_max + 3) > MOST_E_FOLDS_IN_BIN)
            namelist_error(
                namelist, GROUP, "nbins",
                "the bins of species %d are %.2g dex wide, too wide for q_max = %g; use more, or lower q_max", s + 1,
                width / log(10), params->q_max);
    }
}

static void check_slope(struct namelist *namelist, const char *key, double slope, double q_max)
{
    if (fabs(slope) > q_max)
        namelist_error(namelist, GROUP, key, "%g is steeper than q_max = %g; raise q_max", slope, q_max);
}

/* An open top edge continues the power law for ever, and one as hard as p^-3 holds infinitely many particles. */
static void check_open_top(struct namelist *namelist, const struct spectral_params *params, int s)
{
    if (params->boundary[s] != SPECTRAL_OPEN)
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
                        "'closed' ends it there",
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

static void notice_idle_keys(struct namelist *namelist, const struct spectral_params *params)
{
    bool protons = false, electrons = false;
    for (int s = 0; s < params->nspecies; s++) {
        protons |= params->particle[s] == SPECTRAL_PROTON;
        electrons |= params->particle[s] == SPECTRAL_ELECTRON;
    }
    const char *const no_protons = "it acts on protons, and `species` lists none";
    const char *const no_electrons = "it acts on electrons, and `species` lists none";
    const struct {
        const char *key;
        bool idle;
        const char *reason;
    } rules[] = {
        {"coulomb", params->coulomb && !protons, no_protons},
        {"ionisation", params->ionisation && !protons, no_protons},
        {"hadronic", params->hadronic && !protons, no_protons},
        {"synchrotron", params->synchrotron && !electrons, no_electrons},
        {"inverse_compton", params->inverse_compton && !electrons, no_electrons},
        {"coulomb", params->coulomb && params->ionised_fraction == 0, "ionised_fraction=0 leaves no free electrons"},
        {"ionisation", params->ionisation && params->ionised_fraction == 1, "ionised_fraction=1 leaves no neutrals"},
        {"ionised_fraction", !params->coulomb && !params->ionisation, "coulomb and ionisation are both off"},
        {"hadronic_heating", !params->hadronic, "hadronic is off"},
        {"u_rad", !params->inverse_compton, "inverse_compton is off"},
        {"epsilon_p", params->integrator == SPECTRAL_CHARACTERISTICS, "integrator='auto' does not sub-cycle"},
        {"div_u", params->div_u != 0 && !params->adiabatic, "adiabatic is off"},
    };
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        if (rules[i].idle && given(namelist, rules[i].key))
            namelist_notice(namelist, GROUP, rules[i].key, "has no effect: %s", rules[i].reason);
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
        check_bins(namelist, params, s);
        check_slope(namelist, "slope_init", params->slope_init[s], params->q_max);
        check_slope(namelist, "inject_slope", params->inject_slope[s], params->q_max);
        check_open_top(namelist, params, s);
        nbins += params->nbins[s];
    }
    if (nbins > SPECTRAL_MAX_BINS)
        namelist_error(namelist, GROUP, "nbins", "%d bins in all; use at most %d", nbins, SPECTRAL_MAX_BINS);
    settle_shares(namelist, params);
    notice_idle_keys(namelist, params);
}

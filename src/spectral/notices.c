/* What the keys of &SPECTRAL_PARAMS allow, but may not mean. */
#include "base/memory.h"
#include "spectral/grid.h"

#define GROUP "SPECTRAL"

static void notice_idle_keys(struct namelist *namelist, const struct spectral_params *params)
{
    const bool protons = spectral_params_first(params, SPECTRAL_PROTON) >= 0;
    const bool electrons = spectral_params_first(params, SPECTRAL_ELECTRON) >= 0;
    const bool grey_bodies = spectral_params_have_grey_bodies(params);
    bool even = false;
    for (int s = 0; s < params->nspecies; s++)
        even |= params->p_edges[s][0] == 0;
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
        {"electron_collisions", params->electron_collisions && !electrons, no_electrons},
        {"bremsstrahlung", params->bremsstrahlung && !electrons, no_electrons},
        {"secondaries", params->secondaries && !(protons && electrons), "`species` must list protons and electrons"},
        {"secondaries", params->secondaries && !params->hadronic, "hadronic is off"},
        {"coulomb", params->coulomb && params->ionised_fraction == 0, "ionised_fraction=0 leaves no free electrons"},
        {"ionisation", params->ionisation && params->ionised_fraction == 1, "ionised_fraction=1 leaves no neutrals"},
        {"ionised_fraction",
         !params->coulomb && !params->ionisation && !params->electron_collisions && !params->bremsstrahlung,
         "no loss that depends on it is on, so only the emission sees it"},
        {"p_range", !even, "p_edges lists the edges"},
        {"hadronic_heating", !params->hadronic, "hadronic is off"},
        {"u_rad", !params->inverse_compton, "inverse_compton is off"},
        {"u_rad", params->inverse_compton && grey_bodies, "the grey bodies take its place"},
        {"radiation_temperature", !params->inverse_compton, "inverse_compton is off, so only the emission sees it"},
        {"radiation_density", !params->inverse_compton, "inverse_compton is off, so only the emission sees it"},
        {"epsilon_p", params->integrator == SPECTRAL_CHARACTERISTICS, "integrator='auto' does not sub-cycle"},
        {"div_u", params->div_u != 0 && !params->adiabatic, "adiabatic is off"},
    };
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        if (rules[i].idle && namelist_given(namelist, GROUP, rules[i].key))
            namelist_notice(namelist, GROUP, rules[i].key, "has no effect: %s", rules[i].reason);
}

/* In dex, where it matters: losses bend the spectrum of protons between these momenta, and that of electrons anywhere.
 */
static double width_at_bend(const struct species *species, bool protons)
{
    const double from = 0.2, to = 1; /* GeV/c */
    double width = species->narrowest;
    for (int b = 0; b < species->nbins && protons; b++)
        if (species->bins[b].high.p > from && species->bins[b].low.p < to)
            width = fmax(width, species->bins[b].width);
    return width / log(10);
}

static void warn_of_wide_bins(const struct spectral_grid *grid, int s, struct namelist *namelist)
{
    const double widest = 0.501; /* doc/momentum-space.md has the errors against the width */
    const struct species *species = &grid->species[s];
    const bool protons = grid->params.particle[s] == SPECTRAL_PROTON;
    const double width = width_at_bend(species, protons);
    if (!species->cools || width <= widest)
        return;
    namelist_notice(namelist, GROUP, grid->params.p_edges[s][0] > 0 ? "p_edges" : "nbins",
                    "the bins of species %d are %.2g dex wide, too wide for its losses: where these curve the "
                    "spectrum, a bin's energy can be off by 70%% or more at 1 dex, and by a few percent at 1/3 dex. "
                    "Use %d bins or more over this range, or p_edges with narrow ones %s",
                    s + 1, width, (int)ceil(3 * species->top / log(10) - 1e-6),
                    protons ? "from 0.1 to 2 GeV/c" : "where it curves");
}

void spectral_warn(const struct spectral_grid *grid, struct namelist *namelist)
{
    if (grid->grey)
        return;
    const struct spectral_params *params = &grid->params;
    notice_idle_keys(namelist, params);
    for (int s = 0; s < grid->nspecies; s++) {
        const struct species *species = &grid->species[s];
        warn_of_wide_bins(grid, s, namelist);
        if (params->integrator == SPECTRAL_CHARACTERISTICS)
            continue;
        if (species->course)
            namelist_notice(namelist, GROUP, "integrator",
                            "species %d takes 'auto': the others lack secondaries, and the collisions, bremsstrahlung "
                            "and grey bodies of electrons",
                            s + 1);
        else if (species->cools)
            namelist_notice(namelist, GROUP, "integrator",
                            "the sub-cycles of species %d multiply as its losses get faster; 'auto' costs the same in "
                            "any gas",
                            s + 1);
    }
    if (params->coulomb && !params->electron_collisions && spectral_params_first(params, SPECTRAL_ELECTRON) >= 0)
        namelist_notice(
            namelist, GROUP, "coulomb",
            "the electrons have no Coulomb losses, which in most gas are their fastest below 0.5 GeV/c; set "
            "electron_collisions=.true.");
}

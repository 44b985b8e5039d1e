/* The keys of self-confinement, Fermi II and the ionised fraction. */
#include "settings/checks.h"

/* With fewer ions their Alfven speed would be over a thousand times the gas's. */
static const double FEWEST_IONS = 1e-6;

static bool in_equilibrium(const struct settings *settings)
{
    return settings->scattering.ionisation_model == IONISATION_EQUILIBRIUM;
}

static void check_confinement(const struct settings *settings)
{
    const struct scattering_params *params = &settings->scattering;
    const double fraction = settings->spectral_params.ionised_fraction;
    const bool neutrals = in_equilibrium(settings) || fraction < 1;
    if (settings->cr.diffusivity == 0)
        namelist_error(settings->namelist, "CR", "Dcr",
                       "with self_confinement it is the largest kappa; make it positive");
    if (!params->landau && params->damping_length == 0 && !(params->ion_neutral && neutrals))
        namelist_error(settings->namelist, "CR", "damping_landau",
                       "nothing else damps the waves; switch it on, or give a damping_length");
    if (fraction < FEWEST_IONS && !in_equilibrium(settings))
        namelist_error(settings->namelist, "SPECTRAL", "ionised_fraction",
                       "self_confinement needs ions to carry its waves; give at least %g", FEWEST_IONS);
    if (!neutrals && params->ion_neutral)
        checks_idle_keys(settings, "CR", "damping_ion_neutral",
                         "without neutrals; set ionisation_model='equilibrium' in &COOLING_PARAMS");
    if (!namelist_has_group(settings->namelist, "UNITS"))
        namelist_notice(settings->namelist, "CR", "self_confinement",
                        "it depends on physical units, and without &UNITS_PARAMS they are g, cm and s");
}

void checks_scattering(struct settings *settings)
{
    const struct scattering_params *params = &settings->scattering;
    const struct spectral_params *spectral = &settings->spectral_params;
    if (!settings->cr.on) {
        checks_idle_keys(settings, "OUTPUT", "output_kappa", "without cosmic rays");
        checks_idle_keys(settings, "COOLING", "ionisation_model ionisation_rate", "without cosmic rays");
        return;
    }
    if (params->confinement)
        check_confinement(settings);
    else
        checks_idle_keys(settings, "CR", "confinement_factor damping_ion_neutral damping_landau damping_length",
                         "without self_confinement");
    if (params->fermi && settings->cr.diffusivity == 0)
        namelist_error(settings->namelist, "SPECTRAL", "fermi2",
                       "its rate is v_A^2 / (9 Dcr), so Dcr must be positive");
    if (!in_equilibrium(settings)) {
        checks_idle_keys(settings, "COOLING", "ionisation_rate", "without ionisation_model='equilibrium'");
        return;
    }
    checks_idle_keys(settings, "SPECTRAL", "ionised_fraction", "with ionisation_model='equilibrium'");
    if (settings->cr.cooling)
        checks_idle_keys(settings, "CR", "cr_ne cr_fneut", "with ionisation_model='equilibrium'");
    if (spectral->coulomb && !spectral->ionisation)
        namelist_notice(settings->namelist, "SPECTRAL", "coulomb",
                        "in neutral cells protons lose far more by ionisation; set ionisation=.true. too");
}

static void create_fermi(struct settings *settings)
{
    const struct spectral_params *params = &settings->spectral_params;
    struct fermi_bin bins[SPECTRAL_MAX_BINS];
    for (int s = 0, first = 0; s < params->nspecies; first += params->nbins[s++]) {
        for (int b = 0; b < params->nbins[s]; b++) {
            const struct spectral_bin bin = spectral_bin(settings->spectral, first + b);
            bins[b] = (struct fermi_bin){bin.p_low, bin.p_high, bin.least_ratio, bin.most_ratio};
        }
        const double steepest = fmax(params->slope_init[s], params->injects[s] ? params->inject_slope[s] : 0);
        settings->scattering.species_fermi[s] =
            fermi_create(&(struct fermi_setting){.bins = bins,
                                                 .nbins = params->nbins[s],
                                                 .mass = spectral_bin(settings->spectral, first).mass,
                                                 .rate_slope = -settings->cr.diffusivity_slope,
                                                 .steepest = spectral_open_below(params->boundary[s]) ? steepest : 0});
    }
}

void checks_create_scattering(struct settings *settings)
{
    struct scattering_params *params = &settings->scattering;
    const struct units *units = &settings->units;
    const struct cr_params *cr = &settings->cr;
    const double hydrogen = settings->cooling_params.hydrogen_fraction, mu = settings->cooling_params.mu;
    const double gamma_1 = settings->hydro.gamma - 1;
    struct ions ions = {.fixed = settings->spectral_params.ionised_fraction, .hydrogen_fraction = hydrogen};
    if (in_equilibrium(settings))
        ions = ions_in_equilibrium(units, hydrogen, gamma_1 * units_temperature(units, mu), params->ionisation_rate);
    params->waves = (struct waves_setting){.units = *units,
                                           .ions = ions,
                                           .thermal_speed2 = gamma_1 * mu,
                                           .factor = params->factor,
                                           .ion_neutral = params->ion_neutral,
                                           .landau = params->landau,
                                           .length = params->damping_length * CGS_PARSEC / units->length,
                                           .alfven_speed = cr->alfven_speed};
    params->ions_stream = (cr->streaming || cr->streaming_heating) && cr->alfven_speed == 0 &&
                          (ions.equilibrium || (params->confinement && ions.fixed < 1));
    if (params->fermi)
        create_fermi(settings);
}

/* The keys of the shocks, against those of the cosmic rays that they make. */
#include "settings/checks.h"

static void check_slope(struct settings *settings)
{
    const struct shock_params *shock = &settings->shock;
    struct spectral_params *spectral = &settings->spectral_params;
    const double hardest = shock->slope > 0 ? shock->slope : 4;
    if (hardest > spectral->q_max)
        namelist_error(settings->namelist, "SHOCK", "shock_slope",
                       "a slope of %g is beyond q_max=%g of &SPECTRAL_PARAMS; raise that", hardest, spectral->q_max);
    /* An open edge lets in nothing harder than the run's sources, and knows of those by inject_slope. */
    for (int s = 0; s < spectral->nspecies; s++)
        if (!spectral->injects[s] && !settings->cr.regions_inject && !settings->patch->cr_injection) {
            spectral->injects[s] = true;
            spectral->inject_slope[s] = fmin(hardest, spectral->q_max);
        }
}

void checks_shocks(struct settings *settings)
{
    struct shock_params *shock = &settings->shock;
    const char *by = shock->efficiency > 0 ? "efficiency" : "efficiency_model";
    shock->injects = shock->on && (shock->efficiency > 0 || shock->model == EFFICIENCY_KANG_RYU);
    checks_shares(settings, "SHOCK", "shock_share", shock->share, shock->injects);
    if (shock->on && settings->barotrope.on)
        namelist_error(settings->namelist, "SHOCK", "shocks",
                       "they are found by their heat, and barotropic gas keeps none; use cooling instead");
    if (!shock->on)
        checks_idle_keys(settings, "SHOCK", "efficiency efficiency_model", "without shocks=.true.");
    if (!shock->injects)
        checks_idle_keys(settings, "SHOCK", "obliquity mach_min speed_min shock_slope shock_share",
                         shock->on ? "while efficiency is 0" : "without shocks=.true.");
    else if (!settings->cr.on)
        namelist_error(settings->namelist, "SHOCK", by,
                       "the run has no cosmic rays to inject; set cr_advect=.true. in &CR_PARAMS");
    else if (settings->model.frozen)
        namelist_error(settings->namelist, "SHOCK", by,
                       "frozen gas has no heat to give; let it move, or inject nothing");
    else if (settings->has_bins)
        check_slope(settings);
    else
        checks_idle_keys(settings, "SHOCK", "shock_slope", "on the grey group");
    if (shock->injects && shock->speed_min > 0 && units_velocity(&settings->units) == 1)
        namelist_notice(settings->namelist, "SHOCK", "speed_min",
                        "it is in km/s, and the code's unit of speed is 1 cm/s; give &UNITS_PARAMS");
}

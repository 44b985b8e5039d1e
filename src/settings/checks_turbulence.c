#include "settings/checks.h"

#include "turbulence/turbulence.h"

#include <string.h>

#define FORCE_KEYS "turb_rms comp_frac forcing_power_spectrum"
#define CLOCK_KEYS "turb_exact_rms turb_T turb_Ndt instant_turb"
#define VELOCITY_KEYS "initial_turb_vrms initial_turb_comp_frac initial_turb_spectrum"

static void translate_type(struct settings *settings)
{
    struct namelist *namelist = settings->namelist;
    struct turbulence_params *params = &settings->turbulence;
    if (params->type == 0) {
        namelist_error(namelist, "TURB", "turb_type", "it must be 1, 2 or 3");
    } else if (params->type == TURB_DECAYING) {
        if (params->initial)
            namelist_error(namelist, "TURB", "turb_type",
                           "3 and initial_turb both set a first velocity; give only one");
        params->driven = false;
        params->initial = true;
        params->velocity = params->force;
        params->initial_speed = sqrt(settings->domain.ndim) * params->force.rms;
        checks_idle_keys(settings, "TURB", "turb_evolving " CLOCK_KEYS " " VELOCITY_KEYS, "with turb_type=3");
    } else if (params->type != TURB_UNSET) {
        const bool evolves = params->type == TURB_EVOLVING;
        if (params->force.evolves != evolves && namelist_given(namelist, "TURB", "turb_evolving"))
            namelist_error(namelist, "TURB", "turb_type", "it contradicts turb_evolving; give only one");
        params->force.evolves = evolves;
    }
}

static void check_idle(const struct settings *settings)
{
    const struct turbulence_params *params = &settings->turbulence;
    if (!params->driven)
        checks_idle_keys(settings, "TURB", "turb_type turb_evolving " FORCE_KEYS " " CLOCK_KEYS, "without driven_turb");
    else if (!params->force.evolves)
        checks_idle_keys(settings, "TURB", CLOCK_KEYS, "on a steady force");
    if (!params->initial)
        checks_idle_keys(settings, "TURB", VELOCITY_KEYS, "without initial_turb");
    if (!params->driven && !params->initial)
        checks_idle_keys(settings, "TURB", "turb_seed turb_min_rho", "without driven_turb or initial_turb");
}

/* `key` is the one that switches the field on. */
static void complete_law(const struct settings *settings, struct turbulence_law *law, const char *key)
{
    law->ndim = settings->domain.ndim;
    memcpy(law->boxes, settings->domain.boxes, sizeof law->boxes);
    law->finest = settings->domain.levelmax;
    law->seed = settings->turbulence.force.seed;
    law->exact |= !law->evolves;
    law->instant |= !law->evolves;
    if (law->finest < TURBULENCE_LEAST_LEVEL)
        namelist_error(settings->namelist, "TURB", key, "the mesh is too coarse for its waves; raise levelmin to %d",
                       TURBULENCE_LEAST_LEVEL);
}

void checks_turbulence(struct settings *settings)
{
    struct namelist *namelist = settings->namelist;
    struct turbulence_params *params = &settings->turbulence;
    const char *force_key = params->old_switch ? "turb" : "driven_turb";
    params->driven |= params->old_switch;
    const bool decays = params->driven && params->type == TURB_DECAYING;
    if (params->driven)
        translate_type(settings);
    if (!decays)
        check_idle(settings);
    if (!params->driven && !params->initial)
        return;

    if (params->driven)
        complete_law(settings, &params->force, force_key);
    if (params->driven && settings->model.frozen)
        namelist_error(namelist, "TURB", force_key, "frozen gas cannot be driven; initial_turb gives it a fixed flow");
    if (params->initial) {
        params->velocity = (struct turbulence_law){.spectrum = params->velocity.spectrum,
                                                   .compressive = params->velocity.compressive,
                                                   .rms = params->initial_speed / sqrt(settings->domain.ndim),
                                                   .stream = 1,
                                                   .renewals = 1};
        complete_law(settings, &params->velocity, decays ? force_key : "initial_turb");
    }
    if (params->initial && !decays && !namelist_given(namelist, "TURB", "initial_turb_vrms"))
        namelist_error(namelist, "TURB", "initial_turb", "give the speed too, as initial_turb_vrms");
    if (settings->domain.ndim == 1)
        checks_idle_keys(settings, "TURB", "comp_frac initial_turb_comp_frac", "in 1D, where every wave compresses");
    if (params->force.seed == -1 && namelist_given(namelist, "TURB", "turb_seed"))
        namelist_notice(namelist, "TURB", "turb_seed",
                        "-1 is a seed like any other; change it for another realisation");
}

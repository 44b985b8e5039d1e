/* The keys of the supernovae, against the box, the units and the cosmic rays. */
#include "settings/checks.h"

#define GROUP "SUPERNOVA"

/* Each explosion ends a step, and no run takes more steps than this. */
#define MOST_EXPLOSIONS 2e9

static void check_places(struct settings *settings, int axis)
{
    static const char *const keys[] = {"sn_x", "sn_y", "sn_z"};
    struct supernova_params *sn = &settings->supernova;
    const int given = namelist_given(settings->namelist, GROUP, keys[axis]);
    const double extent = settings->domain.boxes[axis] * settings->domain.boxlen;
    if (axis >= settings->domain.ndim) {
        checks_idle_keys(settings, GROUP, keys[axis], settings->domain.ndim == 1 ? "in 1D" : "in 2D");
        return;
    }
    if (given && given != sn->listed) {
        namelist_error(settings->namelist, GROUP, keys[axis],
                       "it has %d value(s) and sn_time has %d; give one for each explosion", given, sn->listed);
        return;
    }
    for (int n = 0; n < sn->listed; n++) {
        double *place = &sn->place[axis][n];
        *place = given ? *place : 0.5 * extent;
        if (!(*place >= 0 && *place <= extent)) {
            namelist_error(settings->namelist, GROUP, keys[axis],
                           "entry %d is %s the box, which runs from 0 to %g in code units", n + 1,
                           isnan(*place) ? "missing; give a place in" : "outside", extent);
            return;
        }
    }
}

static void check_list(struct settings *settings)
{
    struct supernova_params *sn = &settings->supernova;
    int late = 0, missing = 0;
    sn->listed = namelist_given(settings->namelist, GROUP, "sn_time");
    for (int n = sn->listed - 1; n >= 0; n--) {
        late += sn->time[n] > settings->end_time * (1 + 1e-12);
        missing = isnan(sn->time[n]) ? n + 1 : missing;
    }
    if (missing)
        namelist_error(settings->namelist, GROUP, "sn_time", "entry %d is missing; list the explosions without gaps",
                       missing);
    if (late)
        namelist_notice(settings->namelist, GROUP, "sn_time",
                        "%d of these come after the run's end at %g; they are in code units", late, settings->end_time);
    for (int axis = 0; axis < 3 && settings->has_dimension; axis++)
        check_places(settings, axis);
}

/* Returns the rate of all the populations. */
static double check_rates(const struct settings *settings)
{
    const int rates = namelist_given(settings->namelist, GROUP, "sn_rate");
    const int heights = namelist_given(settings->namelist, GROUP, "sn_height");
    const double duration = settings->end_time * settings->units.time / CGS_MEGAYEAR;
    double rate = 0;
    for (int n = 0; n < MAX_POPULATIONS; n++)
        rate += settings->supernova.rate[n];
    if (rate == 0)
        checks_idle_keys(settings, GROUP, "sn_height sn_seed", "without a positive sn_rate");
    else if (rates != heights && (rates > 1 || heights > 1))
        namelist_error(settings->namelist, GROUP, "sn_height",
                       "it has %d value(s) and sn_rate has %d; give both for each population", heights, rates);
    else if (isfinite(duration) && rate * duration > MOST_EXPLOSIONS)
        namelist_error(settings->namelist, GROUP, "sn_rate",
                       "it makes %.3g explosions in the run's %.3g Myr, and each ends a step; it is for each Myr",
                       rate * duration, duration);
    else if (rate * duration < 0.1)
        namelist_notice(settings->namelist, GROUP, "sn_rate",
                        "it makes only %.3g explosions, on average, in the run's %.3g Myr", rate * duration, duration);
    return rate;
}

static void check_energy(const struct settings *settings)
{
    const struct units *units = &settings->units;
    const double side = settings->domain.boxlen * units->length;
    const double energy = settings->supernova.energy / units_pressure(units) / pow(units->length, 3);
    if (!namelist_given(settings->namelist, GROUP, "sn_energy") && side < 1e-6 * CGS_PARSEC)
        namelist_error(settings->namelist, GROUP, "sn_energy",
                       "it is 1e51 erg, in a box of %g cm; give &UNITS_PARAMS, or the energy that you mean", side);
    else if (!(energy > 1e-100 && energy < 1e100))
        namelist_error(settings->namelist, GROUP, "sn_energy",
                       "it is %g in code units, which is out of range; it is given in erg", energy);
    else if (settings->supernova.energy < 1e20 && side > 1e-6 * CGS_PARSEC)
        namelist_notice(settings->namelist, GROUP, "sn_energy", "%g is tiny for a box of %g pc; it is in erg",
                        settings->supernova.energy, side / CGS_PARSEC);
}

static void check_gas_and_cosmic_rays(struct settings *settings)
{
    struct supernova_params *sn = &settings->supernova;
    const char *by = sn->listed ? "sn_time" : "sn_rate";
    if (!settings->cr.on)
        checks_idle_keys(settings, GROUP, "sn_f_cr sn_share", "without cosmic rays: the gas gets all the energy");
    else if (!sn->injects)
        checks_idle_keys(settings, GROUP, "sn_share", "while sn_f_cr is 0");
    for (int s = 0; s < SPECTRAL_MAX_SPECIES && sn->injects; s++)
        settings->spectral_params.injects[s] |= sn->share[s] > 0;

    if (settings->model.frozen && !sn->injects)
        namelist_error(settings->namelist, GROUP, by,
                       "frozen gas takes no energy, and no cosmic rays are made; let the gas move");
    else if (settings->model.frozen)
        namelist_notice(settings->namelist, GROUP, by, "the gas is frozen, so an explosion gives only its cosmic rays");
    else if (settings->cooling_params.barotropic && settings->domain.ndim < 3 && !sn->injects)
        namelist_error(settings->namelist, GROUP, by,
                       "below 3D an explosion gives heat alone, which barotropic gas does not keep; switch that off");
    else if (settings->cooling_params.barotropic)
        namelist_notice(settings->namelist, GROUP, by,
                        "barotropic gas keeps no heat, so small cells get less than a remnant's final momentum");
    else if (settings->has_dimension && settings->domain.ndim < 3 && settings->cooling_params.on)
        namelist_notice(settings->namelist, GROUP, by,
                        "in %dD an explosion gives heat alone, which coarse cells radiate too soon",
                        settings->domain.ndim);
}

void checks_supernovae(struct settings *settings)
{
    struct supernova_params *sn = &settings->supernova;
    check_list(settings);
    sn->on = check_rates(settings) > 0 || sn->listed > 0;
    sn->injects = sn->on && settings->cr.on && sn->cr_fraction > 0;
    checks_shares(settings, GROUP, "sn_share", sn->share, sn->injects);
    if (!sn->on) {
        checks_idle_keys(settings, GROUP, "sn_energy sn_f_cr sn_share", "without sn_rate or sn_time");
        return;
    }
    check_energy(settings);
    check_gas_and_cosmic_rays(settings);
}

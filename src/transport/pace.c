#include "transport/pace.h"

#include "supernova/supernova.h"
#include "transport/injection.h"
#include "transport/ionised.h"
#include "transport/kappa.h"
#include "transport/survey.h"

#include <stdlib.h>

/* A step has at most so many sub-cycles unless cr_nsubcycle says otherwise, so that a run answers requests to stop.
 * What a patch gives may depend on time. It is asked at least so often in a run, and after so many sub-cycles. */
enum { MOST_SUBCYCLES = 1024, SAMPLES_IN_A_RUN = 256, SUBCYCLES_IN_A_SAMPLE = 64 };

/* The gas feels the cosmic rays' pressure as it is when a step begins, so that may change by about this share in it. */
#define PRESSURE_CHANGE 0.1
/* A waiting level feels it at another time than its finer neighbours, which stirs even uniform gas. So what changes it
 * everywhere may do so by this share only. */
#define WAITING_PRESSURE_CHANGE 0.02

/* Losses that are applied for a time h at the rate of its start act as if kappa were too large by the share h / 2 of
 * their own time. This bounds twice that error, in the squared length over which they and the mesh let a bin spread. */
#define SPLITTING_ERROR 0.1
/* Where the mesh sets that length, the error cannot exceed what transport moves meanwhile. A block's mean hides its
 * worst cells, so this argument lengthens h by the following factor at most. */
#define MOST_FOR_SLOW_EXCHANGE 3

/* Self-confinement's kappa is found anew within these shares of the run's age, and of the time in which a bin changes.
 */
#define CONFINED_SHARE_OF_AGE 0.02
#define CONFINED_SHARE_OF_CHANGE 0.05

static bool hooks_vary(const struct patch *patch)
{
    return patch->cr_injection || patch->diffusivity || patch->boundary_state;
}

struct light_case pace_case(const struct simulation *sim)
{
    const struct settings *settings = sim->settings;
    struct light_case at = {.keys = &settings->cr,
                            .ndim = settings->domain.ndim,
                            .has_bins = settings->has_bins,
                            .sudden = settings->patch->source || settings->patch->boundary_state,
                            .patch_kappa = settings->patch->diffusivity,
                            .true_speed = CGS_LIGHT_SPEED / units_velocity(&settings->units),
                            .dx = domain_dx(&settings->domain, sim->mesh->tree->finest),
                            .wall_dx = INFINITY,
                            .age = sim->time,
                            .last_burst = settings->supernova.injects ? supernovae_last_time(sim) : 0,
                            .gas = simulation_speeds(sim)};
    at.coasting = !at.sudden && !injection_is_on(settings) && !settings->shock.injects && !kappa_varies(settings);
    for (int bin = 0; bin < settings->nbins; bin++)
        at.largest_kappa = fmax(at.largest_kappa, kappa_of_bin(settings, bin));
    for (int a = 0; a < at.ndim; a++)
        at.extent = fmax(at.extent, settings->domain.boxes[a] * settings->domain.boxlen);
    return at;
}

struct pace pace_survey(const struct simulation *sim)
{
    struct pace pace = {.at = pace_case(sim)};
    if (sim->settings->scattering.ions_stream)
        pace.at.gas.alfven = ionised_fastest_wave(sim, mesh_levels(sim->mesh));
    kappa_for_pace(sim, pace.kappas);
    for (int bin = 0; bin < sim->settings->nbins; bin++)
        pace.largest_kappa = fmax(pace.largest_kappa, pace.kappas[bin]);
    return pace;
}

static bool mesh_follows_cosmic_rays(const struct settings *settings)
{
    return settings->spectral && settings->domain.levelmax > settings->domain.levelmin && !settings->run.static_all &&
           settings->refine.threshold[CRITERION_CR_ENERGY] >= 0;
}

/* Three widths of a diffusing pulse and the way that it streams, but no further than light goes. */
static double front_reach(const struct light_case *at, double kappa, double dt)
{
    return fmin(light_top_speed(at) / sqrt(3) * dt, 3 * sqrt(2 * kappa * dt) + light_streaming_speed(at) * dt);
}

/* The time in which that is `way`. */
static double front_time(const struct light_case *at, double kappa, double way)
{
    const double spread = 3 * sqrt(2 * kappa);
    const double root = 2 * way / (spread + sqrt(spread * spread + 4 * light_streaming_speed(at) * way));
    return fmax(sqrt(3) * way / light_top_speed(at), root * root);
}

double pace_front_reach(const struct simulation *sim, const struct pace *pace, double dt)
{
    return mesh_follows_cosmic_rays(sim->settings) ? front_reach(&pace->at, pace->largest_kappa, dt) : 0;
}

/* A front may cross one block of the finest level. The mesh gains one level in a step, so sources that begin with the
 * run need short steps at first. */
double pace_coarse_step(const struct simulation *sim, const struct pace *pace)
{
    const struct settings *settings = sim->settings;
    const struct light_case *at = &pace->at;
    const double least_dx = domain_dx(&settings->domain, settings->domain.levelmax);
    double dt = INFINITY;
    if (hooks_vary(settings->patch) && (settings->model.frozen || settings->patch->cr_injection))
        dt = settings->end_time / SAMPLES_IN_A_RUN;
    if (!mesh_follows_cosmic_rays(settings))
        return dt;
    if (at->dx > least_dx && (injection_is_on(settings) || at->sudden))
        dt = fmin(dt, 0.25 * (at->age + least_dx * least_dx / pace->largest_kappa));
    return fmin(dt, front_time(at, pace->largest_kappa, settings->domain.block_size * at->dx));
}

static bool pushes_gas(const struct settings *settings)
{
    return settings->cr.gas_coupled && !settings->model.frozen;
}

/* The time in which diffusion changes the pressure of a source of some age. */
static double pressure_time(const struct simulation *sim, const struct pace *pace, int level, double age)
{
    const struct settings *settings = sim->settings;
    const double dx = domain_dx(&settings->domain, level);
    double rate = 0;
    for (int bin = 0; bin < settings->nbins; bin++)
        rate += spectral_shares(settings->spectral)[(ptrdiff_t)bin * settings->moments_per_bin] /
                (age + 2 * dx * dx / pace->kappas[bin]);
    return 1 / rate;
}

/* A supernova's cosmic rays are only a share of its push. */
static double longest_for_pressure(const struct simulation *sim, const struct pace *pace, int level)
{
    const double burst = pace->at.last_burst, since_start = pressure_time(sim, pace, level, sim->time);
    if (!(burst > 0))
        return PRESSURE_CHANGE * since_start;
    return PRESSURE_CHANGE *
           fmin(since_start, pressure_time(sim, pace, level, sim->time - burst) / sim->settings->supernova.cr_fraction);
}

static double most_subcycles(const struct simulation *sim, const struct pace *pace, double dt)
{
    struct light_case at = pace->at;
    const int most = at.keys->nsubcycle ? at.keys->nsubcycle : MOST_SUBCYCLES;
    const struct light_bin fastest = {.kappa = at.largest_kappa,
                                      .omega = 1,
                                      .typical = sim->settings->scattering.confinement ? pace->largest_kappa : 0};
    for (int round = 0; round < 4 && pace_has_transport(sim->settings); round++) {
        at.interval = dt; /* a shorter step may ask for shorter sub-cycles */
        dt = fmin(dt, most * light_nominal_subcycle(&at, fastest));
    }
    return dt;
}

double pace_level_step(const struct simulation *sim, const struct pace *pace, int level, double dt)
{
    const struct settings *settings = sim->settings;
    if (pushes_gas(settings))
        dt = fmin(dt, fmin(longest_for_pressure(sim, pace, level), injection_longest_step(sim, level)));
    return level == sim->mesh->tree->finest ? most_subcycles(sim, pace, dt) : dt;
}

/* Collective. What keeps the losses on some levels in step with diffusion. */
static double longest_for_losses(const struct simulation *sim, struct span span, const struct light_case *at,
                                 const struct light_bin *bins, const struct losses *losses)
{
    const struct settings *settings = sim->settings;
    const double alfven = settings->cr.alfven_speed > 0 ? settings->cr.alfven_speed : simulation_speeds(sim).alfven;
    const bool foreseeable = !at->sudden && !hooks_vary(settings->patch);
    double longest = INFINITY;
    for (int bin = 0; bin < settings->nbins; bin++) {
        const double gain = settings->scattering.fermi ? 4 * alfven * alfven / (9 * bins[bin].kappa) : 0;
        const double loss = 1 / (losses->rates[bin] + gain);
        double crossing = 4 * at->dx * at->dx / light_kappa(bins[bin]);
        if (foreseeable && crossing > loss && SPLITTING_ERROR * (loss + crossing) < fmin(longest, at->interval)) {
            const double exchange = survey_exchange(sim, span, bin) + 1 / (at->age - at->last_burst);
            crossing = fmax(crossing, fmin(1 / exchange, MOST_FOR_SLOW_EXCHANGE * crossing));
        }
        longest = fmin(longest, SPLITTING_ERROR * (loss + crossing));
    }
    return longest;
}

/* What keeps kappa in step with the gradients that make it. */
static double longest_for_confinement(const struct light_case *at, const struct light_bin *bins, int nbins)
{
    double longest = INFINITY;
    for (int bin = 0; bin < nbins; bin++) {
        const double slowest = fmin(CONFINED_SHARE_OF_AGE * at->age, CONFINED_SHARE_OF_CHANGE / bins[bin].rate);
        longest = fmin(longest, slowest + CONFINED_SHARE_OF_CHANGE * at->dx * at->dx / bins[bin].typical);
    }
    return longest;
}

static double shortest_subcycle(const struct light_case *at, const struct light_bin *bins, int nbins)
{
    double subcycle = INFINITY;
    for (int bin = 0; bin < nbins; bin++) {
        struct light_bin steady = bins[bin];
        steady.rate = steady.mean_rate = 0;
        subcycle = fmin(subcycle, light_nominal_subcycle(at, steady));
    }
    return subcycle;
}

/* Streaming's speed and losses shape the gradient that drives them, so they must keep pace with it. */
static double longest_for_streaming(const struct settings *settings, const struct light_case *at)
{
    return settings->cr.streaming_heating || settings->has_bins ? 0.25 * at->dx / light_streaming_speed(at) : INFINITY;
}

double pace_streaming_part(const struct simulation *sim)
{
    if (!sim->settings->model.cr_streams)
        return INFINITY;
    const struct light_case at = pace_case(sim);
    return longest_for_streaming(sim->settings, &at);
}

/* How long the updates of momentum space and of kappa may be apart, in cells of the size at->dx. */
static double longest_part(const struct simulation *sim, struct span span, const struct light_case *at,
                           const struct light_bin *bins, const struct losses *losses, double subcycle)
{
    const struct settings *settings = sim->settings;
    if (settings->has_bins && settings->spectral_params.every)
        return settings->spectral_params.every * subcycle;
    double longest = fmin(longest_for_losses(sim, span, at, bins, losses), longest_for_streaming(settings, at));
    if (hooks_vary(settings->patch) && !isnan(settings->cr.light_fraction))
        longest = fmin(longest, SUBCYCLES_IN_A_SAMPLE * subcycle);
    if (settings->scattering.confinement)
        longest = fmin(longest, longest_for_confinement(at, bins, settings->nbins));
    return longest;
}

double pace_next_part(const struct simulation *sim, struct span leading, const struct light_case *at,
                      const struct light_bin *bins)
{
    const double subcycle = shortest_subcycle(at, bins, sim->settings->nbins);
    const struct losses losses = survey_losses(sim, leading, at->interval);
    double kappa = 0;
    for (int bin = 0; bin < sim->settings->nbins; bin++)
        kappa = fmax(kappa, light_kappa(bins[bin]));
    double longest = longest_part(sim, leading, at, bins, &losses, subcycle);
    /* A young source changes too fast for one choice of speeds to last. */
    if (light_is_chosen(at))
        longest = fmin(longest, 0.5 * (at->age - at->last_burst) + 4 * at->dx * at->dx / kappa);
    return at->interval / light_count(at->interval, fmax(longest, subcycle));
}

static double longest_wait_for_pressure(const struct simulation *sim, const struct pace *pace, int level,
                                        const struct losses *losses)
{
    const struct settings *settings = sim->settings;
    double rate = spectral_params_inject(&settings->spectral_params) ? 1 / sim->time : 0;
    if (spectral_has_processes(settings->spectral))
        rate += survey_pressure_loss(sim, (struct span){level, level}, losses);
    return fmin(WAITING_PRESSURE_CHANGE / rate, longest_for_pressure(sim, pace, level));
}

static double longest_wait_for_transport(const struct simulation *sim, const struct pace *pace, int level,
                                         const struct losses *losses, double dt)
{
    const struct settings *settings = sim->settings;
    const struct span span = {level, level};
    const int above = sim->mesh->tree->finest - level;
    double rates[SPECTRAL_MAX_BINS] = {0};
    const bool confined = settings->scattering.confinement;
    if (confined)
        survey_present_rates(sim, span, rates);
    struct light_bin bins[SPECTRAL_MAX_BINS];
    for (int bin = 0; bin < settings->nbins; bin++)
        bins[bin] = (struct light_bin){
            .kappa = pace->kappas[bin], .omega = 1, .rate = rates[bin], .typical = confined ? pace->kappas[bin] : 0};
    struct light_case at = pace->at;
    at.interval = ldexp(dt, -above);
    const double subcycle = ldexp(shortest_subcycle(&at, bins, settings->nbins), above);
    at.dx = domain_dx(&settings->domain, level);
    at.interval = dt;
    at.gas.alfven = settings->scattering.ions_stream ? ionised_fastest_wave(sim, span) : sim->speeds[level].alfven;
    return longest_part(sim, span, &at, bins, losses, subcycle);
}

void pace_longest_waits(const struct simulation *sim, const struct pace *pace, struct span span, double *dt)
{
    const struct settings *settings = sim->settings;
    for (int level = span.first; level <= span.last; level++) {
        const struct losses losses = survey_losses(sim, (struct span){level, level}, dt[level]);
        if (pushes_gas(settings))
            dt[level] = fmin(dt[level], longest_wait_for_pressure(sim, pace, level, &losses));
        if (pace_has_transport(settings) && dt[level] > 0)
            dt[level] = fmin(dt[level], longest_wait_for_transport(sim, pace, level, &losses, dt[level]));
    }
}

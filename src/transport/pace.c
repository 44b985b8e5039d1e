#include "transport/pace.h"

#include "supernova/supernova.h"
#include "transport/injection.h"
#include "transport/ionised.h"
#include "transport/kappa.h"
#include "transport/survey.h"

/* A step has at most so many sub-cycles unless cr_nsubcycle says otherwise, so that a run answers requests to stop.
 * What a patch gives may depend on time. It is asked at least so often in a run, and after so many sub-cycles. */
enum { MOST_SUBCYCLES = 1024, SAMPLES_IN_A_RUN = 256, SUBCYCLES_IN_A_SAMPLE = 64 };

/* The gas feels the cosmic rays' pressure as it is when a step begins, so that may change by about this share in it. */
#define PRESSURE_CHANGE 0.1

/* Losses that are applied for a time h at the rate of its start act as if kappa were too large by the share h / 2 of
 * their own time. This bounds twice that error, in the squared length over which they and the mesh let a bin spread. */
#define SPLITTING_ERROR 0.1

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
    for (int bin = 0; bin < settings->nbins; bin++)
        at.largest_kappa = fmax(at.largest_kappa, kappa_of_bin(settings, bin));
    for (int a = 0; a < at.ndim; a++)
        at.extent = fmax(at.extent, settings->domain.boxes[a] * settings->domain.boxlen);
    if (settings->scattering.ions_stream)
        at.gas.alfven = ionised_fastest_wave(sim);
    return at;
}

static bool mesh_follows_cosmic_rays(const struct settings *settings)
{
    return settings->spectral && settings->domain.levelmax > settings->domain.levelmin && !settings->run.static_all &&
           settings->refine.threshold[CRITERION_CR_ENERGY] >= 0;
}

static double largest_kappa(const struct simulation *sim)
{
    double kappas[SPECTRAL_MAX_BINS], largest = 0;
    kappa_for_pace(sim, kappas);
    for (int bin = 0; bin < sim->settings->nbins; bin++)
        largest = fmax(largest, kappas[bin]);
    return largest;
}

/* Three widths of a diffusing pulse and the way that it streams, but no further than light goes. */
static double front_reach(const struct light_case *at, double kappa, double dt)
{
    return fmin(light_top_speed(at) / sqrt(3) * dt, 3 * sqrt(2 * kappa * dt) + light_streaming_speed(at) * dt);
}

double pace_front_reach(const struct simulation *sim, double dt)
{
    if (!mesh_follows_cosmic_rays(sim->settings))
        return 0;
    const struct light_case at = pace_case(sim);
    return front_reach(&at, largest_kappa(sim), dt);
}

/* The time in which diffusion changes the pressure of a source of some age. */
static double pressure_time(const struct simulation *sim, double age, double dx)
{
    const struct settings *settings = sim->settings;
    double kappas[SPECTRAL_MAX_BINS], rate = 0;
    kappa_for_pace(sim, kappas);
    for (int bin = 0; bin < settings->nbins; bin++)
        rate += spectral_shares(settings->spectral)[(ptrdiff_t)bin * settings->moments_per_bin] /
                (age + 2 * dx * dx / kappas[bin]);
    return 1 / rate;
}

static double most_subcycles(const struct simulation *sim, struct light_case at, double dt)
{
    const int most = at.keys->nsubcycle ? at.keys->nsubcycle : MOST_SUBCYCLES;
    const struct light_bin fastest = {.kappa = at.largest_kappa,
                                      .omega = 1,
                                      .typical = sim->settings->scattering.confinement ? largest_kappa(sim) : 0};
    for (int round = 0; round < 4 && pace_has_transport(sim->settings); round++) {
        at.interval = dt; /* a shorter step may ask for shorter sub-cycles */
        dt = fmin(dt, most * light_nominal_subcycle(&at, fastest));
    }
    return dt;
}

/* A front may cross one block of the finest level. The mesh gains one level in a step, so sources that begin with the
 * run need short steps at first. */
static double longest_for_mesh(const struct simulation *sim, const struct light_case *at, double dt)
{
    const struct domain *domain = &sim->settings->domain;
    const double kappa = largest_kappa(sim), least_dx = domain_dx(domain, domain->levelmax);
    if (at->dx > least_dx && (injection_is_on(sim->settings) || at->sudden))
        dt = fmin(dt, 0.25 * (at->age + least_dx * least_dx / kappa));
    while (front_reach(at, kappa, dt) > domain->block_size * at->dx)
        dt *= 0.8;
    return dt;
}

double pace_longest_step(const struct simulation *sim, double dt)
{
    const struct settings *settings = sim->settings;
    const struct light_case at = pace_case(sim);
    const bool pushes = settings->cr.gas_coupled && !settings->model.frozen;
    if (hooks_vary(settings->patch) && (settings->model.frozen || settings->patch->cr_injection))
        dt = fmin(dt, settings->end_time / SAMPLES_IN_A_RUN);
    if (pushes && isnan(settings->cr.light_fraction) && dt > PRESSURE_CHANGE * sim->time)
        dt = fmin(dt, PRESSURE_CHANGE * pressure_time(sim, sim->time, at.dx));
    if (pushes && isnan(settings->cr.light_fraction) && at.last_burst > 0) /* they are only a share of its push */
        dt = fmin(dt, PRESSURE_CHANGE / settings->supernova.cr_fraction *
                          pressure_time(sim, sim->time - at.last_burst, at.dx));
    if (pushes)
        dt = fmin(dt, injection_longest_step(sim));
    dt = most_subcycles(sim, at, dt);
    return mesh_follows_cosmic_rays(settings) ? longest_for_mesh(sim, &at, dt) : dt;
}

/* What keeps the losses in step with diffusion. */
static double longest_for_losses(const struct simulation *sim, const struct light_case *at,
                                 const struct light_bin *bins)
{
    const struct settings *settings = sim->settings;
    const double alfven = settings->cr.alfven_speed > 0 ? settings->cr.alfven_speed : simulation_speeds(sim).alfven;
    double longest = INFINITY, rates[SPECTRAL_MAX_BINS] = {0};
    if (spectral_has_processes(settings->spectral))
        survey_losses(sim, at->interval, rates);
    for (int bin = 0; bin < settings->nbins; bin++) {
        const double gain = settings->scattering.fermi ? 4 * alfven * alfven / (9 * bins[bin].kappa) : 0;
        longest =
            fmin(longest, SPLITTING_ERROR * (1 / (rates[bin] + gain) + 4 * at->dx * at->dx / light_kappa(bins[bin])));
    }
    return longest;
}

/* What keeps kappa in step with the gradients that make it. */
static double longest_for_confinement(const struct simulation *sim, const struct light_case *at,
                                      const struct light_bin *bins)
{
    double longest = INFINITY, rates[SPECTRAL_MAX_BINS];
    survey_changes(sim, NULL, 1, rates);
    for (int bin = 0; bin < sim->settings->nbins; bin++) {
        const double slowest = fmin(CONFINED_SHARE_OF_AGE * at->age, CONFINED_SHARE_OF_CHANGE / rates[bin]);
        longest = fmin(longest, slowest + CONFINED_SHARE_OF_CHANGE * at->dx * at->dx / bins[bin].typical);
    }
    return longest;
}

double pace_next_part(const struct simulation *sim, const struct light_case *at, const struct light_bin *bins)
{
    const struct settings *settings = sim->settings;
    const int every = settings->has_bins ? settings->spectral_params.every : 0;
    double subcycle = INFINITY, kappa = 0;
    for (int bin = 0; bin < settings->nbins; bin++) {
        subcycle = fmin(subcycle, light_nominal_subcycle(at, bins[bin]));
        kappa = fmax(kappa, light_kappa(bins[bin]));
    }
    double longest = every ? every * subcycle : longest_for_losses(sim, at, bins);
    /* Streaming's speed and losses shape the gradient that drives them, so they must keep pace with it. */
    if (!every && (settings->cr.streaming_heating || settings->has_bins))
        longest = fmin(longest, 0.25 * at->dx / light_streaming_speed(at));
    if (!every && hooks_vary(settings->patch) && !isnan(settings->cr.light_fraction))
        longest = fmin(longest, SUBCYCLES_IN_A_SAMPLE * subcycle);
    if (!every && settings->scattering.confinement)
        longest = fmin(longest, longest_for_confinement(sim, at, bins));
    /* A young source changes too fast for one choice of speeds to last. */
    if (light_is_chosen(at))
        longest = fmin(longest, 0.5 * (at->age - at->last_burst) + 4 * at->dx * at->dx / kappa);
    return at->interval / light_count(at->interval, fmax(longest, subcycle));
}

#include "driver/light.h"

#include "base/memory.h"
#include "base/vec.h"
#include "cr/cr.h"

/* Without cr_nsubcycle, so that the gas feels the cosmic rays that reach it, and a run answers requests to stop. */
enum { MOST_SUBCYCLES = 1024 };

/* With cr_c_per_bin, a bin's light speed stays this far above the flow and above what its drift needs, and its flux
 * settles within this share of the run's age. */
#define FLOW_MARGIN 10
#define DRIFT_MARGIN 4
#define SETTLING_SHARE 0.003

/* The mean free path 3 kappa / c, in cells of the finest level. Far beyond it there is too little friction for waves at
 * the scale of the grid, which the limiter then feeds. */
#define LONGEST_FREE_PATH 8

/* Omega is held fixed between updates of momentum space. That feeds a wave in the spectral slope whose half period is
 * this lag, unless the lag is 2 ln((1 + s) / (1 - s)) times the 3 kappa / c^2 in which a flux settles. Here s is
 * d ln(omega_e / omega_n) / d ln(e / n), which for steep spectra nears the slope of kappa; 1/2 gives 2.2. */
#define SETTLINGS_PER_LAG 2.5

/* A bin streams at q/3 of the Alfven speed. Only margins depend on this estimate, so one slope serves. */
#define TYPICAL_SLOPE 4.5

/* A notice is given where the light speed is below so many times the flow. */
#define LOW_MARGIN 5

double light_bin_diffusivity(const struct settings *settings, int bin)
{
    const struct cr_params *cr = &settings->cr;
    const double p = settings->has_bins ? spectral_bin(settings->spectral, bin).p_centre : cr->pivot_momentum;
    return cr->diffusivity * pow(p / cr->pivot_momentum, cr->diffusivity_slope) / units_diffusivity(&settings->units);
}

static double largest_diffusivity(const struct settings *settings)
{
    double largest = 0;
    for (int bin = 0; bin < settings->nbins; bin++)
        largest = fmax(largest, light_bin_diffusivity(settings, bin));
    return largest;
}

double light_streaming_speed(const struct simulation *sim)
{
    const struct cr_params *cr = &sim->settings->cr;
    const double alfven = cr->alfven_speed > 0 ? cr->alfven_speed : simulation_speeds(sim).alfven;
    const double factor = cr->streaming ? fmax(cr->streaming_factor, cr->streaming_perp_factor) : 0;
    return fmax(factor, cr->streaming_heating) * (sim->settings->has_bins ? TYPICAL_SLOPE / 3 : cr->gamma) * alfven;
}

static double finest_dx(const struct simulation *sim)
{
    return domain_dx(&sim->settings->domain, sim->mesh->tree->finest);
}

double light_speed(const struct simulation *sim)
{
    const struct cr_params *cr = &sim->settings->cr;
    const double true_speed = CGS_LIGHT_SPEED / units_velocity(&sim->settings->units), dx = finest_dx(sim);
    double needed = cr->light_follows_gas ? dx / (3 * simulation_speeds(sim).step) : 0;
    if (cr->light_follows_gas && cr->light_follows_transport)
        needed = fmax(needed, fmax(light_streaming_speed(sim), largest_diffusivity(sim->settings) / dx));
    return fmin(true_speed, fmax(cr->light_fraction * true_speed, cr->light_margin * needed));
}

/* Over one block: the sums of |F| and of |F|^2 / e, for each component of one bin's energy flux. */
static void add_drift(const struct simulation *sim, int block, int bin, double fastest, struct sum sums[2])
{
    const struct settings *settings = sim->settings;
    const struct box cells = mesh_cells(sim->mesh);
    const int m = bin * settings->moments_per_bin, size = settings->domain.block_size;
    const struct array energies = array_from(field_cells(&sim->gas, block), settings->model.moments + m);
    vec flux = {0}, drift = {0};
    for (int a = 0; a < settings->domain.ndim; a++) {
        const struct array faces = array_from(field_faces(&sim->cr_flux, block, a), m);
        FOR_ROWS (cells, j, k)
            for (int i = 0; i < size; i += VEC_LANES) {
                const double *face = array_at(faces, 0, i, j, k);
                const vec own = vec_min(vec_abs(vec_load(face)), vec_abs(vec_load(face + faces.stride[a])));
                flux += own;
                drift += own * vec_min(own / vec_abs(vec_load(array_at(energies, 0, i, j, k))), vec_set(fastest));
            }
    }
    sum_add(&sums[0], vec_sum(flux, size) * simulation_cell_volume(sim, block));
    sum_add(&sums[1], vec_sum(drift, size) * simulation_cell_volume(sim, block));
}

/* Collective. Each bin's |F| / e, weighted by |F|, over the largest that a unit light speed allows. */
static void find_drifts(const struct simulation *sim, double speed, double *drifts)
{
    const int nbins = sim->settings->nbins;
    struct sum(*sums)[2] = memory_new((size_t)nbins, sizeof *sums);
    FOR_LEAVES (sim->mesh, block)
        for (int bin = 0; bin < nbins; bin++)
            add_drift(sim, block, bin, speed, sums[bin]);
    sum_over_ranks(sums[0], 2 * nbins);
    for (int bin = 0; bin < nbins; bin++) {
        const double flux = sum_value(&sums[bin][0]);
        drifts[bin] =
            flux > 0 ? sum_value(&sums[bin][1]) / flux / cr_largest_drift(sim->gas.ndim, 1, CR_COURANT, 1) : 0;
    }
    free(sums);
}

/* The light speed does not matter where a flux is far below its cap and settles, which takes 3 kappa / c^2, before the
 * gas or the cosmic rays have changed. A bin that does meet its cap gets a higher speed in the next step. */
void light_speeds_of_bins(const struct simulation *sim, double *speeds)
{
    const struct settings *settings = sim->settings;
    const struct gas_speeds gas = simulation_speeds(sim);
    const double speed = light_speed(sim), settling = fmin(SETTLING_SHARE * sim->time, gas.step);
    for (int bin = 0; bin < settings->nbins; bin++)
        speeds[bin] = speed;
    if (!settings->cr.light_per_bin || !settings->has_bins || settling <= 0)
        return;
    const double to_outrun = FLOW_MARGIN * fmax(gas.flow, light_streaming_speed(sim));
    double drifts[SPECTRAL_MAX_BINS];
    find_drifts(sim, speed, drifts);
    for (int bin = 0; bin < settings->nbins; bin++) {
        const double kappa = light_bin_diffusivity(settings, bin);
        const double to_settle = fmax(sqrt(3 * kappa / settling), 3 * kappa / (LONGEST_FREE_PATH * finest_dx(sim)));
        const double needed = fmax(DRIFT_MARGIN * drifts[bin], fmax(to_settle, to_outrun));
        if (needed > 0)
            speeds[bin] = fmin(speed, needed);
    }
}

double light_stable_speed(const struct simulation *sim, int bin, double speed, double lag)
{
    const bool lags =
        spectral_corrects_diffusivity(sim->settings->spectral) && lag * speed > CR_COURANT * finest_dx(sim);
    return lags ? fmax(speed, sqrt(3 * light_bin_diffusivity(sim->settings, bin) * SETTLINGS_PER_LAG / lag)) : speed;
}

static bool mesh_follows_cosmic_rays(const struct settings *settings)
{
    return settings->spectral && settings->domain.levelmax > settings->domain.levelmin && !settings->run.static_all &&
           settings->refine.threshold[CRITERION_CR_ENERGY] >= 0;
}

/* Three widths of a diffusing pulse and the way that it streams, but no further than light goes. */
double light_front_reach(const struct simulation *sim, double dt)
{
    const struct settings *settings = sim->settings;
    if (!mesh_follows_cosmic_rays(settings))
        return 0;
    const double diffusion = settings->patch->diffusivity ? INFINITY : 3 * sqrt(2 * largest_diffusivity(settings) * dt);
    return fmin(light_speed(sim) / sqrt(3) * dt, diffusion + light_streaming_speed(sim) * dt);
}

double light_longest_step(const struct simulation *sim)
{
    const struct settings *settings = sim->settings;
    const int most = settings->cr.nsubcycle ? settings->cr.nsubcycle : MOST_SUBCYCLES;
    double dt = most * CR_COURANT * finest_dx(sim) / light_speed(sim);
    while (light_front_reach(sim, dt) > settings->domain.block_size * finest_dx(sim))
        dt *= 0.8;
    return dt;
}

void light_check_flow(const struct simulation *sim, struct light_warnings *given)
{
    const double speed = light_speed(sim), fastest = fmax(simulation_speeds(sim).flow, light_streaming_speed(sim));
    if (given->flow || speed >= LOW_MARGIN * fastest)
        return;
    given->flow = true;
    notice("the reduced light speed is too low for the flow at time %g: it is %g, and gas or streaming reaches %g. "
           "Raise cr_c_fraction, or set cr_varvmax",
           sim->time, speed, fastest);
}

void light_check_diffusion(const struct simulation *sim, struct light_warnings *given)
{
    const struct settings *settings = sim->settings;
    const double speed = light_speed(sim);
    double drifts[SPECTRAL_MAX_BINS];
    if (!given->diffusion)
        find_drifts(sim, speed, drifts);
    for (int bin = settings->nbins - 1; bin >= 0 && !given->diffusion; bin--) {
        const double settling = 3 * light_bin_diffusivity(settings, bin) / (speed * speed);
        const double free_path = settling * speed / finest_dx(sim);
        given->diffusion = drifts[bin] > 0.5 * speed ||
                           (drifts[bin] > 0 && (settling > 0.1 * sim->time || free_path > LONGEST_FREE_PATH));
        if (given->diffusion)
            notice(
                "the reduced light speed is too low for the diffusion of bin %d at time %g: its flux is at %.0f%% of "
                "the cap and takes %g to settle, and its mean free path is %.3g cells (beyond %d, noise can grow). "
                "Raise cr_c_fraction",
                bin, sim->time, 100 * drifts[bin] / speed, settling, free_path, LONGEST_FREE_PATH);
    }
}

void light_check_lag(const struct simulation *sim, double lag, struct light_warnings *given)
{
    const double speed = light_speed(sim);
    for (int bin = sim->settings->nbins - 1; bin >= 0 && !given->lag; bin--) {
        const double needed = light_stable_speed(sim, bin, speed, lag);
        given->lag = needed > speed;
        if (given->lag)
            notice("noise can grow in bin %d at time %g, because its flux settles too slowly for the updates of its "
                   "spectral slope. Raise cr_c_fraction at least %.3g times, or set every=1 in &SPECTRAL_PARAMS",
                   bin, sim->time, needed / speed);
    }
}

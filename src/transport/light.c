#include "transport/light.h"

#include "base/error.h"
#include "cr/cr.h"
#include "mhd/measure.h"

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

static double largest_diffusivity(const struct light_case *at)
{
    double largest = 0;
    for (int bin = 0; bin < at->nbins; bin++)
        largest = fmax(largest, at->kappa[bin]);
    return largest;
}

double light_streaming_speed(const struct light_case *at)
{
    const struct cr_params *cr = at->keys;
    const double alfven = cr->alfven_speed > 0 ? cr->alfven_speed : at->gas.alfven;
    const double factor = cr->streaming ? fmax(cr->streaming_factor, cr->streaming_perp_factor) : 0;
    return fmax(factor, cr->streaming_heating) * (at->has_bins ? TYPICAL_SLOPE / 3 : cr->gamma) * alfven;
}

double light_speed(const struct light_case *at)
{
    const struct cr_params *cr = at->keys;
    const double true_speed = at->true_speed, dx = at->dx;
    double needed = cr->light_follows_gas ? dx / (3 * at->gas.step) : 0;
    if (cr->light_follows_gas && cr->light_follows_transport)
        needed = fmax(needed, fmax(light_streaming_speed(at), largest_diffusivity(at) / dx));
    return fmin(true_speed, fmax(cr->light_fraction * true_speed, cr->light_margin * needed));
}

/* The light speed does not matter where a flux is far below its cap and settles, which takes 3 kappa / c^2, before the
 * gas or the cosmic rays have changed. A bin that does meet its cap gets a higher speed in the next step. */
void light_speeds_of_bins(const struct light_case *at, const double *drifts, double *speeds)
{
    const struct gas_speeds gas = at->gas;
    const double speed = light_speed(at), settling = fmin(SETTLING_SHARE * at->time, gas.step);
    for (int bin = 0; bin < at->nbins; bin++)
        speeds[bin] = speed;
    if (!at->keys->light_per_bin || !at->has_bins || settling <= 0)
        return;
    const double to_outrun = FLOW_MARGIN * fmax(gas.flow, light_streaming_speed(at));
    for (int bin = 0; bin < at->nbins; bin++) {
        const double kappa = at->kappa[bin];
        const double to_settle = fmax(sqrt(3 * kappa / settling), 3 * kappa / (LONGEST_FREE_PATH * at->dx));
        const double needed = fmax(DRIFT_MARGIN * drifts[bin], fmax(to_settle, to_outrun));
        if (needed > 0)
            speeds[bin] = fmin(speed, needed);
    }
}

double light_stable_speed(const struct light_case *at, int bin, double speed, double lag)
{
    const bool lags = at->has_omega && lag * speed > CR_COURANT * at->dx;
    return lags ? fmax(speed, sqrt(3 * at->kappa[bin] * SETTLINGS_PER_LAG / lag)) : speed;
}

/* Three widths of a diffusing pulse and the way that it streams, but no further than light goes. */
double light_front_reach(const struct light_case *at, bool any_kappa, double dt)
{
    const double diffusion = any_kappa ? INFINITY : 3 * sqrt(2 * largest_diffusivity(at) * dt);
    return fmin(light_speed(at) / sqrt(3) * dt, diffusion + light_streaming_speed(at) * dt);
}

double light_longest_step(const struct light_case *at)
{
    const int most = at->keys->nsubcycle ? at->keys->nsubcycle : MOST_SUBCYCLES;
    return most * CR_COURANT * at->dx / light_speed(at);
}

void light_check_flow(const struct light_case *at, struct light_warnings *given)
{
    const double speed = light_speed(at), fastest = fmax(at->gas.flow, light_streaming_speed(at));
    if (given->flow || speed >= LOW_MARGIN * fastest)
        return;
    given->flow = true;
    notice("the reduced light speed is too low for the flow at time %g: it is %g, and gas or streaming reaches %g. "
           "Raise cr_c_fraction, or set cr_varvmax",
           at->time, speed, fastest);
}

void light_check_diffusion(const struct light_case *at, const double *drifts, struct light_warnings *given)
{
    const double speed = light_speed(at);
    for (int bin = at->nbins - 1; bin >= 0 && !given->diffusion; bin--) {
        const double settling = 3 * at->kappa[bin] / (speed * speed);
        const double free_path = settling * speed / at->dx;
        given->diffusion = drifts[bin] > 0.5 * speed ||
                           (drifts[bin] > 0 && (settling > 0.1 * at->time || free_path > LONGEST_FREE_PATH));
        if (given->diffusion)
            notice(
                "the reduced light speed is too low for the diffusion of bin %d at time %g: its flux is at %.0f%% of "
                "the cap and takes %g to settle, and its mean free path is %.3g cells (beyond %d, noise can grow). "
                "Raise cr_c_fraction",
                bin, at->time, 100 * drifts[bin] / speed, settling, free_path, LONGEST_FREE_PATH);
    }
}

void light_check_lag(const struct light_case *at, double lag, struct light_warnings *given)
{
    const double speed = light_speed(at);
    for (int bin = at->nbins - 1; bin >= 0 && !given->lag; bin--) {
        const double needed = light_stable_speed(at, bin, speed, lag);
        given->lag = needed > speed;
        if (given->lag)
            notice("noise can grow in bin %d at time %g, because its flux settles too slowly for the updates of its "
                   "spectral slope. Raise cr_c_fraction at least %.3g times, or set every=1 in &SPECTRAL_PARAMS",
                   bin, at->time, needed / speed);
    }
}

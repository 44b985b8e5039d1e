#include "light/light.h"

#include "cr/cr.h"

#define COURANT 0.8

/* A flux settles within these shares of the youngest source's age, and of the time in which the bin is seen to change.
 */
#define SHARE_OF_AGE 0.016
#define SHARE_OF_CHANGE 0.04
/* Cosmic rays that coast have no events but those that the age counts, so a single block matters less. */
#define SHARE_OF_COASTING_CHANGE 0.08
/* A spreading pulse changes, all in all, by about this share of itself in its age. A bin that has filled the box
 * changes more slowly, and counts as up to so many times older. */
#define CHANGE_OF_PULSE 0.3
#define CHANGE_OF_GUIDED_PULSE 0.5 /* as far as a lag is concerned, which does less harm along a field */
#define MOST_AGEING 4
/* The errors of the bins that hold most of the energy pass on to the gas, and grow in the bins that they feed. So a bin
 * whose weight exceeds this gets a shorter lag in proportion, which is cheap, and the others a longer one. */
#define PLAIN_WEIGHT 1.4
#define LEAST_LAG 0.25
#define MOST_LAG 1.2
/* Weak waves in the gas do not show as such a change, but go on for any age. A flux lags the longest by 0.04 radians.
 */
#define SHARE_OF_CROSSING 0.006

/* A sub-cycle errs at first order. In 1D, where it costs little, friction lengthens that of a given speed only up to
 * this share of the run's age. */
#define FINE_SHARE 5e-4

/* Cosmic rays that move at the speed v feel a kappa that is too low by 3 v^2 / c^2. */
#define FLOW_MARGIN 12
#define STREAMING_MARGIN 20
/* On a top that streaming has flattened the flux has no friction. It rings, and strays across an oblique field, with an
 * error of about 1.4 v / c. */
#define FLAT_TOP_MARGIN 100

/* From this mean free path on, in cells, waves across the field need damping; sooner if kappa varies within a bin. */
#define LONG_PATH 9
/* Damping costs this much more, so a speed that is higher by less is the better way to keep them down. */
#define DAMPING_COST 1.4

/* A bin streams at q/3 of the Alfven speed. Only margins depend on this estimate, so one slope serves. */
#define TYPICAL_SLOPE 4.5

/* A speed that the keys give is too low if it is under so many times the flow, or if a flux takes this share of the
 * run's age, or of the time in which its bin changes, to settle. */
#define LOW_MARGIN 5
#define LATE_SHARE 0.1

double light_streaming_speed(const struct light_case *at)
{
    const struct cr_params *cr = at->keys;
    const double alfven = cr->alfven_speed > 0 ? cr->alfven_speed : at->gas.alfven;
    const double factor = cr->streaming ? fmax(cr->streaming_factor, cr->streaming_perp_factor) : 0;
    return fmax(factor, cr->streaming_heating) * (at->has_bins ? TYPICAL_SLOPE / 3 : cr->gamma) * alfven;
}

double light_top_speed(const struct light_case *at)
{
    const struct cr_params *cr = at->keys;
    if (isnan(cr->light_fraction))
        return at->true_speed;
    double needed = cr->light_follows_gas ? at->dx / (3 * at->gas.step) : 0;
    if (cr->light_follows_gas && cr->light_follows_transport)
        needed = fmax(needed, fmax(light_streaming_speed(at), at->largest_kappa / at->dx));
    return fmin(at->true_speed, fmax(cr->light_fraction * at->true_speed, cr->light_margin * needed));
}

bool light_is_chosen(const struct light_case *at)
{
    return isnan(at->keys->light_fraction) || (at->keys->light_per_bin && at->has_bins);
}

/* By von Neumann's analysis isotropic transport is stable up to sqrt(2 / ndim). Along a field sqrt(2) would do, but
 * from about 0.9 on the limiter chatters, which carries cosmic rays across the field; streaming does so even in
 * 1D. With bins, waves in the slope outrun those in the amount if kappa falls with momentum. */
static double courant_number(const struct light_case *at, double damping)
{
    const double slope_waves = at->has_bins ? fmax(1, 1 - at->keys->diffusivity_slope) : 1;
    const int axes = at->guided && at->ndim == 3 ? 2 : at->ndim; /* one for a straight field, but it may bend */
    return (at->ndim == 1 && !at->keys->streaming ? 1 : COURANT) /
           sqrt(slope_waves * fmax(1, (axes + damping * at->ndim / 3) / 3));
}

/* Friction lets a sub-cycle s be longer: it is stable while (s / (courant dx))^2 <= 1 / c^2 + s * friction(). The limit
 * has 6 in place of 8, but leaves a sawtooth undamped. Where streaming has flattened the cosmic rays there is none. */
static double friction(const struct light_case *at, struct light_bin bin)
{
    return at->keys->streaming ? 0 : 1 / (8 * bin.kappa * bin.omega);
}

/* The positive root of s^2 / cell^2 = constant + slope s. */
static double root(double cell, double constant, double slope)
{
    const double half = 0.5 * slope * cell * cell;
    return half >= 0 ? half + sqrt(half * half + constant * cell * cell)
                     : constant * cell * cell / (sqrt(half * half + constant * cell * cell) - half);
}

/* Until diffusion has crossed the box, the mean rate would miss a faint source far from a bright one. */
static double apparent_age(const struct light_case *at, struct light_bin bin)
{
    const double age = at->age - at->last_burst + at->interval;
    if (!(bin.mean_rate > 0))
        return age;
    const double crossings = 8 * light_kappa(bin) * age / (at->extent * at->extent);
    const double change = at->coasting && at->guided ? CHANGE_OF_GUIDED_PULSE : CHANGE_OF_PULSE;
    return fmax(age, fmin(change / bin.mean_rate, fmin(crossings, MOST_AGEING) * age));
}

/* Only along a field is there room for a longer one. */
static double share_of_lag(const struct light_case *at, struct light_bin bin)
{
    if (!at->coasting || !at->has_bins || !(bin.weight > 0))
        return 1;
    return fmin(fmax(PLAIN_WEIGHT / bin.weight, LEAST_LAG), at->guided ? MOST_LAG : 1);
}

/* How long a flux may lag. Nothing changes much faster than diffusion crosses a cell. */
static double allowed_lag(const struct light_case *at, struct light_bin bin)
{
    /* A source that begins with the interval has this lag from its start, and so twice the error. */
    const double share =
        at->coasting ? SHARE_OF_COASTING_CHANGE : SHARE_OF_CHANGE * (1 - 0.5 * fmin(1, bin.rate * at->interval));
    const double by_change = share_of_lag(at, bin) * fmin(SHARE_OF_AGE * apparent_age(at, bin), share / bin.rate);
    double lag = at->sudden ? fmin(by_change, 0.25 * at->interval) : by_change;
    if (at->sound_crossing > 0)
        lag = fmin(lag, SHARE_OF_CROSSING * at->sound_crossing);
    return fmax(lag, SHARE_OF_AGE * at->dx * at->dx / light_kappa(bin));
}

/* A speed that crosses the box within a few lags serves any kappa. */
static double kappa_to_serve(const struct light_case *at, struct light_bin bin, double lag)
{
    return bin.typical > 0 ? fmin(bin.typical, SHARE_OF_AGE * at->extent * at->extent / lag) : bin.kappa;
}

/* Diffusion keeps the tops round until streaming has gone as far. A weak sound wave is such a top, however slow the
 * streaming, and the flux must outrun it. */
static double speed_for_streaming(const struct light_case *at, struct light_bin bin)
{
    const double speed = light_streaming_speed(at), typical = at->typical_alfven * speed;
    const double lead = at->patch_kappa ? 1 : typical * sqrt((at->age + at->interval) / bin.kappa);
    const double flatness = at->keys->streaming ? fmin(1, lead) : 0;
    const double sound = at->keys->streaming && at->sound_crossing > 0 ? at->extent / at->sound_crossing : 0;
    return fmax(STREAMING_MARGIN * fmax(speed, sound), FLAT_TOP_MARGIN * flatness * typical);
}

static double longest_subcycle(const struct light_case *at, struct light_bin bin, double courant)
{
    const double cell = courant * at->dx, top = light_top_speed(at);
    const double shortest = root(cell, 1 / (top * top), friction(at, bin));
    if (!light_is_chosen(at))
        return at->ndim > 1 ? shortest : fmin(shortest, fmax(cell / top, FINE_SHARE * (at->age + at->interval)));
    const double outrun = FLOW_MARGIN * at->gas.flow + speed_for_streaming(at, bin);
    double subcycle = outrun > 0 ? root(cell, 1 / (outrun * outrun), friction(at, bin)) : INFINITY;
    if (bin.kappa > 0) {
        /* The sub-cycle itself adds a quarter of its length to the lag. */
        const double lag = allowed_lag(at, bin), kappa = kappa_to_serve(at, bin, lag);
        subcycle = fmin(fmin(subcycle, 4 * lag), root(cell, lag / (3 * kappa), friction(at, bin) - 1 / (12 * kappa)));
        /* Beside a boundary that drains it, a cell passes on its content in the time dx^2 / kappa. */
        subcycle = fmin(subcycle, 0.7 * at->wall_dx * at->dx / (kappa * bin.omega));
    }
    /* The count is rounded up, by one on average where levels nest. These limits are soft, so give that back. */
    return fmax(subcycle * (1 + fmin(0.2, subcycle / at->interval)), shortest);
}

double light_speed(const struct light_case *at, struct light_bin bin, struct light_plan plan, double subcycle)
{
    const double top = light_top_speed(at), crossing = subcycle / (plan.courant * at->dx);
    if (!light_is_chosen(at))
        return top;
    return 1 / sqrt(fmax(crossing * crossing - subcycle * friction(at, bin), 1 / (top * top)));
}

struct light_plan light_plan(const struct light_case *at, struct light_bin bin)
{
    struct light_plan plan = {.courant = courant_number(at, 0)};
    plan.subcycle = longest_subcycle(at, bin, plan.courant);
    const double path = 3 * bin.kappa / (light_speed(at, bin, plan, fmin(plan.subcycle, at->interval)) * at->dx);
    const double slope = at->has_bins ? fabs(at->keys->diffusivity_slope) : 0,
                 long_path = LONG_PATH / (1 + 1.2 * slope);
    if (at->ndim == 1 || at->keys->perp_factor == 1 || !(path > long_path))
        return plan;
    if (light_is_chosen(at) && path < DAMPING_COST * long_path) {
        const double speed = 3 * bin.kappa / (long_path * at->dx);
        if (speed <= light_top_speed(at)) {
            plan.subcycle = fmin(plan.subcycle, root(plan.courant * at->dx, 1 / (speed * speed), friction(at, bin)));
            return plan;
        }
    }
    plan.damping = fmin(1 + slope, 0.5 * path / long_path);
    plan.courant = courant_number(at, plan.damping);
    plan.subcycle = longest_subcycle(at, bin, plan.courant);
    return plan;
}

double light_nominal_subcycle(const struct light_case *at, struct light_bin bin)
{
    const double subcycle = light_plan(at, bin).subcycle;
    return isnan(at->keys->light_fraction) ? subcycle : fmin(subcycle, COURANT * at->dx / light_top_speed(at));
}

bool light_lags_flow(const struct light_case *at)
{
    const double speed = light_top_speed(at);
    return speed < at->true_speed && speed < LOW_MARGIN * fmax(at->gas.flow, light_streaming_speed(at));
}

bool light_lags_diffusion(const struct light_case *at, struct light_bin bin)
{
    const double speed = light_top_speed(at), settling = 3 * bin.kappa / (speed * speed);
    return speed < at->true_speed && bin.rate > 0 && settling * fmax(1 / at->age, 0.25 * bin.rate) > LATE_SHARE;
}

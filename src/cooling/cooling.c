/* With u the thermal energy per mass, cooling at fixed density is d ln u / dt = -rho R(u), and between two knots R is a
 * power law u^-b. That integrates in closed form (Townsend 2009, ApJS 181, 391): u^b falls linearly with time. A cell
 * walks down the curve one segment at a time until its step is used up, which for most is within the first. */
#include "cooling/cooling.h"

#include "base/memory.h"
#include "cooling/heated.h"
#include "cooling/ratios.h"

enum { BUCKETS = 1024 };

/* All in code units. Segment k lies between knots k and k + 1. */
struct cooling {
    struct heated *heated; /* for gas that is heated, in place of all below but the floor and the metallicity */
    bool heats;            /* all gas is */

    double *log_u;               /* of each knot */
    double *top;                 /* of each segment: the next knot, or infinity in the last */
    double *primordial, *metals; /* R at each knot is primordial + Z metals */
    double *log_rate, *exponent; /* ln R at each knot and b of each segment, at z_ave */
    bool by_cell;                /* Z varies from cell to cell */

    double floor; /* u at T_floor */
    double stop;  /* where cooling ends: the floor, or the first knot if that is higher */
    double log_stop;

    /* Between `stop` and `near`, R u is at least least_primordial + Z least_metals. */
    double near, least_primordial, least_metals;
    double z_ave;

    /* The lowest segment that reaches into each of some equal intervals of ln u above log_stop. */
    double first_segment[BUCKETS], buckets_per_log;
};

static void convert_curve(struct cooling *cooling, struct curve curve, double u_per_kelvin, double loss_per_lambda)
{
    const size_t count = (size_t)curve.count;
    cooling->log_u = memory_doubles(count);
    cooling->top = memory_doubles(count);
    cooling->primordial = memory_doubles(count);
    cooling->metals = memory_doubles(count);
    cooling->log_rate = memory_doubles(count);
    cooling->exponent = memory_doubles(count);
    for (size_t k = 0; k < count; k++) {
        const double u = pow(10, curve.knots[k].temperature) * u_per_kelvin;
        cooling->log_u[k] = log(u);
        cooling->primordial[k] = pow(10, curve.knots[k].primordial) * loss_per_lambda / u;
        cooling->metals[k] = pow(10, curve.knots[k].metals) * loss_per_lambda / u;
        cooling->log_rate[k] = log(cooling->primordial[k] + cooling->z_ave * cooling->metals[k]);
    }
    for (size_t k = 0; k + 1 < count; k++) {
        cooling->top[k] = k + 2 < count ? cooling->log_u[k + 1] : INFINITY;
        cooling->exponent[k] =
            (cooling->log_rate[k] - cooling->log_rate[k + 1]) / (cooling->log_u[k + 1] - cooling->log_u[k]);
    }
}

static void fill_buckets(struct cooling *cooling, double log_last)
{
    cooling->buckets_per_log = BUCKETS / fmax(log_last - cooling->log_stop, 1);
    for (int bucket = 0, k = 0; bucket < BUCKETS; bucket++) {
        while (cooling->top[k] <= cooling->log_stop + bucket / cooling->buckets_per_log)
            k++;
        cooling->first_segment[bucket] = k;
    }
}

/* The least R u that one part of the curve has between `stop` and `near`. The power law through two sums is never below
 * the sum of the power laws (Hoelder's inequality), so the parts may be bounded one by one. */
static double least_loss(const struct cooling *cooling, const double *rate, int k)
{
    if (rate[k] == 0)
        return 0;
    const double slope = log(rate[k + 1] / rate[k]) / (cooling->log_u[k + 1] - cooling->log_u[k]);
    const double u = slope > -1 ? cooling->stop : cooling->near;
    return u * rate[k] * exp(slope * (log(u) - cooling->log_u[k]));
}

static void bound_near_floor(struct cooling *cooling)
{
    const int k = (int)cooling->first_segment[0];
    cooling->near = fmin(1.1 * cooling->stop, exp(cooling->top[k]));
    cooling->least_primordial = least_loss(cooling, cooling->primordial, k);
    cooling->least_metals = least_loss(cooling, cooling->metals, k);
}

struct cooling *cooling_create(struct namelist *namelist, const struct cooling_params *params,
                               const struct units *units, double gamma)
{
    const struct curve curve = params->table[0] ? curve_read(namelist, params->table) : curve_built_in();
    if (!curve.knots)
        return NULL;
    const double coldest = pow(10, curve.knots[0].temperature);
    if (params->table[0] && params->heating_rate == 0 && coldest > params->floor_temperature * (1 + 1e-9))
        namelist_notice(namelist, "COOLING", "cooling_table", "gas stops cooling at its first row, %.4g K", coldest);

    const double u_per_kelvin = 1 / ((gamma - 1) * units_temperature(units, params->mu));
    const double hydrogen = params->hydrogen_fraction * units->density / CGS_HYDROGEN_MASS;
    struct cooling *cooling = NEW(struct cooling, 1);
    cooling->by_cell = params->metal && !params->table[0];
    cooling->z_ave = params->z_ave;
    cooling->floor = params->floor_temperature * u_per_kelvin;
    cooling->stop = fmax(params->floor_temperature, coldest) * u_per_kelvin;
    cooling->log_stop = log(cooling->stop);
    cooling->heated = heated_create(params, curve, units, gamma);
    cooling->heats = params->ism || params->heating_rate > 0;
    if (!cooling->heats) {
        convert_curve(cooling, curve, u_per_kelvin, hydrogen * hydrogen * units->time / units_pressure(units));
        fill_buckets(cooling, cooling->log_u[curve.count - 1]);
        bound_near_floor(cooling);
    }
    free(curve.knots);
    return cooling;
}

void cooling_free(struct cooling *cooling)
{
    if (!cooling)
        return;
    heated_free(cooling->heated);
    free(cooling->log_u);
    free(cooling->top);
    free(cooling->primordial);
    free(cooling->metals);
    free(cooling->log_rate);
    free(cooling->exponent);
    free(cooling);
}

INLINE vmask find_segment(const struct cooling *cooling, vec log_u)
{
    const vec bucket = (log_u - cooling->log_stop) * cooling->buckets_per_log - 0.5;
    vmask k =
        vec_index(vec_gather(cooling->first_segment, vec_index(vec_clamp(bucket, vec_set(0), vec_set(BUCKETS - 1)))));
    for (vmask above; vec_any(above = log_u > vec_gather(cooling->top, k));)
        k -= above; /* true is -1 */
    return k;
}

struct power_law {
    vec log_u, log_rate; /* at the segment's lower knot */
    vec exponent;
};

INLINE vec log_rate_at_knot(const struct cooling *cooling, vmask k, vec metallicity)
{
    return vec_log(vec_gather(cooling->primordial, k) + metallicity * vec_gather(cooling->metals, k));
}

INLINE struct power_law segment_law(const struct cooling *cooling, vmask k, vec metallicity)
{
    const vec log_u = vec_gather(cooling->log_u, k);
    if (!cooling->by_cell)
        return (struct power_law){log_u, vec_gather(cooling->log_rate, k), vec_gather(cooling->exponent, k)};
    const vec low = log_rate_at_knot(cooling, k, metallicity), high = log_rate_at_knot(cooling, k + 1, metallicity);
    return (struct power_law){log_u, low, (low - high) / (vec_gather(cooling->log_u, k + 1) - log_u)};
}

/* The change of ln u over an `exposure` rho dt, in the lanes that are `moving`. It is -infinity where cooling ends. */
INLINE vec walk_down(const struct cooling *cooling, vec log_u, vec metallicity, vec exposure, vmask moving)
{
    vmask k = find_segment(cooling, log_u);
    vec change = vec_set(0);
    for (;;) {
        const struct power_law law = segment_law(cooling, k, metallicity);
        const vec rate = vec_exp(law.log_rate - law.exponent * (log_u - law.log_u));
        const vec bottom = vec_max(law.log_u, vec_set(cooling->log_stop)), room = log_u - bottom;
        const vec y = -law.exponent * rate * exposure, drop = rate * exposure * log_ratio(1 + y);
        const vmask leaves = moving & ~((y > -1) & (y < DBL_MAX) & (drop < room));
        change = vec_select(moving, change - vec_select(leaves, room, drop), change);
        if (!vec_any(leaves))
            return change;

        const vmask ends = leaves & ((law.log_u <= cooling->log_stop) | (k == 0));
        change = vec_select(ends, vec_set(-INFINITY), change);
        moving = leaves & ~ends;
        if (!vec_any(moving))
            return change;
        exposure = vec_max(exposure - room * expm1_ratio(-law.exponent * room) / rate, vec_set(0));
        log_u = vec_select(moving, bottom, log_u);
        k += moving;
    }
}

/* The thermal energy density after dt. What is not a number stays so. */
INLINE vec cool(const struct cooling *cooling, vec density, vec metallicity, vec energy, double dt)
{
    const vec stop = density * cooling->stop, exposure = density * dt;
    const vec least_loss = density * exposure * (cooling->least_primordial + metallicity * cooling->least_metals);
    /* Undisturbed gas hovers within round-off of the floor, and is sure to get back there. */
    const vmask moving = (energy > vec_min(stop + least_loss, density * cooling->near)) & (energy < DBL_MAX);
    const vec settled = vec_select(energy < DBL_MAX, vec_min(stop, energy), energy);
    if (!vec_any(moving))
        return settled;
    const vec log_u = vec_log(vec_select(moving, energy / density, vec_set(cooling->stop)));
    const vec change = walk_down(cooling, log_u, metallicity, exposure, moving);
    return vec_select(moving, vec_clamp(energy * vec_exp(change), stop, energy), settled);
}

INLINE vec heat_and_cool(const struct cooling *cooling, vec density, vec metallicity, vec energy, double power,
                         double dt)
{
    /* Gas on the floor must count as such, whatever the division rounds to. */
    const vec u =
        vec_max(energy / density, vec_select(energy >= density * cooling->stop, vec_set(cooling->stop), (vec){0}));
    const vec after = density * heated_advance(cooling->heated, density, metallicity, u, power, cooling->stop, dt);
    return vec_select(energy < DBL_MAX, after, energy);
}

INLINE struct cooling_budget advance(const struct cooling *cooling, ptrdiff_t count, const double *density,
                                     const double *metal_density, double *thermal_energy, double power, double dt)
{
    vec radiated = vec_set(0), raised = vec_set(0), lane = vec_set(0);
    for (int i = 0; i < VEC_LANES; i++)
        lane[i] = i;
    for (ptrdiff_t i = 0; i < count; i += VEC_LANES) {
        const ptrdiff_t left = count - i;
        const vec rho = vec_load_some(density + i, left), before = vec_load_some(thermal_energy + i, left);
        vec metallicity = vec_set(cooling->z_ave);
        if (cooling->by_cell)
            metallicity = vec_max(vec_load_some(metal_density + i, left) / (rho * COOLING_SOLAR_METALS), vec_set(0));
        const vec floored = vec_max(rho * cooling->floor, before);
        const vec after = cooling->heats || power > 0 ? heat_and_cool(cooling, rho, metallicity, floored, power, dt)
                                                      : cool(cooling, rho, metallicity, floored, dt);
        vec_store_some(thermal_energy + i, after, left);
        radiated += vec_select(lane < (double)left, after - floored, vec_set(0));
        raised += vec_select(lane < (double)left, floored - before, vec_set(0));
    }
    return (struct cooling_budget){vec_sum(radiated, VEC_LANES), vec_sum(raised, VEC_LANES)};
}

struct cooling_budget cooling_advance(const struct cooling *cooling, ptrdiff_t count, const double *density,
                                      const double *metal_density, double *thermal_energy, double dt)
{
    return advance(cooling, count, density, metal_density, thermal_energy, 0, dt);
}

struct cooling_budget cooling_advance_fed(const struct cooling *cooling, double density, double metal_density,
                                          double *thermal_energy, double heat, double dt)
{
    struct cooling_budget budget =
        advance(cooling, 1, &density, &metal_density, thermal_energy, heat / (density * dt), dt);
    budget.radiated -= heat;
    return budget;
}

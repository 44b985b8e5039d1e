#include "driver/light.h"

#include "base/memory.h"
#include "cr/cr.h"

/* Without cr_nsubcycle, so that the gas feels the cosmic rays that reach it, and a run answers requests to stop. */
enum { MOST_SUBCYCLES = 1024 };

/* A bin's light speed stays this far above the flow and the streaming; a notice is given below the second. */
#define SAFE_MARGIN 10
#define LOW_MARGIN 5
#define SETTLING_SHARE 0.003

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
    return fmax(factor, cr->streaming_heating) * (sim->settings->has_bins ? 1.5 : cr->gamma) * alfven;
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

/* With c in proportion to kappa, every bin drifts at the same share of its light speed as the fastest. Its flux must
 * also settle, which takes 3 kappa / c^2, in a small part of the run's age, or else as fast as that of the fastest bin.
 */
double light_speed_of_bin(const struct simulation *sim, double speed, int bin)
{
    const struct settings *settings = sim->settings;
    const double kappa = light_bin_diffusivity(settings, bin), largest = largest_diffusivity(settings);
    if (!settings->cr.light_per_bin || largest == 0)
        return speed;
    const double to_settle = fmin(sqrt(3 * kappa / (SETTLING_SHARE * sim->time)), speed * sqrt(kappa / largest));
    const double to_outrun = SAFE_MARGIN * fmax(simulation_speeds(sim).flow, light_streaming_speed(sim));
    return fmin(speed, fmax(speed * kappa / largest, fmax(to_settle, to_outrun)));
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

/* Over this rank's faces: the sums of |F| and of |F|^2 / e for one bin. */
static void sum_drift(const struct simulation *sim, int bin, struct sum sums[2])
{
    const struct settings *settings = sim->settings;
    const struct box cells = mesh_cells(sim->mesh);
    const int m = bin * settings->moments_per_bin;
    FOR_LEAVES (sim->mesh, block) {
        double flux = 0, drift = 0;
        for (int a = 0; a < settings->domain.ndim; a++)
            FOR_BOX (cells, i, j, k) {
                const struct array faces = field_faces(&sim->cr_flux, block, a);
                const double *face = array_at(faces, m, i, j, k),
                             own = fmin(fabs(face[0]), fabs(face[faces.stride[a]]));
                const double energy = *array_at(field_cells(&sim->gas, block), settings->model.moments + m, i, j, k);
                flux += own;
                drift += energy > 0 ? own * fmin(own / energy, CGS_LIGHT_SPEED / units_velocity(&settings->units)) : 0;
            }
        sum_add(&sums[0], flux * simulation_cell_volume(sim, block));
        sum_add(&sums[1], drift * simulation_cell_volume(sim, block));
    }
}

void light_check_diffusion(const struct simulation *sim, struct light_warnings *given)
{
    const struct settings *settings = sim->settings;
    for (int bin = settings->nbins - 1; bin >= 0 && !given->diffusion; bin--) {
        struct sum sums[2] = {0};
        sum_drift(sim, bin, sums);
        sum_over_ranks(sums, 2);
        const double speed = light_speed_of_bin(sim, light_speed(sim), bin), flux = sum_value(&sums[0]);
        const double limit = cr_largest_drift(settings->domain.ndim, speed, CR_COURANT, speed);
        const double relaxation = 3 * light_bin_diffusivity(settings, bin) / (speed * speed);
        given->diffusion = flux > 0 && (relaxation > 0.1 * sim->time || sum_value(&sums[1]) > 0.5 * limit * flux);
        if (given->diffusion)
            notice("the reduced light speed is too low for the diffusion of bin %d at time %g: it drifts at %g of at "
                   "most %g, and its flux takes %g to settle. Raise cr_c_fraction",
                   bin, sim->time, sum_value(&sums[1]) / flux, limit, relaxation);
    }
}

/* Builds the grid from the parameters, and answers questions about it. */
#include "spectral/grid.h"

#include "base/gauss.h"
#include "base/memory.h"
#include "spectral/secondaries.h"

/* The coefficients of Diallo et al. (2026), section 2.2.2. */
static const double COULOMB_LOSS = 19.7 / (1e3 * CGS_MEGAYEAR); /* GeV/c cm^3/s */
static const double IONISATION_OVER_COULOMB = 0.57;
static const double HADRONIC_CROSS_SECTION = 3.72e-26, INELASTICITY = 0.5; /* cm^2 */

/* Nucleons per cm^3 times seconds, in one code unit of density times time. */
static double nucleon_exposure(const struct units *units)
{
    return units->density / CGS_HYDROGEN_MASS * units->time;
}

static struct particle proton(const struct spectral_params *params, const struct spectral_setting *setting)
{
    const double nucleons = nucleon_exposure(&setting->units);
    const double electrons = (1 + setting->hydrogen_fraction) / 2 * nucleons, ionised = params->ionised_fraction;
    const double targets = params->coulomb * ionised + params->ionisation * IONISATION_OVER_COULOMB * (1 - ionised);
    return (struct particle){
        .mass = PROTON_MASS,
        .coulomb = COULOMB_LOSS * electrons * targets,
        .hadronic = params->hadronic * CGS_LIGHT_SPEED * HADRONIC_CROSS_SECTION * INELASTICITY * nucleons,
    };
}

static struct particle electron(const struct spectral_params *params, const struct units *units)
{
    const double exposure = units_pressure(units) / CGS_GEV * units->time; /* GeV s/cm^3 */
    const double loss = 4.0 / 3 * THOMSON_CROSS_SECTION * CGS_LIGHT_SPEED / (ELECTRON_MASS * ELECTRON_MASS);
    const bool radiates = params->synchrotron || params->inverse_compton;
    return (struct particle){.mass = ELECTRON_MASS, .radiative = radiates * loss * exposure};
}

static struct electron_setting electron_setting(const struct spectral_params *params,
                                                const struct spectral_setting *setting)
{
    struct electron_setting result = {.collisions = params->electron_collisions,
                                      .bremsstrahlung = params->bremsstrahlung,
                                      .synchrotron = params->synchrotron,
                                      .inverse_compton = params->inverse_compton,
                                      .units = setting->units,
                                      .hydrogen_fraction = setting->hydrogen_fraction,
                                      .ionised_fraction = params->ionised_fraction,
                                      .radiation = {params->u_rad}};
    for (int k = 0; k < MOST_GREY_BODIES && spectral_params_have_grey_bodies(params); k++) {
        result.kelvin[k] = params->radiation_temperature[k];
        result.radiation[k] = params->radiation_density[k];
    }
    return result;
}

/* The moments of one power law through all the bins of a species, with this much energy in all. */
static void spread(const struct species *species, double index, double energy, double *moments)
{
    const double peak =
        species->bins[index > 0 ? 0 : species->nbins - 1].start; /* scale from here, so that nothing overflows */
    double sum = 0;
    for (int b = 0; b < species->nbins; b++) {
        bin_integrate(&species->bins[b], &species->particle, index, &moments[2 * b], &moments[2 * b + 1]);
        for (int m = 2 * b; m < 2 * b + 2; m++)
            moments[m] *= exp(-index * (species->bins[b].start - peak));
        sum += moments[2 * b];
    }
    for (int m = 0; m < 2 * species->nbins; m++)
        moments[m] *= energy / sum;
}

/* The energy that escapes while a proton cools from p to rest. */
static double escaping_energy(const struct particle *particle, double p)
{
    enum { NODES = 32 };
    double sum = 0;
    for (int i = 0; i < NODES && particle->hadronic > 0 && p > PION_THRESHOLD; i++) {
        const struct gauss_node node = gauss_node(i, NODES, log(PION_THRESHOLD), log(p));
        const double at = exp(node.x), share = particle_escaping_loss(particle, at) / particle_loss(particle, at);
        sum += node.weight * at * particle_speed(particle, at) * share;
    }
    return sum;
}

/* One path serves all cells if the losses are one rate times one agent, and the source is one power law. */
static void prepare_losses(const struct spectral_grid *grid, int s, const struct spectral_setting *setting,
                           struct species *species)
{
    const struct spectral_params *params = &grid->params;
    const double p_low = species->bins[0].low.p;
    const bool in_gas =
        params->particle[s] == SPECTRAL_ELECTRON && (params->electron_collisions || params->bremsstrahlung);
    const bool on_grey_bodies =
        params->particle[s] == SPECTRAL_ELECTRON && params->inverse_compton && spectral_params_have_grey_bodies(params);
    species->cools = in_gas || species->bins[species->nbins - 1].high.rate > 0;
    species->escaping_below = escaping_energy(&species->particle, p_low);
    species->tail =
        source_find_tail(&species->bins[species->nbins - 1], &species->particle, species->hardest, species->open_above);
    if (in_gas || on_grey_bodies || s == grid->fed) {
        const struct electron_setting surroundings = electron_setting(params, setting);
        species_cut_slices(species);
        species->course = course_create(species, &surroundings);
    } else if (species->cools && params->integrator == SPECTRAL_CHARACTERISTICS) {
        species->path = path_create(&species->particle, p_low, species->top);
        species_cut_slices(species);
        species_tabulate_injection(species);
    }
}

static void add_species(struct spectral_grid *grid, int s, const struct spectral_setting *setting)
{
    const struct spectral_params *params = &grid->params;
    const double initial = params->slope_init[s] - 3, injected = params->inject_slope[s] - 3;
    struct species *species = &grid->species[s];
    *species = (struct species){
        .particle =
            params->particle[s] == SPECTRAL_PROTON ? proton(params, setting) : electron(params, &setting->units),
        .first = grid->nbins,
        .nbins = params->nbins[s],
        .bins = grid->bins + grid->nbins,
        .narrowest = INFINITY,
        .open_below = spectral_open_below(params->boundary[s]),
        .open_above = spectral_open_above(params->boundary[s]),
        .hardest = params->injects[s] ? fmin(initial, injected) : initial,
        .steepest = params->injects[s] ? fmax(initial, injected) : initial,
        .inject_rate = params->inject_rate[s],
        .inject_index = injected,
        .injected = NEW(double, 2 * params->nbins[s]),
    };

    const double p_low = spectral_params_edge(params, s, 0);
    const struct bin_setting bin_setting = {&species->particle, p_low, params->q_max, params->slope_init[s],
                                            setting->diffusivity_slope};
    for (int b = 0; b < species->nbins; b++) {
        struct bin *bin = &grid->bins[grid->nbins++];
        bin_tabulate(bin, spectral_params_edge(params, s, b), spectral_params_edge(params, s, b + 1), &bin_setting);
        species->narrowest = fmin(species->narrowest, bin->width);
        species->edges[b] = bin->start;
        species->top = bin->start + bin->width;
    }
    species->edges[species->nbins] = species->top;
    species->edges[species->nbins + 1] = INFINITY;
    species->largest_shift = fmin(fmin(0.1, species->narrowest / 2), 1.3 / (params->q_max + 3));
    const double top_width = species->bins[species->nbins - 1].width;
    species->hardest_density = bin_edge_densities(vec_set(1), vec_set(species->hardest), top_width).high[0];
    species->steepest_density =
        bin_edge_densities(vec_set(1), vec_set(species->steepest), species->bins[0].width).low[0];
    spread(species, initial, params->energy_share[s], grid->shares + 2 * species->first);
    spread(species, injected, 1, species->injected);
    prepare_losses(grid, s, setting, species);
}

struct spectral_grid *spectral_create(const struct spectral_params *params, const struct spectral_setting *setting)
{
    int nbins = 0;
    for (int s = 0; s < params->nspecies; s++)
        nbins += params->nbins[s];
    struct spectral_grid *grid = NEW(struct spectral_grid, 1);
    grid->params = *params;
    grid->nspecies = params->nspecies;
    grid->bins = NEW(struct bin, nbins);
    grid->shares = NEW(double, 2 * nbins);
    grid->corrects_diffusivity = params->kappa_correction && setting->diffusivity_slope != 0;
    grid->radiation = params->inverse_compton * params->u_rad * CGS_ELECTRONVOLT / units_pressure(&setting->units);
    const bool feeds = params->secondaries && params->hadronic && spectral_params_first(params, SPECTRAL_PROTON) >= 0;
    grid->fed = feeds ? spectral_params_first(params, SPECTRAL_ELECTRON) : -1;
    for (int s = 0; s < params->nspecies; s++)
        add_species(grid, s, setting);
    for (int s = 0; s < params->nspecies && grid->fed >= 0; s++)
        if (params->particle[s] == SPECTRAL_PROTON)
            grid->species[s].yields =
                secondaries_create(&grid->species[s], &grid->species[grid->fed], nucleon_exposure(&setting->units));
    return grid;
}

struct spectral_grid *spectral_create_grey(double gamma, double decay_rate, const struct spectral_setting *setting)
{
    struct spectral_grid *grid = NEW(struct spectral_grid, 1);
    grid->grey = true;
    grid->nspecies = grid->nbins = 1;
    grid->gamma = gamma;
    grid->decay = decay_rate * setting->hydrogen_fraction * nucleon_exposure(&setting->units);
    grid->shares = NEW(double, 1);
    grid->shares[0] = 1;
    return grid;
}

void spectral_free(struct spectral_grid *grid)
{
    if (!grid)
        return;
    for (int s = 0; s < grid->nspecies; s++) {
        struct species *species = &grid->species[s];
        path_free(&species->path);
        free(species->injected);
        free(species->slices);
        free(species->first_slice);
        free(species->injection.rows);
        free(species->course);
        secondaries_free(species->yields);
    }
    for (int b = 0; b < grid->nbins && !grid->grey; b++)
        bin_free(&grid->bins[b]);
    free(grid->bins);
    free(grid->shares);
    free(grid);
}

int spectral_species(const struct spectral_grid *grid)
{
    return grid->nspecies;
}

int spectral_bins(const struct spectral_grid *grid)
{
    return grid->nbins;
}

int spectral_moments(const struct spectral_grid *grid)
{
    return grid->grey ? 1 : 2 * grid->nbins;
}

struct spectral_bin spectral_bin(const struct spectral_grid *grid, int bin)
{
    if (grid->grey)
        return (struct spectral_bin){1, 1, 1, PROTON_MASS, 0, 0, 0};
    int s = 0;
    while (bin >= grid->species[s].first + grid->species[s].nbins)
        s++;
    const double low = grid->bins[bin].low.p, high = grid->bins[bin].high.p;
    return (struct spectral_bin){low,
                                 sqrt(low * high),
                                 high,
                                 grid->species[s].particle.mass,
                                 s,
                                 grid->bins[bin].least_ratio,
                                 grid->bins[bin].most_ratio};
}

const double *spectral_shares(const struct spectral_grid *grid)
{
    return grid->shares;
}

void spectral_add(const struct spectral_grid *grid, int species, double energy, double *moments, ptrdiff_t stride)
{
    const struct species *own = &grid->species[species];
    if (grid->grey)
        moments[0] += energy;
    for (int m = 0; m < 2 * own->nbins; m++)
        moments[(2 * own->first + m) * stride] += energy * own->injected[m];
}

bool spectral_corrects_diffusivity(const struct spectral_grid *grid)
{
    return grid->corrects_diffusivity;
}

double spectral_largest_omega(const struct spectral_grid *grid, int moment)
{
    return grid->corrects_diffusivity ? grid->bins[moment / 2].largest_omega[moment % 2] : 1;
}

bool spectral_needs_field(const struct spectral_grid *grid)
{
    bool radiates = false;
    for (int s = 0; s < grid->nspecies; s++)
        radiates |= grid->species[s].particle.radiative > 0;
    return radiates && grid->params.synchrotron;
}

bool spectral_has_processes(const struct spectral_grid *grid)
{
    bool any = grid->decay > 0 || (grid->params.adiabatic && grid->params.div_u != 0);
    for (int s = 0; s < grid->nspecies; s++)
        any |= grid->species[s].cools || grid->species[s].inject_rate > 0;
    return any;
}

#include "transport/ionised.h"

#include "base/parallel.h"

void ionised_fractions(const struct simulation *sim, int block, double *fractions)
{
    const struct array cells = field_cells(&sim->gas, block);
    ions_of_cells(&sim->settings->scattering.waves.ions, simulation_block_cells(sim), array_var(cells, GAS_DENSITY),
                  array_var(cells, GAS_THERMAL), fractions, NULL);
}

void ionised_replace_heat(const struct settings *settings, struct array cells, int width)
{
    const struct box box = box_cube(settings->domain.ndim, -MHD_GHOSTS, width + MHD_GHOSTS);
    FOR_ROWS (box, j, k) {
        double *heat = array_at(cells, GAS_THERMAL, box.lo[0], j, k);
        ions_of_cells(&settings->scattering.waves.ions, box.hi[0] - box.lo[0],
                      array_at(cells, GAS_DENSITY, box.lo[0], j, k), heat, NULL, heat);
    }
}

double ionised_fastest_wave(const struct simulation *sim, struct span span)
{
    vec largest = {0};
    FOR_SPAN_LEAVES (sim->mesh, span, block) {
        const struct gas gas = gas_of_block(&sim->gas, block);
        FOR_CELL_VECTORS (&sim->settings->model)
            largest = vec_max(largest, ionised_squared_wave(sim->settings, &gas, i, j, k, left));
    }
    return sqrt(parallel_max(vec_largest(largest)));
}

/* Where the scratch holds what. */
enum { SHARE, HEAT, INJECTION, MOMENTS = INJECTION + SPECTRAL_MAX_SPECIES };

int ionised_scratch(const struct settings *settings)
{
    return settings->scattering.phases[0] ? MOMENTS + settings->model.nmoments : 0;
}

/* Advances the particles that meet one phase, with its share of all that is injected. */
static struct spectral_budget advance_phase(const struct settings *settings, int phase, struct spectra spectra,
                                            struct spectral_medium medium, double dt, double *heat,
                                            struct array scratch)
{
    const double *ionised = array_var(scratch, SHARE);
    bool injects = medium.injection;
    for (int s = 0; s < spectral_species(settings->spectral); s++) {
        const double uniform = settings->spectral_params.inject_rate[s];
        injects |= uniform > 0;
        for (ptrdiff_t n = 0; n < spectra.count; n++)
            array_var(scratch, INJECTION + s)[n] =
                (phase ? ionised[n] : 1 - ionised[n]) *
                (uniform + (medium.injection ? medium.injection[s * spectra.stride + n] : 0));
    }
    medium.injection = injects ? array_var(scratch, INJECTION) : NULL;
    return spectral_advance(settings->scattering.phases[phase], spectra, &medium, dt, heat);
}

/* Every loss is linear in the ionised fraction x. So the share x of the particles cools as in ionised gas and the rest
 * as in neutral gas, each along characteristics that are tabulated once for all cells. */
struct spectral_budget ionised_advance(const struct simulation *sim, int block, struct spectra spectra,
                                       const struct spectral_medium *medium, double dt, double *heat,
                                       struct array scratch)
{
    const struct settings *settings = sim->settings;
    if (!settings->scattering.phases[0])
        return spectral_advance(settings->spectral, spectra, medium, dt, heat);
    double *ionised = array_var(scratch, SHARE), *more_heat = array_var(scratch, HEAT);
    ionised_fractions(sim, block, ionised);
    if (sum_values(ionised, spectra.count) == (double)spectra.count)
        return advance_phase(settings, 1, spectra, *medium, dt, heat, scratch);

    const struct spectra neutral = {array_var(scratch, MOMENTS), spectra.stride, spectra.count};
    const ptrdiff_t end = settings->model.nmoments * spectra.stride;
    for (ptrdiff_t m = 0; m < end; m += spectra.stride)
        for (ptrdiff_t n = 0; n < spectra.count; n++) {
            neutral.moments[m + n] = (1 - ionised[n]) * spectra.moments[m + n];
            spectra.moments[m + n] *= ionised[n];
        }
    struct spectral_budget budget = advance_phase(settings, 1, spectra, *medium, dt, heat, scratch);
    spectral_budget_add(&budget, advance_phase(settings, 0, neutral, *medium, dt, more_heat, scratch));
    for (ptrdiff_t m = 0; m < end; m += spectra.stride)
        for (ptrdiff_t n = 0; n < spectra.count; n++)
            spectra.moments[m + n] += neutral.moments[m + n];
    for (ptrdiff_t n = 0; n < spectra.count; n++)
        heat[n] += more_heat[n];
    return budget;
}

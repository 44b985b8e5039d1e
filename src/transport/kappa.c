#include "transport/kappa.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "run/state.h"

double kappa_momentum(const struct settings *settings, int bin)
{
    return settings->has_bins ? spectral_bin(settings->spectral, bin).p_centre : settings->cr.pivot_momentum;
}

double kappa_of_bin(const struct settings *settings, int bin)
{
    const struct cr_params *cr = &settings->cr;
    return cr->diffusivity * pow(kappa_momentum(settings, bin) / cr->pivot_momentum, cr->diffusivity_slope) /
           units_diffusivity(&settings->units);
}

struct omega kappa_fit_omega(const struct spectral_grid *grid, int bin)
{
    const struct spectra cells = {NEW(double, spectral_moments(grid) * OMEGA_TERMS), OMEGA_TERMS, OMEGA_TERMS};
    double *energy = cells.moments + 2 * bin * cells.stride, *number = energy + cells.stride;
    double ratios[OMEGA_TERMS], values[2][OMEGA_TERMS];
    /* The mending of too many particles, and of none, gives the limits of e / n. */
    energy[0] = energy[1] = 1;
    number[0] = INFINITY;
    spectral_mend(grid, cells);
    const double *initial = spectral_shares(grid) + 2 * (ptrdiff_t)bin;
    struct omega omega;
    omega_nodes(&omega, 1 / number[0], 1 / number[1], initial[1] > 0 ? initial[0] / initial[1] : 1 / number[0], ratios);
    for (int k = 0; k < OMEGA_TERMS; k++) {
        energy[k] = ratios[k];
        number[k] = 1;
    }
    spectral_transport_factors(grid, cells, bin, 1, values[0], NULL);
    for (int m = 0; m < 2; m++)
        omega_fit(&omega, m, values[m]);
    free(cells.moments);
    return omega;
}

/* What the patch is told of each bin. */
struct question {
    double p, kappa;
};

static void ask_patch(const struct simulation *sim, int block, double time, const struct question *questions,
                      const struct field *per_kappa, double *largest)
{
    const struct settings *settings = sim->settings;
    const struct gas gas = gas_of_block(&sim->gas, block);
    const struct box cells = mesh_cells(sim->mesh);
    const struct array answers = per_kappa ? field_cells(per_kappa, block) : (struct array){0};
    const double unit = units_diffusivity(&settings->units);
    FOR_BOX (cells, i, j, k) {
        const struct patch_cell cell = state_place(&settings->domain, mesh_node(sim->mesh, block), i, j, k, time);
        struct patch_state state;
        state_read(settings, &gas, i, j, k, &state);
        for (int bin = 0; bin < settings->nbins; bin++) {
            const double p = questions[bin].p;
            const double kappa =
                settings->patch->diffusivity(&settings->patch_run, &cell, &state, p, questions[bin].kappa);
            if (!(kappa > 0 && isfinite(kappa)))
                fail("the patch's diffusivity at (%g, %g, %g) and p = %g GeV/c is %g; it must be a positive number",
                     cell.x[0], cell.x[1], cell.x[2], p, kappa);
            largest[bin] = kappa > largest[bin] ? kappa : largest[bin];
            if (answers.data)
                *array_at(answers, bin, i, j, k) = unit / kappa;
        }
    }
}

void kappa_survey(const struct simulation *sim, struct span span, double time, const struct field *per_kappa,
                  struct kappa_seen *seen)
{
    const struct settings *settings = sim->settings;
    const double unit = units_diffusivity(&settings->units);
    struct question questions[SPECTRAL_MAX_BINS] = {0};
    double largest[SPECTRAL_MAX_BINS] = {0};
    for (int bin = 0; bin < settings->nbins; bin++) {
        seen[bin] = (struct kappa_seen){.largest = kappa_of_bin(settings, bin)};
        questions[bin] = (struct question){kappa_momentum(settings, bin), seen[bin].largest * unit};
    }
    if (!settings->patch->diffusivity)
        return;
    FOR_SPAN_LEAVES (sim->mesh, span, block)
        ask_patch(sim, block, time, questions, per_kappa, largest);
    parallel_max_each(largest, settings->nbins);
    for (int bin = 0; bin < settings->nbins; bin++)
        seen[bin].largest = largest[bin] / unit;
}

void kappa_for_pace(const struct simulation *sim, double *kappas)
{
    const bool typical = sim->settings->scattering.confinement && sim->typical_kappa[0] > 0;
    struct kappa_seen seen[SPECTRAL_MAX_BINS];
    if (!typical)
        kappa_survey(sim, mesh_levels(sim->mesh), sim->time, NULL, seen);
    for (int bin = 0; bin < sim->settings->nbins; bin++)
        kappas[bin] = typical ? sim->typical_kappa[bin] : seen[bin].largest;
}

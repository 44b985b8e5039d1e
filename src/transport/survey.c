#include "transport/survey.h"

#include "base/parallel.h"
#include "base/scratch.h"
#include "transport/injection.h"
#include "transport/ionised.h"
#include "transport/solver.h"

#include <float.h>

/* A block counts less once its energy density is below this share of the highest block's. */
#define FAINTEST 1e-10

static double block_dx(const struct simulation *sim, int block)
{
    return domain_dx(&sim->settings->domain, mesh_node(sim->mesh, block)->level);
}

/* An injection counts in full even where the fluxes carry it off at once: it may be young, and its front far away. */
static struct turnover find_turnover(const struct simulation *sim, const struct field *sources, double interval,
                                     int block, int bin)
{
    const struct field flux = transport_fluxes(sim, bin);
    const double *energy = transport_moments(sim->settings, &sim->gas, block, bin).data;
    const double *source = sources ? transport_moments(sim->settings, sources, block, bin).data : NULL;
    const struct box cells = mesh_cells(sim->mesh);
    const int size = flux.block_size;
    const double per_dx = 1 / block_dx(sim, block);
    const bool injects = injection_is_on(sim->settings) || sim->settings->shock.injects;
    const struct tile faces = tile_of_block(&flux, block);
    vec change = {0}, content = {0};
    FOR_ROWS (cells, j, k)
        for (int i = 0, n = (k * size + j) * size; i < size; i += VEC_LANES, n += VEC_LANES) {
            const vec drained =
                vec_max(per_dx * net_outflow_at(faces.part + 1, flux.ndim, i, j, k, VEC_LANES), vec_set(0));
            const vec fed = source ? vec_max(vec_load(source + n), vec_set(0)) : (vec){0};
            const vec made_up = vec_min(drained, fed * (1 / interval));
            change += injects ? vec_max(drained, fed * (1 / interval)) : drained - made_up;
            content += vec_load(energy + n) + fed;
        }
    return (struct turnover){vec_sum(change, size), vec_sum(content, size)};
}

void survey_turnovers(const struct simulation *sim, struct span span, const struct field *sources, double interval,
                      struct turnover *turnovers)
{
    const int nbins = sim->settings->nbins;
    FOR_SPAN_LEAVES (sim->mesh, span, block)
        for (int bin = 0; bin < nbins; bin++)
            turnovers[(ptrdiff_t)block * nbins + bin] = find_turnover(sim, sources, interval, block, bin);
}

void survey_rates(const struct simulation *sim, struct span span, const struct turnover *turnovers, double *rates)
{
    const int nbins = sim->settings->nbins;
    double highest[SPECTRAL_MAX_BINS] = {0};
    FOR_LEAVES (sim->mesh, block)
        for (int bin = 0; bin < nbins; bin++)
            highest[bin] = fmax(highest[bin], turnovers[(ptrdiff_t)block * nbins + bin].content);
    parallel_max_each(highest, nbins);
    memset(rates, 0, (size_t)nbins * sizeof *rates);
    FOR_SPAN_LEAVES (sim->mesh, span, block)
        for (int bin = 0; bin < nbins; bin++) {
            const struct turnover own = turnovers[(ptrdiff_t)block * nbins + bin];
            if (highest[bin] > 0)
                rates[bin] = fmax(rates[bin], own.change / (own.content + FAINTEST * highest[bin]));
        }
    parallel_max_each(rates, nbins);
}

void survey_present_rates(const struct simulation *sim, struct span span, double *rates)
{
    const int nbins = sim->settings->nbins;
    struct turnover *turnovers = NEW(struct turnover, (size_t)sim->mesh->count * (size_t)nbins);
    FOR_LEAVES (sim->mesh, block)
        for (int bin = 0; bin < nbins && !span_holds(span, mesh_node(sim->mesh, block)->level); bin++)
            turnovers[(ptrdiff_t)block * nbins + bin].content =
                sum_values(transport_moments(sim->settings, &sim->gas, block, bin).data, simulation_block_cells(sim));
    survey_turnovers(sim, span, NULL, 1, turnovers);
    survey_rates(sim, span, turnovers, rates);
    free(turnovers);
}

void survey_totals(const struct simulation *sim, const struct turnover *turnovers, struct turnover *totals)
{
    const int nbins = sim->settings->nbins;
    struct sum sums[2 * SPECTRAL_MAX_BINS], *changes = sums, *contents = sums + nbins;
    memset(sums, 0, 2 * (size_t)nbins * sizeof *sums);
    FOR_LEAVES (sim->mesh, block) {
        const double volume = simulation_cell_volume(sim, block);
        for (int bin = 0; bin < nbins; bin++) {
            sum_add(&changes[bin], volume * turnovers[(ptrdiff_t)block * nbins + bin].change);
            sum_add(&contents[bin], volume * turnovers[(ptrdiff_t)block * nbins + bin].content);
        }
    }
    sum_over_ranks(sums, 2 * nbins);
    for (int bin = 0; bin < nbins; bin++)
        totals[bin] = (struct turnover){sum_value(&changes[bin]), sum_value(&contents[bin]) + DBL_MIN};
}

double survey_exchange(const struct simulation *sim, struct span span, int bin)
{
    const struct field flux = transport_fluxes(sim, bin);
    const struct box cells = mesh_cells(sim->mesh);
    const int size = flux.block_size;
    double highest = 0;
    FOR_SPAN_LEAVES (sim->mesh, span, block) {
        const struct tile faces = tile_of_block(&flux, block);
        const double *energy = transport_moments(sim->settings, &sim->gas, block, bin).data;
        const double *density = array_var(field_cells(&sim->gas, block), GAS_DENSITY);
        vec moved = {0}, content = {0};
        FOR_ROWS (cells, j, k)
            for (int i = 0, n = (k * size + j) * size; i < size; i += VEC_LANES, n += VEC_LANES) {
                moved += vec_load(density + n) * vec_abs(net_outflow_at(faces.part + 1, flux.ndim, i, j, k, VEC_LANES));
                content += vec_load(density + n) * vec_load(energy + n);
            }
        highest = fmax(highest, vec_sum(moved, size) / (block_dx(sim, block) * vec_sum(content, size) + DBL_MIN));
    }
    return parallel_max(highest);
}

static double sum_magnetic_energy(const struct gas_model *model, const struct gas *gas)
{
    vec sum = {0};
    FOR_CELL_VECTORS (model) {
        vec field[3];
        load_cell_field(gas, model->ndim, i, j, k, left, field);
        sum += 0.5 * squared_length(field);
    }
    return vec_sum(sum, model->block_size);
}

/* The largest means over a block, of the density and of the magnetic energy. */
static void find_medium(const struct simulation *sim, struct span span, double largest[2])
{
    const ptrdiff_t count = simulation_block_cells(sim);
    largest[0] = largest[1] = 0;
    FOR_SPAN_LEAVES (sim->mesh, span, block) {
        const struct gas gas = gas_of_block(&sim->gas, block);
        largest[0] = fmax(largest[0], sum_values(array_var(gas.cells, GAS_DENSITY), count) / (double)count);
        if (spectral_needs_field(sim->settings->spectral))
            largest[1] = fmax(largest[1], sum_magnetic_energy(&sim->settings->model, &gas) / (double)count);
    }
    parallel_max_each(largest, 2);
}

/* Momentum space itself is asked, about a vector of bins from `first` on, with a cell for each in which only that bin
 * is filled. The cells hold so much that injection does not show. */
static void try_losses(const struct settings *settings, const double medium[2], double dt, int first,
                       struct losses *losses)
{
    const int count = settings->nbins - first < VEC_LANES ? settings->nbins - first : VEC_LANES;
    const double *shares = spectral_shares(settings->spectral), plenty = 1e100;
    double density[VEC_LANES], magnetic[VEC_LANES], heat[VEC_LANES], before[VEC_LANES], after[VEC_LANES];
    double moments[2 * SPECTRAL_MAX_BINS * VEC_LANES], *energy[VEC_LANES];
    const struct spectra cells = {moments, VEC_LANES, count};
    memset(moments, 0, (size_t)settings->model.nmoments * sizeof(vec));
    vec_store(density, vec_set(medium[0]));
    vec_store(magnetic, vec_set(medium[1]));
    for (int n = 0; n < count; n++) {
        const ptrdiff_t m = (ptrdiff_t)(first + n) * settings->moments_per_bin;
        energy[n] = moments + m * VEC_LANES + n;
        *energy[n] = plenty;
        if (settings->moments_per_bin > 1)
            energy[n][VEC_LANES] = shares[m] > 0 ? plenty * (shares[m + 1] / shares[m])
                                                 : plenty / spectral_bin(settings->spectral, first + n).p_centre;
    }
    spectral_pressure(settings->spectral, cells, before, NULL);
    spectral_advance(settings->spectral, cells,
                     &(struct spectral_medium){.density = density, .magnetic_energy = magnetic}, dt, heat);
    spectral_pressure(settings->spectral, cells, after, NULL);
    for (int n = 0; n < count; n++) {
        losses->rates[first + n] = fabs(log(fmax(*energy[n], 1) / plenty)) / dt;
        losses->pressure[first + n] =
            fabs(after[n] - before[n] + (settings->model.gamma - 1) * heat[n]) / (plenty * dt);
    }
}

struct losses survey_losses(const struct simulation *sim, struct span span, double interval)
{
    struct losses losses = {0};
    double medium[2];
    if (!spectral_has_processes(sim->settings->spectral))
        return losses;
    find_medium(sim, span, medium);
    for (int first = 0; first < sim->settings->nbins; first += VEC_LANES)
        try_losses(sim->settings, medium, 1e-3 * interval, first, &losses);
    return losses;
}

double survey_pressure_loss(const struct simulation *sim, struct span span, const struct losses *losses)
{
    const ptrdiff_t count = simulation_block_cells(sim);
    double highest = 0;
    FOR_SPAN_LEAVES (sim->mesh, span, block) {
        double loss = 0, pressure = (sim->settings->model.gamma - 1) *
                                    sum_values(array_var(field_cells(&sim->gas, block), GAS_THERMAL), count);
        for (int bin = 0; bin < sim->settings->nbins; bin++) {
            const double energy = sum_values(transport_moments(sim->settings, &sim->gas, block, bin).data, count);
            loss += losses->pressure[bin] * energy;
            pressure += energy / 3;
        }
        highest = fmax(highest, loss / pressure);
    }
    return parallel_max(highest);
}

double survey_sound_speed(const struct simulation *sim)
{
    const struct gas_model *model = &sim->settings->model;
    const struct domain *domain = &sim->settings->domain;
    const ptrdiff_t count = simulation_block_cells(sim);
    struct sum speed = {0};
    FOR_LEAVES (sim->mesh, block) {
        const struct array cells = field_cells(&sim->gas, block);
        const double stiffness = model->gamma * (model->gamma - 1) * sum_values(array_var(cells, GAS_THERMAL), count) +
                                 sum_values(array_var(cells, model->cr_pressure + 1), count);
        sum_add(&speed, (double)count * simulation_cell_volume(sim, block) *
                            sqrt(stiffness / sum_values(array_var(cells, GAS_DENSITY), count)));
    }
    sum_over_ranks(&speed, 1);
    double volume = 1;
    for (int a = 0; a < domain->ndim; a++)
        volume *= domain->boxes[a] * domain->boxlen;
    return sum_value(&speed) / volume;
}

double survey_alfven(const struct simulation *sim)
{
    const struct settings *settings = sim->settings;
    if (settings->cr.alfven_speed > 0)
        return 1;
    enum { VOLUME, BY_VOLUME, ENERGY, BY_ENERGY, SUMS };
    struct sum sums[SUMS] = {0};
    vec fastest = {0};
    FOR_LEAVES (sim->mesh, block) {
        const struct gas gas = gas_of_block(&sim->gas, block);
        const struct spectra spectra = simulation_spectra(sim, &sim->gas, block);
        vec own[SUMS] = {0};
        FOR_CELL_VECTORS (&settings->model) {
            const vec speed = vec_sqrt(ionised_squared_wave(settings, &gas, i, j, k, left));
            vec energy = {0};
            for (int m = 0; m < settings->model.nmoments; m += settings->moments_per_bin)
                energy += vec_load_some(spectra.moments + m * spectra.stride + n, left);
            fastest = vec_max(fastest, speed);
            own[VOLUME] += 1;
            own[BY_VOLUME] += speed;
            own[ENERGY] += energy;
            own[BY_ENERGY] += energy * speed;
        }
        for (int n = 0; n < SUMS; n++)
            sum_add(&sums[n], vec_sum(own[n], settings->model.block_size) * simulation_cell_volume(sim, block));
    }
    sum_over_ranks(sums, SUMS);
    const double largest = parallel_max(vec_largest(fastest));
    const double mean = fmax(sum_value(&sums[BY_VOLUME]) / sum_value(&sums[VOLUME]),
                             sum_value(&sums[BY_ENERGY]) / (sum_value(&sums[ENERGY]) + DBL_MIN));
    return largest > 0 ? mean / largest : 1;
}

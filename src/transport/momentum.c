#include "transport/momentum.h"

#include "base/vec.h"
#include "mhd/measure.h"
#include "transport/injection.h"
#include "transport/ionised.h"
#include "transport/reaccelerate.h"

/* The moments of a cell grow as its density to about this power. A source may take any share of their change, so the
 * spectrum's own slope need not be known. */
#define TYPICAL_GAMMA (4.0 / 3)

/* The scratch begins with the heat, the magnetic energy and each species' injection. */
enum { OWN_SCRATCH = 2 + SPECTRAL_MAX_SPECIES };

int momentum_scratch(const struct settings *settings)
{
    return OWN_SCRATCH + ionised_scratch(settings) + reaccelerate_scratch(settings);
}

static void book(struct simulation *sim, int block, const struct spectral_budget *budget, const double *heat)
{
    const struct settings *settings = sim->settings;
    const double volume = simulation_cell_volume(sim, block);
    const ptrdiff_t count = simulation_block_cells(sim);
    double *thermal = array_var(field_cells(&sim->gas, block), GAS_THERMAL);
    ledger_add(&sim->ledger, ADDED_HADRONIC, volume * budget->hadronic);
    ledger_add(&sim->ledger, ADDED_RADIATION, volume * budget->radiated);
    ledger_add(&sim->ledger, ADDED_SPECTRUM_EDGES, volume * budget->edges);
    for (int edge = 0; edge < 2; edge++)
        ledger_add(&sim->ledger, ENTERED_BELOW + edge, volume * budget->entered[edge]);
    ledger_add(&sim->ledger, ADDED_INJECTION, volume * budget->injected);
    ledger_add(&sim->ledger, ADDED_DIV_U, volume * budget->adiabatic);
    if (settings->cr.gas_coupled && !settings->model.frozen)
        for (ptrdiff_t n = 0; n < count; n++)
            thermal[n] += heat[n];
    else
        ledger_add(&sim->ledger, ADDED_UNCOUPLED, -volume * sum_values(heat, count));
    sim->timing.updates[PART_SPECTRAL] += count * settings->nbins;
}

static bool loses_or_injects(const struct settings *settings)
{
    return injection_is_on(settings) || spectral_has_processes(settings->spectral);
}

static void lose_and_inject(struct simulation *sim, struct array scratch, int block, struct spectra spectra,
                            const struct spectral_medium *medium, double dt)
{
    const struct spectral_budget budget =
        ionised_advance(sim, block, spectra, medium, dt, scratch.data, array_from(scratch, OWN_SCRATCH));
    book(sim, block, &budget, scratch.data);
}

/* Strang's splitting: Fermi II acts for half a turn on either side of the rest. */
static void take_turns(struct simulation *sim, struct array scratch, const struct field *per_kappa, int block,
                       struct spectra spectra, const struct spectral_medium *medium, double dt)
{
    const struct array own = array_from(scratch, OWN_SCRATCH + ionised_scratch(sim->settings));
    const struct turns turns = reaccelerate_prepare(sim, block, per_kappa, dt, own);
    const bool alone = !loses_or_injects(sim->settings);
    const double before = alone || turns.slight ? 0 : 0.5;
    if (before > 0)
        reaccelerate(sim, block, spectra, before * turns_length(&turns, 0), own);
    for (int turn = 0; turn < turns.count; turn++) {
        const double length = turns_length(&turns, turn);
        if (!alone)
            lose_and_inject(sim, scratch, block, spectra, medium, length);
        reaccelerate(sim, block, spectra, (1 - before) * length + before * turns_length(&turns, turn + 1), own);
    }
}

/* `spectra` are the block's own, or a copy of them. */
static void advance_spectra(struct simulation *sim, struct array scratch, const struct field *per_kappa, int block,
                            struct spectra spectra, double time, double dt)
{
    const struct settings *settings = sim->settings;
    const struct gas gas = gas_of_block(&sim->gas, block);
    struct spectral_medium medium = {.density = array_var(gas.cells, GAS_DENSITY),
                                     .unmended = settings->scattering.fermi};
    if (spectral_needs_field(settings->spectral)) {
        gas_magnetic_energy(&settings->model, &gas, array_var(scratch, 1));
        medium.magnetic_energy = array_var(scratch, 1);
    }
    if (injection_is_on(settings)) {
        injection_find_rates(sim, block, time + 0.5 * dt, array_from(scratch, 2));
        medium.injection = array_var(scratch, 2);
    }
    if (settings->scattering.fermi)
        take_turns(sim, scratch, per_kappa, block, spectra, &medium, dt);
    else
        lose_and_inject(sim, scratch, block, spectra, &medium, dt);
}

static bool has_processes(const struct settings *settings)
{
    return loses_or_injects(settings) || settings->scattering.fermi;
}

/* Half of the feed comes before the losses, so that on average it suffers them for half of the time. */
static void feed_and_advance(struct simulation *sim, struct array scratch, struct feed feed,
                             const struct field *per_kappa, int block, struct spectra spectra, double time, double dt)
{
    if (feed.add)
        feed.add(feed.maker, block, 0.5 * dt, spectra);
    if (has_processes(sim->settings))
        advance_spectra(sim, scratch, per_kappa, block, spectra, time, dt);
    if (feed.add)
        feed.add(feed.maker, block, 0.5 * dt, spectra);
}

void momentum_advance(struct simulation *sim, const struct transport_step *step, struct array scratch, struct feed feed)
{
    timing_enter(&sim->timing, PART_SPECTRAL);
    FOR_SPAN_LEAVES (sim->mesh, step->span, block)
        feed_and_advance(sim, scratch, feed, &(struct field){0}, block, simulation_spectra(sim, &sim->gas, block),
                         step->time, step->dt);
}

/* `after` becomes the change that leads to it from `before`, once that is as it was before its compression. */
static void take_difference(const struct settings *settings, struct spectra before, struct spectra after,
                            const double *compression, const double *shares)
{
    const ptrdiff_t of_bin = settings->moments_per_bin * before.stride;
    for (int bin = 0; bin < settings->nbins; bin++)
        for (ptrdiff_t n = 0; n < before.count; n += VEC_LANES) {
            const ptrdiff_t left = before.count - n;
            const vec change =
                compression ? TYPICAL_GAMMA * shares[bin] * vec_load_some(compression + n, left) : vec_set(0);
            const vec undone = 1 / vec_max(1 + change, vec_set(0.5));
            for (ptrdiff_t at = bin * of_bin + n; at < (bin + 1) * of_bin; at += before.stride) {
                const vec start = undone * vec_load_some(before.moments + at, left);
                vec_store_some(before.moments + at, start, left);
                vec_store_some(after.moments + at, vec_load_some(after.moments + at, left) - start, left);
            }
        }
}

bool momentum_find_sources(struct simulation *sim, const struct transport_step *step, struct array scratch,
                           struct feed feed, const struct field *per_kappa, const struct compression *compression)
{
    const int nmoments = sim->settings->model.nmoments;
    if (!compression->field && !feed.add && !has_processes(sim->settings))
        return false;
    timing_enter(&sim->timing, PART_SPECTRAL);
    FOR_SPAN_LEAVES (sim->mesh, step->span, block) {
        const struct spectra own = simulation_spectra(sim, &sim->gas, block);
        const struct spectra copy = simulation_spectra(sim, step->idle, block);
        memcpy(copy.moments, own.moments, (size_t)(nmoments * own.stride) * sizeof(double));
        feed_and_advance(sim, scratch, feed, per_kappa, block, copy, step->time, step->dt);
        take_difference(sim->settings, own, copy,
                        compression->field ? field_cells(compression->field, block).data : NULL, compression->shares);
    }
    return true;
}

/* A flux that has not yet turned down its gradient would count as a gain, but waves give no energy back. */
static void stream(struct simulation *sim, struct array scratch, int block, const struct field *losses)
{
    double *loss = losses->blocks[block];
    for (ptrdiff_t n = 0; n < losses->size; n++)
        loss[n] = loss[n] > 0 ? loss[n] : 0;
    const double *density = array_var(field_cells(&sim->gas, block), GAS_DENSITY);
    /* No time passes, so the other processes and what they read do not matter. */
    const struct spectral_medium medium = {.density = density, .magnetic_energy = density, .streaming = loss};
    const struct spectral_budget budget =
        spectral_advance(sim->settings->spectral, simulation_spectra(sim, &sim->gas, block), &medium, 0, scratch.data);
    book(sim, block, &budget, scratch.data);
    memset(loss, 0, (size_t)losses->size * sizeof(double));
}

void momentum_finish(struct simulation *sim, struct span span, struct array scratch, const struct field *losses)
{
    timing_enter(&sim->timing, PART_SPECTRAL);
    FOR_SPAN_LEAVES (sim->mesh, span, block) {
        const double mended = spectral_mend(sim->settings->spectral, simulation_spectra(sim, &sim->gas, block));
        ledger_add(&sim->ledger, ADDED_FLOORS, simulation_cell_volume(sim, block) * mended);
        if (losses)
            stream(sim, scratch, block, losses);
    }
}

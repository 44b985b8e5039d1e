#include "transport/transport.h"

#include "transport/confine.h"
#include "transport/ends.h"
#include "transport/guide.h"
#include "transport/ionised.h"
#include "transport/momentum.h"
#include "transport/notices.h"
#include "transport/pace.h"
#include "transport/survey.h"
#include "transport/sweep.h"

/* A factor across the field that does not matter for stability. */
#define HARDLY_ACROSS 0.1

void transport_begin(struct transport *transport, struct simulation *sim, int coarsest, int lead)
{
    transport->coarsest = coarsest;
    transport->lead = lead;
    transport->steps = 0;
    if (!transport->cr)
        return;
    timing_enter(&sim->timing, PART_TRANSPORT);
    const struct light_case at = pace_case(sim);
    transport->wall_dx = ends_finest_drain(sim);
    transport->typical_alfven = sim->settings->cr.streaming && light_is_chosen(&at) ? survey_alfven(sim) : 0;
    transport->sound_crossing =
        !sim->settings->model.frozen && light_is_chosen(&at) ? at.extent / survey_sound_speed(sim) : 0;
}

/* Finds kappa in every cell of some levels, if it varies. */
static void find_kappas(struct transport *transport, const struct simulation *sim, struct span span, double time)
{
    struct kappa_seen *seen = transport->stints[span.first].kappas;
    kappa_survey(sim, span, time, &transport->per_kappa, seen);
    if (transport->confine) {
        confine_find(transport->confine, sim, span, &transport->per_kappa, &transport->for_fermi);
        confine_survey(sim, span, &transport->per_kappa, seen);
    }
}

/* What the choice of speeds must know of each bin's kappa, over all levels. */
static void describe_bins(const struct transport *transport, struct simulation *sim, struct light_bin *bins)
{
    for (int n = 0; n < transport->nbins; n++) {
        struct kappa_seen all = {0};
        for (int level = transport->coarsest; level <= transport->lead; level++) {
            const struct kappa_seen own = transport->stints[level].kappas[n];
            all = (struct kappa_seen){fmax(all.largest, own.largest), all.energy + own.energy, all.sum + own.sum};
        }
        if (transport->confine)
            sim->typical_kappa[n] = kappa_typical(all);
        bins[n] = (struct light_bin){.kappa = all.largest,
                                     .omega = transport->bins[n].largest_omega,
                                     .typical = transport->confine ? sim->typical_kappa[n] : 0};
    }
}

/* A bin's sub-cycles grow in number as the root of its kappa. */
static double weigh(const struct settings *settings, const struct light_bin *bins, const struct turnover *totals, int n)
{
    double energy = 0, cost = 0;
    for (int other = 0; other < settings->nbins && settings->has_bins; other++)
        if (spectral_bin(settings->spectral, other).species == spectral_bin(settings->spectral, n).species) {
            energy += totals[other].content;
            cost += sqrt(light_kappa(bins[other]));
        }
    return cost > 0 ? totals[n].content / energy * cost / sqrt(light_kappa(bins[n])) : 0;
}

/* How fast each bin changes on any level, and how much it matters. */
static void find_rates(const struct transport *transport, const struct simulation *sim, struct light_bin *bins)
{
    double rates[SPECTRAL_MAX_BINS];
    struct turnover totals[SPECTRAL_MAX_BINS];
    survey_rates(sim, mesh_levels(sim->mesh), transport->turnovers, rates);
    survey_totals(sim, transport->turnovers, totals);
    for (int n = 0; n < transport->nbins; n++) {
        bins[n].rate = rates[n];
        bins[n].mean_rate = totals[n].change / totals[n].content;
        bins[n].weight = weigh(sim->settings, bins, totals, n);
    }
}

/* Streaming keeps a shock sharp unless diffusion crosses a cell within the step. To take the compression out of so
 * sharp a shock would leave a hole, into which cosmic rays stream from afar. */
static struct compression share_compression(const struct transport *transport, const struct simulation *sim,
                                            const struct transport_step *step)
{
    const double dx = domain_dx(&sim->settings->domain, step->span.last);
    struct compression compression = {.field = step->compression};
    for (int n = 0; n < transport->nbins; n++) {
        const double crossed = 2 * kappa_typical(transport->stints[step->span.first].kappas[n]) * step->dt / (dx * dx);
        compression.shares[n] = sim->settings->cr.streaming ? fmin(1, crossed * crossed) : 1;
    }
    return compression;
}

/* Works out what momentum space will add in a stint, for the sub-cycles to spread over it. */
static void begin_stint(struct transport *transport, struct simulation *sim, const struct transport_step *step)
{
    struct stint *stint = &transport->stints[step->span.first];
    const struct field *for_fermi = transport->confine ? &transport->for_fermi : &transport->per_kappa;
    const struct compression compression = share_compression(transport, sim, step);
    const bool changes = momentum_find_sources(sim, step, transport->scratch, transport->feed, for_fermi, &compression);
    stint->time = step->time;
    stint->length = step->dt;
    stint->sources = changes ? step->idle : NULL;
    timing_enter(&sim->timing, PART_TRANSPORT);
}

static void end_stint(struct transport *transport, struct simulation *sim, struct span span)
{
    momentum_finish(sim, span, transport->scratch, transport->losses.ncells ? &transport->losses : NULL);
    timing_enter(&sim->timing, PART_TRANSPORT);
}

static void watch_ions(struct transport *transport, const struct simulation *sim, struct span span)
{
    if (sim->settings->scattering.ions_stream)
        transport->stints[span.first].ion_wave = ionised_fastest_wave(sim, span);
}

void transport_open(struct transport *transport, struct simulation *sim, const struct transport_step *step)
{
    if (!transport->cr)
        return;
    timing_enter(&sim->timing, PART_TRANSPORT);
    guide_find(transport, sim, step, step->time);
    watch_ions(transport, sim, step->span);
    find_kappas(transport, sim, step->span, step->time);
    begin_stint(transport, sim, step);
    survey_turnovers(sim, step->span, transport->stints[step->span.first].sources, step->dt, transport->turnovers);
    for (int n = 0; n < transport->nbins; n++)
        transport->bins[n].debts[step->span.first].done = 0;
}

void transport_close(struct transport *transport, struct simulation *sim, const struct transport_step *step)
{
    if (transport->cr)
        end_stint(transport, sim, step->span);
    else
        momentum_advance(sim, step, transport->scratch, transport->feed);
}

/* Takes the first part of what is `left` of a leading step, and returns its length. */
static double take_part(struct transport *transport, struct simulation *sim, struct light_case at,
                        const struct transport_step *left, int ending)
{
    struct light_bin bins[SPECTRAL_MAX_BINS];
    struct transport_step part = *left;
    find_kappas(transport, sim, part.span, part.time);
    describe_bins(transport, sim, bins);
    if (transport->confine) {
        survey_turnovers(sim, part.span, NULL, 1, transport->turnovers);
        find_rates(transport, sim, bins);
    }
    at.age = left->time;
    at.interval = left->dt;
    at.interval = part.dt = pace_next_part(sim, part.span, &at, bins);

    begin_stint(transport, sim, &part);
    if (light_is_chosen(&at)) {
        if (!at.coasting || transport->steps % 2 == 0) /* without events, a survey serves two steps */
            survey_turnovers(sim, part.span, transport->stints[transport->lead].sources, part.dt, transport->turnovers);
        find_rates(transport, sim, bins);
    }
    for (int n = 0; n < transport->nbins; n++)
        sweep_bin(transport, sim, &at, n, bins[n], part.dt == left->dt ? ending : transport->lead);
    end_stint(transport, sim, part.span);
    return part.dt;
}

static struct light_case find_case(struct transport *transport, const struct simulation *sim, struct span leading)
{
    struct light_case at = pace_case(sim);
    at.wall_dx = transport->wall_dx;
    at.typical_alfven = transport->typical_alfven;
    watch_ions(transport, sim, leading);
    at.sound_crossing = transport->sound_crossing;
    at.guided = !at.keys->streaming && at.keys->perp_factor < HARDLY_ACROSS;
    for (int level = transport->coarsest; level <= transport->lead; level++) {
        at.gas.alfven = fmax(at.gas.alfven, transport->stints[level].ion_wave);
        at.guided &= !transport->stints[level].field_vanishes;
    }
    return at;
}

void transport_advance(struct transport *transport, struct simulation *sim, const struct transport_step *step,
                       int ending)
{
    if (!transport->cr) {
        momentum_advance(sim, step, transport->scratch, transport->feed);
        return;
    }
    timing_enter(&sim->timing, PART_TRANSPORT);
    guide_find(transport, sim, step, step->time + step->dt);
    const struct light_case at = find_case(transport, sim, step->span);
    notices_check_flow(&at, &transport->notices);
    notices_check_field(sim->settings, &at, &transport->notices);
    for (struct transport_step left = *step; left.dt > 0; left.compression = NULL) {
        left.dt -= take_part(transport, sim, at, &left, ending);
        left.time = step->time + (step->dt - left.dt);
        if ((left.dt == 0 && ending == transport->coarsest) || sim->settings->model.frozen)
            notices_check_outflow(sim, left.time, &transport->notices);
    }
    transport->steps++;
}

void transport_review(struct transport *transport, const struct simulation *sim)
{
    if (!transport->cr)
        return;
    const struct pace pace = pace_survey(sim);
    notices_check_diffusion(sim, &pace.at, &transport->notices);
}

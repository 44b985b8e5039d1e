/* The integrators of Diallo et al. (2026), section 2.2.3: explicit fluxes across the edges, and a semi-implicit,
 * explicit or implicit change of the energy inside each bin, in sub-cycles that each cross epsilon_p of a bin at most.
 * Here a particle crosses an edge with the edge's energy, which makes the semi-implicit integrator second-order. */
#include "spectral/species.h"

/* However wide the bins, a sub-cycle changes ln p by no more than this, or the implicit gain could divide by zero. */
static const double LARGEST_SHIFT = 0.25;

/* The rise of ln p over the whole step, at the pace that it has at an edge of bin b; `rate` is L/p there. */
INLINE vec step_shift(const struct step *step, int v, int b, double rate)
{
    const vec shift = step->shift - step->exposure[v] * rate;
    return step->streaming ? shift + step->streaming[b * BATCH + v] : shift;
}

/* The number that a power law carries across an edge, where it has this density; negative going down. */
INLINE vec carried(vec density, vec index, vec shift)
{
    const vec z = index * shift;
    const vec series = 1 + z * (1.0 / 2 + z * (1.0 / 6 + z * (1.0 / 24)));
    return density * shift * vec_select(vec_abs(z) < 1e-3, series, (vec_exp(z) - 1) / z);
}

/* The number that crosses each edge upwards in a sub-cycle that is `share` of the step. */
static void find_fluxes(const struct species *species, const struct spectrum *spectrum, const struct step *step, int v,
                        vec share, struct place *places, vec *flux)
{
    const vec zero = vec_set(0);
    const int last = species->nbins - 1;
    flux[0] = zero;
    for (int b = 0; b <= last; b++) {
        const struct bin *bin = &species->bins[b];
        const vec energy = spectrum->bins[b].energy[v], number = spectrum->bins[b].number[v];
        places[b] = bin_locate(bin, energy, number);
        const vec index = bin_lookup(bin, BIN_INDEX, &places[b]);
        const vec low = share * step_shift(step, v, b, bin->low.rate),
                  high = share * step_shift(step, v, b, bin->high.rate);
        const struct edge_densities density = bin_edge_densities(number, index, bin->width);
        const vec down = -carried(density.low, index, vec_min(low, zero));
        const vec up = carried(density.high, index, vec_max(high, zero));
        /* No bin gives more energy than it has. */
        const vec allowed = vec_min(energy / (down * bin->low.energy[0] + up * bin->high.energy[0]), vec_set(1));
        flux[b] -= allowed * down;
        flux[b + 1] = allowed * up;
        if (species->open_below && b == 0) {
            const vec outside = vec_min(index, vec_set(species->steepest));
            flux[0] += carried(bin_edge_densities(number, outside, bin->width).low, outside, vec_max(low, zero));
        }
        if (species->open_above && b == last) {
            const vec outside = vec_max(index, vec_set(step->hardest));
            flux[b + 1] += carried(bin_edge_densities(number, outside, bin->width).high, outside, vec_min(high, zero));
        }
    }
}

/* `implicitness` is the weight of the new energy in the rate of change. A cell whose share is 0 keeps its bits. */
static void subcycle(const struct species *species, struct spectrum *spectrum, const struct step *step, int v,
                     double implicitness, vec share, struct tally *tally)
{
    struct place places[SPECTRAL_MAX_BINS];
    vec flux[SPECTRAL_MAX_BINS + 1];
    find_fluxes(species, spectrum, step, v, share, places, flux);

    for (int b = 0; b < species->nbins; b++) {
        const struct bin *bin = &species->bins[b];
        /* The changes of ln e by each process. */
        const vec per_shift = 3 * share * bin_lookup(bin, BIN_PRESSURE, &places[b]);
        const vec adiabatic = per_shift * step->shift;
        const vec streamed = step->streaming ? -per_shift * step->streaming[b * BATCH + v] : vec_set(0);
        const vec cooled = share * step->exposure[v] * bin_lookup(bin, BIN_LOSS, &places[b]);
        const vec heated = share * step->exposure[v] * bin_lookup(bin, BIN_HEATING_LOSS, &places[b]);
        const vec growth = adiabatic - streamed - cooled;

        const vec injected = share * step->injected[v], before = spectrum->bins[b].energy[v];
        const vec supplied = before + injected * species->injected[2 * b] +
                             (flux[b] * bin->low.energy[0] - flux[b + 1] * bin->high.energy[0]);
        /* The energy on which the processes act, lowered where they would take more than there is. */
        vec acting = ((1 - implicitness) * before + implicitness * supplied) / (1 - implicitness * growth);
        acting = vec_select((growth < 0) & (supplied + growth * acting < 0), -supplied / growth, acting);
        const vec energy = vec_max(vec_set(0), supplied + growth * acting);
        const vec number =
            spectrum->bins[b].number[v] + injected * species->injected[2 * b + 1] + (flux[b] - flux[b + 1]);
        spectrum->bins[b].energy[v] = energy;
        spectrum->bins[b].number[v] = bin_mend(bin, energy, number);
        tally->work += adiabatic * acting;
        tally->escaped += (cooled - heated) * acting;
        tally->heat += (streamed + heated) * acting;
    }

    const double bottom = species->bins[0].low.energy[0];
    const vec from_above = -flux[species->nbins] * species->bins[species->nbins - 1].high.energy[0];
    tally->edges += flux[0] * bottom + from_above;
    tally->entered[0] += vec_max(flux[0], vec_set(0)) * bottom;
    tally->entered[1] += from_above * (double)species->open_above;
    if (species_stops_below(species)) {
        /* Of those that leave at the bottom, the share that collisions push out. */
        const double rate = species->bins[0].low.rate;
        const vec by_collisions = step->exposure[v] * rate / -step_shift(step, v, 0, rate);
        const vec stopped = vec_select(flux[0] < 0, -flux[0] * vec_min(by_collisions, vec_set(1)), vec_set(0));
        tally->edges += stopped * bottom;
        tally->escaped += stopped * species->escaping_below;
        tally->heat += stopped * (bottom - species->escaping_below);
    }
}

void species_subcycle(const struct species *species, struct spectrum *spectrum, const struct step *step, int v,
                      enum spectral_integrator integrator, double epsilon, struct tally *tally)
{
    vec largest = vec_set(0);
    for (int b = 0; b < species->nbins; b++) {
        largest = vec_max(vec_abs(step_shift(step, v, b, species->bins[b].low.rate)), largest);
        largest = vec_max(vec_abs(step_shift(step, v, b, species->bins[b].high.rate)), largest);
    }
    const vec needed = largest / fmin(epsilon * species->narrowest, LARGEST_SHIFT);
    if (vec_any(needed > 1e9))
        fail("the losses of cosmic rays would take %.1e sub-cycles in one step; use integrator='auto' in "
             "&SPECTRAL_PARAMS",
             vec_largest(needed));
    const vec parts = vec_max(vec_round(needed + 0.5), vec_set(1));
    const double implicitness = integrator == SPECTRAL_EXPLICIT ? 0 : integrator == SPECTRAL_IMPLICIT ? 1 : 0.5;
    for (int part = 0; vec_any(parts > (double)part); part++)
        subcycle(species, spectrum, step, v, implicitness, vec_select(parts > (double)part, 1 / parts, vec_set(0)),
                 tally);
}

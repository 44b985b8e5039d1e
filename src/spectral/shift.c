/* A shift of ln p by d, as compression and streaming losses make it.
 *
 * A power law of index s that is shifted by d is the same power law times exp(s d), over an interval moved by d. The
 * new moments therefore follow from the old ones and from two thin strips, one at each edge. */
#include "spectral/species.h"

/* Nothing finite is left of a spectrum beyond this, so a larger shift would only take longer. */
static const double LARGEST_SHIFT = 200;

/* The integrals of (y^m / m!) exp(s (d - y)) over y from 0 to d. */
struct strip {
    vec moment[EDGE_DERIVATIVES];
};

/* To 1e-7 for |s d| up to 1.3. They are d^(m+1) phi_(m+1)(s d), where phi_k(z) = 1/k! + z phi_(k+1)(z). */
INLINE struct strip strip_of(vec index, vec shift)
{
    const vec z = index * shift, z2 = z * z;
    vec phi[EDGE_DERIVATIVES];
    phi[4] = (1.0 / 120 + z * (1.0 / 720)) + z2 * ((1.0 / 5040 + z * (1.0 / 40320)) +
                                                   z2 * ((1.0 / 362880 + z * (1.0 / 3628800)) + z2 * (1.0 / 39916800)));
    phi[3] = 1.0 / 24 + z * phi[4];
    phi[2] = 1.0 / 6 + z * phi[3];
    phi[1] = 1.0 / 2 + z * phi[2];
    phi[0] = 1 + z * phi[1];
    struct strip strip;
    vec power = shift;
    UNROLL
    for (int m = 0; m < EDGE_DERIVATIVES; m++) {
        strip.moment[m] = power * phi[m];
        power *= shift;
    }
    return strip;
}

/* Particles that have crossed an edge, with their energy after the shift. Both are negative going down. */
struct crossing {
    vec energy, number;
};

INLINE struct crossing cross(const struct edge *edge, vec density, const struct strip *strip)
{
    vec energy = edge->energy[EDGE_DERIVATIVES - 1] * strip->moment[EDGE_DERIVATIVES - 1];
    UNROLL
    for (int m = EDGE_DERIVATIVES - 2; m >= 0; m--)
        energy += edge->energy[m] * strip->moment[m];
    return (struct crossing){density * energy, density * strip->moment[0]};
}

INLINE struct crossing only(vmask where, struct crossing crossing)
{
    return (struct crossing){vec_select(where, crossing.energy, vec_set(0)),
                             vec_select(where, crossing.number, vec_set(0))};
}

/* What enters at an open edge: the outer bin's power law continued, with its index limited. */
INLINE struct crossing enter(const struct species *species, bool top, vec number, vec index, vec shift)
{
    const vmask inward = top ? shift < 0 : shift > 0;
    if (!(top ? species->open_above : species->open_below) || !vec_any(inward))
        return (struct crossing){vec_set(0), vec_set(0)};
    index = top ? vec_max(index, vec_set(species->hardest)) : vec_min(index, vec_set(species->steepest));
    const struct bin *bin = &species->bins[top ? species->nbins - 1 : 0];
    const struct edge_densities density = bin_edge_densities(number, index, bin->width);
    const struct strip strip = strip_of(index, shift);
    return only(inward, top ? cross(&bin->high, density.high, &strip) : cross(&bin->low, density.low, &strip));
}

/* One shift by `share` of the whole, small enough for the strips. A cell whose share is 0 keeps its bits. */
static void shift_once(const struct species *species, struct spectrum *spectrum, const vec *shifts, int stride,
                       vec share, struct tally *tally)
{
    const int nbins = species->nbins;
    vec *energy = spectrum->energy, *number = spectrum->number;

    /* Short loops, so that the processor overlaps the long chains of several bins. */
    vec index[SPECTRAL_MAX_BINS];
    struct edge_densities density[SPECTRAL_MAX_BINS];
    for (int b = 0; b < nbins; b++)
        index[b] = bin_variable(&species->bins[b], energy[b], number[b]);
    for (int b = 0; b < nbins; b++)
        index[b] = bin_lookup(&species->bins[b], BIN_INDEX, bin_place(&species->bins[b], index[b]));
    for (int b = 0; b < nbins; b++)
        density[b] = bin_edge_densities(number[b], index[b], species->bins[b].width);

    const int last = nbins - 1;
    const struct crossing from_above = enter(species, true, number[last], index[last], share * shifts[last * stride]);
    struct crossing from_below = enter(species, false, number[0], index[0], share * shifts[0]);
    vec across_bottom = from_below.number, work = from_below.energy - from_above.energy;
    for (int b = 0; b < nbins; b++) {
        const struct bin *bin = &species->bins[b];
        const vec shift = share * shifts[b * stride];
        const struct strip strip = strip_of(index[b], shift);
        const struct crossing low = cross(&bin->low, density[b].low, &strip);
        const struct crossing high = cross(&bin->high, density[b].high, &strip);
        const vec gain = index[b] * strip.moment[0] * energy[b] + (high.energy - low.energy);
        const struct crossing down = only(shift < 0, low), up = only(shift > 0, high);
        energy[b] += gain + (from_below.energy - up.energy + down.energy);
        number[b] += from_below.number - up.number + down.number;
        work += gain;
        if (b > 0) {
            energy[b - 1] -= down.energy;
            number[b - 1] -= down.number;
        } else {
            across_bottom += down.number;
            work += down.energy;
        }
        from_below = up;
    }
    energy[last] -= from_above.energy;
    number[last] -= from_above.number;

    /* A particle crosses an outer edge with the edge's energy; what it gains or loses outside is no work of ours. */
    const vec bottom = across_bottom * species->bins[0].low.energy[0];
    const vec top = -(from_below.number + from_above.number) * species->bins[last].high.energy[0];
    tally->edges += bottom + top;
    tally->work += work - from_below.energy - (bottom + top);
    tally->entered[0] += bottom * (double)species->open_below;
    tally->entered[1] += top * (double)species->open_above;

    for (int b = 0; b < nbins; b++) {
        energy[b] = vec_max(vec_set(0), energy[b]);
        number[b] = bin_mend(&species->bins[b], energy[b], number[b]);
    }
}

void species_shift(const struct species *species, struct spectrum *spectrum, const vec *shift, int stride,
                   struct tally *tally)
{
    vec largest = vec_abs(shift[0]);
    for (int b = 1; b < species->nbins * stride; b++)
        largest = vec_max(largest, vec_abs(shift[b]));

    /* Each cell takes its own number of equal parts. */
    const double limit = fmin(fmin(0.1, species->narrowest / 2), 1.3 / (species->q_max + 3));
    const vmask large = largest > limit;
    vec parts = vec_select(largest != 0, vec_set(1), vec_set(0)), share = parts;
    if (vec_any(large)) {
        const vec allowed = vec_min(largest, vec_set(LARGEST_SHIFT));
        parts = vec_select(large, vec_round(allowed / limit + 0.5), parts);
        share = vec_select(large, allowed / (largest * parts), share);
    }
    for (int part = 0; vec_any(parts > (double)part); part++)
        shift_once(species, spectrum, shift, stride, vec_select(parts > (double)part, share, vec_set(0)), tally);
}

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

/* To 1e-7 for |s d| up to 1.3. Each integral is d^(m+1) / (m+1)! plus s times the next. */
INLINE struct strip strip_of(vec index, vec shift)
{
    const vec z = index * shift, z2 = z * z, d2 = shift * shift, d4 = d2 * d2;
    const vec series =
        (1.0 / 120 + z * (1.0 / 720)) +
        z2 * ((1.0 / 5040 + z * (1.0 / 40320)) + z2 * ((1.0 / 362880 + z * (1.0 / 3628800)) + z2 * (1.0 / 39916800)));
    const vec third = 1.0 / 24 + z * series, second = 1.0 / 6 + z * third, first = 1.0 / 2 + z * second;
    return (struct strip){
        {shift + (shift * z) * first, d2 * first, (d2 * shift) * second, d4 * third, (d4 * shift) * series}};
}

/* Particles that have crossed an edge, with their energy after the shift. Both are negative going down. */
struct crossing {
    vec energy, number;
};

/* For a unit of dN/dln p at the edge. */
INLINE struct crossing cross(const struct edge *edge, const struct strip *strip)
{
    vec energy = edge->energy[EDGE_DERIVATIVES - 1] * strip->moment[EDGE_DERIVATIVES - 1];
    UNROLL
    for (int m = EDGE_DERIVATIVES - 2; m >= 0; m--)
        energy += edge->energy[m] * strip->moment[m];
    return (struct crossing){energy, strip->moment[0]};
}

/* One shift by a share of the whole, small enough for the strips, on its way up the bins. */
struct pass {
    int count;
    vec shift[BATCH], index[BATCH]; /* of the present bin */
    struct edge_densities density[BATCH];
    struct strip strip[BATCH];
    struct crossing rising[BATCH]; /* into it from below */
    vec work[BATCH];
};

/* Short loops, so that the processor overlaps the long chains of several vectors. */
INLINE void find_strips(const struct bin *bin, const struct bin_moments *moments, struct pass *pass)
{
    const int count = pass->count;
    const double width = bin->width;
    struct place places[BATCH];
    bin_locate_each(bin, moments->energy, moments->number, count, places);
    bin_lookup_each(bin, BIN_INDEX, places, count, pass->index);
    FOR_BATCH (count, v)
        pass->density[v] = bin_edge_densities(moments->number[v], pass->index[v], width);
    FOR_BATCH (count, v)
        pass->strip[v] = strip_of(pass->index[v], pass->shift[v]);
}

/* What enters at an outer edge. An open one continues the present bin's power law, with its index limited. */
INLINE void enter(const struct species *species, bool top, const vec *number, const struct pass *pass,
                  struct crossing *entering)
{
    const struct bin *bin = &species->bins[top ? species->nbins - 1 : 0];
    const vec limit = vec_set(top ? species->hardest : species->steepest);
    const vec at_limit = vec_set(top ? species->hardest_density : species->steepest_density);
    vmask any = {0};
    FOR_BATCH (pass->count, v)
        any |= top ? pass->shift[v] < 0 : pass->shift[v] > 0;
    if (!(top ? species->open_above : species->open_below) || !vec_any(any)) {
        FOR_BATCH (pass->count, v)
            entering[v] = (struct crossing){vec_set(0), vec_set(0)};
        return;
    }
    FOR_BATCH (pass->count, v) {
        const vmask limited = top ? pass->index[v] < limit : pass->index[v] > limit;
        const vec density =
            vec_select(limited, number[v] * at_limit, top ? pass->density[v].high : pass->density[v].low);
        const vec inward = top ? vec_min(pass->shift[v], vec_set(0)) : vec_max(pass->shift[v], vec_set(0));
        const struct strip strip = strip_of(vec_select(limited, limit, pass->index[v]), inward);
        const struct crossing unit = cross(top ? &bin->high : &bin->low, &strip);
        entering[v] = (struct crossing){density * unit.energy, density * unit.number};
    }
}

/* Shifts the present bin, and gives what sinks out of it. */
INLINE void shift_bin(const struct bin *restrict bin, struct bin_moments *restrict moments, struct pass *restrict pass,
                      struct crossing *restrict sinking)
{
    FOR_BATCH (pass->count, v) {
        const struct edge_densities density = pass->density[v];
        const vec low = density.low * cross(&bin->low, &pass->strip[v]).energy;
        const vec high = density.high * cross(&bin->high, &pass->strip[v]).energy;
        const vec width = pass->strip[v].moment[0], zero = vec_set(0);
        const struct crossing down = {vec_min(low, zero), density.low * vec_min(width, zero)};
        const struct crossing up = {vec_max(high, zero), density.high * vec_max(width, zero)};
        const vec gain = pass->index[v] * width * moments->energy[v] + (high - low);
        moments->energy[v] += gain + (pass->rising[v].energy - up.energy + down.energy);
        moments->number[v] += pass->rising[v].number - up.number + down.number;
        pass->work[v] += gain;
        pass->rising[v] = up;
        sinking[v] = down;
    }
}

INLINE void settle_bin(const struct bin *restrict bin, const struct crossing *sinking, int count,
                       struct bin_moments *restrict moments)
{
    FOR_BATCH (count, v) {
        const vec energy = vec_max(vec_set(0), moments->energy[v] - sinking[v].energy);
        moments->number[v] = bin_mend(bin, energy, moments->number[v] - sinking[v].number);
        moments->energy[v] = energy;
    }
}

/* A cell whose share is 0 keeps its bits. */
static void shift_once(const struct species *species, struct spectrum *spectrum, const vec *shifts, int stride,
                       const vec *share, struct tally *tallies)
{
    const int last = species->nbins - 1, count = spectrum->count;
    struct pass pass;
    struct crossing sinking[BATCH], from_above[BATCH];
    vec across_bottom[BATCH];
    pass.count = count;
    for (int b = 0; b <= last; b++) {
        struct bin_moments *moments = &spectrum->bins[b];
        if (b == 0 || stride)
            FOR_BATCH (count, v)
                pass.shift[v] = share[v] * shifts[b * stride + v];
        find_strips(&species->bins[b], moments, &pass);
        if (b == last)
            enter(species, true, moments->number, &pass, from_above);
        if (b == 0) {
            enter(species, false, moments->number, &pass, pass.rising);
            FOR_BATCH (count, v) {
                across_bottom[v] = pass.rising[v].number;
                pass.work[v] = pass.rising[v].energy;
            }
        }
        shift_bin(&species->bins[b], moments, &pass, sinking);
        if (b > 0)
            settle_bin(&species->bins[b - 1], sinking, count, moments - 1);
        else
            FOR_BATCH (count, v) {
                across_bottom[v] += sinking[v].number;
                pass.work[v] += sinking[v].energy;
            }
    }
    settle_bin(&species->bins[last], from_above, count, &spectrum->bins[last]);

    /* A particle crosses an outer edge with the edge's energy; what it gains or loses outside is no work of ours. */
    FOR_BATCH (count, v) {
        const vec bottom = across_bottom[v] * species->bins[0].low.energy[0];
        const vec top = -(pass.rising[v].number + from_above[v].number) * species->bins[last].high.energy[0];
        tallies[v].edges += bottom + top;
        tallies[v].work += pass.work[v] - (from_above[v].energy + pass.rising[v].energy) - (bottom + top);
        tallies[v].entered[0] += bottom * (double)species->open_below;
        tallies[v].entered[1] += top * (double)species->open_above;
    }
}

void species_shift(const struct species *species, struct spectrum *spectrum, const vec *shifts, int stride,
                   struct tally *tallies)
{
    /* Each cell takes its own number of equal parts. */
    const double limit = species->largest_shift;
    vec parts[BATCH], share[BATCH], most = vec_set(0);
    FOR_BATCH (spectrum->count, v) {
        vec largest = vec_abs(shifts[v]);
        for (int b = 1; stride && b < species->nbins; b++)
            largest = vec_max(largest, vec_abs(shifts[b * stride + v]));
        const vmask large = largest > limit;
        parts[v] = share[v] = vec_where(largest != 0, vec_set(1));
        if (vec_any(large)) {
            const vec allowed = vec_min(largest, vec_set(LARGEST_SHIFT));
            parts[v] = vec_select(large, vec_round(allowed / limit + 0.5), parts[v]);
            share[v] = vec_select(large, allowed / (largest * parts[v]), share[v]);
        }
        most = vec_max(most, parts[v]);
    }
    for (int part = 0; part < vec_largest(most); part++) {
        FOR_BATCH (spectrum->count, v)
            share[v] = vec_where(parts[v] > (double)part, share[v]);
        shift_once(species, spectrum, shifts, stride, share, tallies);
    }
}

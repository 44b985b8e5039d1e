#include "particle/source.h"

#include "base/gauss.h"
#include "base/limiter.h"

/* Added to an index, it changes only one that is exactly zero. */
#define NOT_FLAT 1e-30
/* Losses tilt a top bin below about 5 GeV/c by more than this, which is too much for a first-order estimate. */
#define MOST_TILT 0.5

static void find_power_laws(const struct bin *bin, const vec *number, int count, struct bin_sources *sources)
{
    const double width = bin->width;
    vec rise[BATCH];
    FOR_BATCH (count, v) {
        struct source *source = &sources->of[v];
        source->cubic[0] = NOT_FLAT - LOG2_E * sources->index[v];
        source->cubic[1] = source->cubic[2] = vec_set(0);
        const vec exponent = source->cubic[0] * width;
        source->offset = vec_where(exponent > -1, vec_set(1));
        rise[v] = power_less(power_of_two(exponent), source->offset);
    }
    FOR_BATCH (count, v) {
        struct source *source = &sources->of[v];
        const vec low = 1 - source->offset;
        source->amplitude = number[v] / (rise[v] - low);
        source->low = source->amplitude * low;
        source->high = source->amplitude * rise[v];
    }
}

INLINE void bend_by(vec bend, vec pivot, double per_width, vec cubic[3])
{
    const vec bending = cubic[0] * bend;
    cubic[0] -= bending * pivot;
    cubic[1] = bending * (per_width + per_width * pivot);
    cubic[2] = bending * -(per_width * per_width);
}

/* Where the spectrum curves, a plain power law misses it at both edges, which is just where particles leave. Moving
 * them from u to u + bend (u - pivot) (u - u^2), where u runs from 0 to 1 across the bin, curves it and keeps its
 * number, its energy to first order and, for |bend| <= 1, its sign. At the pivot the index then grows across the bin by
 * bend (6 + index (2 - 4 pivot)), all per bin. That is matched to the limited growth from bin to bin. */
static void bend_power_laws(const struct bin *bin, int count, struct bin_sources *sources)
{
    const double width = bin->width, per_width = 1 / width;
    const double to_below = 4 * width * width / (width + bin[-1].width);
    const double to_above = 4 * width * width / (width + bin[1].width);
    vec pivot[BATCH], bend[BATCH];
    FOR_BATCH (count, v) {
        const vec index = sources->index[v];
        pivot[v] = bin_estimate(bin, BIN_PIVOT, &sources->place[v]);
        const vec growth =
            limiter_half_central((index - sources[-1].index[v]) * to_below, (sources[1].index[v] - index) * to_above);
        bend[v] = growth / (6 + vec_max(index * (2 * width - 4 * width * pivot[v]), vec_set(0)));
    }
    FOR_BATCH (count, v)
        bend_by(vec_clamp(bend[v], vec_set(-1), vec_set(1)), pivot[v], per_width, sources->of[v].cubic);
}

/* dN/dln p of an endless power law that has long cooled, up to a factor and to first order. Where ln p falls at the
 * rate r, ln(dN/dln p) grows at the rate dr/dln p - index r. The part of this that varies goes as 1/p, so it has acted
 * for the time 1/r of the last e-fold. */
static double cooled_density(const struct particle *particle, double p, double p_top, double index)
{
    const struct edge at = edge_at(particle, p);
    const double change = 2 * at.climb[0] / at.rate - index * (at.rate - particle->hadronic);
    return pow(p / p_top, -index) * exp(change / at.rate);
}

struct source_tail source_find_tail(const struct bin *top, const struct particle *particle, double index, bool open)
{
    enum { NODES = 32 };
    if (!(particle->hadronic > 0 && top->low.p > PION_THRESHOLD))
        return (struct source_tail){.open = open};
    double number = 0, energy = 0;
    for (int i = 0; i < NODES; i++) {
        const struct gauss_node node = gauss_node(i, NODES, 0, top->width);
        const double p = top->low.p * exp(node.x), part = node.weight * cooled_density(particle, p, top->high.p, index);
        number += part;
        energy += part * particle_energy(particle, p);
    }
    const struct place place = bin_locate(top, vec_set(energy / number), vec_set(1));
    const double tilt = bin_lookup(top, BIN_INDEX, &place)[0] - index;
    const double plain = bin_edge_densities(vec_set(number), vec_set(index), top->width).high[0];
    const double excess = cooled_density(particle, top->high.p, top->high.p, index) / plain - 1;
    const double pivot = bin_lookup(top, BIN_PIVOT, &place)[0];
    const double foot = bin_edge_densities(vec_set(number), vec_set(index + tilt), top->width).low[0];
    const double bend = (1 - cooled_density(particle, top->low.p, top->high.p, index) / foot) / pivot;
    if (tilt == 0 || fabs(tilt) > MOST_TILT || fabs(bend) > 1)
        return (struct source_tail){.open = open};
    return (struct source_tail){open, tilt, 1 / tilt, excess, bend, pivot};
}

/* The top bin's tilt tells how far losses have curved it. Any more of it goes on above, unless it is harder. */
static void continue_top(const struct bin *bin, const vec *number, int count, const struct source_tail *tail,
                         double hardest, struct bin_sources *top)
{
    struct bin_sources *above = top + 1;
    const double per_width = 1 / bin->width;
    vec matched[BATCH] = {0};
    FOR_BATCH (count, v) {
        const vec cooled = vec_clamp((top->index[v] - hardest) * tail->per_tilt, vec_set(0), vec_set(1));
        bend_by(cooled * tail->bend, vec_set(tail->pivot), per_width, top->of[v].cubic);
        above->index[v] = vec_max(top->index[v] - cooled * tail->tilt, vec_set(hardest));
        matched[v] = number[v] * (1 + cooled * tail->excess);
    }
    if (tail->open)
        find_power_laws(bin, matched, count, above);
    else
        memset(above->of, 0, sizeof above->of);
    FOR_BATCH (count, v)
        above->of[v].low = above->of[v].high;
}

void source_find_all(const struct bin *bins, int nbins, const struct bin_moments *moments, int count,
                     const struct source_tail *tail, double hardest, struct bin_sources *sources)
{
    const int last = nbins - 1;
    for (int b = 0; b <= last; b++) {
        bin_locate_each(&bins[b], moments[b].energy, moments[b].number, count, sources[b].place);
        bin_lookup_each(&bins[b], BIN_INDEX, sources[b].place, count, sources[b].index);
        find_power_laws(&bins[b], moments[b].number, count, &sources[b]);
    }
    for (int b = 1; b < last; b++)
        bend_power_laws(&bins[b], count, &sources[b]);
    continue_top(&bins[last], moments[last].number, count, tail, hardest, &sources[last]);
}

#include "particle/source.h"

#include "base/limiter.h"

/* Added to an index, it changes only one that is exactly zero. */
#define NOT_FLAT 1e-30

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
    FOR_BATCH (count, v) {
        vec *cubic = sources->of[v].cubic;
        const vec bending = cubic[0] * vec_clamp(bend[v], vec_set(-1), vec_set(1));
        cubic[0] -= bending * pivot[v];
        cubic[1] = bending * (per_width + per_width * pivot[v]);
        cubic[2] = bending * -(per_width * per_width);
    }
}

void source_find_all(const struct bin *bins, int nbins, const struct bin_moments *moments, int count, bool open,
                     double hardest, struct bin_sources *sources)
{
    const int last = nbins - 1;
    for (int b = 0; b <= last; b++) {
        bin_locate_each(&bins[b], moments[b].energy, moments[b].number, count, sources[b].place);
        bin_lookup_each(&bins[b], BIN_INDEX, sources[b].place, count, sources[b].index);
        find_power_laws(&bins[b], moments[b].number, count, &sources[b]);
    }
    for (int b = 1; b < last; b++)
        bend_power_laws(&bins[b], count, &sources[b]);

    struct bin_sources *above = &sources[last + 1];
    FOR_BATCH (count, v)
        above->index[v] = vec_max(sources[last].index[v], vec_set(hardest));
    if (open)
        find_power_laws(&bins[last], moments[last].number, count, above);
    else
        memset(above->of, 0, sizeof above->of);
    FOR_BATCH (count, v)
        above->of[v].low = above->of[v].high;
}

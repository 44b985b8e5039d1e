/* Collisional and radiative losses of a species whose particles all follow one path, and where their energy goes. */
#include "spectral/creep.h"

static void book(const struct species *species, const struct move *move, int count, struct tally *tallies)
{
    const struct slice bottom = species->slices[0];
    const double top = species->bins[species->nbins - 1].high.energy[0];
    const bool stops = species_stops_below(species), radiates = species->particle.radiative > 0;
    FOR_BATCH (count, v) {
        const vec entered = move->entered[v] * top, gone = stops ? vec_set(0) : move->left[v];
        const vec edges = entered - gone * bottom.energy, lost = move->lost[v] + edges;
        vec escaped = radiates ? lost : vec_set(0);
        if (species->particle.hadronic > 0)
            escaped = vec_max(vec_min(move->escaped[v] - gone * bottom.escaping, lost), vec_set(0));
        tallies[v].entered[1] += entered;
        tallies[v].edges += edges;
        tallies[v].escaped += escaped;
        tallies[v].heat += lost - escaped;
    }
}

/* Walks through the lowest `walked` bins, and lets the rest creep. */
static void remap(const struct species *species, int walked, struct spectrum *spectrum, const vec *exposure,
                  double hardest, struct tally *tallies)
{
    const int slices = species->first_slice[walked], count = spectrum->count;
    const bool creeps = walked < species->nbins;
    struct bin_sources sources[species->nbins + 1];
    struct move move;
    vec origins[slices + 1][BATCH]; /* of one bin at a time */
    source_find_all(species, spectrum, hardest, sources);
    if (walked > 0)
        path_origins(&species->path, species->bottom, exposure, count, origins[0]);
    else
        creep_origins(species, exposure, count, origins[0]);
    move_start(&move, species, sources, count, origins[0]);
    for (int b = 0; b < walked; b++) {
        const int first = species->first_slice[b];
        for (int k = first; k < species->first_slice[b + 1]; k++)
            if (creeps && k == slices - 1)
                creep_origins(species, exposure, count, origins[k - first]);
            else
                path_origins(&species->path, species->slices[k].top, exposure, count, origins[k - first]);
        move_bin(&move, b, origins, &spectrum->bins[b]);
    }
    move_finish(&move, walked);
    FOR_BATCH (count, v)
        move.escaped[v] += move.entered[v] * species->slices[slices].escaping;
    if (creeps)
        creep_bins(species, sources, exposure, spectrum, &move);
    book(species, &move, count, tallies);
}

/* Each cell takes its own way, whatever its neighbours do. */
__attribute__((noinline)) static void remap_both_ways(const struct species *species, struct spectrum *spectrum,
                                                      const vec *exposure, const vmask *slow, double hardest,
                                                      struct tally *tallies)
{
    struct spectrum other;
    struct tally others[BATCH];
    vec short_exposure[BATCH];
    other.count = spectrum->count;
    memcpy(other.bins, spectrum->bins, (size_t)species->nbins * sizeof *other.bins);
    FOR_BATCH (spectrum->count, v) {
        others[v] = tallies[v];
        short_exposure[v] = vec_where(slow[v], exposure[v]);
    }
    remap(species, species->first_creeping, &other, short_exposure, hardest, others);
    remap(species, species->nbins, spectrum, exposure, hardest, tallies);
    FOR_BATCH (spectrum->count, v) {
        for (int b = 0; b < species->nbins; b++) {
            spectrum->bins[b].energy[v] = vec_select(slow[v], other.bins[b].energy[v], spectrum->bins[b].energy[v]);
            spectrum->bins[b].number[v] = vec_select(slow[v], other.bins[b].number[v], spectrum->bins[b].number[v]);
        }
        tallies[v].heat = vec_select(slow[v], others[v].heat, tallies[v].heat);
        tallies[v].escaped = vec_select(slow[v], others[v].escaped, tallies[v].escaped);
        tallies[v].edges = vec_select(slow[v], others[v].edges, tallies[v].edges);
        tallies[v].entered[1] = vec_select(slow[v], others[v].entered[1], tallies[v].entered[1]);
    }
}

void species_remap(const struct species *species, struct spectrum *spectrum, const vec *exposure, double hardest,
                   struct tally *tallies)
{
    const double longest = creep_longest_exposure(species);
    vmask slow[BATCH], any_slow = {0}, any_fast = {0};
    FOR_BATCH (spectrum->count, v) {
        slow[v] = exposure[v] < longest;
        any_slow |= slow[v];
        any_fast |= ~slow[v];
    }
    if (vec_any(any_slow) && vec_any(any_fast))
        remap_both_ways(species, spectrum, exposure, slow, hardest, tallies);
    else
        remap(species, vec_any(any_slow) ? species->first_creeping : species->nbins, spectrum, exposure, hardest,
              tallies);
}

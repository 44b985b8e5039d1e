/* Collisional and radiative losses of a species whose particles all follow one path, and where their energy goes. */
#include "spectral/creep.h"
#include "spectral/thin.h"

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

/* The cells of a batch whose upper bins creep. */
struct pace {
    vmask slow[BATCH];
    bool any_slow, any_fast;
    vec brief[BATCH]; /* their exposure, and 0 for the rest */
};

static void find_pace(const struct species *species, const vec *exposure, int count, struct pace *pace)
{
    const double longest = creep_longest_exposure(species);
    vmask any_slow = {0}, any_fast = {0};
    FOR_BATCH (count, v) {
        pace->slow[v] = exposure[v] < longest;
        pace->brief[v] = vec_where(pace->slow[v], exposure[v]);
        any_slow |= pace->slow[v];
        any_fast |= ~pace->slow[v];
    }
    pace->any_slow = vec_any(any_slow);
    pace->any_fast = vec_any(any_fast);
}

/* Where those particles began that end the step on the lower edge of bin b. */
static void find_origins(const struct species *species, int b, const vec *exposure, const struct pace *pace, int count,
                         vec *origins)
{
    const struct path_point edge = b ? species->slices[species->first_slice[b] - 1].top : species->bottom;
    path_origins(&species->path, edge, exposure, count, origins);
    if (b != species->first_creeping || !pace->any_slow)
        return;
    vec crept[BATCH];
    creep_origins(species, pace->brief, count, crept);
    FOR_BATCH (count, v)
        origins[v] = vec_select(pace->slow[v], crept[v], origins[v]);
}

/* Moves the bins from `first` to the one before `end`. */
static void walk(struct move *move, int first, int end, const vec *exposure, const struct pace *pace,
                 struct spectrum *spectrum)
{
    const struct species *species = move->species;
    vec origins[BATCH];
    for (int b = first; b < end; b++) {
        find_origins(species, b + 1, exposure, pace, move->count, origins);
        if (b < species->first_creeping)
            thin_move_bin(move, b, exposure, origins, &spectrum->bins[b]);
        else
            move_along_path(move, b, exposure, origins, &spectrum->bins[b]);
    }
    move_finish(move, end);
}

/* What has entered the bins below `end` from above has brought its share of the escaping energy. */
static void count_entered(struct move *move, int end)
{
    const double escaping = move->species->slices[move->species->first_slice[end]].escaping;
    FOR_BATCH (move->count, v)
        move->escaped[v] += move->entered[v] * escaping;
}

static void creep_on(struct move *move, const struct pace *pace, struct spectrum *spectrum)
{
    count_entered(move, move->species->first_creeping);
    creep_bins(move->species, move->sources, pace->brief, spectrum, move);
}

static void walk_on(struct move *move, const vec *exposure, const struct pace *pace, struct spectrum *spectrum)
{
    walk(move, move->species->first_creeping, move->species->nbins, exposure, pace, spectrum);
    count_entered(move, move->species->nbins);
}

/* Each cell takes its own way, whatever its neighbours do. */
__attribute__((noinline)) static void go_on_both_ways(struct move *move, const vec *exposure, const struct pace *pace,
                                                      struct spectrum *spectrum)
{
    const int first = move->species->first_creeping, nbins = move->species->nbins;
    struct move crept = *move;
    struct spectrum other;
    other.count = spectrum->count;
    memcpy(other.bins + first, spectrum->bins + first, (size_t)(nbins - first) * sizeof *other.bins);
    creep_on(&crept, pace, &other);
    walk_on(move, exposure, pace, spectrum);
    FOR_BATCH (spectrum->count, v) {
        const vmask slow = pace->slow[v];
        for (int b = first; b < nbins; b++) {
            spectrum->bins[b].energy[v] = vec_select(slow, other.bins[b].energy[v], spectrum->bins[b].energy[v]);
            spectrum->bins[b].number[v] = vec_select(slow, other.bins[b].number[v], spectrum->bins[b].number[v]);
        }
        move->lost[v] = vec_select(slow, crept.lost[v], move->lost[v]);
        move->escaped[v] = vec_select(slow, crept.escaped[v], move->escaped[v]);
        move->entered[v] = vec_select(slow, crept.entered[v], move->entered[v]);
    }
}

void species_remap(const struct species *species, struct spectrum *spectrum, const vec *exposure, double hardest,
                   struct tally *tallies)
{
    const int count = spectrum->count;
    struct bin_sources sources[species->nbins + 1];
    struct pace pace;
    struct move move;
    vec origins[BATCH];
    find_pace(species, exposure, count, &pace);
    source_find_all(species->bins, species->nbins, spectrum->bins, count, &species->tail, hardest, sources);
    find_origins(species, 0, exposure, &pace, count, origins);
    move_start(&move, species, sources, count, origins);
    walk(&move, 0, species->first_creeping, exposure, &pace, spectrum);
    if (pace.any_slow && pace.any_fast)
        go_on_both_ways(&move, exposure, &pace, spectrum);
    else if (pace.any_slow)
        creep_on(&move, &pace, spectrum);
    else
        walk_on(&move, exposure, &pace, spectrum);
    book(species, &move, count, tallies);
}

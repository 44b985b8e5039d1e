/* Collisional and radiative losses, along characteristics.
 *
 * Each bin is cut into slices (slices.c). The particles that end the step in a slice are those that began it between
 * the origins of its two ends, and the old spectrum gives their number in closed form, however long the step. */
#include "spectral/species.h"

#include "base/limiter.h"

/* The walk takes this many slices at a time. */
enum { CHUNK = 16 };

/* Bins creep while ln p falls by less than this in a step. */
#define CREEP 0.02

/* The old spectrum in one bin, across which u runs from 0 to 1. The number of particles between two positions is the
 * difference of amplitude * primitive(index, bent(u)), which is `low` and `high` at the edges. */
struct source {
    vec index; /* per bin, not per unit of ln p */
    vec amplitude, low, high;
    vec bend, pivot;
    vec start, scale, end; /* u = (x - start) * scale, up to the position `end` */
};

/* Below this index, differences of an exponential would lose too many digits. */
static const double FLAT = 2e-3;

/* A multiple of the integral of exp(-index u), given the first half of that exponential. */
INLINE vec primitive(vec index, vec u, struct exp_parts begun)
{
    const vmask flat = vec_abs(index) < FLAT;
    const vec steep = vec_exp_join(begun);
    if (__builtin_expect(!vec_any(flat), 1))
        return steep;
    const vec y = index * u;
    return vec_select(flat, u * (1 - y * (1.0 / 2 - y * (1.0 / 6 - y * (1.0 / 24)))), steep);
}

/* Where the spectrum curves, a plain power law misses it at both edges, which is just where particles leave. Moving
 * them towards the pivot, or away, curves it and keeps its number, its energy to first order and, for |bend| <= 1, its
 * sign. */
INLINE vec bent(const struct source *source, vec u)
{
    return u + source->bend * (u - source->pivot) * (u - u * u);
}

/* `fall` is the first half of exp(-index). */
INLINE struct source power_law(const struct bin *bin, double end, vec number, vec index, struct exp_parts fall)
{
    const vec low = vec_select(vec_abs(index) < FLAT, vec_set(0), vec_set(1));
    const vec high = primitive(index, vec_set(1), fall), amplitude = number / (high - low);
    return (struct source){index,      amplitude,           amplitude * low,         amplitude * high, vec_set(0),
                           vec_set(0), vec_set(bin->start), vec_set(1 / bin->width), vec_set(end)};
}

/* The sources of all the bins, and one more for what lies above the top edge. That one counts u from the top bin. */
static void find_sources(const struct species *species, const struct spectrum *spectrum, double hardest,
                         struct source *sources, struct place *places)
{
    const int last = species->nbins - 1;
    const struct bin *bins = species->bins;
    vec index[SPECTRAL_MAX_BINS], pivot[SPECTRAL_MAX_BINS];
    for (int b = 0; b <= last; b++)
        index[b] = bin_variable(&species->bins[b], spectrum->energy[b], spectrum->number[b]);
    for (int b = 0; b <= last; b++) {
        places[b] = bin_place(&species->bins[b], index[b]);
        index[b] = bin_lookup(&species->bins[b], BIN_INDEX, places[b]);
        pivot[b] = bin_lookup(&species->bins[b], BIN_PIVOT, places[b]);
    }
    struct exp_parts falls[SPECTRAL_MAX_BINS];
    for (int b = 0; b <= last; b++)
        falls[b] = vec_exp_split(-index[b] * bins[b].width);
    for (int b = 0; b <= last; b++)
        sources[b] = power_law(&bins[b], b < last ? bins[b + 1].start : species->top, spectrum->number[b],
                               index[b] * bins[b].width, falls[b]);

    /* At the pivot, the bend makes the index grow across a bin by bend (6 + index (2 - 4 pivot)). Match that to the
     * limited growth from bin to bin. */
    for (int b = 1; b < last; b++) {
        const double width = bins[b].width;
        const vec below = (index[b] - index[b - 1]) * (2 * width / (width + bins[b - 1].width));
        const vec above = (index[b + 1] - index[b]) * (2 * width / (width + bins[b + 1].width));
        const vec growth = 2 * width * limiter_half_central(below, above);
        const vec per_bend = 6 + vec_max(sources[b].index * (2 - 4 * pivot[b]), vec_set(0));
        sources[b].bend = vec_clamp(growth / per_bend, vec_set(-1), vec_set(1));
        sources[b].pivot = pivot[b];
    }

    struct source *above = &sources[last + 1];
    const vec beyond = vec_max(sources[last].index, vec_set(bins[last].width * hardest));
    *above = species->open_above
                 ? power_law(&bins[last], INFINITY, spectrum->number[last], beyond, vec_exp_split(-beyond))
                 : (struct source){.end = vec_set(INFINITY)};
    above->low = above->high;
}

/* Each cell's source in its own bin. */
INLINE struct source gather_source(const struct source *sources, vec bin)
{
    if (!vec_any(bin != bin[0]))
        return sources[(int)bin[0]];
    const size_t doubles = sizeof(struct source) / sizeof(double);
    const vmask at = vec_index(bin * (double)doubles + lane_numbers());
    return (struct source){
        vec_gather((const double *)&sources->index, at), vec_gather((const double *)&sources->amplitude, at),
        vec_gather((const double *)&sources->low, at),   vec_gather((const double *)&sources->high, at),
        vec_gather((const double *)&sources->bend, at),  vec_gather((const double *)&sources->pivot, at),
        vec_gather((const double *)&sources->start, at), vec_gather((const double *)&sources->scale, at),
        vec_gather((const double *)&sources->end, at)};
}

/* A walk up the old spectrum, in which each cell is at its own position. */
struct walk {
    vec bin; /* nbins above the top edge */
    struct source source;
    vec reached; /* amplitude * primitive at the position */
};

/* Moves on through `count` rising positions, and replaces each by the number of particles passed on the way to it.
 * The search, with its branches, is kept apart from the exponentials, which the processor can then overlap. */
INLINE void walk_through(struct walk *walk, vec *positions, int count, const struct source *sources)
{
    struct {
        vec index, amplitude, u;
        vec first_high, between, low; /* where the walk changes bin: the rest of the first, whole ones, the last */
        vmask moved;
    } stops[CHUNK];
    for (int k = 0; k < count; k++) {
        vmask beyond = stops[k].moved = positions[k] > walk->source.end;
        stops[k].first_high = walk->source.high;
        stops[k].between = vec_set(0);
        while (vec_any(beyond)) {
            walk->bin += vec_select(beyond, vec_set(1), vec_set(0));
            walk->source = gather_source(sources, walk->bin);
            beyond = positions[k] > walk->source.end;
            stops[k].between += vec_select(beyond, walk->source.high - walk->source.low, vec_set(0));
        }
        stops[k].index = walk->source.index;
        stops[k].amplitude = walk->source.amplitude;
        stops[k].low = walk->source.low;
        stops[k].u = bent(&walk->source, (positions[k] - walk->source.start) * walk->source.scale);
    }
    struct exp_parts begun[CHUNK];
    for (int k = 0; k < count; k++)
        begun[k] = vec_exp_split(-stops[k].index * stops[k].u);
    for (int k = 0; k < count; k++)
        positions[k] = stops[k].amplitude * primitive(stops[k].index, stops[k].u, begun[k]);
    for (int k = 0; k < count; k++) {
        const vec skipped = vec_max(stops[k].first_high - walk->reached, vec_set(0)) + stops[k].between;
        const vec from = vec_select(stops[k].moved, stops[k].low, walk->reached);
        walk->reached = vec_max(positions[k], from);
        positions[k] = vec_select(stops[k].moved, skipped, vec_set(0)) + (walk->reached - from);
    }
}

/* Replaces the origins by the number of particles that end the step below the lowest edge, and then in each slice.
 * Returns how many of them all came from above the top edge. */
static vec count_arrivals(const struct species *species, int walked, const struct source *sources, vec *counts)
{
    const int nbins = species->nbins, points = species->first_slice[walked] + 1;
    struct walk walk = {vec_set(0), sources[0], sources[0].low};
    for (int k = 0; k < points; k += CHUNK)
        walk_through(&walk, counts + k, points - k < CHUNK ? points - k : CHUNK, sources);
    return vec_select(walk.bin == (double)nbins, walk.reached - sources[nbins].low, vec_set(0));
}

/* amplitude * primitive at the top of each slice, in the old spectrum. */
static void find_old_tops(const struct species *species, int walked, const struct source *sources, vec *tops)
{
    struct exp_parts begun[MOST_SLICES];
    const int *first = species->first_slice;
    for (int b = 0; b < walked; b++)
        for (int k = first[b]; k < first[b + 1] - 1; k++)
            tops[k] = bent(&sources[b], vec_set(species->slices[k].top.x - species->bins[b].start) * sources[b].scale);
    for (int b = 0; b < walked; b++)
        for (int k = first[b]; k < first[b + 1] - 1; k++)
            begun[k] = vec_exp_split(-sources[b].index * tops[k]);
    for (int b = 0; b < walked; b++) {
        for (int k = first[b]; k < first[b + 1] - 1; k++)
            tops[k] = sources[b].amplitude * primitive(sources[b].index, tops[k], begun[k]);
        tops[first[b + 1] - 1] = sources[b].high;
    }
}

/* The lowest `walked` bins. */
static void move_bins(const struct species *species, int walked, const struct source *sources,
                      struct spectrum *spectrum, vec *origins, struct move *move)
{
    vec *counts = origins, old_tops[MOST_SLICES], lost = vec_set(0);
    find_old_tops(species, walked, sources, old_tops);
    move->entered = count_arrivals(species, walked, sources, counts);
    move->left = counts[0];

    for (int b = 0; b < walked; b++) {
        vec number = vec_set(0), energy = vec_set(0), old_energy = vec_set(0), old_reached = sources[b].low;
        for (int k = species->first_slice[b], end = species->first_slice[b + 1]; k < end; k++) {
            const vec before = old_tops[k] - old_reached, now = counts[k + 1];
            old_reached = old_tops[k];
            number += now;
            energy += species->slices[k].energy * now;
            old_energy += species->slices[k].energy * before;
            move->emptied[k] = before - now;
        }
        /* Take out the error that the rule makes on the old spectrum, or it would add up over many short steps. */
        energy += (spectrum->energy[b] - old_energy) * vec_min(energy / old_energy, vec_set(1));
        energy = vec_max(vec_set(0), energy);
        lost += spectrum->energy[b] - energy;
        spectrum->energy[b] = energy;
        spectrum->number[b] = number;
    }
    move->lost = lost;
}

void species_move(const struct species *species, struct spectrum *spectrum, vec *origins, double hardest,
                  struct move *move)
{
    struct source sources[SPECTRAL_MAX_BINS + 1];
    struct place places[SPECTRAL_MAX_BINS];
    find_sources(species, spectrum, hardest, sources, places);
    move_bins(species, species->nbins, sources, spectrum, origins, move);
}

/* The bins from `first_creeping` on need no slices where they move little. What crosses their edges is counted as in
 * the walk, and inside them the losses are all but linear in n and e, so the trapezoidal rule serves. Adds to the move
 * and to `escaped`, and returns the particles that leave them downwards. */
static vec creep(const struct species *species, const struct source *sources, const struct place *places, vec exposure,
                 struct spectrum *spectrum, struct move *move, vec *escaped)
{
    vec down[SPECTRAL_MAX_BINS + 1];
    down[species->first_creeping] = down[species->nbins] = vec_set(0);
    for (int b = species->first_creeping; b <= species->nbins; b++) {
        const struct source *source = &sources[b];
        const struct path_point edge = b ? species->slices[species->first_slice[b] - 1].top : species->bottom;
        const vec u = bent(source, (path_origin(&species->path, edge, exposure) - source->start) * source->scale);
        const vec reached = source->amplitude * primitive(source->index, u, vec_exp_split(-source->index * u));
        down[b] = vec_max(reached - source->low, vec_set(0));
    }
    for (int b = species->first_creeping; b < species->nbins; b++) {
        const struct bin *bin = &species->bins[b];
        const vec before = spectrum->energy[b], fall = 0.5 * exposure * bin_lookup(bin, BIN_LOSS, places[b]);
        const vec crossed = down[b + 1] * bin->high.energy[0] - down[b] * bin->low.energy[0];
        spectrum->energy[b] = vec_max((before * (1 - fall) + crossed) / (1 + fall), vec_set(0));
        spectrum->number[b] += down[b + 1] - down[b];
        move->lost += before - spectrum->energy[b];
        *escaped += 0.5 * exposure * bin_lookup(bin, BIN_ESCAPING_LOSS, places[b]) * (before + spectrum->energy[b]);
    }
    move->entered = down[species->nbins];
    return down[species->first_creeping];
}

/* Walks through the lowest `walked` bins, and lets the rest creep. */
static void remap(const struct species *species, int walked, struct spectrum *spectrum, vec exposure, double hardest,
                  struct tally *tally)
{
    const int slices = species->first_slice[walked];
    const struct path path = species->path;
    vec origins[MOST_SLICES + 1], escaped = {0};
    for (int k = 0; k <= slices; k++)
        origins[k] = path_origin(&path, k ? species->slices[k - 1].top : species->bottom, exposure);
    struct source sources[SPECTRAL_MAX_BINS + 1];
    struct place places[SPECTRAL_MAX_BINS];
    struct move move;
    find_sources(species, spectrum, hardest, sources, places);
    move_bins(species, walked, sources, spectrum, origins, &move);
    const vec arrived =
        walked < species->nbins ? creep(species, sources, places, exposure, spectrum, &move, &escaped) : move.entered;

    const struct slice *bottom = species->slices;
    vec edges = move.entered * species->slices[species->first_slice[species->nbins] - 1].energy;
    tally->entered[1] += edges;
    escaped += arrived * species->slices[slices].escaping;
    for (int k = 0; k < slices && species->particle.hadronic > 0; k++)
        escaped += species->slices[k].escaping * move.emptied[k];
    if (!species_stops_below(species)) {
        edges -= move.left * bottom->energy;
        escaped -= move.left * bottom->escaping;
    }
    const vec lost = move.lost + edges;
    escaped = species->particle.radiative > 0 ? lost : vec_max(vec_min(escaped, lost), vec_set(0));
    tally->edges += edges;
    tally->escaped += escaped;
    tally->heat += lost - escaped;
}

void species_remap(const struct species *species, struct spectrum *spectrum, vec exposure, double hardest,
                   struct tally *tally)
{
    const int first = species->first_creeping;
    const double pace = first < species->nbins ? species->bins[first].low.rate : INFINITY;
    const vmask slow = exposure * pace < fmin(CREEP, 0.1 * species->narrowest);
    if (!vec_any(slow) || !vec_any(~slow)) {
        remap(species, vec_any(slow) ? first : species->nbins, spectrum, exposure, hardest, tally);
        return;
    }
    /* Each cell takes its own way, whatever its neighbours do. */
    struct spectrum other = *spectrum;
    struct tally others = *tally;
    remap(species, first, &other, vec_select(slow, exposure, vec_set(0)), hardest, &others);
    remap(species, species->nbins, spectrum, exposure, hardest, tally);
    for (int b = 0; b < species->nbins; b++) {
        spectrum->energy[b] = vec_select(slow, other.energy[b], spectrum->energy[b]);
        spectrum->number[b] = vec_select(slow, other.number[b], spectrum->number[b]);
    }
    tally->heat = vec_select(slow, others.heat, tally->heat);
    tally->escaped = vec_select(slow, others.escaped, tally->escaped);
    tally->edges = vec_select(slow, others.edges, tally->edges);
    tally->entered[1] = vec_select(slow, others.entered[1], tally->entered[1]);
}

/* Collisional and radiative losses, along characteristics.
 *
 * Each bin is cut into slices. The particles that end the step in a slice are those that began it between the origins
 * of its two ends, and the old power laws give their number in closed form, whatever the length of the step.
 *
 * The energy of a bin is T_low n plus the integral over T of the number of its particles above T. The slices end at
 * the nodes of a Gauss rule for that integral, which amounts to giving all the particles of a slice one energy. */
#include "spectral/species.h"

#include "base/memory.h"
#include "spectral/gauss.h"

/* The limits on bins and momenta allow no more slices than this. The walk takes them CHUNK at a time. */
enum { MOST_SLICES = 4 * SPECTRAL_MAX_BINS + 200, CHUNK = 16 };

/* Appends a slice that ends at each node of a Gauss rule between two positions, and sets the energies of the next. */
static struct slice *cut_panel(const struct species *species, struct slice *slice, double from, double to)
{
    const struct particle *particle = &species->particle;
    const double p_low = species->bins[0].low.p, width = species->width;
    const int nodes = (int)(2.7 + 1.5 * (to - from) * width);
    const double rise = particle_energy(particle, p_low * exp(to * width)) - slice->energy;
    double sum = 0;
    for (int pass = 0; pass < 2; pass++) /* the first normalises the weights, so that they add up to the rise */
        for (int i = 0; i < nodes; i++) {
            const struct gauss_node node = gauss_node(i, nodes, from, to);
            const double p = p_low * exp(node.x * width), weight = node.weight * p * particle_speed(particle, p);
            if (pass == 0) {
                sum += weight;
                continue;
            }
            const double step = rise * weight / sum, loss = particle_loss(particle, p);
            slice->top = path_point(&species->path, node.x);
            slice[1].energy = slice->energy + step;
            slice[1].escaping = slice->escaping + (loss > 0 ? step * particle_escaping_loss(particle, p) / loss : 0);
            slice++;
        }
    return slice;
}

void species_cut_slices(struct species *species)
{
    const double threshold = log(PION_THRESHOLD / species->bins[0].low.p) / species->width;
    const int most_in_panel = (int)(4 + 1.5 * species->width);
    species->slices = NEW(struct slice, (species->nbins + 1) * most_in_panel);
    species->first_slice = NEW(int, species->nbins + 1);
    species->bottom = path_point(&species->path, 0);

    struct slice *slice = species->slices;
    slice->escaping = species->escaping_below;
    for (int b = 0; b < species->nbins; b++) {
        slice->energy = species->bins[b].low.energy[0];
        const bool kinked = species->particle.hadronic > 0 && b < threshold && threshold < b + 1;
        if (kinked)
            slice = cut_panel(species, slice, b, threshold);
        slice = cut_panel(species, slice, kinked ? threshold : b, b + 1);
        slice->top = path_point(&species->path, b + 1);
        slice[1].escaping = slice->escaping;
        slice++;
        species->first_slice[b + 1] = (int)(slice - species->slices);
    }
}

/* An old power law. The number of its particles between two positions u in its bin is the difference of
 * amplitude * primitive(u), which is `low` and `high` at the edges. */
struct source {
    vec index; /* per bin, not per unit of ln p */
    vec amplitude, low, high;
};

/* A multiple of the integral of exp(-index u), in the form that loses the fewest digits in differences. */
INLINE vec primitive(vec index, vec u, double width)
{
    const vec y = index * u;
    const vec series = u * (1 - y * (1.0 / 2 - y * (1.0 / 6 - y * (1.0 / 24))));
    return vec_select(vec_abs(index) < 4e-3 * width, series, vec_exp(-y));
}

INLINE struct source source_of(vec number, vec index, double width)
{
    index *= width;
    const vec low = vec_select(vec_abs(index) < 4e-3 * width, vec_set(0), vec_set(1));
    const vec high = primitive(index, vec_set(1), width), amplitude = number / (high - low);
    return (struct source){index, amplitude, amplitude * low, amplitude * high};
}

/* The sources of all the bins, and one more for what lies above the top edge. That one counts u from the top bin. */
static void find_sources(const struct species *species, const struct spectrum *spectrum, double hardest,
                         struct source *sources)
{
    const int nbins = species->nbins;
    vec index[SPECTRAL_MAX_BINS];
    for (int b = 0; b < nbins; b++)
        index[b] = bin_variable(&species->bins[b], spectrum->energy[b], spectrum->number[b]);
    for (int b = 0; b < nbins; b++)
        index[b] = bin_lookup(&species->bins[b], BIN_INDEX, bin_place(&species->bins[b], index[b]));
    for (int b = 0; b < nbins; b++)
        sources[b] = source_of(spectrum->number[b], index[b], species->width);
    sources[nbins] = species->open ? source_of(spectrum->number[nbins - 1], vec_max(index[nbins - 1], vec_set(hardest)),
                                               species->width)
                                   : (struct source){0};
    sources[nbins].low = sources[nbins].high;
}

INLINE struct source gather_source(const struct source *sources, vec bin)
{
    if (!vec_any(bin != bin[0]))
        return sources[(int)bin[0]];
    static const double lanes[VEC_MAX_LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    const vmask at = vec_index(bin * (4.0 * VEC_LANES) + vec_load(lanes));
    return (struct source){
        vec_gather((const double *)&sources->index, at), vec_gather((const double *)&sources->amplitude, at),
        vec_gather((const double *)&sources->low, at), vec_gather((const double *)&sources->high, at)};
}

/* A walk up the old spectrum, in which each cell is at its own position. */
struct walk {
    vec bin; /* nbins above the top edge */
    struct source source;
    vec reached; /* amplitude * primitive at the position */
};

/* Moves on through `count` rising positions, and replaces each by the number of particles passed on the way to it.
 * The search, with its branches, is kept apart from the exponentials, which the processor can then overlap. */
INLINE void walk_through(struct walk *walk, vec *positions, int count, const struct source *sources, int nbins,
                         double width)
{
    struct {
        vec index, amplitude, u;
        vec first_high, between, low; /* where the walk changes bin: the rest of the first, whole ones, the last */
        vmask moved;
    } stops[CHUNK];
    for (int k = 0; k < count; k++) {
        const vec capped = vec_min(positions[k], vec_set(nbins + 0.5));
        vmask beyond = stops[k].moved = capped > walk->bin + 1;
        stops[k].first_high = walk->source.high;
        stops[k].between = vec_set(0);
        while (vec_any(beyond)) {
            walk->bin += vec_select(beyond, vec_set(1), vec_set(0));
            walk->source = gather_source(sources, walk->bin);
            beyond = capped > walk->bin + 1;
            stops[k].between += vec_select(beyond, walk->source.high - walk->source.low, vec_set(0));
        }
        stops[k].index = walk->source.index;
        stops[k].amplitude = walk->source.amplitude;
        stops[k].low = walk->source.low;
        stops[k].u = positions[k] - vec_min(walk->bin, vec_set(nbins - 1));
    }
    for (int k = 0; k < count; k++)
        positions[k] = stops[k].amplitude * primitive(stops[k].index, stops[k].u, width);
    for (int k = 0; k < count; k++) {
        const vec skipped = vec_max(stops[k].first_high - walk->reached, vec_set(0)) + stops[k].between;
        const vec from = vec_select(stops[k].moved, stops[k].low, walk->reached);
        walk->reached = vec_max(positions[k], from);
        positions[k] = vec_select(stops[k].moved, skipped, vec_set(0)) + (walk->reached - from);
    }
}

/* The number of particles that end the step below the lowest edge, and then in each slice. Returns how many of them
 * all came from above the top edge. */
static vec count_arrivals(const struct species *species, const struct source *sources, vec exposure, vec *counts)
{
    const int nbins = species->nbins, points = species->first_slice[nbins] + 1;
    const struct path path = species->path;
    for (int k = 0; k < points; k++)
        counts[k] = path_origin(&path, k ? species->slices[k - 1].top : species->bottom, exposure);
    struct walk walk = {vec_set(0), sources[0], sources[0].low};
    for (int k = 0; k < points; k += CHUNK)
        walk_through(&walk, counts + k, points - k < CHUNK ? points - k : CHUNK, sources, nbins, species->width);
    return vec_select(walk.bin == (double)nbins, walk.reached - sources[nbins].low, vec_set(0));
}

void species_remap(const struct species *species, struct spectrum *spectrum, vec exposure, double hardest,
                   struct tally *tally)
{
    const int nbins = species->nbins;
    const double width = species->width;
    struct source sources[SPECTRAL_MAX_BINS + 1];
    find_sources(species, spectrum, hardest, sources);
    vec counts[MOST_SLICES + 1];
    const vec entered = count_arrivals(species, sources, exposure, counts), left = counts[0];

    vec lost = vec_set(0), escaped = vec_set(0);
    for (int b = 0; b < nbins; b++) {
        vec number = vec_set(0), energy = vec_set(0), old_energy = vec_set(0), old_reached = sources[b].low;
        for (int k = species->first_slice[b]; k < species->first_slice[b + 1]; k++) {
            const struct slice *slice = &species->slices[k];
            const vec reached =
                k + 1 == species->first_slice[b + 1]
                    ? sources[b].high
                    : sources[b].amplitude * primitive(sources[b].index, vec_set(slice->top.x - b), width);
            const vec before = reached - old_reached, now = counts[k + 1];
            old_reached = reached;
            number += now;
            energy += slice->energy * now;
            old_energy += slice->energy * before;
            escaped += slice->escaping * (before - now);
        }
        /* Take out the error that the rule makes on the old spectrum, or it would add up over many short steps. */
        energy += (spectrum->energy[b] - old_energy) * vec_min(energy / old_energy, vec_set(1));
        energy = vec_max(vec_set(0), energy);
        lost += spectrum->energy[b] - energy;
        spectrum->energy[b] = energy;
        spectrum->number[b] = number;
    }

    const struct slice *bottom = species->slices, *top = &species->slices[species->first_slice[nbins] - 1];
    vec edges = entered * top->energy;
    escaped += entered * top->escaping;
    if (!species_stops_below(species)) {
        edges -= left * bottom->energy;
        escaped -= left * bottom->escaping;
    }
    lost += edges;
    escaped = species->particle.radiative > 0 ? lost : vec_max(vec_min(escaped, lost), vec_set(0));
    tally->edges += edges;
    tally->escaped += escaped;
    tally->heat += lost - escaped;
}

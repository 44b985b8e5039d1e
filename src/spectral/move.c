#include "spectral/move.h"

INLINE struct walk walk_from(const struct move *move, int b, int v)
{
    const double *edges = move->species->edges;
    return (struct walk){move->sources[b].of[v], vec_set(b), vec_set(edges[b - (b == move->species->nbins)]),
                         vec_set(edges[b + 1])};
}

/* Takes each cell on to the bin that holds its position, and returns the particles that it leaves behind. */
INLINE vec change_bins(const struct move *move, int v, vec position, struct walk *restrict walk)
{
    const double *edges = move->species->edges;
    vec skipped = vec_set(0);
    for (vmask beyond = position > walk->end; vec_any(beyond); beyond = position > walk->end) {
        const double from = walk->bin[vec_first(beyond)];
        const vmask moves = beyond & (walk->bin == from);
        skipped += vec_where(moves, vec_max(walk->source.high - walk->source.low, vec_set(0)));
        int b = (int)from + 1;
        for (; !vec_any(moves & ~(position > edges[b + 1])); b++) { /* they all pass this bin too */
            const struct source *passed = &move->sources[b].of[v];
            skipped += vec_where(moves, vec_max(passed->high - passed->low, vec_set(0)));
        }
        const struct walk next = walk_from(move, b, v);
        if (!vec_any(~moves)) {
            *walk = next;
            continue;
        }
#define TAKE(member) walk->member = vec_select(moves, next.member, walk->member)
        TAKE(source.cubic[0]), TAKE(source.cubic[1]), TAKE(source.cubic[2]);
        TAKE(source.amplitude), TAKE(source.offset), TAKE(source.low), TAKE(source.high);
        TAKE(bin), TAKE(start), TAKE(end);
#undef TAKE
    }
    return skipped;
}

INLINE vec exponent_at(const struct walk *walk, vec position)
{
    return vec_clamp(source_exponent(&walk->source, position - walk->start), vec_set(-POWER_RANGE),
                     vec_set(POWER_RANGE));
}

/* Returns the particles passed on the way to an exponent of the same bin. */
INLINE vec walk_on(struct walk *walk, vec exponent)
{
    const vec before = walk->source.low;
    walk->source.low = vec_max(source_count(&walk->source, exponent), before);
    return walk->source.low - before;
}

/* Replaces each position by the particles passed on the way to it. At the top of a bin most cells leave theirs. */
INLINE void walk_to(struct move *restrict move, vec *restrict positions, const bool at_top)
{
    const int count = move->count;
    vec exponents[BATCH], skipped[BATCH];
    vmask beyond = {0};
    if (!at_top) {
        FOR_BATCH (count, v) {
            beyond |= positions[v] > move->walks[v].end;
            exponents[v] = exponent_at(&move->walks[v], positions[v]);
        }
        if (!vec_any(beyond)) {
            FOR_BATCH (count, v)
                positions[v] = walk_on(&move->walks[v], exponents[v]);
            return;
        }
    }
    FOR_BATCH (count, v) {
        skipped[v] = change_bins(move, v, positions[v], &move->walks[v]);
        exponents[v] = exponent_at(&move->walks[v], positions[v]);
    }
    FOR_BATCH (count, v)
        positions[v] = skipped[v] + walk_on(&move->walks[v], exponents[v]);
}

void move_start(struct move *move, const struct species *species, const struct bin_sources *sources, int count,
                const vec *origins)
{
    vec positions[BATCH];
    move->species = species;
    move->sources = sources;
    move->count = count;
    FOR_BATCH (count, v) {
        move->walks[v] = walk_from(move, 0, v);
        move->lost[v] = move->escaped[v] = vec_set(0);
        positions[v] = origins[v];
    }
    walk_to(move, positions, true);
    FOR_BATCH (count, v)
        move->left[v] = positions[v];
}

void move_on(struct move *move, const vec *origins)
{
    vec positions[BATCH];
    FOR_BATCH (move->count, v)
        positions[v] = origins[v];
    walk_to(move, positions, true);
}

void move_bin(struct move *move, int b, vec (*origins)[BATCH], struct bin_moments *moments)
{
    const struct species *species = move->species;
    const struct slice *slices = species->slices + species->first_slice[b];
    const int last = species->first_slice[b + 1] - species->first_slice[b] - 1, count = move->count;
    const struct source *sources = move->sources[b].of;
    for (int k = 0; k < last; k++)
        walk_to(move, origins[k], false);
    walk_to(move, origins[last], true);
    vec tops[last + 1][BATCH]; /* the old counts */
    for (int k = 0; k < last; k++) {
        const vec distance = vec_set(slices[k].top.x - species->edges[b]);
        FOR_BATCH (count, v)
            tops[k][v] = source_exponent(&sources[v], distance);
        FOR_BATCH (count, v)
            tops[k][v] = source_count(&sources[v], tops[k][v]);
    }
    vec energies[BATCH], old_energies[BATCH];
    FOR_BATCH (count, v) {
        vec number = {0}, energy = {0}, old_energy = {0}, escaped = {0}, foot = sources[v].low;
        tops[last][v] = sources[v].high;
        for (int k = 0; k <= last; k++) {
            const vec before = tops[k][v] - foot, now = origins[k][v];
            foot = tops[k][v];
            number += now;
            energy += slices[k].energy * now;
            old_energy += slices[k].energy * before;
            escaped += slices[k].escaping * (before - now);
            origins[k][v] = before - now;
        }
        energies[v] = energy;
        old_energies[v] = old_energy;
        move->escaped[v] += escaped;
        moments->number[v] = number;
    }
    /* Take out the error that the rule makes on the old spectrum, or it would add up over many short steps. A bin that
     * has more than doubled holds other particles, of which that error tells little. */
    FOR_BATCH (count, v) {
        const vec true_energy = moments->energy[v], kept = vec_min(energies[v] / old_energies[v], vec_set(2));
        const vec energy = vec_max(vec_set(0), energies[v] + (true_energy - old_energies[v]) * kept);
        move->lost[v] += true_energy - energy;
        moments->energy[v] = energy;
    }
}

void move_along_path(struct move *move, int b, const vec *exposure, const vec *top_origins, struct bin_moments *moments)
{
    const struct species *species = move->species;
    const int first = species->first_slice[b], last = species->first_slice[b + 1] - first - 1;
    vec origins[last + 1][BATCH];
    for (int k = 0; k < last; k++)
        path_origins(&species->path, species->slices[first + k].top, exposure, move->count, origins[k]);
    FOR_BATCH (move->count, v)
        origins[last][v] = top_origins[v];
    move_bin(move, b, origins, moments);
}

void move_finish(struct move *move, int bins)
{
    FOR_BATCH (move->count, v) {
        const struct walk *walk = &move->walks[v];
        move->entered[v] = vec_where(walk->bin == (double)bins, walk->source.low - move->sources[bins].of[v].low);
    }
}

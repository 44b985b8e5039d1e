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
    vec skipped = vec_set(0);
    for (vmask beyond = position > walk->end; vec_any(beyond); beyond = position > walk->end) {
        const double from = walk->bin[vec_first(beyond)];
        const vmask moves = beyond & (walk->bin == from);
        const struct walk next = walk_from(move, (int)from + 1, v);
        skipped += vec_where(moves, vec_max(walk->source.high - walk->source.low, vec_set(0)));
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

/* Returns the particles passed on the way to a position in the same bin. */
INLINE vec walk_on(struct walk *walk, vec position)
{
    const vec exponent = source_exponent(&walk->source, position - walk->start), before = walk->source.low;
    const vec count = source_count(&walk->source, vec_clamp(exponent, vec_set(-POWER_RANGE), vec_set(POWER_RANGE)));
    walk->source.low = vec_max(count, before);
    return walk->source.low - before;
}

/* Replaces each position by the particles passed on the way to it. */
INLINE void walk_to(struct move *restrict move, vec *restrict positions)
{
    const int count = move->count;
    vmask beyond = {0};
    FOR_BATCH (count, v)
        beyond |= positions[v] > move->walks[v].end;
    if (!vec_any(beyond)) {
        FOR_BATCH (count, v)
            positions[v] = walk_on(&move->walks[v], positions[v]);
        return;
    }
    vec skipped[BATCH];
    FOR_BATCH (count, v)
        skipped[v] = change_bins(move, v, positions[v], &move->walks[v]);
    FOR_BATCH (count, v)
        positions[v] = skipped[v] + walk_on(&move->walks[v], positions[v]);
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
    walk_to(move, positions);
    FOR_BATCH (count, v)
        move->left[v] = positions[v];
}

void move_bin(struct move *move, int b, vec (*origins)[BATCH], struct bin_moments *moments)
{
    const struct species *species = move->species;
    const struct slice *slices = species->slices + species->first_slice[b];
    const int last = species->first_slice[b + 1] - species->first_slice[b] - 1, count = move->count;
    const struct source *sources = move->sources[b].of;
    vec tops[last + 1][BATCH]; /* the old counts */
    for (int k = 0; k <= last; k++)
        walk_to(move, origins[k]);
    for (int k = 0; k < last; k++) {
        const vec distance = vec_set(slices[k].top.x - species->edges[b]);
        FOR_BATCH (count, v)
            tops[k][v] = source_count(&sources[v], source_exponent(&sources[v], distance));
    }
    FOR_BATCH (count, v)
        tops[last][v] = sources[v].high;
    FOR_BATCH (count, v) {
        vec number = {0}, energy = {0}, old_energy = {0}, escaped = {0}, foot = sources[v].low;
        for (int k = 0; k <= last; k++) {
            const vec before = tops[k][v] - foot, now = origins[k][v];
            foot = tops[k][v];
            number += now;
            energy += slices[k].energy * now;
            old_energy += slices[k].energy * before;
            escaped += slices[k].escaping * (before - now);
            origins[k][v] = before - now;
        }
        /* Take out the error that the rule makes on the old spectrum, or it would add up over many short steps. */
        const vec true_energy = moments->energy[v];
        energy = vec_max(vec_set(0), energy + (true_energy - old_energy) * vec_min(energy / old_energy, vec_set(1)));
        move->lost[v] += true_energy - energy;
        move->escaped[v] += escaped;
        moments->energy[v] = energy;
        moments->number[v] = number;
    }
}

void move_finish(struct move *move, int bins)
{
    FOR_BATCH (move->count, v) {
        const struct walk *walk = &move->walks[v];
        move->entered[v] = vec_where(walk->bin == (double)bins, walk->source.low - move->sources[bins].of[v].low);
    }
}

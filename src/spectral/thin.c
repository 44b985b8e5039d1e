#include "spectral/thin.h"

/* A bin before the step, and the move as it then stood. */
struct before {
    struct bin_moments moments;
    vec lost[BATCH], escaped[BATCH];
    vec leaving[BATCH]; /* the particles that cross its lower edge */
};

/* Adds what the particles that cross the top of a slice lose. Short loops let the processor overlap several vectors. */
INLINE void cross_strip(const struct slice *slice, double distance, const struct source *sources, const vec *exposure,
                        int count, vec *restrict fall, vec *restrict escaped)
{
    vec exponent[BATCH], factor[BATCH];
    FOR_BATCH (count, v) {
        const vec width = edge_way(&slice->edge, exposure[v]), middle = distance + 0.5 * width;
        const vec *cubic = sources[v].cubic, bend = middle * cubic[2], curve = cubic[1] + bend;
        const vec chord = cubic[0] + middle * curve;
        exponent[v] = middle * chord;
        factor[v] = (width * (1 / LOG2_E)) * (chord + middle * (curve + bend));
    }
    FOR_BATCH (count, v) {
        const vec rise = factor[v], widened = (sources[v].amplitude * rise) * (1 + rise * rise * (1.0 / 24));
        const vec crossed = widened * power_value(power_of_two(exponent[v]));
        fall[v] += slice->step * crossed;
        escaped[v] += slice->escaping_step * crossed;
    }
}

/* Changes the cells that are `thin`, once move->entered holds what has crossed the bin's top edge. */
static void cross_strips(struct move *move, int b, const vec *exposure, const vmask *thin, const struct before *before,
                         struct bin_moments *moments)
{
    const struct species *species = move->species;
    const struct slice *first = species->slices + species->first_slice[b];
    const struct slice *last = species->slices + species->first_slice[b + 1] - 1;
    const int count = move->count;
    vec brief[BATCH], fall[BATCH], escaped[BATCH];
    FOR_BATCH (count, v) {
        brief[v] = vec_where(thin[v], exposure[v]);
        fall[v] = first->energy * before->leaving[v] - last->energy * move->entered[v];
        escaped[v] = first->escaping * before->leaving[v] - last->escaping * move->entered[v];
    }
    for (const struct slice *slice = first; slice < last; slice++)
        cross_strip(slice, slice->top.x - species->edges[b], move->sources[b].of, brief, count, fall, escaped);
    FOR_BATCH (count, v) {
        const vec old = before->moments.energy[v], energy = vec_max(vec_set(0), old - fall[v]);
        const vec number = before->moments.number[v] + (move->entered[v] - before->leaving[v]);
        moments->energy[v] = vec_select(thin[v], energy, moments->energy[v]);
        moments->number[v] = vec_select(thin[v], number, moments->number[v]);
        move->lost[v] = vec_select(thin[v], before->lost[v] + (old - energy), move->lost[v]);
        move->escaped[v] = vec_select(thin[v], before->escaped[v] + escaped[v], move->escaped[v]);
    }
}

void thin_move_bin(struct move *move, int b, const vec *exposure, const vec *top_origins, struct bin_moments *moments)
{
    const double longest = move->species->thin_exposure[b];
    vmask thin[BATCH], any_thin = {0}, any_thick = {0};
    FOR_BATCH (move->count, v) {
        thin[v] = exposure[v] < longest;
        any_thin |= thin[v];
        any_thick |= ~thin[v];
    }
    if (!vec_any(any_thin)) {
        move_along_path(move, b, exposure, top_origins, moments);
        return;
    }
    struct before before;
    move_finish(move, b);
    FOR_BATCH (move->count, v) {
        before.moments.energy[v] = moments->energy[v];
        before.moments.number[v] = moments->number[v];
        before.lost[v] = move->lost[v];
        before.escaped[v] = move->escaped[v];
        before.leaving[v] = move->entered[v];
    }
    if (vec_any(any_thick))
        move_along_path(move, b, exposure, top_origins, moments);
    else
        move_on(move, top_origins);
    move_finish(move, b + 1);
    cross_strips(move, b, exposure, thin, &before, moments);
}

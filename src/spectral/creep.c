#include "spectral/creep.h"

double creep_longest_exposure(const struct species *species)
{
    const int first = species->first_creeping;
    return first < species->nbins ? species->largest_shift / species->bins[first].low.rate : 0;
}

void creep_origins(const struct species *species, const vec *exposure, int count, vec *origins)
{
    const struct bin *bin = &species->bins[species->first_creeping];
    FOR_BATCH (count, v)
        origins[v] = bin->start + edge_way(&bin->low, exposure[v]);
}

/* The particles that cross an edge, and their energy at the start of the step. */
struct crossing {
    vec number[BATCH], energy[BATCH];
};

/* From the means of y, y^2 / 2 and y^3 / 6 over a strip of a power law, with y from 0 to its width d. */
static void find_energies(const struct edge *edge, const vec *index, const vec *exposure, int count,
                          struct crossing *crossing)
{
    FOR_BATCH (count, v) {
        const vec d = edge_way(edge, exposure[v]), z = index[v] * d, z2 = z * z;
        const vec first = 0.5 + z * (z2 * (1.0 / 720) - 1.0 / 12),
                  second = (1.0 / 6 - z * (1.0 / 24)) + z2 * (1.0 / 720);
        const vec third = 1.0 / 24 - z * (1.0 / 80);
        const vec rise = edge->energy[1] * first + d * (edge->energy[2] * second + d * (edge->energy[3] * third));
        crossing->energy[v] = crossing->number[v] * (edge->energy[0] + d * rise);
    }
}

/* What comes into bin b from above. */
static void find_crossing(const struct species *species, int b, const struct bin_sources *above, const vec *exposure,
                          int count, struct crossing *crossing)
{
    const struct edge *edge = &species->bins[b].high;
    const double start = b + 1 < species->nbins ? 0 : species->bins[b].width;
    vec exponent[BATCH];
    FOR_BATCH (count, v)
        exponent[v] = source_exponent(&above->of[v], start + edge_way(edge, exposure[v]));
    FOR_BATCH (count, v)
        crossing->number[v] = vec_max(source_count(&above->of[v], exponent[v]) - above->of[v].low, vec_set(0));
    find_energies(edge, above->index, exposure, count, crossing);
}

/* The integral of exp(-h t) over the exposure. */
INLINE vec decayed_exposure(double h, vec exposure)
{
    const vec x = h * exposure, x2 = x * x;
    return exposure * ((1 - x * (1.0 / 2)) + x2 * ((1.0 / 6 - x * (1.0 / 24)) + x2 * (1.0 / 120 - x * (1.0 / 720))));
}

void creep_bins(const struct species *species, const struct bin_sources *sources, const vec *exposure,
                struct spectrum *spectrum, struct move *move)
{
    const int first = species->first_creeping, count = spectrum->count;
    const double h = species->particle.hadronic;
    struct crossing crossings[2], *out = crossings, *in = crossings + 1;
    vec decayed[BATCH], coulomb[BATCH];
    FOR_BATCH (count, v) {
        decayed[v] = decayed_exposure(h, exposure[v]);
        out->number[v] = move->entered[v];
    }
    find_energies(&species->bins[first].low, sources[first].index, exposure, count, out);
    for (int b = first; b < species->nbins; b++) {
        const struct bin *bin = &species->bins[b];
        const struct edge low = bin->low, high = bin->high;
        /* C grows as a particle sinks. Over the bin that comes to its whole rise, for about the mean of the crossings.
         */
        const double drift = (low.heating - high.heating) / 4;
        find_crossing(species, b, &sources[b + 1], exposure, count, in);
        bin_lookup_each(bin, BIN_HEATING_LOSS, sources[b].place, count, coulomb);
        FOR_BATCH (count, v) {
            const vec before = spectrum->bins[b].energy[v], gained = in->number[v], given = out->number[v];
            const vec own = coulomb[v] * before, change = gained * high.heating - given * low.heating;
            const vec start = before + (in->energy[v] - out->energy[v]);
            const vec after =
                vec_max(start - decayed[v] * (h * start + (own + change + drift * (gained + given))), vec_set(0));
            const vec spent = (before - after) + (gained * high.energy[0] - given * low.energy[0]);
            spectrum->bins[b].energy[v] = after;
            spectrum->bins[b].number[v] += gained - given;
            move->lost[v] += before - after;
            move->escaped[v] += spent - exposure[v] * (own + 0.5 * change + drift * (gained + given));
        }
        struct crossing *const spare = out;
        out = in;
        in = spare;
    }
    FOR_BATCH (count, v)
        move->entered[v] = out->number[v];
}

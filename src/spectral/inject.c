/* Injection during a step with losses.
 *
 * Particles injected early in the step have cooled by its end, and in the lowest bins most of them are gone. The step
 * therefore adds the mean, over all ages within it, of a cooled burst. That depends on the exposure alone, and is
 * tabulated against a clock 1 + pace * exposure. The table holds the mean times the clock, which is nearly linear both
 * where nothing has cooled yet and where losses balance the injection. */
#include "spectral/species.h"

#include "base/gauss.h"
#include "base/memory.h"
#include "particle/octaves.h"

enum { INJECTION_BITS = 4 };

/* The columns: these, and then the moments. */
enum { COLUMN_EDGES, COLUMN_ENTERED, COLUMN_ESCAPED, COLUMN_MOMENTS };

/* Adds to `sum` the integral of a cooled burst over the exposures from `from` to `to`. */
static void integrate_burst(const struct species *species, double from, double to, double *sum)
{
    enum { NODES = 4 };
    for (int first = 0; first < NODES; first += VEC_LANES) {
        vec exposure = vec_set(0), weight = vec_set(0);
        for (int i = 0; i < VEC_LANES && first + i < NODES; i++) {
            const struct gauss_node node = gauss_node(first + i, NODES, from, to);
            exposure[i] = node.x;
            weight[i] = node.weight;
        }
        struct spectrum burst;
        burst.count = 1;
        for (int b = 0; b < species->nbins; b++) {
            burst.bins[b].energy[0] = vec_set(species->injected[2 * b]);
            burst.bins[b].number[0] = vec_set(species->injected[2 * b + 1]);
        }
        struct tally tally = {0};
        species_remap(species, &burst, &exposure, species->inject_index, &tally);
        sum[COLUMN_EDGES] += vec_sum(weight * tally.edges, NODES);
        sum[COLUMN_ENTERED] += vec_sum(weight * tally.entered[1], NODES);
        sum[COLUMN_ESCAPED] += vec_sum(weight * tally.escaped, NODES);
        for (int b = 0; b < species->nbins; b++) {
            sum[COLUMN_MOMENTS + 2 * b] += vec_sum(weight * burst.bins[b].energy[0], NODES);
            sum[COLUMN_MOMENTS + 2 * b + 1] += vec_sum(weight * burst.bins[b].number[0], NODES);
        }
    }
}

void species_tabulate_injection(struct species *species)
{
    double fastest = 0, slowest = INFINITY;
    for (int b = 0; b <= species->nbins; b++) {
        const double rate = b > 0 ? species->bins[b - 1].high.rate : species->bins[0].low.rate;
        fastest = fmax(fastest, rate);
        slowest = rate > 0 ? fmin(slowest, rate) : slowest;
    }
    /* From well before the fastest bin is crossed, until only 2^-40 of the injection is left in the slowest. */
    struct injection_table *table = &species->injection;
    table->pace = 16 * fastest / fmin(species->narrowest, 1);
    const int last = (ilogb(table->pace / slowest) + 40) << INJECTION_BITS;
    table->last_clock = octaves_start(last - 1, INJECTION_BITS);
    table->columns = COLUMN_MOMENTS + 2 * species->nbins;
    table->rows = NEW(double, (last + 1) * table->columns);

    memcpy(table->rows + COLUMN_MOMENTS, species->injected, 2 * species->nbins * sizeof(double));
    double integral[COLUMN_MOMENTS + 2 * SPECTRAL_MAX_BINS] = {0}, from = 0;
    for (int row = 1; row <= last; row++) {
        const double clock = octaves_start(row, INJECTION_BITS), to = (clock - 1) / table->pace;
        integrate_burst(species, from, to, integral);
        for (int c = 0; c < table->columns; c++)
            table->rows[row * table->columns + c] = integral[c] / to * clock;
        from = to;
    }
}

INLINE vec interpolate(const struct injection_table *table, int column, vmask start, vec fraction)
{
    const vec before = vec_gather(table->rows + column, start);
    return before + fraction * (vec_gather(table->rows + table->columns + column, start) - before);
}

void species_inject(const struct species *species, struct spectrum *spectrum, int v, vec amount, vec exposure,
                    struct tally *tally)
{
    if (!species->cools) {
        for (int b = 0; b < species->nbins; b++) {
            spectrum->bins[b].energy[v] += amount * species->injected[2 * b];
            spectrum->bins[b].number[v] += amount * species->injected[2 * b + 1];
        }
        return;
    }

    const struct injection_table *table = &species->injection;
    const vec clock = vec_min(1 + exposure * table->pace, vec_set(table->last_clock)), scale = amount / clock;
    const struct octave_place place = octaves_locate(clock, INJECTION_BITS);
    const vmask start = place.row * table->columns;
    const vec edges = scale * interpolate(table, COLUMN_EDGES, start, place.fraction);
    vec lost = amount + edges;
    for (int b = 0; b < species->nbins; b++) {
        const vec energy = scale * interpolate(table, COLUMN_MOMENTS + 2 * b, start, place.fraction);
        spectrum->bins[b].energy[v] += energy;
        spectrum->bins[b].number[v] += scale * interpolate(table, COLUMN_MOMENTS + 2 * b + 1, start, place.fraction);
        lost -= energy;
    }
    const vec escaped =
        species->particle.radiative > 0 ? lost : scale * interpolate(table, COLUMN_ESCAPED, start, place.fraction);
    tally->edges += edges;
    tally->entered[1] += scale * interpolate(table, COLUMN_ENTERED, start, place.fraction);
    tally->escaped += escaped;
    tally->heat += lost - escaped;
}

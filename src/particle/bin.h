/* A power law of particles in one momentum bin, and its tables against e/n.
 *
 * Inside a bin f ~ p^-q, so the number of particles per unit of ln p goes as p^-s with s = q - 3. The kernels work
 * with s and call it the index. */
#ifndef AMARNA_PARTICLE_BIN_H
#define AMARNA_PARTICLE_BIN_H

#include "base/batch.h"
#include "base/power.h"
#include "particle/particle.h"

/* A bin with no more energy than this counts as empty. */
#define BIN_EMPTY 1e-280

enum bin_column {
    BIN_INDEX,
    BIN_PRESSURE, /* P/e */
    BIN_OMEGA_ENERGY,
    BIN_OMEGA_NUMBER,
    BIN_LOSS,         /* -d(ln e)/d(exposure), were no particle to cross an edge */
    BIN_HEATING_LOSS, /* the part of it that heats */
    BIN_PIVOT,        /* the place in the bin about which source.c can bend the spectrum without changing e */
    BIN_COLUMNS
};

/* The tables' variable is y = (e/n - T_low) / (T_high - e/n), in whose logarithm every column is smooth. Each octave of
 * it is cut into 2^BIN_BITS pieces, so its leading bits are the piece and no logarithm is needed. A piece of a column
 * is a polynomial in 1 plus the remaining bits, and shares a cache line with its chord. */
enum { BIN_BITS = 4, BIN_TERMS = 6, BIN_LINE_BITS = 3, EDGE_DERIVATIVES = 5 };

struct edge {
    double p, rate;                  /* the rate is L/p, at which ln p falls with exposure */
    double climb[2];                 /* back in time, ln p rises as rate t + climb[0] t^2 + climb[1] t^3 */
    double heating;                  /* the fall of T with exposure that heats the gas */
    double energy[EDGE_DERIVATIVES]; /* T, and its derivatives with respect to ln p */
};

struct edge edge_at(const struct particle *particle, double p);

/* How far above an edge, in ln p, those particles began that end a short step on it. */
INLINE vec edge_way(const struct edge *edge, vec exposure)
{
    return exposure * (edge->rate + exposure * (edge->climb[0] + exposure * edge->climb[1]));
}

struct bin {
    struct edge low, high;
    double start, width;               /* in ln p, counted from the lowest edge of the species */
    double least_ratio, most_ratio;    /* e/n at the slopes q_max and -q_max */
    double least_number, most_number;  /* the limits of n/e */
    double largest_omega[2];           /* of energy and number */
    double least_y, most_y, initial_y; /* at the slopes q_max, -q_max and slope_init */
    double first_y;                    /* where the first piece starts */
    double *columns[BIN_COLUMNS];      /* in one allocation, which the first owns */
};

struct bin_setting {
    const struct particle *particle;
    double p_lowest, q_max, slope_init, diffusivity_slope;
};

void bin_tabulate(struct bin *bin, double p_low, double p_high, const struct bin_setting *setting);
void bin_free(struct bin *bin);

/* The integrals of dN/dln p = (p / p_low)^-index over the bin. */
void bin_integrate(const struct bin *bin, const struct particle *particle, double index, double *energy,
                   double *number);

/* The nearest number that keeps the slope within q_max. */
INLINE vec bin_mend(const struct bin *bin, vec energy, vec number)
{
    return vec_clamp(number, energy * bin->least_number, energy * bin->most_number);
}

/* Of one bin in a batch of cells. */
struct bin_moments {
    vec energy[BATCH], number[BATCH];
};

/* Where a spectrum lies in its bin's tables. */
struct place {
    vmask line;
    vec rest;
};

INLINE struct place bin_locate(const struct bin *bin, vec energy, vec number)
{
    const vec ratio =
        (energy - number * bin->low.energy[0]) / vec_max(number * bin->high.energy[0] - energy, vec_set(1e-305));
    const vec limited = vec_clamp(ratio, vec_set(bin->least_y), vec_set(bin->most_y));
    const vbits y = (vbits)vec_select(energy > BIN_EMPTY, limited, vec_set(bin->initial_y));
    const uint64_t rest = ((uint64_t)1 << (52 - BIN_BITS)) - 1;
    return (struct place){(vmask)(((y - (vbits)vec_set(bin->first_y)) & ~rest) >> (52 - BIN_BITS - BIN_LINE_BITS)),
                          (vec)((y & rest) | (vbits)vec_set(1))};
}

INLINE vec bin_lookup(const struct bin *bin, enum bin_column column, const struct place *place)
{
    vec c[BIN_TERMS];
    UNROLL
    for (int k = 0; k < BIN_TERMS; k += 2)
        vec_gather_pair(bin->columns[column] + k, place->line, c + k);
    const vec t = place->rest, t2 = t * t;
    return (c[0] + t * c[1]) + t2 * ((c[2] + t * c[3]) + t2 * (c[4] + t * c[5]));
}

/* To four digits, from the chord of the piece. */
INLINE vec bin_estimate(const struct bin *bin, enum bin_column column, const struct place *place)
{
    vec chord[2];
    vec_gather_pair(bin->columns[column] + BIN_TERMS, place->line, chord);
    return chord[0] + place->rest * chord[1];
}

/* bin_locate() and bin_lookup() for a batch. */
void bin_locate_each(const struct bin *bin, const vec *energy, const vec *number, int count, struct place *places);
void bin_lookup_each(const struct bin *bin, enum bin_column column, const struct place *places, int count, vec *values);

/* The density dN/dln p at the two edges of a bin, `width` wide in ln p. */
struct edge_densities {
    vec low, high;
};

INLINE struct edge_densities bin_edge_densities(vec number, vec index, double width)
{
    const vec minus = 1e-30 - index; /* never 0 */
    const struct power fall = power_of_two(minus * (LOG2_E * width));
    const vec low = number * minus / power_less(fall, vec_set(1));
    return (struct edge_densities){low, low * power_value(fall)};
}

#endif

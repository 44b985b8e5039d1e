/* One momentum bin, and its tables against e/n.
 *
 * Inside a bin f ~ p^-q, so the number of particles per unit of ln p goes as p^-s with s = q - 3. The kernels work
 * with s and call it the index. */
#ifndef AMARNA_SPECTRAL_BIN_H
#define AMARNA_SPECTRAL_BIN_H

#include "base/vec.h"
#include "particle/particle.h"

/* A bin with no more energy than this counts as empty. */
#define BIN_EMPTY 1e-280

enum bin_column {
    BIN_INDEX,
    BIN_PRESSURE, /* P/e */
    BIN_OMEGA_ENERGY,
    BIN_OMEGA_NUMBER,
    BIN_LOSS,          /* -d(ln e)/d(exposure), were no particle to cross an edge */
    BIN_ESCAPING_LOSS, /* the part of it that does not heat */
    BIN_PIVOT,         /* the place in the bin about which remap.c can bend the spectrum without changing e */
    BIN_COLUMNS
};

/* Each column is 16 polynomials, so that with AVX-512 one shuffle of two registers fetches a coefficient. */
enum { BIN_PIECES = 16, BIN_TERMS = 6, EDGE_DERIVATIVES = 5 };

struct edge {
    double p, rate;                  /* the rate is L/p, at which ln p falls with exposure */
    double energy[EDGE_DERIVATIVES]; /* T, and its derivatives with respect to ln p */
};

struct bin {
    struct edge low, high;
    double start, width;                           /* in ln p, counted from the lowest edge of the species */
    double least_ratio, most_ratio, initial_ratio; /* e/n at the slopes q_max, -q_max and slope_init */
    double least_number, most_number;              /* the limits of n/e */
    double largest_omega[2];                       /* of energy and number */
    /* The tables' variable is z = ln((e/n - T_low) / (T_high - e/n)), in which every column is smooth. */
    double z_scale, z_offset;
    double table[BIN_COLUMNS][BIN_TERMS][BIN_PIECES];
};

struct bin_setting {
    const struct particle *particle;
    double p_lowest, q_max, slope_init, diffusivity_slope;
};

void bin_tabulate(struct bin *bin, double p_low, double p_high, const struct bin_setting *setting);

/* The integrals of dN/dln p = (p / p_low)^-index over the bin. */
void bin_integrate(const struct bin *bin, const struct particle *particle, double index, double *energy,
                   double *number);

/* The nearest number that keeps the slope within q_max. */
INLINE vec bin_mend(const struct bin *bin, vec energy, vec number)
{
    return vec_clamp(number, energy * bin->least_number, energy * bin->most_number);
}

/* Where a spectrum lies in its bin's tables. */
struct place {
    vmask piece;
    vec offset; /* from -1/2 to 1/2 */
};

INLINE vec bin_variable(const struct bin *bin, vec energy, vec number)
{
    const vmask filled = energy > BIN_EMPTY;
    number = vec_select(filled, bin_mend(bin, energy, number), vec_set(1));
    energy = vec_select(filled, energy, vec_set(bin->initial_ratio));
    return vec_log((energy - number * bin->low.energy[0]) / (number * bin->high.energy[0] - energy));
}

INLINE struct place bin_place(const struct bin *bin, vec variable)
{
    const vec position = variable * bin->z_scale + bin->z_offset;
    const vec piece = vec_round(vec_clamp(position, vec_set(0), vec_set(BIN_PIECES - 1)));
    return (struct place){vec_index(piece), position - piece};
}

INLINE struct place bin_locate(const struct bin *bin, vec energy, vec number)
{
    return bin_place(bin, bin_variable(bin, energy, number));
}

INLINE vec bin_coefficient(const double pieces[BIN_PIECES], vmask piece)
{
#if VEC_LANES == 8
    return _mm512_permutex2var_pd(vec_load(pieces), (__m512i)piece, vec_load(pieces + 8));
#else
    /* Neighbouring cells mostly share a piece. */
    return vec_any(piece != piece[0]) ? vec_gather(pieces, piece) : vec_set(pieces[piece[0]]);
#endif
}

INLINE vec bin_lookup(const struct bin *bin, enum bin_column column, struct place place)
{
    vec c[BIN_TERMS];
    UNROLL
    for (int k = 0; k < BIN_TERMS; k++)
        c[k] = bin_coefficient(bin->table[column][k], place.piece);
    const vec t = place.offset, t2 = t * t;
    return (c[0] + t * c[1]) + t2 * ((c[2] + t * c[3]) + t2 * (c[4] + t * c[5]));
}

/* The density dN/dln p at the two edges of a bin, `width` wide in ln p. */
struct edge_densities {
    vec low, high;
};

INLINE struct edge_densities bin_edge_densities(vec number, vec index, double width)
{
    const vec y = index * width, fall = vec_exp(-y);
    const vec series = (1 + y * (0.5 + y * (1.0 / 12))) * (1 / width);
    const vec low = number * vec_select(vec_abs(y) < 1e-3, series, index / (1 - fall));
    return (struct edge_densities){low, low * fall};
}

#endif

/* One species of particle: its bins, its tables, and the kernels that advance it in one batch of cells. */
#ifndef AMARNA_SPECTRAL_SPECIES_H
#define AMARNA_SPECTRAL_SPECIES_H

#include "particle/bin.h"
#include "particle/path.h"
#include "particle/source.h"
#include "spectral/params.h"

/* The limits on bins and momenta allow no more slices than this. */
enum { MOST_SLICES = 4 * SPECTRAL_MAX_BINS + 200 };

/* Losses cut each bin into slices, at the nodes of a Gauss rule. See slices.c. */
struct slice {
    struct path_point top;
    double energy;   /* of each particle in the slice */
    double escaping; /* how much of it would not heat the gas, were the particle to cool to rest */
    /* Unless it is its bin's last: its top again, and the rises of those two to the next slice. */
    struct edge edge;
    double step, escaping_step;
};

/* What is left of a unit of injected energy, against the exposure of the step. See inject.c. */
struct injection_table {
    double *rows;
    int columns;
    double pace, last_clock;
};

struct species {
    struct particle particle;
    int first, nbins; /* among the bins of all species */
    const struct bin *bins;
    double narrowest, top;               /* in ln p: the least width of a bin, and the top edge over the lowest */
    double edges[SPECTRAL_MAX_BINS + 2]; /* the positions of all the edges, and then infinity */
    double largest_shift;                /* of ln p, for which the strips at the edges count as thin */

    bool open_below, open_above;
    double hardest, steepest;                 /* the limits on the index of what enters from above and from below */
    double hardest_density, steepest_density; /* dN/dln p at those edges, for a unit of the outer bin's number */
    struct source_tail tail;

    double inject_rate, inject_index;
    double *injected; /* the moments of a unit of injected energy */

    bool cools;            /* has collisional or radiative losses */
    double escaping_below; /* the energy that escapes while a proton cools from the lowest edge to rest */

    /* Only for a species that cools along characteristics. */
    struct path path;
    struct path_point bottom;
    struct slice *slices;
    int *first_slice;   /* of each bin, and one past the last */
    int first_creeping; /* from this bin on, collisions take energy at a rate that is linear in n and e */
    double thin_exposure[SPECTRAL_MAX_BINS]; /* below this a bin needs no walk through its slices; see thin.h */
    struct injection_table injection;

    struct course *course; /* in place of the path and the table, for electrons that need it; see course.h */
    struct yields *yields; /* for protons that make secondaries */
};

INLINE vec lane_numbers(void)
{
    static const double numbers[VEC_MAX_LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    return vec_load(numbers);
}

/* The moments of one species in one batch of cells. */
struct spectrum {
    int count; /* of vectors */
    struct bin_moments bins[SPECTRAL_MAX_BINS];
};

/* Energy that a kernel has moved in a vector of cells. Kernels add to it, and take one for each vector of a batch. */
struct tally {
    vec heat;       /* given to the gas */
    vec escaped;    /* as photons and pions */
    vec edges;      /* entered across the outer edges */
    vec entered[2]; /* by the lower and the upper edge if it is open, less what a shift has taken out there again */
    vec work;       /* gained by a shift of the momenta */
};

/* Protons that Coulomb losses push below the lowest edge soon stop, so their energy is lost rather than gone. */
static inline bool species_stops_below(const struct species *species)
{
    return species->particle.coulomb > 0;
}

/* Raises ln p by shifts[b * stride + v] in bin b and vector v, where `stride` is 0 or BATCH. In one cell, all shifts
 * have one sign. */
void species_shift(const struct species *species, struct spectrum *spectrum, const vec *shifts, int stride,
                   struct tally *tallies);

/* Losses along the species' path, over a whole step. Nothing enters from above with an index below `hardest`. The
 * result is linear in the particles, so its slopes may lie beyond q_max. */
void species_remap(const struct species *species, struct spectrum *spectrum, const vec *exposure, double hardest,
                   struct tally *tallies);
void species_cut_slices(struct species *species);

/* Adds what is left of `amount` of energy in vector v, injected evenly over a step with this exposure. */
void species_inject(const struct species *species, struct spectrum *spectrum, int v, vec amount, vec exposure,
                    struct tally *tally);
void species_tabulate_injection(struct species *species);

/* The secondaries made during one step, in one vector of cells. */
struct births {
    vec energy;
    vec *above; /* their number from each mark of the course to the top edge */
};

/* Everything that acts on a species during one step. */
struct step {
    vec exposure[BATCH];
    vec injected[BATCH];  /* energy */
    double shift;         /* of ln p, by div_u */
    const vec *streaming; /* for species_shift(), with a stride of BATCH; not positive; or NULL */
    double hardest;       /* as for species_move() */
    /* For a course, in place of the exposure: */
    vec density[BATCH], field[BATCH]; /* B^2/2 */
    double dt;
    bool unmended;                    /* as in struct spectral_medium */
    const struct births *secondaries; /* of each vector, or NULL */
};

/* The whole step of vector v, by one of the integrators of Diallo et al. (2026). */
void species_subcycle(const struct species *species, struct spectrum *spectrum, const struct step *step, int v,
                      enum spectral_integrator integrator, double epsilon, struct tally *tally);

#endif

/* One species of particle: its bins, its tables, and the kernels that advance it in one vector of cells. */
#ifndef AMARNA_SPECTRAL_SPECIES_H
#define AMARNA_SPECTRAL_SPECIES_H

#include "particle/path.h"
#include "spectral/bin.h"
#include "spectral/params.h"

/* The limits on bins and momenta allow no more slices than this. */
enum { MOST_SLICES = 4 * SPECTRAL_MAX_BINS + 200 };

/* The remap cuts each bin into slices, at the nodes of a Gauss rule. See slices.c. */
struct slice {
    struct path_point top;
    double energy;   /* of each particle in the slice */
    double escaping; /* how much of it would not heat the gas, were the particle to cool to rest */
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
    double narrowest, top; /* in ln p: the least width of a bin, and the top edge over the lowest */
    double q_max;

    bool open_below, open_above;
    double hardest, steepest; /* the limits on the index of what enters from above and from below */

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
    struct injection_table injection;

    struct course *course; /* in place of the path and the table, for electrons that need it; see course.h */
    struct yields *yields; /* for protons that make secondaries */
};

INLINE vec lane_numbers(void)
{
    static const double numbers[VEC_MAX_LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    return vec_load(numbers);
}

/* The moments of one species in one vector of cells. */
struct spectrum {
    vec energy[SPECTRAL_MAX_BINS], number[SPECTRAL_MAX_BINS];
};

/* Energy that a kernel has moved in each cell. Kernels add to it. */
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

/* Raises ln p by shift[b * stride] in each bin b, where `stride` is 0 or 1. In one cell, all shifts have one sign. */
void species_shift(const struct species *species, struct spectrum *spectrum, const vec *shift, int stride,
                   struct tally *tally);

/* What losses have done to a spectrum. */
struct move {
    vec lost;                 /* the fall of the energy in the bins */
    vec left, entered;        /* the particles that have crossed the lowest edge and the top one */
    vec emptied[MOST_SLICES]; /* the fall of the number in each slice */
};

/* Brings the particles down from `origins` to the lowest edge and to the top of each slice, and overwrites the origins.
 * Nothing enters from above with an index below `hardest`. The result is linear in the particles, so its slopes may lie
 * beyond q_max. */
void species_move(const struct species *species, struct spectrum *spectrum, vec *origins, double hardest,
                  struct move *move);

/* That move, along the species' path over a whole step. */
void species_remap(const struct species *species, struct spectrum *spectrum, vec exposure, double hardest,
                   struct tally *tally);
void species_cut_slices(struct species *species);

/* Adds what is left of `amount` of energy, injected evenly over a step with this exposure. */
void species_inject(const struct species *species, struct spectrum *spectrum, vec amount, vec exposure,
                    struct tally *tally);
void species_tabulate_injection(struct species *species);

/* The secondaries made during one step. */
struct births {
    vec energy;
    vec above[2 * MOST_SLICES]; /* their number from each mark of the course to the top edge */
};

/* Everything that acts on a species during one step. */
struct step {
    vec exposure;
    vec injected;         /* energy */
    double shift;         /* of ln p, by div_u */
    const vec *streaming; /* the shift of each bin, not positive; or NULL */
    double hardest;       /* as for species_move() */
    /* For a course, in place of the exposure: */
    vec density, field; /* B^2/2 */
    double dt;
    bool unmended;                    /* as in struct spectral_medium */
    const struct births *secondaries; /* or NULL */
};

/* The whole step by one of the integrators of Diallo et al. (2026). */
void species_subcycle(const struct species *species, struct spectrum *spectrum, const struct step *step,
                      enum spectral_integrator integrator, double epsilon, struct tally *tally);

#endif

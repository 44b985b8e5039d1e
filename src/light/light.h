/* The reduced light speed of a bin, and the sub-cycle that goes with it: pure functions of a few numbers.
 *
 * A flux takes the time 3 kappa / c^2 to settle. If the cosmic rays change in a time T, a reduced speed therefore costs
 * a relative error of about 3 kappa / (c^2 T), and none in a steady state. */
#ifndef AMARNA_LIGHT_LIGHT_H
#define AMARNA_LIGHT_LIGHT_H

#include "mhd/measure.h"
#include "settings/keys_cr.h"

#include <math.h>

/* What all bins share. */
struct light_case {
    const struct cr_params *keys;
    int ndim;
    bool has_bins;
    bool sudden;      /* a patch can add cosmic rays at once, unforeseen */
    bool coasting;    /* nothing injects cosmic rays, and their kappa is constant */
    bool patch_kappa; /* so that most cells may have far less than a bin's largest */
    bool guided;      /* a field guides the cosmic rays everywhere, and they hardly cross it */
    double true_speed;
    double typical_alfven; /* over the largest; see survey_alfven() */
    double largest_kappa;  /* of the namelist's */
    double dx;             /* of the finest level */
    double extent;         /* the longest side of the box */
    double sound_crossing; /* the time that sound takes along it; 0 if unknown, or for frozen gas */
    double wall_dx;        /* of the finest cells on a boundary that drains them; infinite without one */
    double age, interval;  /* of the run so far, and of the transport to come */
    double last_burst;     /* the time at which a supernova last made cosmic rays, or 0 */
    struct gas_speeds gas; /* over all levels */
};

struct light_bin {
    double kappa, omega; /* the largest of each */
    double rate;         /* at which the bin is seen to change; see transport/survey.h */
    double typical;      /* if positive, the kappa for which the speed must be accurate, in place of the largest */
    double mean_rate;    /* `rate` for the whole box as one block; 0 if unknown */
    double weight;       /* its share of its species' energy, over its share of their sub-cycles; 0 if unknown */
};

static inline double light_kappa(struct light_bin bin)
{
    return bin.typical > 0 ? bin.typical : bin.kappa;
}

/* For the finest level. */
struct light_plan {
    double subcycle; /* the longest that is both stable and accurate */
    double courant;  /* without friction, a sub-cycle of courant dx / c is stable */
    double damping;  /* see cr/cr.h */
};

/* How many equal steps of at most `longest` make up dt, round-off aside. */
static inline int light_count(double dt, double longest)
{
    return (int)fmin(fmax(1, ceil(dt / longest * (1 - 1e-9))), 1 << 28);
}

/* Whether the code chooses the speeds, rather than give every bin the top one. */
bool light_is_chosen(const struct light_case *at);

/* The speed that the keys give, or else the true one. No bin has a higher. */
double light_top_speed(const struct light_case *at);

/* The time for which cr_nsubcycle and `every` count a sub-cycle: with cr_c_fraction, 0.8 dx / c at most. */
double light_nominal_subcycle(const struct light_case *at, struct light_bin bin);

struct light_plan light_plan(const struct light_case *at, struct light_bin bin);

/* The highest speed that a sub-cycle no longer than the plan's allows. */
double light_speed(const struct light_case *at, struct light_bin bin, struct light_plan plan, double subcycle);

/* The fastest that streaming is likely to move the cosmic rays; 0 without streaming or its losses. */
double light_streaming_speed(const struct light_case *at);

/* Whether the keys' speed, rather than the true one, is too low for the flow, or for a bin's diffusion. */
bool light_lags_flow(const struct light_case *at);
bool light_lags_diffusion(const struct light_case *at, struct light_bin bin);

#endif

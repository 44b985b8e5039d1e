/* The reduced light speed, and the limits that it sets on a step: pure functions of a few numbers. */
#ifndef AMARNA_TRANSPORT_LIGHT_H
#define AMARNA_TRANSPORT_LIGHT_H

#include "mhd/gas.h"
#include "mhd/measure.h"
#include "settings/keys_cr.h"

struct light_case {
    const struct cr_params *keys;
    int nbins;
    bool has_bins;
    bool has_omega;      /* kappa varies within a bin */
    const double *kappa; /* of each bin, along the field */
    double true_speed;
    double dx, time;       /* of the finest level */
    struct gas_speeds gas; /* over all levels */
};

/* How many equal steps of at most `longest` make up dt, round-off aside. */
static inline int light_count(double dt, double longest)
{
    return (int)fmax(1, ceil(dt / longest * (1 - 1e-9)));
}

/* The light speed of the coming step. */
double light_speed(const struct light_case *at);

/* That of each bin, which with cr_c_per_bin may be lower, given the drifts of transport/drift.h. */
void light_speeds_of_bins(const struct light_case *at, const double *drifts, double *speeds);

/* The least speed, from `speed` on, at which no noise grows in a bin whose omega is updated once in every `lag`. */
double light_stable_speed(const struct light_case *at, int bin, double speed, double lag);

/* The fastest that streaming is likely to move the cosmic rays; 0 without streaming or its losses. */
double light_streaming_speed(const struct light_case *at);

/* The longest gas step, and how far a front gets in a step; `any_kappa` if a patch may raise kappa without bound. */
double light_longest_step(const struct light_case *at);
double light_front_reach(const struct light_case *at, bool any_kappa, double dt);

/* The notices that a run has given, so that each is given once. */
struct light_warnings {
    bool flow, diffusion, lag;
};

/* Give a notice if the light speed is too low. */
void light_check_flow(const struct light_case *at, struct light_warnings *given);
void light_check_diffusion(const struct light_case *at, const double *drifts, struct light_warnings *given);
void light_check_lag(const struct light_case *at, double lag, struct light_warnings *given);

#endif

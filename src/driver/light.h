/* The reduced light speed, and the limits that transport sets on a step. */
#ifndef AMARNA_DRIVER_LIGHT_H
#define AMARNA_DRIVER_LIGHT_H

#include "driver/simulation.h"

/* The namelist's diffusion coefficient along the field at a bin's centre, in code units. */
double light_bin_diffusivity(const struct settings *settings, int bin);

/* The light speed of the coming step. */
double light_speed(const struct simulation *sim);

/* Collective. That of each bin, which with cr_c_per_bin may be lower. */
void light_speeds_of_bins(const struct simulation *sim, double *speeds);

/* The least speed, from `speed` on, at which no noise grows in a bin whose omega is updated once in every `lag`. */
double light_stable_speed(const struct simulation *sim, int bin, double speed, double lag);

/* The fastest that streaming is likely to move the cosmic rays; 0 without streaming or its losses. */
double light_streaming_speed(const struct simulation *sim);

/* The longest gas step, and how far a front of cosmic rays that the mesh must follow can get in a step. */
double light_longest_step(const struct simulation *sim);
double light_front_reach(const struct simulation *sim, double dt);

/* The notices that a run has given, so that each is given once. */
struct light_warnings {
    bool flow, diffusion, lag;
};

/* Give a notice if the light speed is too low. The second is collective, and reads every flux. */
void light_check_flow(const struct simulation *sim, struct light_warnings *given);
void light_check_diffusion(const struct simulation *sim, struct light_warnings *given);
void light_check_lag(const struct simulation *sim, double lag, struct light_warnings *given);

#endif

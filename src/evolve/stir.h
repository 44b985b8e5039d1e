/* Turbulence over the whole mesh: the force that drives it, and a first velocity. */
#ifndef AMARNA_EVOLVE_STIR_H
#define AMARNA_EVOLVE_STIR_H

#include "run/simulation.h"

struct stirrer;

/* The law must outlive it. */
struct stirrer *stir_create(const struct simulation *sim, const struct turbulence_law *law);
void stir_free(struct stirrer *stirrer);

/* The longest coarse step that the driving allows; infinite without it. */
double stir_longest_step(const struct settings *settings);

/* Collective. Gives the gas the impulse of the field at `time` over dt, less its mass-weighted mean, and books the
 * work. It leaves the parents up to date, but not the speeds.
 *
 * All levels get it together, half before a coarse step and half after (Strang 1968). If each did after its own steps,
 * the fine gas would run ahead of the coarse, and the net impulse would not be known. */
void stir_gas(struct stirrer *stirrer, struct simulation *sim, double time, double dt);

/* Collective. Adds the velocity of initial_turb. */
struct failure stir_first_state(struct simulation *sim);

#endif

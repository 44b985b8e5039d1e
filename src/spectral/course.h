/* Losses and injection for electrons whose losses depend on density, field and radiation separately.
 *
 * No one curve then serves all cells, as that of path.h does. Each cell instead times its own course down the momentum
 * axis, leg by leg. A leg is one of the slices of slices.c, and more of them go on above an open top edge. Tables
 * "at the marks" have a value at the foot and the middle of each leg, and at the top of the last. */
#ifndef AMARNA_SPECTRAL_COURSE_H
#define AMARNA_SPECTRAL_COURSE_H

#include "particle/electron.h"
#include "spectral/species.h"

enum { OUTER_LEGS = 40, MOST_LEGS = MOST_SLICES + OUTER_LEGS, MOST_MARKS = 2 * MOST_LEGS + 1 };

struct course {
    int slices, legs;
    /* At the marks: */
    double x[MOST_MARKS]; /* ln p over that of the lowest edge */
    struct electron_rates rates[MOST_MARKS];
    double injected[MOST_MARKS]; /* the particles of a unit of injected energy between the mark and the top edge */
};

/* The species must have been cut into slices. Release it with free(). */
struct course *course_create(const struct species *species, const struct electron_setting *setting);

/* The energy of the particles that `above` counts at the marks, from each to the top edge. */
double course_energy(const struct species *species, const double *above);

/* Losses and injection over a whole step. Like species_remap(), it may leave slopes beyond q_max. */
void course_run(const struct species *species, struct spectrum *spectrum, const struct step *step,
                struct tally *tallies);

#endif

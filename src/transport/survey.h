/* How fast the cosmic rays change, as the choices of light speeds and intervals need to know. All is collective, and
 * depends on the state alone. */
#ifndef AMARNA_TRANSPORT_SURVEY_H
#define AMARNA_TRANSPORT_SURVEY_H

#include "run/simulation.h"

/* Of one bin, summed over the cells of a block: how fast the fluxes drain its energy, beyond what compression makes
 * up for, or an injection feeds it. */
struct turnover {
    double change, content;
};

/* Not collective. Sets those of the leaves on some levels, at [block * nbins + bin]. `sources` holds what they add in
 * `interval`, where the gas has its moments; or is NULL. Cells that the fluxes fill do not count: the far tail of any
 * profile grows fast, and matters to nobody. */
void survey_turnovers(const struct simulation *sim, struct span span, const struct field *sources, double interval,
                      struct turnover *turnovers);

/* For each bin, the highest rate of any block on some levels. Each block is measured against its own content, so a
 * faint source counts as much as a bright one. The turnovers of all leaves must be set. */
void survey_rates(const struct simulation *sim, struct span span, const struct turnover *turnovers, double *rates);

/* The same from the present fluxes, without sources. */
void survey_present_rates(const struct simulation *sim, struct span span, double *rates);

/* Each bin's turnover in the whole box, as one block. */
void survey_totals(const struct simulation *sim, const struct turnover *turnovers, struct turnover *totals);

/* The highest rate at which the fluxes bring or take a bin's energy in any block, with its cells weighted by mass. */
double survey_exchange(const struct simulation *sim, struct span span, int bin);

/* What momentum space does to each bin, in the densest and most magnetised blocks of some levels. */
struct losses {
    double rates[SPECTRAL_MAX_BINS];    /* at which it takes the energy */
    double pressure[SPECTRAL_MAX_BINS]; /* that gas and cosmic rays together gain or lose, for each energy and time */
};
struct losses survey_losses(const struct simulation *sim, struct span span, double interval);

/* The highest rate at which that changes their pressure in any block. */
double survey_pressure_loss(const struct simulation *sim, struct span span, const struct losses *losses);

/* The mean by volume. */
double survey_sound_speed(const struct simulation *sim);

/* The mean Alfven speed over the largest; both are the ions' if the cosmic rays stream at that. It is weighted by their
 * energy or by volume, whichever gives more. */
double survey_alfven(const struct simulation *sim);

#endif

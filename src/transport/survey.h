/* How fast the cosmic rays change, as the choices of light speeds and intervals need to know. All is collective, and
 * depends on the state alone. */
#ifndef AMARNA_TRANSPORT_SURVEY_H
#define AMARNA_TRANSPORT_SURVEY_H

#include "run/simulation.h"

/* For each bin, the highest rate at which the fluxes drain any block's energy, or its sources feed it. `sources` holds
 * what those add in `interval`, where the gas has its moments; or is NULL.
 *
 * Each block is measured against its own content, so a faint source counts as much as a bright one. Cells that the
 * fluxes fill do not count: the far tail of any profile grows fast, and matters to nobody. */
void survey_changes(const struct simulation *sim, const struct field *sources, double interval, double *rates);

/* For each bin, the rate at which momentum space takes its energy, in the densest and most magnetised blocks. */
void survey_losses(const struct simulation *sim, double interval, double *rates);

/* The mean Alfven speed over the largest. It is weighted by the cosmic rays' energy or by volume, whichever gives more.
 */
double survey_alfven(const struct simulation *sim);

#endif

/* timing.json: where a run's time and memory have gone. */
#ifndef AMARNA_REPORT_PROFILE_H
#define AMARNA_REPORT_PROFILE_H

#include "run/timing.h"

/* Collective. Writes timing.json. `ended_by` is "end", "nstepmax" or what stopped the run, and `leaves` is
 * the number of this rank's leaves. */
void profile_write(struct timing *timing, const char *folder, int64_t steps, int leaves, const char *ended_by);

#endif

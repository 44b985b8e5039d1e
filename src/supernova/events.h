/* When and where supernovae go off: a pure function of the keys, so a restart needs no record of it. */
#ifndef AMARNA_SUPERNOVA_EVENTS_H
#define AMARNA_SUPERNOVA_EVENTS_H

#include "settings/settings.h"

/* Times that differ by round-off count as one, as they do for outputs, so no sliver of a step lies between them. */

/* The time of the first explosion after `time`, or INFINITY. */
double events_next_time(const struct settings *settings, double time);

/* The time of the last one up to `time`, and no later than that; 0 if there is none. */
double events_last_time(const struct settings *settings, double time);

/* Calls `visit`, unless it is NULL, with the place of each explosion later than `after` and not later than `until`,
 * always in the same order. A negative `after` includes those at time 0. Returns how many there are. */
int events_visit(const struct settings *settings, double after, double until,
                 void (*visit)(void *context, const double place[3]), void *context);

#endif

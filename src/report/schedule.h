/* When outputs are due. It depends on the time and the step alone, so a restart needs no record of it. */
#ifndef AMARNA_REPORT_SCHEDULE_H
#define AMARNA_REPORT_SCHEDULE_H

#include "settings/settings.h"

/* The first output time after `time`, at most the end time. Two that differ by round-off count as one. */
double schedule_next_time(const struct settings *settings, double time);

bool schedule_is_finished(const struct settings *settings, double time, int64_t step);

#endif

/* What a run tells the terminal as it goes. */
#ifndef AMARNA_REPORT_PROGRESS_H
#define AMARNA_REPORT_PROGRESS_H

#include "run/simulation.h"

struct progress {
    struct progress_mark {
        double wall, time;
        int64_t step;
    } first, last;               /* at the start, and after the last step */
    double reported;             /* when the last line was printed */
    double seconds, time, steps; /* sums over the steps, in which the earlier ones fade */
    double left;                 /* seconds, as estimated after the last step */
};

struct progress progress_start(const struct simulation *sim);

/* Call it after each step. It prints a line if one is due, or if the step was the `last`. In a terminal each line
 * replaces the one before, unless the run is verbose. */
void progress_show(struct progress *progress, const struct simulation *sim, bool last);

/* `ended_by` is what timing.json calls the cause. */
void progress_end(const struct simulation *sim, const char *ended_by);

#endif

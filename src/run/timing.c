#include "run/timing.h"

#include "base/timer.h"

struct timing timing_start(void)
{
    const double now = timer_now();
    return (struct timing){.started = now, .switched = now};
}

void timing_enter(struct timing *timing, enum part part)
{
    const double now = timer_now();
    timing->seconds[timing->part] += now - timing->switched;
    timing->switched = now;
    timing->part = part;
}

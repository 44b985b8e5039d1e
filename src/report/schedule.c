#include "report/schedule.h"

#define SAME_TIME 1e-12

double schedule_next_time(const struct settings *settings, double time)
{
    const struct output_params *output = &settings->output;
    const double after = time * (1 + SAME_TIME);
    double listed = settings->end_time;
    for (int n = output->noutput - 1; n >= 0 && output->tout[n] > after; n--)
        if (output->tout[n] * (1 + SAME_TIME) < listed)
            listed = output->tout[n];
    if (output->delta_tout == 0)
        return listed;
    const double regular = (floor(after / output->delta_tout) + 1) * output->delta_tout;
    return regular * (1 + SAME_TIME) < listed ? regular : listed;
}

bool schedule_is_finished(const struct settings *settings, double time, int64_t step)
{
    return time * (1 + SAME_TIME) >= settings->end_time || step >= settings->run.nstepmax;
}

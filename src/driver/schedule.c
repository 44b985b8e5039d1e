#include "driver/schedule.h"

#include "driver/checks.h"

#include <stdlib.h>

#define SAME_TIME 1e-12
#define MAX_REGULAR_OUTPUTS 1e6

static int compare_times(const void *a, const void *b)
{
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

static void check_times(struct settings *settings)
{
    struct namelist *namelist = settings->namelist;
    struct output_params *output = &settings->output;
    const int given = namelist_given(namelist, "OUTPUT", "tout");
    if (output->noutput && output->noutput != given)
        namelist_notice(namelist, "OUTPUT", "noutput", "it is %d, and tout lists %d times; the first %d are used",
                        output->noutput, given, output->noutput < given ? output->noutput : given);
    int count = output->noutput && output->noutput < given ? output->noutput : given;
    bool sorted = true;
    for (int n = 1; n < count; n++)
        sorted &= output->tout[n - 1] <= output->tout[n];
    if (!sorted)
        namelist_notice(namelist, "OUTPUT", "tout", "the times are not in order, and have been sorted");
    qsort(output->tout, (size_t)count, sizeof *output->tout, compare_times);
    settings->end_time = output->tend > 0 ? output->tend : count ? output->tout[count - 1] : INFINITY;
    if (count && output->tout[count - 1] > settings->end_time)
        namelist_notice(namelist, "OUTPUT", "tout", "the times beyond tend=%g are dropped", output->tend);
    while (count && output->tout[count - 1] > settings->end_time)
        count--;
    output->noutput = count;
}

void schedule_check(struct settings *settings)
{
    struct namelist *namelist = settings->namelist;
    const struct output_params *output = &settings->output;
    check_times(settings);
    if (isinf(settings->end_time) && !namelist_given(namelist, "RUN", "nstepmax"))
        namelist_error(namelist, "OUTPUT", "tend", "nothing ends the run; give tend, tout or nstepmax");
    else if (output->foutput > 0 && output->delta_tout > 0 && isfinite(settings->end_time) &&
             settings->end_time > MAX_REGULAR_OUTPUTS * output->delta_tout)
        namelist_error(namelist, "OUTPUT", "delta_tout", "it asks for more than a million outputs; raise it");
    if (output->foutput <= 0)
        checks_idle_keys(settings, "OUTPUT", "checkpoints_kept checkpoint_minutes output_single output_cr_flux",
                         "with foutput=0");
    if (output->walltime_hours <= 0)
        checks_idle_keys(settings, "OUTPUT", "minutes_dump", "without walltime_hrs");
}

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

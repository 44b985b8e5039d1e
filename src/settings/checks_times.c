/* The times of outputs, and the end of the run. */
#include "settings/checks.h"

#include <stdlib.h>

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

void checks_times(struct settings *settings)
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

void checks_flow_heights(struct settings *settings)
{
    struct output_params *output = &settings->output;
    output->nflow_heights = namelist_given(settings->namelist, "OUTPUT", "flow_heights");
    for (int n = 0; n < output->nflow_heights && settings->has_dimension; n++) {
        const double half = 0.5 * settings->domain.boxes[settings->domain.ndim - 1] * settings->domain.boxlen;
        if (!(output->flow_heights[n] > 0 && output->flow_heights[n] <= half * (1 + 1e-12)))
            namelist_error(settings->namelist, "OUTPUT", "flow_heights",
                           "entry %d is %g; give a distance from the middle of the last axis, above 0 and up to %g",
                           n + 1, output->flow_heights[n], half);
    }
}

#include "report/progress.h"

#include "base/timer.h"
#include "report/schedule.h"

#include <inttypes.h>

static struct progress_mark mark_now(const struct simulation *sim)
{
    return (struct progress_mark){timer_now(), sim->time, sim->step};
}

struct progress progress_start(const struct simulation *sim)
{
    const struct progress_mark now = mark_now(sim);
    return (struct progress){now, now, now};
}

void progress_show(struct progress *progress, const struct simulation *sim, bool last)
{
    const struct settings *settings = sim->settings;
    const struct progress_mark now = mark_now(sim), since = progress->recent;
    const bool due = settings->run.verbose
                         ? sim->step % settings->run.ncontrol == 0
                         : now.wall > progress->reported.wall + 1 || sim->step == progress->first.step + 1;
    if (!due && !last)
        return;
    const double share_by_time = (settings->end_time - now.time) / (now.time - since.time);
    const double share_by_steps = (double)(settings->run.nstepmax - now.step) / (double)(now.step - since.step);
    const double left = fmin(fmax(0, fmin(share_by_time, share_by_steps)) * (now.wall - since.wall), 1e9);
    const int seconds = (int)lround(left);
    say("step %6" PRId64 "  time %-12.6g dt %-10.3g cells %-10" PRId64 " levels %d-%d  %d:%02d:%02d left", sim->step,
        sim->time, sim->last_dt, simulation_leaf_cells(sim), settings->domain.levelmin, sim->mesh->tree->finest,
        seconds / 3600, seconds / 60 % 60, seconds % 60);
    if (now.wall - since.wall > 0.5 * (now.wall - progress->first.wall) && progress->reported.step > since.step)
        progress->recent = progress->reported;
    progress->reported = now;
}

void progress_end(const struct simulation *sim, const char *ended_by)
{
    const struct settings *settings = sim->settings;
    if (!schedule_is_finished(settings, sim->time, sim->step)) {
        say("Stopped on request (%s) at time %g; %s", ended_by, sim->time,
            settings->output.foutput > 0 ? "resume with --restart latest" : "with foutput=0 there is no checkpoint");
        return;
    }
    if (isfinite(settings->end_time) && !schedule_is_finished(settings, sim->time, 0))
        notice("nstepmax=%d ends the run before the time %g", settings->run.nstepmax, settings->end_time);
    say("Finished at time %g after %" PRId64 " steps, in %.1f s", sim->time, sim->step,
        timer_now() - sim->timing.started);
}

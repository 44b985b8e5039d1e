#include "report/progress.h"

#include "base/parallel.h"
#include "base/terminal.h"
#include "base/timer.h"
#include "report/schedule.h"

#include <inttypes.h>
#include <stdio.h>

static struct progress_mark mark_now(const struct simulation *sim)
{
    return (struct progress_mark){timer_now(), sim->time, sim->step};
}

struct progress progress_start(const struct simulation *sim)
{
    const struct progress_mark now = mark_now(sim);
    return (struct progress){.first = now, .last = now, .reported = now.wall};
}

/* The pace is that of the last fifth or so of the run, since a mesh grows and a step's length drifts. What is shown
 * counts down with the clock, and is drawn towards each new estimate slowly enough that an output makes no jump. */
static void estimate(struct progress *progress, const struct settings *settings, struct progress_mark now)
{
    const double spent = now.wall - progress->last.wall, elapsed = now.wall - progress->first.wall + 1e-9;
    const double fading = exp(-5 * spent / elapsed);
    progress->seconds = fading * progress->seconds + spent;
    progress->time = fading * progress->time + (now.time - progress->last.time);
    progress->steps = fading * progress->steps + 1;
    const double share = fmin((settings->end_time - now.time) / progress->time,
                              (double)(settings->run.nstepmax - now.step) / progress->steps);
    const double left = fmin(fmax(0, share) * progress->seconds, 1e9);
    const double pull = fmin(1, 10 * spent / fmin(elapsed, left + 1e-9));
    progress->left = (1 - pull) * fmax(0, progress->left - spent) + pull * left;
    progress->last = now;
}

void progress_show(struct progress *progress, const struct simulation *sim, bool last)
{
    const struct settings *settings = sim->settings;
    const struct progress_mark now = mark_now(sim);
    estimate(progress, settings, now);
    const bool due = settings->run.verbose ? sim->step % settings->run.ncontrol == 0
                                           : now.wall > progress->reported + 1 || sim->step == progress->first.step + 1;
    if (parallel_rank() != 0 || (!due && !last))
        return;
    progress->reported = now.wall;
    const int seconds = (int)lround(progress->left), columns = settings->run.verbose ? 0 : terminal_columns();
    char clock[32], line[160];
    snprintf(clock, sizeof clock, "%d:%02d:%02d left", seconds / 3600, seconds / 60 % 60, seconds % 60);
    if (columns == 0) {
        say("step %6" PRId64 "  time %-12.6g dt %-10.3g cells %-10" PRId64 " levels %d-%d  %s", sim->step, sim->time,
            sim->last_dt, simulation_leaf_cells(sim), settings->domain.levelmin, sim->mesh->tree->finest, clock);
        return;
    }
    const double done = fmax(sim->time / settings->end_time, (double)sim->step / settings->run.nstepmax);
    snprintf(line, columns < (int)sizeof line ? (size_t)columns : sizeof line,
             "%3.0f%%  %s  step %" PRId64 "  time %-9.4g dt %-8.2g cells %" PRId64, floor(100 * fmin(done, 1)), clock,
             sim->step, sim->time, sim->last_dt, simulation_leaf_cells(sim));
    say_in_passing(line);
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

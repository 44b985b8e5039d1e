#include "driver/loop.h"

#include "base/memory.h"
#include "base/timer.h"
#include "driver/faults.h"
#include "driver/light.h"
#include "driver/restart.h"
#include "driver/schedule.h"
#include "driver/snapshots.h"
#include "driver/step.h"
#include "driver/stop.h"
#include "driver/totals.h"
#include "driver/transport.h"
#include "io/folder.h"
#include "io/history.h"

#include <inttypes.h>

struct loop {
    struct simulation *sim;
    struct history *history;
    struct stop_clock clock;
    struct light_warnings warnings;
    struct mark {
        double wall, time;
        int64_t step;
    } first, reported, recent; /* the time left is estimated from the pace since `recent` */
};

static struct mark mark_now(const struct simulation *sim)
{
    return (struct mark){timer_now(), sim->time, sim->step};
}

static void add_row(struct loop *loop)
{
    double values[MAX_COLUMNS];
    if (history_last_step(loop->history) == loop->sim->step)
        return;
    totals_measure(loop->sim, values);
    history_append(loop->history, values);
}

/* The checkpoint comes last: a run that resumes from it finds all that is earlier in place. */
static void write_output(struct loop *loop)
{
    struct simulation *sim = loop->sim;
    if (sim->settings->spectral && sim->step > 0) {
        light_check_diffusion(sim, &loop->warnings);
        light_check_lag(sim, transport_lag(sim, step_longest(sim)), &loop->warnings);
    }
    if (sim->settings->output.foutput <= 0)
        return;
    faults_check(sim, sim->time);
    sim->outputs++;
    char *snapshot = folder_path(sim->folder, SERIES_SNAPSHOTS, sim->outputs);
    char *checkpoint = folder_path(sim->folder, SERIES_CHECKPOINTS, sim->outputs);
    snapshots_write(sim, snapshot, false);
    history_sync(loop->history);
    restart_write(sim, checkpoint);
    folder_keep_checkpoints(sim->folder, sim->settings->output.checkpoints_kept);
    say("Wrote %s at time %g", snapshot, sim->time);
    free(snapshot);
    free(checkpoint);
    sim->timing.updates[PART_OUTPUT] += sim->mesh->count * simulation_block_cells(sim);
    loop->clock.last_output = timer_now();
}

static void report_progress(struct loop *loop, bool last)
{
    const struct simulation *sim = loop->sim;
    const struct settings *settings = sim->settings;
    const struct mark now = mark_now(sim), since = loop->recent;
    const bool due = settings->run.verbose ? sim->step % settings->run.ncontrol == 0
                                           : now.wall > loop->reported.wall + 1 || sim->step == loop->first.step + 1;
    if (!due && !last)
        return;
    const double share_by_time = (settings->end_time - now.time) / (now.time - since.time);
    const double share_by_steps = (double)(settings->run.nstepmax - now.step) / (double)(now.step - since.step);
    const double left = fmin(fmax(0, fmin(share_by_time, share_by_steps)) * (now.wall - since.wall), 1e9);
    const int seconds = (int)lround(left);
    say("step %6" PRId64 "  time %-12.6g dt %-10.3g cells %-10" PRId64 " levels %d-%d  %d:%02d:%02d left", sim->step,
        sim->time, sim->last_dt, simulation_leaf_cells(sim), settings->domain.levelmin, sim->mesh->tree->finest,
        seconds / 3600, seconds / 60 % 60, seconds % 60);
    if (now.wall - since.wall > 0.5 * (now.wall - loop->first.wall) && loop->reported.step > since.step)
        loop->recent = loop->reported;
    loop->reported = now;
}

static void open_folder(struct loop *loop, bool resumed)
{
    const struct simulation *sim = loop->sim;
    const char *names[MAX_COLUMNS];
    const int count = totals_names(sim->settings, names);
    folder_prepare(sim->folder);
    if (!resumed) {
        folder_remove_outputs(sim->folder);
        loop->history = history_create(sim->folder, names, count);
        return;
    }
    /* A row that only the end of an earlier job wrote goes, so that the history is that of an unbroken run. */
    const bool regular = sim->step % sim->settings->run.ncontrol == 0;
    loop->history = history_resume(sim->folder, names, count, regular ? sim->step : sim->step - 1);
    folder_remove_after(sim->folder, SERIES_CHECKPOINTS, sim->outputs);
    folder_remove_after(sim->folder, SERIES_SNAPSHOTS, sim->outputs);
}

/* What ends the run now, as timing.json names it, or NULL. */
static const char *find_ending(const struct simulation *sim, enum request request)
{
    static const char *const stops[] = {
        [REQUEST_WALLTIME] = "walltime_hrs", [REQUEST_FILE] = "stop file", [REQUEST_SIGNAL] = "signal"};
    if (schedule_is_finished(sim->settings, sim->time, 0))
        return "end";
    return schedule_is_finished(sim->settings, sim->time, sim->step) ? "nstepmax" : stops[request];
}

static void report_end(const struct simulation *sim, const char *ended_by)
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

/* Takes a step and writes what is then due. Returns what has ended the run, or NULL. */
static const char *advance(struct loop *loop)
{
    struct simulation *sim = loop->sim;
    const struct settings *settings = sim->settings;
    const double due = schedule_next_time(settings, sim->time);
    if (settings->spectral)
        light_check_flow(sim, &loop->warnings);
    step_take(sim, settings->output.exact_time ? due : INFINITY);

    timing_enter(&sim->timing, PART_OUTPUT);
    const enum request request = stop_poll(sim, &loop->clock);
    const char *ended_by = find_ending(sim, request);
    if (ended_by || sim->step % settings->run.ncontrol == 0)
        add_row(loop);
    report_progress(loop, ended_by);
    if (ended_by || request == REQUEST_CHECKPOINT || schedule_next_time(settings, sim->time) > due ||
        (settings->output.foutput > 0 && sim->step % settings->output.foutput == 0))
        write_output(loop);
    if (request == REQUEST_FILE)
        stop_remove_file(sim);
    return ended_by;
}

void loop_run(struct simulation *sim, bool resumed)
{
    struct loop loop = {.sim = sim};
    timing_enter(&sim->timing, PART_OUTPUT);
    open_folder(&loop, resumed);
    if (history_last_step(loop.history) < 0 || sim->step % sim->settings->run.ncontrol == 0)
        add_row(&loop);
    if (!resumed)
        write_output(&loop);
    loop.first = loop.reported = loop.recent = mark_now(sim);
    loop.clock.last_output = loop.clock.last_poll = loop.first.wall;

    const char *ended_by = find_ending(sim, REQUEST_NONE);
    while (!ended_by)
        ended_by = advance(&loop);
    history_close(loop.history);
    int leaves = 0;
    FOR_LEAVES (sim->mesh, block)
        leaves++;
    timing_write(&sim->timing, sim->folder, sim->step - loop.first.step, leaves, ended_by);
    report_end(sim, ended_by);
}

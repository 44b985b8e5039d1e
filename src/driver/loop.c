#include "driver/loop.h"

#include "base/timer.h"
#include "report/outputs.h"
#include "report/profile.h"
#include "report/progress.h"
#include "report/schedule.h"
#include "report/stop.h"

struct loop {
    struct solvers *solvers;
    struct simulation *sim;
    struct outputs outputs;
    struct progress progress;
    struct stop_clock clock;
};

void loop_end_if_failed(struct simulation *sim, const char *folder, struct failure failure)
{
    if (failure.reason)
        fail_if_any(STATUS_FAILED, outputs_post_mortem(folder, sim, failure));
}

static void require(struct loop *loop, struct failure failure)
{
    loop_end_if_failed(loop->sim, loop->outputs.folder, failure);
}

static void write_output(struct loop *loop)
{
    if (loop->sim->step > 0)
        step_review(loop->solvers, loop->sim);
    require(loop, outputs_write(&loop->outputs, loop->sim));
    loop->clock.last_output = timer_now();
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

/* Takes a step and writes what is then due. Returns what has ended the run, or NULL. */
static const char *advance(struct loop *loop)
{
    struct simulation *sim = loop->sim;
    const struct settings *settings = sim->settings;
    const double due = schedule_next_time(settings, sim->time);
    require(loop, step_take(loop->solvers, sim, settings->output.exact_time ? due : INFINITY));

    timing_enter(&sim->timing, PART_OUTPUT);
    const enum request request = stop_poll(&settings->output, loop->outputs.folder, &loop->clock);
    const char *ended_by = find_ending(sim, request);
    if (ended_by || sim->step % settings->run.ncontrol == 0)
        require(loop, outputs_add_row(&loop->outputs, sim));
    progress_show(&loop->progress, sim, ended_by);
    if (ended_by || request == REQUEST_CHECKPOINT || schedule_next_time(settings, sim->time) > due ||
        (settings->output.foutput > 0 && sim->step % settings->output.foutput == 0))
        write_output(loop);
    if (request == REQUEST_FILE)
        stop_remove_file(loop->outputs.folder);
    return ended_by;
}

void loop_run(struct solvers *solvers, struct simulation *sim, const char *folder, bool resumed)
{
    struct loop loop = {.solvers = solvers, .sim = sim, .clock.started = sim->timing.started};
    step_plan(solvers, sim->mesh);
    timing_enter(&sim->timing, PART_OUTPUT);
    loop.outputs = outputs_open(folder, sim, resumed);
    if (history_last_step(loop.outputs.history) < 0 || sim->step % sim->settings->run.ncontrol == 0)
        require(&loop, outputs_add_row(&loop.outputs, sim));
    if (!resumed)
        write_output(&loop);
    loop.progress = progress_start(sim);
    loop.clock.last_output = loop.clock.last_poll = loop.progress.first.wall;

    const char *ended_by = find_ending(sim, REQUEST_NONE);
    while (!ended_by)
        ended_by = advance(&loop);
    outputs_close(&loop.outputs);
    int leaves = 0;
    FOR_LEAVES (sim->mesh, block)
        leaves++;
    profile_write(&sim->timing, folder, sim->step - loop.progress.first.step, leaves, ended_by);
    progress_end(sim, ended_by);
}

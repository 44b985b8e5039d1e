/* From the command line to a run. */
#include "base/memory.h"
#include "base/parallel.h"
#include "base/vec.h"
#include "base/version.h"
#include "disk/disk.h"
#include "disk/folder.h"
#include "disk/lock.h"
#include "driver/loop.h"
#include "driver/options.h"
#include "driver/platform.h"
#include "report/schedule.h"
#include "report/stop.h"
#include "start/footprint.h"
#include "start/restart.h"
#include "start/review.h"
#include "start/start.h"

/* The largest base grid that --check builds only to review it; it is often run on a login node. */
#define CHECK_MAX_BYTES 1e8

static struct settings *read_settings(const struct options *options)
{
    struct settings *settings = settings_read(&options->input);
    /* A run that gets no further would not learn of the initial file's faults with the others. */
    const bool reads_file = settings->has_dimension && !options->restart && settings->run.nrestart == 0;
    if (parallel_max(*namelist_errors(settings->namelist) != 0) > 0 && reads_file)
        start_check_file(settings);
    settings_accept(settings);
    return settings;
}

static struct failure start(struct simulation *sim)
{
    const struct failure failure = start_simulation(sim);
    if (!failure.reason)
        review_start(sim);
    return failure;
}

static void check(struct simulation *sim, const char *folder, bool resumed, double bytes_per_cell)
{
    const double cells = footprint_base_cells(&sim->settings->domain);
    if (!resumed && start_needs_trial(sim->settings))
        loop_end_if_failed(sim, folder, start(sim));
    else if (!resumed && cells * bytes_per_cell < CHECK_MAX_BYTES)
        review_base_grid(sim->settings);
    if (parallel_rank() == 0)
        namelist_print_values(sim->settings->namelist, stdout);
    say("! The input is valid. Memory: about %.3g MB for the base grid's %.0f cells, and %.0f bytes for each further "
        "cell, on %d rank(s). Each further rank adds %.3g MB for its copy of the tree.",
        1e-6 * cells * bytes_per_cell, cells, bytes_per_cell, parallel_size(),
        1e-6 * footprint_tree_bytes(&sim->settings->domain));
}

static struct failure start_or_resume(struct simulation *sim, const struct options *options,
                                      const struct checkpoint *checkpoint)
{
    if (checkpoint)
        return restart_read_state(sim, checkpoint);
    if (!options->force && !options->restart && folder_has_outputs(options->folder))
        fail_together(STATUS_BAD_INPUT,
                      "%s holds the outputs of an earlier run. Resume it with --restart latest, replace them with "
                      "--force, or choose another --output-dir",
                      options->folder);
    return start(sim);
}

static void run(const struct options *options, struct timing timing)
{
    struct settings *settings = read_settings(options);
    if (options->command == COMMAND_RUN)
        lock_take(options->folder);
    struct checkpoint *checkpoint = restart_open(options->restart, options->folder, settings);
    if (!checkpoint && options->restart)
        restart_allow_afresh(options->folder, settings, options->force);
    footprint_check_block(settings);
    struct simulation *sim = simulation_create(settings, timing);
    struct solvers *solvers = step_create(sim);
    const bool resumed = checkpoint != NULL;
    const double bytes_per_cell = footprint_bytes_per_cell(sim, step_block_size(solvers));
    footprint_check(settings, bytes_per_cell);
    if (resumed)
        restart_read_clock(sim, checkpoint);
    const bool finished = resumed && schedule_is_finished(settings, sim->time, sim->step);
    if (options->command == COMMAND_CHECK)
        check(sim, options->folder, resumed, bytes_per_cell);
    else if (finished)
        say("The run has already finished, at time %g", sim->time);
    else
        loop_end_if_failed(sim, options->folder, start_or_resume(sim, options, checkpoint));
    if (resumed)
        checkpoint_close(checkpoint);
    if (options->command == COMMAND_RUN && !finished)
        loop_run(solvers, sim, options->folder, resumed);
    step_free(solvers);
    simulation_free(sim);
    settings_free(settings);
}

int main(int argc, char **argv)
{
    const struct timing timing = timing_start();
    stop_catch_signals();
    disk_survive_size_limit();
    parallel_start(&argc, &argv);
    vec_flush_denormals();
    struct options options = options_parse(argc, argv);
    if (options.command <= COMMAND_CHECK)
        platform_check();
    switch (options.command) {
    case COMMAND_HELP:
        say("%s", options_help);
        break;
    case COMMAND_VERSION:
        say("Amarna %s\n%s", amarna_version, amarna_build_options);
        break;
    case COMMAND_LIST_PARAMS:
        settings_list_keys();
        break;
    case COMMAND_LIST_PATCHES:
        for (const struct patch *const *patch = patch_list; *patch; patch++)
            say("%-16s %s", (*patch)->name, (*patch)->summary ? (*patch)->summary : "");
        break;
    default:
        run(&options, timing);
    }
    free(options.input.overrides);
    parallel_finish();
    return STATUS_OK;
}

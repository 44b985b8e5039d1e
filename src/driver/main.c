/* From the command line to a run. */
#include "base/memory.h"
#include "base/parallel.h"
#include "base/vec.h"
#include "driver/footprint.h"
#include "driver/loop.h"
#include "driver/restart.h"
#include "driver/schedule.h"
#include "driver/start.h"
#include "driver/stop.h"
#include "io/folder.h"

#include <signal.h>

/* Whether the initial state can be wrong in a way that only building it shows. */
static bool needs_trial(const struct settings *settings)
{
    bool varies = false;
    for (int a = 0; a < settings->domain.ndim; a++)
        for (int r = 0; r < settings->init.shapes.count; r++)
            varies |= settings->init.field[a][r] != 0;
    return varies || settings->init.file_type == FILE_HDF5;
}

static void check(struct simulation *sim, bool resumed)
{
    const double cells = footprint_base_cells(&sim->settings->domain), bytes = footprint_bytes_per_cell(sim);
    if (!resumed && needs_trial(sim->settings))
        start_simulation(sim);
    if (parallel_rank() == 0)
        namelist_print_values(sim->settings->namelist, stdout);
    say("! The input is valid. Memory: about %.3g MB for the base grid's %.0f cells, and %.0f bytes for each further "
        "cell.",
        1e-6 * cells * bytes, cells, bytes);
}

static void start_or_resume(struct simulation *sim, const struct options *options, const struct checkpoint *checkpoint)
{
    if (checkpoint) {
        restart_read_state(sim, checkpoint);
        return;
    }
    if (!options->force && !options->restart && folder_has_outputs(options->folder))
        fail_together(STATUS_BAD_INPUT,
                      "%s holds the outputs of an earlier run. Resume it with --restart latest, replace them with "
                      "--force, or choose another --output-dir",
                      options->folder);
    start_simulation(sim);
}

static void run(const struct options *options, struct timing timing)
{
    struct settings *settings = settings_read(options);
    struct checkpoint *checkpoint = restart_open(options, settings);
    footprint_check_block(settings);
    struct simulation *sim = simulation_create(settings, options->folder, timing);
    const bool resumed = checkpoint != NULL;
    footprint_check(sim);
    if (resumed)
        restart_read_clock(sim, checkpoint);
    const bool finished = resumed && schedule_is_finished(settings, sim->time, sim->step);
    if (options->command == COMMAND_CHECK)
        check(sim, resumed);
    else if (finished)
        say("The run has already finished, at time %g", sim->time);
    else
        start_or_resume(sim, options, checkpoint);
    if (resumed)
        checkpoint_close(checkpoint);
    if (options->command == COMMAND_RUN && !finished)
        loop_run(sim, resumed);
    simulation_free(sim);
    settings_free(settings);
}

int main(int argc, char **argv)
{
    const struct timing timing = timing_start();
    stop_catch_signals();
    signal(SIGXFSZ, SIG_IGN); /* a write beyond the limit on a file's size then fails, and the file is named */
    parallel_start(&argc, &argv);
    vec_flush_denormals();
    struct options options = options_parse(argc, argv);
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
    free(options.overrides);
    parallel_finish();
    return STATUS_OK;
}

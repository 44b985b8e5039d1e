#include "report/outputs.h"

#include "base/memory.h"
#include "disk/disk.h"
#include "disk/folder.h"
#include "disk/lock.h"
#include "gravity/self_gravity.h"
#include "report/contents.h"
#include "report/edges.h"
#include "report/snapshots.h"
#include "report/totals.h"
#include "run/faults.h"

#include <inttypes.h>
#include <string.h>

struct outputs outputs_open(const char *folder, const struct simulation *sim, bool resumed)
{
    const char *names[MAX_COLUMNS];
    const int count = totals_names(sim->settings, names);
    folder_prepare(folder);
    lock_confirm();
    if (!resumed) {
        folder_remove_outputs(folder);
        return (struct outputs){.folder = folder, .history = history_create(folder, names, count)};
    }
    /* A row that only the end of an earlier job wrote goes, so that the history is that of an unbroken run. */
    const bool regular = sim->step % sim->settings->run.ncontrol == 0;
    struct history *history = history_resume(folder, names, count, regular ? sim->step : sim->step - 1);
    folder_remove_after(folder, SERIES_CHECKPOINTS, sim->outputs);
    folder_remove_after(folder, SERIES_SNAPSHOTS, sim->outputs);
    return (struct outputs){.folder = folder, .history = history};
}

void outputs_close(struct outputs *outputs)
{
    lock_confirm();
    history_close(outputs->history);
}

struct failure outputs_add_row(struct outputs *outputs, const struct simulation *sim)
{
    double values[MAX_COLUMNS];
    if (history_last_step(outputs->history) == sim->step)
        return NO_FAILURE;
    const struct failure failure = totals_measure(sim, values);
    if (failure.reason)
        return failure;
    lock_confirm();
    history_append(outputs->history, values);
    edges_review(sim, values[COLUMN_CR], outputs->told_of_edges);
    return NO_FAILURE;
}

/* No checkpoint goes before the newest has been opened as a restart would open it. */
static void prune_checkpoints(const char *folder, const char *newest, int kept)
{
    if (kept == 0)
        return;
    struct checkpoint_fault fault;
    disk_forget(newest);
    struct checkpoint *checkpoint = checkpoint_open(newest, &fault);
    if (!checkpoint)
        fail_together(STATUS_FAILED, "cannot read %s back, so the older checkpoints stay: %s", newest, fault.reason);
    checkpoint_close(checkpoint);
    lock_confirm();
    folder_keep_checkpoints(folder, kept);
}

/* The checkpoint comes last: a run that resumes from it finds all that is earlier in place. */
struct failure outputs_write(struct outputs *outputs, struct simulation *sim)
{
    if (sim->settings->output.foutput <= 0)
        return NO_FAILURE;
    const struct failure failure = faults_find(sim, sim->time);
    if (failure.reason)
        return failure;
    sim->outputs++;
    char *snapshot = folder_path(outputs->folder, SERIES_SNAPSHOTS, sim->outputs);
    char *checkpoint = folder_path(outputs->folder, SERIES_CHECKPOINTS, sim->outputs);
    lock_confirm();
    snapshots_write(sim, outputs->folder, snapshot, false);
    history_sync(outputs->history);
    contents_write(sim, checkpoint);
    prune_checkpoints(outputs->folder, checkpoint, sim->settings->output.checkpoints_kept);
    say("Wrote %s at time %g", snapshot, sim->time);
    free(snapshot);
    free(checkpoint);
    sim->timing.updates[PART_OUTPUT] += sim->mesh->count * simulation_block_cells(sim);
    return NO_FAILURE;
}

char *outputs_post_mortem(const char *folder, struct simulation *sim, struct failure failure)
{
    char *fault = faults_explain(sim, failure.reason), *path = memory_printf("%s/%s", folder, POST_MORTEM_NAME);
    const bool unsolved = strncmp(failure.reason, SELF_GRAVITY_UNSOLVED, strlen(SELF_GRAVITY_UNSOLVED)) == 0;
    const char *what = unsolved ? "the state could not be advanced" : "the state went unphysical";
    sim->time = failure.time;
    lock_take(folder); /* --check has none yet */
    lock_confirm();
    folder_prepare(folder);
    snapshots_write(sim, folder, path, true);
    char *message = fault ? memory_printf("%s at time %.9g, in step %" PRId64 ": %s. It is in %s", what, failure.time,
                                          sim->step + 1, fault, path)
                          : NULL;
    free(fault);
    free(path);
    return message;
}

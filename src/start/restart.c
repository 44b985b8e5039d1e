#include "start/restart.h"

#include "base/memory.h"
#include "disk/folder.h"
#include "gravity/self_gravity.h"
#include "report/contents.h"
#include "run/gravity.h"

#include <string.h>

static bool compare(const struct settings *settings, const char *group, const char *key, const char *what, double now,
                    double stored)
{
    const bool same = fabs(now - stored) <= 1e-13 * fabs(stored);
    if (!same)
        namelist_error(
            settings->namelist, group, key,
            "a restart cannot change it: %s is %.15g, but %.15g in the checkpoint. Restore it, or start afresh", what,
            now, stored);
    return same;
}

static void check_domain(struct settings *settings, const struct checkpoint *checkpoint)
{
    static const char *const box_keys[] = {"nx", "ny", "nz"};
    const struct domain stored = checkpoint_domain(checkpoint);
    struct domain *domain = &settings->domain;
    if (!compare(settings, "AMR", "ndim", "the dimension", domain->ndim, stored.ndim))
        return;
    if (!namelist_given(settings->namelist, "AMR", "block_size"))
        settings->amr.block_size = settings->model.block_size = domain->block_size = stored.block_size;
    compare(settings, "AMR", "block_size", "the block size", domain->block_size, stored.block_size);
    compare(settings, "AMR", "levelmin", "the base level", domain->levelmin, stored.levelmin);
    compare(settings, "AMR", "boxlen", "the box's side", domain->boxlen, stored.boxlen);
    for (int a = 0; a < domain->ndim; a++) {
        compare(settings, "AMR", box_keys[a], "the box's length in sides", domain->boxes[a], stored.boxes[a]);
        if ((domain->boundary[a][0] == BOUNDARY_PERIODIC) != (stored.boundary[a][0] == BOUNDARY_PERIODIC))
            namelist_error(settings->namelist, "BOUNDARY", "nboundary",
                           "a restart cannot change whether the %c axis is periodic; restore it", "xyz"[a]);
    }
    if (domain->levelmax < checkpoint_finest_level(checkpoint))
        namelist_error(settings->namelist, "AMR", "levelmax", "the checkpoint has blocks on level %d; raise it to that",
                       checkpoint_finest_level(checkpoint));
}

static void check_conventions(const struct settings *settings, const struct checkpoint *checkpoint)
{
    struct convention *list = NEW(struct convention, MAX_CONVENTIONS);
    for (int n = 0, count = contents_conventions(settings, list); n < count; n++) {
        double stored = NAN;
        checkpoint_real(checkpoint, list[n].name, &stored);
        const char *what =
            strncmp(list[n].name, "p_", 2) == 0 ? "an edge of the bins (from p_min, p_max and p_range)" : list[n].name;
        if (!compare(settings, list[n].group, list[n].key, what, list[n].value, stored) &&
            (strcmp(list[n].group, "SPECTRAL") == 0 || strcmp(list[n].group, "CR") == 0))
            break; /* the other bins would only repeat it */
    }
    free(list);
}

/* The newest whole checkpoint of the folder up to some number, or NULL. */
static struct checkpoint *open_newest(const char *folder, int highest, char **path)
{
    int count = 0, *numbers = folder_list(folder, SERIES_CHECKPOINTS, &count);
    struct checkpoint *checkpoint = NULL;
    for (int n = count - 1; n >= 0 && !checkpoint; n--) {
        if (numbers[n] > highest)
            continue;
        struct checkpoint_fault fault;
        free(*path);
        *path = folder_path(folder, SERIES_CHECKPOINTS, numbers[n]);
        checkpoint = checkpoint_open(*path, &fault);
        if (!checkpoint && !fault.damaged)
            fail_together(STATUS_BAD_INPUT, "cannot resume from %s: %s", *path, fault.reason);
        if (!checkpoint)
            notice("skipping the damaged checkpoint %s: %s", *path, fault.reason);
    }
    free(numbers);
    return checkpoint;
}

struct checkpoint *restart_open(const char *wanted, const char *folder, struct settings *settings)
{
    struct checkpoint *checkpoint = NULL;
    char *path = NULL;
    if (wanted && settings->run.nrestart > 0)
        notice("nrestart=%d has no effect beside --restart", settings->run.nrestart);
    if (wanted && strcmp(wanted, "latest") == 0) {
        checkpoint = open_newest(folder, INT32_MAX, &path);
    } else if (wanted) {
        struct checkpoint_fault fault;
        path = memory_printf("%s", wanted);
        checkpoint = checkpoint_open(path, &fault);
        if (!checkpoint)
            fail_together(STATUS_BAD_INPUT, "cannot resume from %s: %s", path, fault.reason);
    } else if (settings->run.nrestart > 0) {
        checkpoint = open_newest(folder, settings->run.nrestart, &path);
        if (!checkpoint)
            namelist_error(settings->namelist, "RUN", "nrestart",
                           "%s holds no whole checkpoint numbered %d or lower; set it to 0 to start afresh", folder,
                           settings->run.nrestart);
    }
    if (checkpoint) {
        check_domain(settings, checkpoint);
        check_conventions(settings, checkpoint);
    }
    fail_if_any(STATUS_BAD_INPUT, namelist_errors(settings->namelist));
    if (checkpoint)
        say("Resuming from %s", path);
    free(path);
    return checkpoint;
}

void restart_allow_afresh(const char *folder, const struct settings *settings, bool force)
{
    if (!force && folder_has_results(folder, settings->output.foutput > 0))
        fail_together(STATUS_BAD_INPUT,
                      "%s holds the outputs of a run, but no whole checkpoint to resume from. Put one back, choose "
                      "another --output-dir, or add --force to start afresh and replace the outputs",
                      folder);
    notice("%s holds no whole checkpoint, so the run starts afresh", folder);
}

void restart_read_clock(struct simulation *sim, const struct checkpoint *checkpoint)
{
    int64_t output = 0;
    if (!checkpoint_real(checkpoint, "time", &sim->time) || !checkpoint_real(checkpoint, "dt", &sim->last_dt) ||
        !checkpoint_integer(checkpoint, "step", &sim->step) || !checkpoint_integer(checkpoint, "output", &output))
        fail_together(STATUS_BAD_INPUT, "the checkpoint does not say at which time and step it was written");
    sim->outputs = (int)output;
    char name[NAME_SIZE];
    for (int bin = 0; bin < sim->settings->nbins; bin++) /* stored with self-confinement */
        checkpoint_real(checkpoint, contents_kappa_name(bin, name), &sim->typical_kappa[bin]);
    for (int level = 0; level <= MAX_LEVEL && sim->settings->cooling && sim->settings->patch->source; level++)
        checkpoint_real(checkpoint, contents_burst_name(level, name), &sim->burst_step[level]);
    checkpoint_real(checkpoint, "sag", &sim->sag);       /* stored unless it is zero */
    for (int account = 0; account < ACCOUNTS; account++) /* one that a release lacks stays zero */
        checkpoint_real(checkpoint, account_names[account], &sim->ledger.totals[account]);
}

struct failure restart_read_state(struct simulation *sim, const struct checkpoint *checkpoint)
{
    simulation_adopt(sim, mesh_create(checkpoint_tree(checkpoint, &sim->settings->domain)));
    struct field views[STORED_FIELDS];
    struct named_field fields[STORED_FIELDS];
    for (int n = 0, count = contents_fields(sim, views, fields); n < count; n++)
        /* A run that had no use for one of the later fields did not keep it, and it then starts at zero. */
        if (fields[n].value < &views[4] || checkpoint_has_field(checkpoint, fields[n].name, fields[n].value))
            checkpoint_read_field(checkpoint, fields[n].name, sim->mesh, &views[fields[n].value - views]);
    FOR_LEAVES (sim->mesh, block)
        gravity_fill(sim, block);
    if (sim->settings->gravity.self)
        return self_gravity_start(sim, checkpoint_has_field(checkpoint, "potential", &views[5]));
    return simulation_refresh(sim, sim->time);
}

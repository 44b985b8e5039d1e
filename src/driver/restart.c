#include "driver/restart.h"

#include "base/memory.h"
#include "driver/gravity.h"
#include "driver/snapshots.h"
#include "io/folder.h"

#include <string.h>

/* What gives the stored numbers their meaning, beside the domain: a key, and the name under which it is stored. */
struct convention {
    const char *group, *key;
    char name[NAME_SIZE];
    double value;
};

enum { MAX_CONVENTIONS = 8 + 3 * SPECTRAL_MAX_BINS, STORED_FIELDS = 5 };

static int list_conventions(const struct settings *settings, struct convention list[MAX_CONVENTIONS])
{
    const struct convention first[] = {
        {"UNITS", "units_density", "units_density", settings->units.density},
        {"UNITS", "units_time", "units_time", settings->units.time},
        {"UNITS", "units_length", "units_length", settings->units.length},
        {"HYDRO", "gamma", "gamma", settings->model.gamma},
        {"HYDRO", "npscal", "scalars", settings->model.nscalars},
        {"CR", "cr_advect", "cosmic_rays", settings->cr.on},
        {"SPECTRAL", "nbins", "bins", settings->has_bins ? settings->nbins : 0},
    };
    int count = COUNT_OF(first);
    memcpy(list, first, sizeof first);
    for (int n = 0; settings->has_bins && n < settings->nbins; n++) {
        const struct spectral_bin bin = spectral_bin(settings->spectral, n);
        const struct convention own[] = {{"SPECTRAL", "p_min", "p_low", bin.p_low},
                                         {"SPECTRAL", "p_max", "p_high", bin.p_high},
                                         {"SPECTRAL", "species", "mass", bin.mass}};
        for (size_t part = 0; part < COUNT_OF(own); part++) {
            list[count] = own[part];
            snprintf(list[count++].name, NAME_SIZE, "%.8s_%02d", own[part].name, n);
        }
    }
    return count;
}

/* Views of the state, under the names of the format. What follows from it, such as gravity, is not stored. */
static int list_fields(const struct simulation *sim, struct field views[STORED_FIELDS], struct named_field *named)
{
    const struct gas_model *model = &sim->settings->model;
    static const char *const names[STORED_FIELDS] = {"gas", "scalars", "cr_moments", "cr_flux", "cr_flux_across"};
    views[0] = sim->gas;
    views[0].ncells = GAS_THERMAL + 1;
    views[1] = field_slice(&sim->gas, model->scalars, model->nscalars);
    views[2] = field_slice(&sim->gas, model->moments, model->nmoments);
    views[3] = views[4] = sim->cr_flux;
    views[3].nfaces = model->nmoments;
    views[4].nfaces -= model->nmoments;
    for (int part = 1; part < 4; part++)
        views[4].offset[part] += model->nmoments * views[4].layout[part].var;
    int count = 0;
    for (int n = 0; n < STORED_FIELDS; n++)
        if (views[n].ncells + views[n].nfaces > 0)
            named[count++] = (struct named_field){names[n], &views[n]};
    return count;
}

void restart_write(const struct simulation *sim, const char *path)
{
    struct convention *conventions = NEW(struct convention, MAX_CONVENTIONS);
    struct named_real *reals = NEW(struct named_real, 2 + ACCOUNTS + MAX_CONVENTIONS);
    int nreals = 0;
    reals[nreals++] = (struct named_real){"time", sim->time};
    reals[nreals++] = (struct named_real){"dt", sim->last_dt};
    for (int account = 0; account < ACCOUNTS; account++)
        reals[nreals++] = (struct named_real){account_names[account], sim->ledger.totals[account]};
    for (int n = 0, count = list_conventions(sim->settings, conventions); n < count; n++)
        reals[nreals++] = (struct named_real){conventions[n].name, conventions[n].value};
    const struct named_integer integers[] = {{"step", sim->step}, {"output", sim->outputs}};
    struct named_text texts[PROVENANCE_TEXTS];
    snapshots_provenance(sim->settings, texts);
    struct field views[STORED_FIELDS];
    struct named_field fields[STORED_FIELDS];
    const int nfields = list_fields(sim, views, fields);
    checkpoint_write(path, &(struct checkpoint_contents){sim->mesh, fields, nfields, reals, nreals, integers,
                                                         COUNT_OF(integers), texts, PROVENANCE_TEXTS});
    free(reals);
    free(conventions);
}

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
    for (int n = 0, count = list_conventions(settings, list); n < count; n++) {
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

struct checkpoint *restart_open(const struct options *options, struct settings *settings)
{
    struct checkpoint *checkpoint = NULL;
    char *path = NULL;
    if (options->restart && settings->run.nrestart > 0)
        notice("nrestart=%d has no effect beside --restart", settings->run.nrestart);
    if (options->restart && strcmp(options->restart, "latest") == 0) {
        checkpoint = open_newest(options->folder, INT32_MAX, &path);
        if (!checkpoint)
            notice("%s holds no whole checkpoint, so the run starts afresh", options->folder);
    } else if (options->restart) {
        struct checkpoint_fault fault;
        path = memory_printf("%s", options->restart);
        checkpoint = checkpoint_open(path, &fault);
        if (!checkpoint)
            fail_together(STATUS_BAD_INPUT, "cannot resume from %s: %s", path, fault.reason);
    } else if (settings->run.nrestart > 0) {
        checkpoint = open_newest(options->folder, settings->run.nrestart, &path);
        if (!checkpoint)
            namelist_error(settings->namelist, "RUN", "nrestart",
                           "%s holds no whole checkpoint numbered %d or lower; set it to 0 to start afresh",
                           options->folder, settings->run.nrestart);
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

void restart_read_clock(struct simulation *sim, const struct checkpoint *checkpoint)
{
    int64_t output = 0;
    if (!checkpoint_real(checkpoint, "time", &sim->time) || !checkpoint_real(checkpoint, "dt", &sim->last_dt) ||
        !checkpoint_integer(checkpoint, "step", &sim->step) || !checkpoint_integer(checkpoint, "output", &output))
        fail_together(STATUS_BAD_INPUT, "the checkpoint does not say at which time and step it was written");
    sim->outputs = (int)output;
    for (int account = 0; account < ACCOUNTS; account++) /* one that a release lacks stays zero */
        checkpoint_real(checkpoint, account_names[account], &sim->ledger.totals[account]);
}

void restart_read_state(struct simulation *sim, const struct checkpoint *checkpoint)
{
    simulation_adopt(sim, mesh_create(checkpoint_tree(checkpoint, &sim->settings->domain)));
    struct field views[STORED_FIELDS];
    struct named_field fields[STORED_FIELDS];
    for (int n = 0, count = list_fields(sim, views, fields); n < count; n++)
        /* A run that had no use for the flux across the field did not keep it, and it then starts at zero. */
        if (fields[n].value != &views[4] || checkpoint_has_field(checkpoint, fields[n].name, fields[n].value))
            checkpoint_read_field(checkpoint, fields[n].name, sim->mesh, &views[fields[n].value - views]);
    FOR_LEAVES (sim->mesh, block)
        gravity_fill(sim->settings, mesh_node(sim->mesh, block), field_cells(&sim->gas, block));
    simulation_refresh(sim, sim->time);
}

#include "io/snapshot.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "disk/disk.h"
#include "io/flash.h"
#include "io/side_car.h"
#include "io/views.h"

#include <errno.h>
#include <float.h>
#include <string.h>

#define YT_CONFIG_TITLE "# Written by Amarna: the units of its own fields, for yt started in this folder.\n"

/* One field on its way to the file. */
struct source {
    const struct snapshot *snapshot;
    int field;
    bool single;
    double *values; /* of one block */
};

/* Collective. A name goes unquoted into HDF5 paths, XML, TOML and Python. */
static void check_names(const struct snapshot_field *fields, int nfields)
{
    static const char allowed[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_";
    for (int f = 0; f < nfields; f++)
        if (!fields[f].name[0] || fields[f].name[strspn(fields[f].name, allowed)])
            fail_together(STATUS_FAILED, "the field name '%s' must consist of letters, digits and underscores",
                          fields[f].name);
}

static char *describe_bad_value(const char *path, const struct source *source, int block, int cell)
{
    const struct mesh *mesh = source->snapshot->mesh;
    const struct node *node = mesh_node(mesh, block);
    const int n = mesh->tree->domain.block_size;
    double x[3];
    node_cell_centre(&mesh->tree->domain, node, cell % n, cell / n % n, cell / n / n, x);
    return memory_printf("%s is not written: %s is %g in the cell at (%g, %g, %g) on level %d, at time %g", path,
                         source->snapshot->fields[source->field].name, source->values[cell], x[0], x[1], x[2],
                         node->level, source->snapshot->time / source->snapshot->units.time);
}

/* Collective. The largest finite magnitude of a field. Ends the run at any other value, but for a post-mortem. */
static double survey(const char *path, const struct source *source)
{
    const struct snapshot *snapshot = source->snapshot;
    const int cells = (int)box_volume(mesh_cells(snapshot->mesh));
    double largest = 0;
    char *message = NULL;
    for (int block = 0; block < snapshot->mesh->count && !message; block++) {
        snapshot->fill(snapshot->context, source->field, block, source->values);
        for (int i = 0; i < cells; i++) {
            double size = fabs(source->values[i]);
            if (size <= DBL_MAX)
                largest = size > largest ? size : largest;
            else if (!snapshot->post_mortem && !message)
                message = describe_bad_value(path, source, block, i);
        }
    }
    fail_if_any(STATUS_FAILED, message);
    free(message);
    return parallel_max(largest);
}

/* Whether single precision holds every value down to its own round-off below the largest. */
static bool fits_single(double largest)
{
    return largest == 0 || (largest <= FLT_MAX && largest * FLT_EPSILON >= FLT_MIN);
}

static void write_spectrum(struct writer *writer, const struct snapshot *snapshot)
{
    const int count = snapshot->nbins;
    const struct shape shape = {1, {(hsize_t)count}};
    double *low = NEW(double, count), *high = NEW(double, count), *mass = NEW(double, count);
    int *species = NEW(int, count);
    for (int b = 0; b < count; b++) {
        low[b] = snapshot->bins[b].p_low;
        high[b] = snapshot->bins[b].p_high;
        mass[b] = snapshot->bins[b].mass;
        species[b] = snapshot->bins[b].species;
    }
    writer_group(writer, "spectrum");
    writer_dataset(writer, "spectrum/p_low", H5T_NATIVE_DOUBLE, shape, low);
    writer_dataset(writer, "spectrum/p_high", H5T_NATIVE_DOUBLE, shape, high);
    writer_dataset(writer, "spectrum/mass", H5T_NATIVE_DOUBLE, shape, mass);
    writer_dataset(writer, "spectrum/species", H5T_NATIVE_INT, shape, species);
    writer_text_attribute(writer, "spectrum/p_low", "units", "GeV/c");
    writer_text_attribute(writer, "spectrum/p_high", "units", "GeV/c");
    writer_text_attribute(writer, "spectrum/mass", "units", "GeV/c**2");
    free(species);
    free(mass);
    free(high);
    free(low);
}

static void lay_out(struct writer *writer, const struct snapshot *snapshot, const bool *single)
{
    const struct box cells = mesh_cells(snapshot->mesh);
    const struct shape shape = {
        4, {(hsize_t)snapshot->mesh->tree->count, (hsize_t)cells.hi[2], (hsize_t)cells.hi[1], (hsize_t)cells.hi[0]}};
    flash_describe(writer, snapshot);
    writer_texts(writer, "provenance", snapshot->provenance, snapshot->nprovenance);
    if (snapshot->nbins)
        write_spectrum(writer, snapshot);
    for (int f = 0; f < snapshot->nfields; f++) {
        const struct snapshot_field *field = &snapshot->fields[f];
        writer_dataset(writer, field->name, single[f] ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE, shape, NULL);
        writer_text_attribute(writer, field->name, "units", field->units);
    }
}

static void fill_row(void *context, int block, void *row)
{
    const struct source *source = context;
    const size_t cells = (size_t)box_volume(mesh_cells(source->snapshot->mesh));
    source->snapshot->fill(source->snapshot->context, source->field, block, source->values);
    if (source->single)
        for (size_t i = 0; i < cells; i++)
            ((float *)row)[i] = (float)source->values[i];
    else
        memcpy(row, source->values, cells * sizeof(double));
}

void snapshot_write(const char *path, const struct snapshot *snapshot)
{
    check_names(snapshot->fields, snapshot->nfields);
    const struct mesh *mesh = snapshot->mesh;
    double *values = memory_doubles((size_t)box_volume(mesh_cells(mesh)));
    bool *single = NEW(bool, snapshot->nfields);
    for (int f = 0; f < snapshot->nfields; f++) {
        double largest = survey(path, &(struct source){snapshot, f, false, values});
        single[f] = snapshot->single && fits_single(largest);
        if (snapshot->single && !single[f])
            notice("%s keeps %s in double precision: its largest value, %.3g, is out of range for single", path,
                   snapshot->fields[f].name, largest);
    }

    struct writer *writer = writer_begin(path, 0);
    if (parallel_rank() == 0)
        lay_out(writer, snapshot, single);
    writer_share(writer);
    for (int f = 0; f < snapshot->nfields; f++) {
        struct source source = {snapshot, f, single[f], values};
        writer_rows(writer, snapshot->fields[f].name, (struct rows){mesh->count, mesh->node, fill_row, &source});
    }
    writer_finish(writer);

    if (parallel_rank() == 0 && snapshot->xdmf)
        side_car_write(path, snapshot, single);
    if (parallel_rank() == 0 && snapshot->views)
        views_write_flash(path);
    if (parallel_rank() == 0 && snapshot->views && mesh->tree->domain.ndim == 3)
        views_write_vtk(path, snapshot, single);
    free(single);
    free(values);
}

static bool may_replace_yt_config(const char *path)
{
    FILE *stream = fopen(path, "r");
    if (!stream)
        return errno == ENOENT;
    char line[sizeof YT_CONFIG_TITLE];
    bool ours = fgets(line, sizeof line, stream) && strcmp(line, YT_CONFIG_TITLE) == 0;
    fclose(stream);
    return ours;
}

static bool known_to_yt(const char *name)
{
    static const char *const known[] = {"dens", "velx", "vely", "velz", "pres", "eint", "temp", "magx", "magy", "magz"};
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (strcmp(name, known[i]) == 0)
            return true;
    return false;
}

void snapshot_write_yt_config(const char *folder, const struct snapshot_field *fields, int nfields)
{
    check_names(fields, nfields);
    int unknown = 0;
    for (int f = 0; f < nfields; f++)
        unknown += !known_to_yt(fields[f].name);
    char *path = memory_printf("%s/yt.toml", folder);
    if (parallel_rank() == 0 && unknown && may_replace_yt_config(path)) {
        FILE *stream = disk_begin_text(path);
        fputs(YT_CONFIG_TITLE, stream);
        for (int f = 0; f < nfields; f++)
            if (!known_to_yt(fields[f].name))
                fprintf(stream, "\n[fields.flash.%s]\nunits = \"%s\"\naliases = [\"%s\"]\n", fields[f].name,
                        fields[f].units, fields[f].name);
        disk_finish_text(stream, path);
    }
    free(path);
}

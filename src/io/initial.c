#include "io/initial.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "io/h5.h"

#include <assert.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { TUPLE_SIZE = 24 * H5_MAX_AXES, MOST_BRICK_CELLS = 1 << 18 };

/* The cube of a dataset that was read last. A block's rows are too short to read one by one, and the Hilbert curve
 * passes through all of an aligned cube before it leaves. */
struct brick {
    int at[3]; /* in bricks */
    double *values;
};

struct initial_file {
    char *path;
    struct domain domain;
    const struct initial_dataset *datasets;
    int ndatasets;
    hid_t file, *handles; /* negative where the file lacks the dataset */
    struct brick *bricks;
    int brick_size;
    char *faults; /* one on each line, or NULL */
};

static PRINTF_LIKE(2, 3) void add_fault(struct initial_file *file, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    char *earlier = file->faults;
    file->faults = memory_printf("%s%s%s: %s", earlier ? earlier : "", earlier ? "\n" : "", file->path, text);
    free(earlier);
}

/* As numpy prints a shape or an index. */
static const char *print_tuple(char text[TUPLE_SIZE], struct shape shape)
{
    int length = snprintf(text, TUPLE_SIZE, "(");
    for (int a = 0; a < shape.naxes; a++)
        length += snprintf(text + length, (size_t)(TUPLE_SIZE - length), "%s%llu", a ? ", " : "",
                           (unsigned long long)shape.size[a]);
    snprintf(text + length, (size_t)(TUPLE_SIZE - length), "%s)", shape.naxes < 0 ? "..." : "");
    return text;
}

/* A box of cells, or of the faces on which the dataset lies. */
static struct box box_of(const struct initial_file *file, int dataset, struct box cells)
{
    int axis = file->datasets[dataset].face_axis;
    return axis == INITIAL_CELLS ? cells : box_faces(cells, file->domain.ndim, axis);
}

static struct shape shape_of(int ndim, struct box box)
{
    struct shape shape = {ndim, {0}};
    for (int a = 0; a < ndim; a++)
        shape.size[ndim - 1 - a] = (hsize_t)(box.hi[a] - box.lo[a]);
    return shape;
}

static struct shape whole_shape(const struct initial_file *file, int dataset)
{
    const struct domain *domain = &file->domain;
    struct box cells = box_cube(domain->ndim, 0, 1 << domain->levelmin);
    for (int a = 0; a < domain->ndim; a++)
        cells.hi[a] *= domain->boxes[a];
    return shape_of(domain->ndim, box_of(file, dataset, cells));
}

static bool holds_numbers(hid_t handle)
{
    hid_t type = H5Dget_type(handle);
    H5T_class_t kind = H5Tget_class(type);
    H5Tclose(type);
    return kind == H5T_FLOAT || kind == H5T_INTEGER;
}

/* Leaves its handle negative unless the dataset has the right type and shape. */
static void open_dataset(struct initial_file *file, int dataset)
{
    const struct initial_dataset *wanted = &file->datasets[dataset];
    hid_t handle = H5Dopen2(file->file, wanted->name, H5P_DEFAULT);
    file->handles[dataset] = H5I_INVALID_HID;
    if (handle < 0) {
        if (H5Lexists(file->file, wanted->name, H5P_DEFAULT) != 0)
            add_fault(file, "'%s' is not a dataset that can be read", wanted->name);
        else if (wanted->required)
            add_fault(file, "the dataset '%s' is missing", wanted->name);
        return;
    }
    const struct shape found = h5_shape(handle), needed = whole_shape(file, dataset);
    const bool on_faces = wanted->face_axis != INITIAL_CELLS && wanted->face_axis < file->domain.ndim;
    char found_text[TUPLE_SIZE], needed_text[TUPLE_SIZE];
    if (!holds_numbers(handle))
        add_fault(file, "'%s' does not hold real numbers", wanted->name);
    else if (!shape_equal(found, needed))
        add_fault(file, "'%s' has shape %s, but the %s of levelmin = %d need %s, with x last", wanted->name,
                  print_tuple(found_text, found), on_faces ? "faces" : "cells", file->domain.levelmin,
                  print_tuple(needed_text, needed));
    else
        file->handles[dataset] = handle;
    if (file->handles[dataset] < 0)
        H5Dclose(handle);
}

/* A misspelt b_x must not give a run without a field. */
static herr_t refuse_if_unknown(hid_t root, const char *name, const H5L_info_t *link, void *context)
{
    (void)link;
    struct initial_file *file = context;
    char known[512] = "";
    for (int d = 0; d < file->ndatasets; d++) {
        if (strcmp(name, file->datasets[d].name) == 0)
            return 0;
        snprintf(known + strlen(known), sizeof known - strlen(known), "%s%s", d ? ", " : "", file->datasets[d].name);
    }
    hid_t handle = H5Dopen2(root, name, H5P_DEFAULT);
    if (handle < 0)
        return 0;
    if (h5_shape(handle).naxes == file->domain.ndim)
        add_fault(file, "this run has no use for the dataset '%.100s'; name it one of %s, or move it into a group",
                  name, known);
    else
        notice("%s: the dataset '%s' is not used", file->path, name);
    H5Dclose(handle);
    return 0;
}

/* The first of this rank's share of the values that is not finite: its flat index, INFINITY if there is none, or -1
 * if they cannot be read. */
static double find_bad_value(hid_t handle, struct shape shape)
{
    assert(shape.size[0] > 0);
    const hsize_t planes = shape.size[0], plane = shape_volume(shape) / planes;
    const hsize_t batch = H5_BATCH_BYTES / sizeof(double) / plane + 1, ranks = (hsize_t)parallel_size();
    const hsize_t begin = planes * (hsize_t)parallel_rank() / ranks;
    const hsize_t end = planes * ((hsize_t)parallel_rank() + 1) / ranks;
    double *values = NEW(double, (batch < planes ? batch : planes) * plane), bad = INFINITY;
    for (hsize_t first = begin; first < end && isinf(bad); first += batch) {
        const hsize_t start[3] = {first};
        shape.size[0] = end - first < batch ? end - first : batch;
        if (!h5_read_part(handle, H5T_NATIVE_DOUBLE, start, shape, values))
            bad = -1;
        for (hsize_t i = 0; i < shape.size[0] * plane && isinf(bad); i++)
            if (!isfinite(values[i]))
                bad = (double)(first * plane + i);
    }
    free(values);
    return bad;
}

/* Collective. */
static void check_values(struct initial_file *file, int dataset)
{
    struct shape shape = whole_shape(file, dataset);
    const char *name = file->datasets[dataset].name;
    double bad = parallel_min(initial_has(file, dataset) ? find_bad_value(file->handles[dataset], shape) : INFINITY);
    if (bad < 0) {
        add_fault(file, "'%s' cannot be read: the file is damaged, or compressed by a filter other than gzip", name);
    } else if (!isinf(bad)) {
        hsize_t index = (hsize_t)bad;
        for (int a = shape.naxes - 1; a >= 0; a--) {
            hsize_t size = shape.size[a];
            assert(size > 0);
            shape.size[a] = index % size;
            index /= size;
        }
        char text[TUPLE_SIZE];
        add_fault(file, "'%s' is NaN or infinite at index %s", name, print_tuple(text, shape));
    }
}

static void open_file(struct initial_file *file)
{
    struct stat status;
    if (stat(file->path, &status) != 0 || access(file->path, R_OK) != 0)
        add_fault(file, "cannot read the initial conditions: %s; check initfile", strerror(errno));
    else if (!S_ISREG(status.st_mode))
        add_fault(file, "initfile must name one HDF5 file");
    if (file->faults)
        return;
    errno = 0;
    file->file = h5_open_to_read_boxes(file->path);
    if (file->file < 0)
        add_fault(file, "the initial conditions are not a whole HDF5 file (%s)", h5_cause());
}

/* A rank reads too much only at the two ends of its part of the curve, so a brick is a small share of that. */
static int choose_brick_size(const struct domain *domain)
{
    const double cells = ldexp(domain->boxes[0] * domain->boxes[1] * domain->boxes[2], domain->ndim * domain->levelmin);
    const double most = fmin(MOST_BRICK_CELLS, cells / parallel_size() / 8);
    int size = domain->block_size;
    while (size < 1 << domain->levelmin && pow(2 * size, domain->ndim) <= most)
        size *= 2;
    return size;
}

struct initial_file *initial_open(const char *path, const struct domain *domain, const struct initial_dataset *datasets,
                                  int ndatasets, bool thorough, char **faults)
{
    struct initial_file *file = NEW(struct initial_file, 1);
    *file = (struct initial_file){.path = memory_printf("%s", path),
                                  .domain = *domain,
                                  .datasets = datasets,
                                  .ndatasets = ndatasets,
                                  .file = H5I_INVALID_HID,
                                  .handles = NEW(hid_t, ndatasets),
                                  .bricks = NEW(struct brick, ndatasets),
                                  .brick_size = choose_brick_size(domain)};
    open_file(file);
    const bool opened = parallel_max(file->faults != NULL) == 0;
    for (int d = 0; d < ndatasets; d++) {
        file->handles[d] = H5I_INVALID_HID;
        if (opened)
            open_dataset(file, d);
    }
    if (opened && H5Literate(file->file, H5_INDEX_NAME, H5_ITER_INC, NULL, refuse_if_unknown, file) < 0)
        add_fault(file, "its datasets cannot be listed (%s)", h5_cause());
    if (opened && parallel_max(thorough || file->faults) > 0)
        for (int d = 0; d < ndatasets; d++)
            check_values(file, d);
    *faults = file->faults;
    return file;
}

void initial_close(struct initial_file *file)
{
    if (!file)
        return;
    for (int d = 0; d < file->ndatasets; d++) {
        if (initial_has(file, d))
            H5Dclose(file->handles[d]);
        free(file->bricks[d].values);
    }
    if (file->file >= 0)
        H5Fclose(file->file);
    free(file->bricks);
    free(file->handles);
    free(file->path);
    free(file);
}

bool initial_has(const struct initial_file *file, int dataset)
{
    return file->handles[dataset] >= 0;
}

static bool read_brick(const struct initial_file *file, int dataset, const int at[3])
{
    struct brick *brick = &file->bricks[dataset];
    if (brick->values && memcmp(brick->at, at, sizeof brick->at) == 0)
        return true;
    const int ndim = file->domain.ndim;
    const struct box box = box_of(file, dataset, box_cube(ndim, 0, file->brick_size));
    hsize_t start[3] = {0};
    for (int a = 0; a < ndim; a++)
        start[ndim - 1 - a] = (hsize_t)at[a] * (hsize_t)file->brick_size;
    if (!brick->values)
        brick->values = memory_doubles((size_t)box_volume(box));
    memcpy(brick->at, at, sizeof brick->at);
    return h5_read_part(file->handles[dataset], H5T_NATIVE_DOUBLE, start, shape_of(ndim, box), brick->values);
}

bool initial_read(const struct initial_file *file, int dataset, const struct node *root, struct array to)
{
    const int ndim = file->domain.ndim, size = file->domain.block_size, across = file->brick_size / size;
    const int at[3] = {root->at[0] / across, root->at[1] / across, root->at[2] / across};
    const bool present = initial_has(file, dataset);
    if (present && !read_brick(file, dataset, at))
        return false;
    const struct box block = box_of(file, dataset, box_cube(ndim, 0, size));
    struct box brick = box_of(file, dataset, box_cube(ndim, 0, file->brick_size));
    for (int a = 0; a < ndim; a++) { /* as seen from the block */
        brick.lo[a] -= root->at[a] % across * size;
        brick.hi[a] -= root->at[a] % across * size;
    }
    const struct array from = present ? array_over(file->bricks[dataset].values, brick) : to;
    bool finite = true;
    FOR_BOX (block, i, j, k) {
        const double value = present ? *array_at(from, 0, i, j, k) : 0;
        finite = finite && isfinite(value);
        *array_at(to, 0, i, j, k) = value;
    }
    return finite;
}

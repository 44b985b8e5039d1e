#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* NOLINT: for fallocate() and O_PATH */
#endif

#include "io/writer.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "disk/disk.h"
#include "io/seal.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <mpi.h>
#include <string.h>
#include <unistd.h>

#ifndef O_PATH
#define O_PATH O_RDONLY
#endif

struct extent {
    int64_t begin, end;
};

struct writer {
    const char *path;
    char temporary[PATH_MAX];
    hid_t file;
    int home; /* the working directory, while the ranks share the file; otherwise -1 */

    int seal_format;
    uint64_t checksum;   /* of this rank's rows, taken in memory so that a write that is lost shows */
    struct extent *bulk; /* where in the file the rows of all ranks lie */
    size_t nbulk, bulk_capacity;
};

static _Noreturn void give_up(const struct writer *writer, const char *cause)
{
    disk_fail(writer->path, writer->home < 0 ? writer->temporary : disk_name(writer->temporary), cause);
}

static hid_t checked(const struct writer *writer, hid_t result)
{
    if (result < 0)
        give_up(writer, h5_cause());
    return result;
}

static void require(const struct writer *writer, bool good)
{
    if (!good)
        give_up(writer, strerror(errno));
}

static int open_temporary(const struct writer *writer, int flags)
{
    int descriptor = open(writer->temporary, flags, 0666);
    require(writer, descriptor >= 0);
    return descriptor;
}

/* A creation list that keeps the clock out of the file, whose bytes then depend on its contents alone. */
static hid_t timeless(hid_t list_class)
{
    hid_t list = H5Pcreate(list_class);
    H5Pset_obj_track_times(list, false);
    return list;
}

static void create_file(struct writer *writer)
{
    char *temporary = disk_temporary(writer->path);
    if (snprintf(writer->temporary, PATH_MAX, "%s", temporary) >= PATH_MAX)
        disk_fail(writer->path, NULL, strerror(ENAMETOOLONG));
    free(temporary);
    close(open_temporary(writer, O_WRONLY | O_CREAT)); /* for a plainer cause than HDF5 would give */

    hid_t access = h5_access(), creation = timeless(H5P_FILE_CREATE);
    H5Pset_alignment(access, 1, 8); /* the checksum runs over 8-byte words */
    if (writer->seal_format)
        H5Pset_userblock(creation, SEAL_BYTES);
    errno = 0;
    writer->file = checked(writer, H5Fcreate(writer->temporary, H5F_ACC_TRUNC, creation, access));
    H5Pclose(creation);
    H5Pclose(access);
}

struct writer *writer_begin(const char *path, int seal_format)
{
    struct writer *writer = NEW(struct writer, 1);
    writer->path = path;
    writer->home = -1;
    writer->seal_format = seal_format;
    if (parallel_rank() == 0)
        create_file(writer);
    return writer;
}

void writer_group(struct writer *writer, const char *name)
{
    hid_t creation = timeless(H5P_GROUP_CREATE);
    checked(writer, H5Gclose(checked(writer, H5Gcreate2(writer->file, name, H5P_DEFAULT, creation, H5P_DEFAULT))));
    H5Pclose(creation);
}

static hid_t space_of(struct shape shape)
{
    return shape.naxes ? H5Screate_simple(shape.naxes, shape.size, NULL) : H5Screate(H5S_SCALAR);
}

void writer_dataset(struct writer *writer, const char *name, hid_t type, struct shape shape, const void *values)
{
    hid_t space = space_of(shape), creation = timeless(H5P_DATASET_CREATE);
    H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
    hid_t dataset = checked(writer, H5Dcreate2(writer->file, name, type, space, H5P_DEFAULT, creation, H5P_DEFAULT));
    if (values)
        checked(writer, H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
    checked(writer, H5Dclose(dataset));
    H5Pclose(creation);
    H5Sclose(space);
}

void writer_attribute(struct writer *writer, const char *object, const char *name, hid_t type, struct shape shape,
                      const void *values)
{
    hid_t space = space_of(shape), owner = checked(writer, H5Oopen(writer->file, object, H5P_DEFAULT));
    hid_t attribute = checked(writer, H5Acreate2(owner, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
    checked(writer, H5Awrite(attribute, type, values));
    checked(writer, H5Aclose(attribute));
    checked(writer, H5Oclose(owner));
    H5Sclose(space);
}

static hid_t type_of_text(const char *text)
{
    hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, strlen(text) + 1);
    H5Tset_cset(type, H5T_CSET_UTF8);
    return type;
}

void writer_text_attribute(struct writer *writer, const char *object, const char *name, const char *text)
{
    hid_t type = type_of_text(text);
    writer_attribute(writer, object, name, type, (struct shape){0}, text);
    H5Tclose(type);
}

void writer_texts(struct writer *writer, const char *group, const struct named_text *texts, int count)
{
    writer_group(writer, group);
    for (int i = 0; i < count; i++) {
        char *name = memory_printf("%s/%s", group, texts[i].name);
        hid_t type = type_of_text(texts[i].value);
        writer_dataset(writer, name, type, (struct shape){0}, texts[i].value);
        H5Tclose(type);
        free(name);
    }
}

void writer_view(struct writer *writer, const char *name, hid_t type, const char *file, const char *dataset,
                 hid_t selection)
{
    const hsize_t count = (hsize_t)checked(writer, H5Sget_select_npoints(selection));
    hid_t space = space_of((struct shape){1, {count}}), creation = timeless(H5P_DATASET_CREATE);
    checked(writer, H5Pset_virtual(creation, space, file, dataset, selection));
    checked(writer, H5Pset_fill_value(creation, H5T_NATIVE_DOUBLE, &(double){NAN}));
    hid_t view = checked(writer, H5Dcreate2(writer->file, name, type, space, H5P_DEFAULT, creation, H5P_DEFAULT));
    checked(writer, H5Dclose(view));
    H5Pclose(creation);
    H5Sclose(space);
}

void writer_link(struct writer *writer, const char *name, const char *file)
{
    checked(writer, H5Lcreate_external(file, name, writer->file, name, H5P_DEFAULT, H5P_DEFAULT));
}

static void sync_temporary(const struct writer *writer)
{
    int descriptor = open_temporary(writer, O_WRONLY);
    require(writer, disk_sync(descriptor) && close(descriptor) == 0);
}

void writer_finish_alone(struct writer *writer)
{
    checked(writer, H5Fclose(writer->file));
    sync_temporary(writer);
    require(writer, disk_publish(writer->temporary, writer->path));
    free(writer);
}

/* Not posix_fallocate(), which on a file system that cannot reserve would write every block from this one rank. */
static void reserve_space(const struct writer *writer)
{
#ifdef __linux__
    int descriptor = open_temporary(writer, O_WRONLY);
    if (fallocate(descriptor, 0, 0, lseek(descriptor, 0, SEEK_END)) != 0)
        require(writer, errno != ENOSPC && errno != EDQUOT && errno != EFBIG);
    close(descriptor);
#else
    (void)writer;
#endif
}

void writer_share(struct writer *writer)
{
    if (parallel_rank() == 0) {
        checked(writer, H5Fclose(writer->file));
        reserve_space(writer);
    }
    parallel_broadcast(writer->temporary, sizeof writer->temporary, 0);

    /* From inside the folder: MPI-IO reads a colon in a path as naming a file system, and overruns on a long path. */
    char *folder = disk_folder(writer->temporary);
    int home = open(".", O_PATH);
    require(writer, home >= 0 && chdir(folder) == 0);
    writer->home = home;
    free(folder);

    hid_t access = h5_access();
    if (parallel_size() > 1)
        checked(writer, H5Pset_fapl_mpio(access, MPI_COMM_WORLD, MPI_INFO_NULL));
    errno = 0;
    writer->file = checked(writer, H5Fopen(disk_name(writer->temporary), H5F_ACC_RDWR, access));
    H5Pclose(access);
}

/* Writes `count` rows, which may be none, as this rank's part of one collective write. */
static void write_batch(struct writer *writer, hid_t dataset, hid_t type, const int *index, int count, const void *rows)
{
    struct shape shape = h5_shape(dataset);
    hid_t in_file = checked(writer, h5_select_rows(shape, index, count)), transfer = H5Pcreate(H5P_DATASET_XFER);
    shape.size[0] = count ? (hsize_t)count : 1;
    hid_t in_memory = space_of(shape);
    if (count == 0)
        H5Sselect_none(in_memory);
    if (parallel_size() > 1)
        H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE);
    checked(writer, H5Dwrite(dataset, type, in_memory, in_file, transfer, rows));
    H5Sclose(in_memory);
    H5Sclose(in_file);
    H5Pclose(transfer);
}

void writer_rows(struct writer *writer, const char *name, struct rows rows)
{
    hid_t dataset = checked(writer, H5Dopen2(writer->file, name, H5P_DEFAULT)), type = H5Dget_type(dataset);
    struct shape shape = h5_shape(dataset);
    size_t row_bytes = shape_volume(shape) / shape.size[0] * H5Tget_size(type);
    int64_t offset = (int64_t)H5Dget_offset(dataset);
    RESERVE(writer->bulk, writer->bulk_capacity, writer->nbulk + 1);
    writer->bulk[writer->nbulk++] = (struct extent){offset, offset + (int64_t)(row_bytes * shape.size[0])};

    int most = (int)parallel_max(rows.count), batch = (int)(H5_BATCH_BYTES / row_bytes) + 1;
    char *buffer = memory_new((size_t)(rows.count < batch ? rows.count : batch), row_bytes);
    for (int first = 0; first < most; first += batch) {
        int count = 0;
        for (; count < batch && first + count < rows.count; count++) {
            char *row = buffer + (size_t)count * row_bytes;
            rows.fill(rows.context, first + count, row);
            writer->checksum += seal_checksum(row, row_bytes, offset + rows.index[first + count] * (int64_t)row_bytes);
        }
        write_batch(writer, dataset, type, count ? rows.index + first : NULL, count, buffer);
    }
    free(buffer);
    H5Tclose(type);
    checked(writer, H5Dclose(dataset));
}

static int compare_extents(const void *a, const void *b)
{
    int64_t difference = ((const struct extent *)a)->begin - ((const struct extent *)b)->begin;
    return (difference > 0) - (difference < 0);
}

/* Collective. The checksum of the rows in the file, of which each rank reads an equal share. */
static uint64_t read_rows(const struct writer *writer)
{
    int64_t total = 0;
    for (size_t i = 0; i < writer->nbulk; i++)
        total += writer->bulk[i].end - writer->bulk[i].begin;
    const int64_t share = (total / parallel_size() / 8 + 1) * 8;
    int64_t first = share * parallel_rank(); /* counted from the start of the next extent */
    uint64_t checksum = 0;
    int descriptor = open_temporary(writer, O_RDONLY);
    for (const struct extent *rows = writer->bulk; rows < writer->bulk + writer->nbulk; rows++) {
        const int64_t size = rows->end - rows->begin, end = first + share < size ? first + share : size;
        require(writer,
                seal_checksum_file(descriptor, rows->begin + (first > 0 ? first : 0), rows->begin + end, &checksum));
        first -= size;
    }
    close(descriptor);
    return seal_checksum_over_ranks(checksum);
}

/* Collective. MPI-IO has been known to lose bytes and report nothing. */
static void read_back(const struct writer *writer, uint64_t written)
{
    if (read_rows(writer) == written)
        return;
    disk_forget(writer->temporary); /* a node's cache may lack what the other nodes wrote */
    if (read_rows(writer) == written)
        return;
    if (parallel_rank() == 0)
        unlink(writer->temporary);
    fail_together(STATUS_FAILED,
                  "cannot write %s: what is read back differs from what was written. The file system or MPI-IO loses "
                  "data; earlier files are whole",
                  writer->path);
}

/* Adds what lies between the rows to their checksum, and writes the header. */
static void seal(struct writer *writer, uint64_t checksum)
{
    int descriptor = open_temporary(writer, O_RDWR);
    int64_t size = lseek(descriptor, 0, SEEK_END), from = SEAL_BYTES;
    RESERVE(writer->bulk, writer->bulk_capacity, writer->nbulk + 1);
    writer->bulk[writer->nbulk++] = (struct extent){size, size};
    qsort(writer->bulk, writer->nbulk, sizeof *writer->bulk, compare_extents);
    for (size_t i = 0; i < writer->nbulk; from = writer->bulk[i++].end)
        require(writer, seal_checksum_file(descriptor, from, writer->bulk[i].begin, &checksum));

    char header[SEAL_BYTES];
    seal_header(header, writer->seal_format, size, checksum);
    require(writer, lseek(descriptor, 0, SEEK_SET) == 0 && disk_write(descriptor, header, SEAL_BYTES) &&
                        disk_sync(descriptor) && close(descriptor) == 0);
}

void writer_finish(struct writer *writer)
{
    checked(writer, H5Fclose(writer->file));
    require(writer, fchdir(writer->home) == 0);
    close(writer->home);
    writer->home = -1;

    sync_temporary(writer); /* on every rank, since each node has a cache of its own */
    uint64_t checksum = seal_checksum_over_ranks(writer->checksum); /* which also waits for those syncs */
    read_back(writer, checksum);

    bool published = true;
    if (parallel_rank() == 0) {
        if (writer->seal_format)
            seal(writer, checksum);
        require(writer, disk_publish(writer->temporary, writer->path));
    }
    parallel_broadcast(&published, sizeof published, 0); /* no rank goes on before the file has its name */
    free(writer->bulk);
    free(writer);
}

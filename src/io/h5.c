#include "io/h5.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

enum { CAUSE_SIZE = 200 };

hsize_t shape_volume(struct shape shape)
{
    hsize_t volume = 1;
    for (int a = 0; a < shape.naxes; a++)
        volume *= shape.size[a];
    return volume;
}

bool shape_equal(struct shape a, struct shape b)
{
    return a.naxes == b.naxes && a.naxes >= 0 && memcmp(a.size, b.size, (size_t)a.naxes * sizeof a.size[0]) == 0;
}

hid_t h5_access(void)
{
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
    H5Pset_file_locking(access, false, true);
#endif
    return access;
}

static hid_t open_to_read(const char *path, hid_t access)
{
    /* Room for the chunks of a compressed dataset that neighbouring blocks share. */
    H5Pset_cache(access, 0, 10007, 4 * (size_t)H5_BATCH_BYTES, 0.75);
    hid_t file = H5Fopen(path, H5F_ACC_RDONLY, access);
    hid_t errors = H5Eget_current_stack(); /* the next call would clear them */
    H5Pclose(access);
    H5Eset_current_stack(errors);
    return file;
}

hid_t h5_open_to_read(const char *path)
{
    return open_to_read(path, h5_access());
}

hid_t h5_open_to_read_boxes(const char *path)
{
    hid_t access = h5_access();
    H5Pset_sieve_buf_size(access, 0);
    return open_to_read(path, access);
}

struct shape h5_shape(hid_t dataset)
{
    struct shape shape = {-1, {0}};
    hid_t space = H5Dget_space(dataset);
    if (space < 0)
        return shape;
    if (H5Sget_simple_extent_ndims(space) <= H5_MAX_AXES)
        shape.naxes = H5Sget_simple_extent_dims(space, shape.size, NULL);
    H5Sclose(space);
    return shape;
}

bool h5_read_part(hid_t dataset, hid_t type, const hsize_t *start, struct shape shape, void *values)
{
    hid_t in_file = H5Dget_space(dataset), in_memory = H5Screate_simple(shape.naxes, shape.size, NULL);
    bool good = H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, shape.size, NULL) >= 0 &&
                H5Dread(dataset, type, in_memory, in_file, H5P_DEFAULT, values) >= 0;
    hid_t errors = H5Eget_current_stack();
    H5Sclose(in_memory);
    H5Sclose(in_file);
    H5Eset_current_stack(errors);
    return good;
}

hid_t h5_select_rows(struct shape shape, const int *rows, int count)
{
    hid_t space = H5Screate_simple(shape.naxes, shape.size, NULL);
    bool good = H5Sselect_none(space) >= 0;
    for (int first = 0, end = 0; good && first < count; first = end) {
        while (end < count && rows[end] - rows[first] == end - first)
            end++;
        const hsize_t start[H5_MAX_AXES] = {(hsize_t)rows[first]};
        shape.size[0] = (hsize_t)(end - first);
        good = H5Sselect_hyperslab(space, H5S_SELECT_OR, start, NULL, shape.size, NULL) >= 0;
    }
    return good ? space : H5I_INVALID_HID;
}

static herr_t keep_innermost(unsigned depth, const H5E_error2_t *error, void *cause)
{
    if (depth == 0 && error->desc)
        snprintf(cause, CAUSE_SIZE, "%.*s", (int)strcspn(error->desc, "\n"), error->desc);
    return 0;
}

const char *h5_cause(void)
{
    /* MPI-IO gives no cause, but leaves errno. Other values of it come from HDF5's harmless probes. */
    if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG || errno == EIO || errno == EROFS || errno == ENOMEM)
        return strerror(errno);
    static char cause[CAUSE_SIZE];
    snprintf(cause, sizeof cause, "HDF5 gives no cause");
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, cause);
    return cause;
}

/* Inside the room: what the readers and writers of HDF5 share. Nothing here communicates. */
#ifndef AMARNA_IO_H5_H
#define AMARNA_IO_H5_H

#include <hdf5.h>
#include <stdbool.h>

enum {
    H5_MAX_AXES = 5,
    H5_BATCH_BYTES = 8 << 20, /* the most that a rank buffers on the way to or from a file */
};

/* The extent of a dataset, slowest axis first; no axes for a single value. */
struct shape {
    int naxes;
    hsize_t size[H5_MAX_AXES];
};

hsize_t shape_volume(struct shape shape);
bool shape_equal(struct shape a, struct shape b);

/* Silences HDF5's own messages and returns a file access list without locks, which many cluster file systems lack. */
hid_t h5_access(void);

/* For this rank alone. Negative if it fails. */
hid_t h5_open_to_read(const char *path);

/* The same without HDF5's reading ahead, which fetches 64 kB for any short row of a box. */
hid_t h5_open_to_read_boxes(const char *path);

/* The shape of a dataset; -1 axes if it has too many or cannot be read. */
struct shape h5_shape(hid_t dataset);

/* Reads the part of a dataset that has `shape` and begins at `start`. */
bool h5_read_part(hid_t dataset, hid_t type, const hsize_t *start, struct shape shape, void *values);

/* A new dataspace of that shape, with some ascending indices of its first axis selected. Negative if it fails. */
hid_t h5_select_rows(struct shape shape, const int *rows, int count);

/* Why the last call to HDF5 has failed. Valid until the next call of this. */
const char *h5_cause(void);

#endif

/* Inside the room: an HDF5 file that all ranks write, and that appears whole or not at all.
 *
 * The first rank alone lays the file out and reserves its space, so that a full disk is met there, with a cause, and
 * the bytes do not depend on the number of ranks. Then all fill the large datasets through parallel HDF5:
 *
 *     struct writer *writer = writer_begin(path, 0);
 *     if (parallel_rank() == 0)
 *         writer_dataset(writer, "dens", H5T_NATIVE_DOUBLE, shape, NULL);
 *     writer_share(writer);
 *     writer_rows(writer, "dens", rows);
 *     writer_finish(writer);
 *
 * Any failure removes the temporary file and ends the run with STATUS_FAILED. */
#ifndef AMARNA_IO_WRITER_H
#define AMARNA_IO_WRITER_H

#include "io/h5.h"
#include "io/named.h"

struct writer;

/* Collective. A `seal_format` above 0 seals the file as a checkpoint of that format. */
struct writer *writer_begin(const char *path, int seal_format);

/* On the first rank, before writer_share(). Types are native ones. */
void writer_group(struct writer *writer, const char *name);
/* With NULL `values`, every row must be written by writer_rows(). */
void writer_dataset(struct writer *writer, const char *name, hid_t type, struct shape shape, const void *values);
void writer_attribute(struct writer *writer, const char *object, const char *name, hid_t type, struct shape shape,
                      const void *values);
void writer_text_attribute(struct writer *writer, const char *object, const char *name, const char *text);
/* A new group with one string dataset for each text. */
void writer_texts(struct writer *writer, const char *group, const struct named_text *texts, int count);

/* A dataset of one axis that shows the `selection` of a dataset in another file of the folder, or NaN without that. */
void writer_view(struct writer *writer, const char *name, hid_t type, const char *file, const char *dataset,
                 hid_t selection);
/* A link to the object of the same name in another file of the folder. */
void writer_link(struct writer *writer, const char *name, const char *file);

/* In place of all that follows, for a file that the first rank has begun and filled by itself. */
void writer_finish_alone(struct writer *writer);

/* Collective. Ends the layout. */
void writer_share(struct writer *writer);

/* This rank's rows of a dataset, a row being one index of its first axis. */
struct rows {
    int count;
    const int *index; /* ascending */
    void (*fill)(void *context, int item, void *row);
    void *context;
};

/* Collective. A row must be a multiple of 8 bytes. */
void writer_rows(struct writer *writer, const char *name, struct rows rows);

/* Collective. Syncs the file, reads its rows back, gives it its name and frees the writer. */
void writer_finish(struct writer *writer);

#endif

/* Initial conditions from a plain HDF5 file: datasets of shape (nx), (ny, nx) or (nz, ny, nx) on the levelmin grid. */
#ifndef AMARNA_IO_INITIAL_H
#define AMARNA_IO_INITIAL_H

#include "amr/tree.h"
#include "base/array.h"

enum { INITIAL_CELLS = -1 };

struct initial_dataset {
    const char *name;
    int face_axis; /* it lies on the faces normal to this axis, if that is in use; or INITIAL_CELLS */
    bool required;
};

struct initial_file;

/* Collective. `datasets` lists all that the run can use, and must outlive the file. `*faults` becomes NULL, or newly
 * allocated lines that name what this rank has found: a dataset that is missing or has the wrong shape, or an unknown
 * one with as many axes as the grid. After such a fault, or if `thorough`, it also reads every value to see that it is
 * finite. If any rank has a fault, the file can only be closed. */
struct initial_file *initial_open(const char *path, const struct domain *domain, const struct initial_dataset *datasets,
                                  int ndatasets, bool thorough, char **faults);

/* None of the rest communicates. `dataset` is an index into the list given to initial_open(). */
void initial_close(struct initial_file *file);

bool initial_has(const struct initial_file *file, int dataset);

/* Reads the cells of one root block, or its faces with the upper one included, into variable 0 of `to`. A dataset
 * that the file lacks gives zeros. It is quickest with the roots in their order. Returns false if a value cannot be
 * read or is not finite; a thorough opening says which. */
bool initial_read(const struct initial_file *file, int dataset, const struct node *root, struct array to);

#endif

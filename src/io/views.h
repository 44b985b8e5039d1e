/* Inside the room: small HDF5 files through which other programs see a snapshot. They refer to its fields, and copy
 * none.
 *
 * Both calls are for one rank. `path` is the snapshot's, which is whole. */
#ifndef AMARNA_IO_VIEWS_H
#define AMARNA_IO_VIEWS_H

#include "io/snapshot_contents.h"

/* The overlapping AMR of the VTKHDF format, for ParaView, whose reader takes 3D data only. `single` says which fields
 * are in single precision. */
void views_write_vtk(const char *path, const struct snapshot *snapshot, const bool *single);

/* The same contents under one of FLASH's names, without which yt 4.4 refuses a file. */
void views_write_flash(const char *path);

#endif

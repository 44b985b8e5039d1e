/* Snapshots: every block of the mesh in cgs, in the FLASH layout that yt reads. See doc/files.md. */
#ifndef AMARNA_IO_SNAPSHOT_H
#define AMARNA_IO_SNAPSHOT_H

#include "io/snapshot_contents.h"

/* Collective. Writes `path`, which ends in .h5, and its side-cars. Each appears whole or not at all; any failure
 * ends the run with STATUS_FAILED. */
void snapshot_write(const char *path, const struct snapshot *snapshot);

/* Collective. Writes the yt.toml from which yt, when started in `folder`, takes the units of the fields that it does
 * not know. A yt.toml that Amarna did not write is left alone. */
void snapshot_write_yt_config(const char *folder, const struct snapshot_field *fields, int nfields);

#endif

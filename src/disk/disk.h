/* Files that appear whole or not at all. Nothing here communicates. */
#ifndef AMARNA_DISK_DISK_H
#define AMARNA_DISK_DISK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

/* The last part of a path, and a newly allocated copy of what comes before it. */
const char *disk_name(const char *path);
char *disk_folder(const char *path);

/* Newly allocated. */
char *disk_absolute(const char *path);

/* As mkdir -p. Returns 0 or an errno. */
int disk_create_folder(const char *folder);

/* The newly allocated name under which this process writes `path` until it is whole. */
char *disk_temporary(const char *path);

/* Whether a name is one of those, or a lock file that MPI-IO has made beside one. */
bool disk_is_temporary(const char *name);

/* Makes a write beyond the file-size limit an error with a cause; by default it kills the process. Call it
 * once, before anything is written. */
void disk_survive_size_limit(void);

/* These return false with errno set. */
bool disk_write(int descriptor, const void *bytes, size_t size);
bool disk_sync(int descriptor);
/* Renames a file that is already synced, and makes the new name survive a power cut. */
bool disk_publish(const char *temporary, const char *path);

/* Asks this node to drop a synced file from its cache, so that what is read next comes from the disk. */
void disk_forget(const char *path);

/* Removes `temporary`, unless it is NULL, and ends the run with STATUS_FAILED. */
_Noreturn void disk_fail(const char *path, const char *temporary, const char *cause);

/* A text file: print to the stream, then close it here. A failure ends the run. */
FILE *disk_begin_text(const char *path);
void disk_finish_text(FILE *stream, const char *path);

#endif

/* The output folder and its numbered files. Only the names that Amarna itself gives are ever listed or removed.
 *
 * All but folder_path() is collective: the first rank acts, and a failure ends the run with STATUS_FAILED. */
#ifndef AMARNA_DISK_FOLDER_H
#define AMARNA_DISK_FOLDER_H

#include <stdbool.h>

#define HISTORY_NAME "history.csv"
#define TIMING_NAME "timing.json"
/* The snapshot of a run that has failed. It has no number, so that it is never taken for a result. */
#define POST_MORTEM_STEM "post_mortem"
#define POST_MORTEM_NAME POST_MORTEM_STEM ".h5"

/* What takes the place of a snapshot's ".h5" in the names of its side-cars. */
#define XDMF_SUFFIX ".xmf"
#define VTK_SUFFIX ".hdf"
#define FLASH_SUFFIX "_hdf5_plt_cnt"

enum series { SERIES_SNAPSHOTS, SERIES_CHECKPOINTS };

/* "folder/output_00001.h5" or "folder/checkpoint_00001.h5", newly allocated. Numbers start at 1. */
char *folder_path(const char *folder, enum series series, int number);

/* The numbers of the files of a series, ascending and newly allocated. A folder that does not exist has none. */
int *folder_list(const char *folder, enum series series, int *count);

/* Whether it holds a snapshot, a checkpoint or a history. */
bool folder_has_outputs(const char *folder);

/* Whether it holds more than a job leaves that dies before its first checkpoint: the first snapshot and the first row
 * of the history, or an unfinished history alone if the run never writes checkpoints. */
bool folder_has_results(const char *folder, bool writes_checkpoints);

/* Creates the folder and its parents if need be, makes sure that it can be written, and removes the temporary files
 * that a killed run has left. */
void folder_prepare(const char *folder);

/* Removes the files of a series whose numbers are above `number`, newest first; with snapshots, their side-cars and
 * the post-mortem snapshot too. */
void folder_remove_after(const char *folder, enum series series, int number);

/* Removes all checkpoints and snapshots, the history and the timings. */
void folder_remove_outputs(const char *folder);

/* Removes all but the newest `kept` checkpoints; 0 keeps all. */
void folder_keep_checkpoints(const char *folder, int kept);

/* Replaces a small file by the first rank's `text`, whole or not at all. */
void folder_write_text(const char *folder, const char *name, const char *text);

#endif

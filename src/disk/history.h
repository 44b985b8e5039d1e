/* history.csv: a header, then rows of numbers at 17 digits. The first column is the step, and ascends.
 *
 * Every call is collective: the first rank writes, and a failure ends the run with STATUS_FAILED. */
#ifndef AMARNA_DISK_HISTORY_H
#define AMARNA_DISK_HISTORY_H

#include <stdint.h>

struct history;

/* Starts the folder's history afresh. The names may be any text. */
struct history *history_create(const char *folder, const char *const *names, int ncolumns);

/* Goes on with the folder's history after its last whole row with a step of at most `last_step`, or starts one if
 * there is none. If its columns are not `names`, ends the run with STATUS_BAD_INPUT and changes nothing: so call it
 * before removing any output. */
struct history *history_resume(const char *folder, const char *const *names, int ncolumns, int64_t last_step);

/* The step of the last row, or -1 if there is none. */
int64_t history_last_step(const struct history *history);

/* Adds a row of one value for each column, which readers see at once. */
void history_append(struct history *history, const double *values);

/* Makes the rows so far survive a power cut. Call it before writing a checkpoint. */
void history_sync(struct history *history);

void history_close(struct history *history);

#endif

/* Resuming from a checkpoint. Every call is collective. */
#ifndef AMARNA_START_RESTART_H
#define AMARNA_START_RESTART_H

#include "io/checkpoint.h"
#include "run/simulation.h"

/* The checkpoint that `wanted` (a file, "latest" or NULL) or nrestart asks for, or NULL to start afresh. Ends the run
 * with STATUS_BAD_INPUT if it cannot be used, or if the settings would misread it. An automatic block size becomes the
 * checkpoint's. */
struct checkpoint *restart_open(const char *wanted, const char *folder, struct settings *settings);

/* For "latest" that has found no checkpoint. Ends the run with STATUS_BAD_INPUT if a fresh start would replace results,
 * unless that is forced. */
void restart_allow_afresh(const char *folder, const struct settings *settings, bool force);

/* Reads the clock and the ledger; and then the mesh and the state. */
void restart_read_clock(struct simulation *sim, const struct checkpoint *checkpoint);
struct failure restart_read_state(struct simulation *sim, const struct checkpoint *checkpoint);

#endif

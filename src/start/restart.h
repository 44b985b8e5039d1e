/* Resuming from a checkpoint. Every call is collective. */
#ifndef AMARNA_START_RESTART_H
#define AMARNA_START_RESTART_H

#include "io/checkpoint.h"
#include "run/simulation.h"

/* The checkpoint that `wanted` (a file, "latest" or NULL) or nrestart asks for, or NULL to start afresh. Ends the run
 * with STATUS_BAD_INPUT if it cannot be used, or if the settings would misread it. An automatic block size becomes the
 * checkpoint's. */
struct checkpoint *restart_open(const char *wanted, const char *folder, struct settings *settings);

/* Reads the clock and the ledger; and then the mesh and the state. */
void restart_read_clock(struct simulation *sim, const struct checkpoint *checkpoint);
struct failure restart_read_state(struct simulation *sim, const struct checkpoint *checkpoint);

#endif

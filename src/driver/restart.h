/* What a checkpoint holds of a run, and resuming from one. Every call is collective. */
#ifndef AMARNA_DRIVER_RESTART_H
#define AMARNA_DRIVER_RESTART_H

#include "driver/simulation.h"
#include "io/checkpoint.h"

void restart_write(const struct simulation *sim, const char *path);

/* The checkpoint that --restart or nrestart asks for, or NULL to start afresh. Ends the run with STATUS_BAD_INPUT if it
 * cannot be used, or if the settings would misread it. An automatic block size becomes the checkpoint's. */
struct checkpoint *restart_open(const struct options *options, struct settings *settings);

/* Reads the clock and the ledger; and then the mesh and the state. */
void restart_read_clock(struct simulation *sim, const struct checkpoint *checkpoint);
void restart_read_state(struct simulation *sim, const struct checkpoint *checkpoint);

#endif

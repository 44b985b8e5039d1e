/* Requests to stop, or for a checkpoint, that come from outside the run. */
#ifndef AMARNA_REPORT_STOP_H
#define AMARNA_REPORT_STOP_H

#include "settings/params.h"

enum request { REQUEST_NONE, REQUEST_CHECKPOINT, REQUEST_WALLTIME, REQUEST_FILE, REQUEST_SIGNAL };

/* From now on SIGTERM and SIGUSR1 are requests to stop. */
void stop_catch_signals(void);

/* Wall-clock times. */
struct stop_clock {
    double started, last_output, last_look, last_poll, longest_step;
};

/* Collective. Call it once in each step. The weightiest request that any rank has had. */
enum request stop_poll(const struct output_params *output, const char *folder, struct stop_clock *clock);

/* Removes the file that asked for a stop, once that is done, so that the next run goes on. */
void stop_remove_file(const char *folder);

#endif

/* The files of a run's folder. Every call is collective. */
#ifndef AMARNA_REPORT_OUTPUTS_H
#define AMARNA_REPORT_OUTPUTS_H

#include "disk/history.h"
#include "run/simulation.h"

struct outputs {
    const char *folder;
    struct history *history;
    bool told_of_edges[2];
};

/* Files in the folder that are later than the state, or all of them unless the state is `resumed`, are replaced. */
struct outputs outputs_open(const char *folder, const struct simulation *sim, bool resumed);
void outputs_close(struct outputs *outputs);

/* Adds the state's row to the history, unless it is there. */
struct failure outputs_add_row(struct outputs *outputs, const struct simulation *sim);

/* The next snapshot and checkpoint, unless foutput forbids them. It writes no unphysical state. */
struct failure outputs_write(struct outputs *outputs, struct simulation *sim);

/* Leaves a snapshot of a failed run to look at. Returns what went wrong and where: newly allocated on some ranks, and
 * NULL on the others. */
char *outputs_post_mortem(const char *folder, struct simulation *sim, struct failure failure);

#endif

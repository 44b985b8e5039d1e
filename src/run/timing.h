/* Where a run's time goes. */
#ifndef AMARNA_RUN_TIMING_H
#define AMARNA_RUN_TIMING_H

#include <stdint.h>

enum part {
    PART_START,
    PART_REGRID,
    PART_GAS,
    PART_TRANSPORT,
    PART_SPECTRAL,
    PART_SOURCES,
    PART_GRAVITY,
    PART_OUTPUT,
    PARTS
};

struct timing {
    double started, switched;
    enum part part;
    double seconds[PARTS];
    int64_t updates[PARTS]; /* of a cell; times the moments in transport, the bins in momentum space and the cycles in
                               gravity */
};

struct timing timing_start(void);

/* The time from now on counts for this part. */
void timing_enter(struct timing *timing, enum part part);

#endif

/* Cosmic rays that another process has made during a step, for transport to add as it goes. */
#ifndef AMARNA_TRANSPORT_FEED_H
#define AMARNA_TRANSPORT_FEED_H

#include "spectral/spectral.h"

struct feed {
    /* Adds to a leaf's spectra what a time dt of the step gives. NULL if there is no such process. */
    void (*add)(const void *maker, int block, double dt, struct spectra spectra);
    const void *maker;
};

#endif

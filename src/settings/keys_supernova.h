/* The values of the keys of &SUPERNOVA_PARAMS. The meaning of a member stands beside its key in keys_supernova.c. */
#ifndef AMARNA_SETTINGS_KEYS_SUPERNOVA_H
#define AMARNA_SETTINGS_KEYS_SUPERNOVA_H

#include "namelist/namelist.h"
#include "spectral/params.h"

enum { MAX_POPULATIONS = 4, MAX_LISTED_SUPERNOVAE = 1000 };

struct supernova_params {
    double rate[MAX_POPULATIONS], height[MAX_POPULATIONS];
    int seed;
    double time[MAX_LISTED_SUPERNOVAE], place[3][MAX_LISTED_SUPERNOVAE];
    double energy, cr_fraction, share[SPECTRAL_MAX_SPECIES];

    /* Worked out from the keys. */
    int listed;
    bool on, injects; /* the latter: cosmic rays */
};

void keys_bind_supernovae(struct namelist *namelist, struct supernova_params *supernova);

#endif

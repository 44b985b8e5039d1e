/* The values of the keys of &SHOCK_PARAMS. The meaning of a member stands beside its key in keys_shock.c. */
#ifndef AMARNA_SETTINGS_KEYS_SHOCK_H
#define AMARNA_SETTINGS_KEYS_SHOCK_H

#include "namelist/namelist.h"
#include "spectral/params.h"

/* A weaker jump is not taken for a shock. */
#define SHOCK_WEAKEST_MACH 1.3

enum efficiency_model { EFFICIENCY_CONSTANT, EFFICIENCY_KANG_RYU };

struct shock_params {
    bool on, obliquity;
    int model;
    double efficiency, mach_min, speed_min;
    double slope, share[SPECTRAL_MAX_SPECIES];

    bool injects; /* worked out from the keys */
};

void keys_bind_shocks(struct namelist *namelist, struct shock_params *shock);

#endif

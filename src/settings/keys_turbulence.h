/* The values of the keys of &TURB_PARAMS. The meaning of a member stands beside its key in keys_turbulence.c. */
#ifndef AMARNA_SETTINGS_KEYS_TURBULENCE_H
#define AMARNA_SETTINGS_KEYS_TURBULENCE_H

#include "namelist/namelist.h"
#include "turbulence/law.h"

enum turbulence_type { TURB_UNSET = -1, TURB_EVOLVING = 1, TURB_STEADY, TURB_DECAYING };

struct turbulence_params {
    bool driven, old_switch, initial;
    int type;
    double least_density, initial_speed;
    struct turbulence_law force, velocity; /* the checks complete them */
};

void keys_bind_turbulence(struct namelist *namelist, struct turbulence_params *turbulence);

#endif

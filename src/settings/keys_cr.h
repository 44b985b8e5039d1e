/* The values of the cosmic rays' keys. The meaning of a member stands beside its key in keys_cr.c. */
#ifndef AMARNA_SETTINGS_KEYS_CR_H
#define AMARNA_SETTINGS_KEYS_CR_H

#include "namelist/namelist.h"
#include "settings/params.h"
#include "spectral/params.h"

struct cr_params {
    bool on, gas_coupled;
    double gamma;
    double diffusivity, diffusivity_slope, pivot_momentum, perp_factor;
    bool streaming, streaming_heating;
    double streaming_factor, streaming_perp_factor, streaming_cap, alfven_speed;
    double light_fraction, light_margin; /* the fraction is NaN if the code is to choose */
    bool light_per_bin, light_follows_gas, light_follows_transport;
    int nsubcycle;
    bool cooling;
    double decay_rate, electron_fraction, neutral_fraction;
    struct region_shapes shapes;
    double regions[4][MAX_REGIONS], boundaries[4][MAX_BOUNDARIES]; /* the energy, then its flux in the lab frame */
    double rates[SPECTRAL_MAX_SPECIES][MAX_REGIONS];
    bool escape[MAX_BOUNDARIES];

    /* Worked out from the keys. */
    bool regions_inject, escapes[3][2];
};

void keys_bind_cr(struct namelist *namelist, struct cr_params *cr);

#endif

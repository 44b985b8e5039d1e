/* The keys of &SPECTRAL_PARAMS. */
#ifndef AMARNA_SPECTRAL_PARAMS_H
#define AMARNA_SPECTRAL_PARAMS_H

#include "namelist/namelist.h"

enum { SPECTRAL_MAX_SPECIES = 4, SPECTRAL_MAX_BINS = 256 };

struct spectral_params {
    int nspecies;
    int every; /* transport sub-cycles between momentum-space updates; 0 is automatic */
};

/* Binds the keys, checks them against each other and fills in what is automatic. If the namelist has no such group,
 * it only binds them. */
void spectral_params_read(struct namelist *namelist, struct spectral_params *params);

#endif

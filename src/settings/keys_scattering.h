/* The keys of self-confinement, Fermi II and the ionised fraction, and what is made from them. */
#ifndef AMARNA_SETTINGS_KEYS_SCATTERING_H
#define AMARNA_SETTINGS_KEYS_SCATTERING_H

#include "namelist/namelist.h"
#include "scattering/fermi.h"
#include "scattering/waves.h"
#include "spectral/spectral.h"

enum ionisation_model { IONISATION_FIXED, IONISATION_EQUILIBRIUM };

/* The table in keys_scattering.c gives the unit and meaning of each key. */
struct scattering_params {
    bool confinement, ion_neutral, landau, fermi, output_kappa;
    double factor, damping_length, ionisation_rate;
    int ionisation_model;

    /* Worked out from the keys, in a run with cosmic rays. */
    struct waves_setting waves;
    bool ions_stream; /* streaming goes at the ions' Alfven speed, and that may differ from the gas's */
    struct fermi *species_fermi[SPECTRAL_MAX_SPECIES]; /* NULL without `fermi` */
    /* Momentum space in neutral and in ionised gas, without inject_rate; NULL unless losses differ between cells. */
    struct spectral_grid *phases[2];
};

void scattering_bind(struct namelist *namelist, struct scattering_params *params);
void scattering_free(struct scattering_params *params);

#endif

/* All that the input says of a run, checked and worked out. It does not change while the run goes. */
#ifndef AMARNA_DRIVER_SETTINGS_H
#define AMARNA_DRIVER_SETTINGS_H

#include "amr/prolong.h"
#include "cooling/cooling.h"
#include "driver/options.h"
#include "driver/params.h"
#include "mhd/gas.h"
#include "spectral/spectral.h"

struct settings {
    struct namelist *namelist;
    char *overrides; /* one on each line */

    struct run_params run;
    struct amr_params amr;
    struct output_params output;
    struct init_params init;
    struct hydro_params hydro;
    struct refine_params refine;
    struct boundary_params boundary;
    struct units units;
    struct gravity_params gravity;
    struct cooling_params cooling_params;
    struct cr_params cr, nothing;
    struct spectral_params spectral_params;

    struct domain domain;
    struct gas_model model;
    enum interpolation cell_interpolation, face_interpolation;
    struct patch_state imposed[3][2]; /* beyond each imposed face of the box */
    double end_time;                  /* infinite if only nstepmax ends the run */

    struct cooling *cooling;        /* NULL without cooling */
    struct spectral_grid *spectral; /* NULL without cosmic rays */
    bool has_bins;                  /* otherwise they are one grey group */
    int nbins, moments_per_bin;
    double pressure_share, stiffness_share; /* of a unit of CR energy with the initial spectrum */

    const struct patch *patch; /* one without hooks if the run has none */
    struct patch_run patch_run;
    void *patch_params;
};

/* Collective. Prints the notices, or ends the run with STATUS_BAD_INPUT and every error that it has found. */
struct settings *settings_read(const struct options *options);
void settings_free(struct settings *settings);

/* Prints every key of every group, those of the patches included. */
void settings_list_keys(void);

/* The entry of a list by level. */
static inline int settings_entry(const struct settings *settings, int level)
{
    const int entry = level - settings->amr.levelmin;
    return entry < MAX_LISTED_LEVELS ? entry : MAX_LISTED_LEVELS - 1;
}

#endif

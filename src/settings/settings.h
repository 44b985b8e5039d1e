/* All that the input says of a run, checked and worked out. It does not change while the run goes. */
#ifndef AMARNA_SETTINGS_SETTINGS_H
#define AMARNA_SETTINGS_SETTINGS_H

#include "amr/prolong.h"
#include "cooling/barotrope.h"
#include "cooling/cooling.h"
#include "mhd/gas.h"
#include "settings/keys_cr.h"
#include "settings/keys_gravity.h"
#include "settings/keys_scattering.h"
#include "settings/keys_shock.h"
#include "settings/keys_supernova.h"
#include "settings/keys_turbulence.h"
#include "spectral/spectral.h"

struct settings {
    struct namelist *namelist;
    char *overrides;    /* one on each line */
    bool has_dimension; /* otherwise ndim is a stand-in, so that the checks can go on */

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
    struct turbulence_params turbulence;
    struct scattering_params scattering;
    struct cr_params cr, nothing;
    struct spectral_params spectral_params;
    struct shock_params shock;
    struct supernova_params supernova;

    struct domain domain;
    struct gas_model model;
    enum interpolation cell_interpolation, face_interpolation;
    struct patch_state imposed[3][2]; /* beyond each imposed face of the box */
    double end_time;                  /* infinite if only nstepmax ends the run */

    struct barotrope barotrope;
    struct cooling *cooling;        /* NULL without cooling */
    struct spectral_grid *spectral; /* NULL without cosmic rays */
    bool has_bins;                  /* otherwise they are one grey group */
    int nbins, moments_per_bin;
    double pressure_share, stiffness_share; /* of a unit of CR energy with the initial spectrum */

    const struct patch *patch; /* one without hooks if the run has none */
    struct patch_run patch_run;
    void *patch_params;
};

/* The entry of a list by level. */
static inline int settings_entry(const struct settings *settings, int level)
{
    const int entry = level - settings->amr.levelmin;
    return entry < MAX_LISTED_LEVELS ? entry : MAX_LISTED_LEVELS - 1;
}

/* Sets the cosmic rays' flux relative to the gas from the one in the lab frame. */
static inline void settings_set_lab_flux(const struct settings *settings, struct patch_state *state,
                                         const double flux[3])
{
    for (int a = 0; a < 3; a++)
        state->cr_flux[a] = flux[a] - (1 + settings->pressure_share) * state->cr_energy * state->velocity[a];
}

/* Whether, with cosmic rays, a coarser level may take longer steps than the finest. Its sources are worked out for such
 * a step as a whole, so no event of a patch can cut it short. Shocks are found on all levels at one time. */
static inline bool settings_levels_may_wait(const struct settings *settings)
{
    return !settings->patch->source && !settings->shock.injects && !settings->model.frozen;
}

#endif

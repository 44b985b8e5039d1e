/* The values of the keys, a struct for each group. The meaning of a member stands beside its key in keys.c. */
#ifndef AMARNA_SETTINGS_PARAMS_H
#define AMARNA_SETTINGS_PARAMS_H

#include <amarna/patch.h>

/* The longest lists. Entry k of a list by level belongs to level levelmin + k, counting from 0. */
enum { MAX_LISTED_LEVELS = 100, MAX_REGIONS = 100, MAX_BOUNDARIES = 100, MAX_OUTPUT_TIMES = 1000 };

struct run_params {
    bool hydro, poisson, cr, static_gas, static_all, verbose;
    int nsubcycle[MAX_LISTED_LEVELS];
    int nstepmax, ncontrol, nrestart;
    double dt_max;
    char patch[PARAM_TEXT_SIZE];
};

struct amr_params {
    int ndim, levelmin, levelmax, block_size, boxes[3];
    double boxlen;
    int nexpand[MAX_LISTED_LEVELS];
};

enum { MAX_FLOW_HEIGHTS = 8, MAX_LAYERS = 4 };

struct output_params {
    double tout[MAX_OUTPUT_TIMES], delta_tout, tend;
    int noutput, foutput, checkpoints_kept, xmf_max_leaves;
    bool exact_time, single, side_cars, cr_flux;
    double walltime_hours, minutes_dump, checkpoint_minutes;
    double flow_heights[MAX_FLOW_HEIGHTS];
    int nflow_heights;
};

enum region_type { REGION_SQUARE, REGION_POINT };

struct region_shapes {
    int count, type[MAX_REGIONS];
    double centre[3][MAX_REGIONS], length[3][MAX_REGIONS], exponent[MAX_REGIONS];
};

enum file_type { FILE_NONE, FILE_HDF5, FILE_GRAFIC, FILE_GADGET, FILE_DICE };

struct layer_params {
    double density[MAX_LAYERS], pressure[MAX_LAYERS], field[3], cr_energy;
    int count;
};

struct init_params {
    struct layer_params layers;
    struct region_shapes shapes;
    double density[MAX_REGIONS], velocity[3][MAX_REGIONS], pressure[MAX_REGIONS], field[3][MAX_REGIONS];
    double scalars[PATCH_MAX_SCALARS][MAX_REGIONS];
    int file_type;
    char file[PARAM_TEXT_SIZE], patch[PARAM_TEXT_SIZE];
};

enum scheme_key { SCHEME_MUSCL, SCHEME_PLMDE, SCHEME_INDUCTION };
enum riemann_key { KEY_LLF, KEY_HLL, KEY_HLLD, KEY_HLLC, KEY_UPWIND, KEY_ROE, KEY_EXACT, KEY_ACOUSTIC, KEY_HYDRO };

struct hydro_params {
    double gamma, courant_factor, small_density, small_speed, beta_fix, difmag;
    int scheme, riemann, slope_type, slope_mag_type, nscalars;
    bool pressure_fix;
};

enum criterion {
    CRITERION_DENSITY,
    CRITERION_PRESSURE,
    CRITERION_VELOCITY,
    CRITERION_MAGNETIC_ENERGY,
    CRITERION_FIELD,
    CRITERION_CR_ENERGY = CRITERION_FIELD + 3,
    CRITERIA
};

/* What follows err_grad_ and floor_ in a criterion's keys. */
static inline const char *criterion_name(int criterion)
{
    static const char *const names[CRITERIA] = {"d", "p", "u", "B2", "A", "B", "C", "cr"};
    return names[criterion];
}

struct refine_params {
    double threshold[CRITERIA], floor[CRITERIA];
    double mass[MAX_LISTED_LEVELS], mass_unit, jeans[MAX_LISTED_LEVELS];
    double diameter[MAX_LISTED_LEVELS], centre[3][MAX_LISTED_LEVELS], stretch[2][MAX_LISTED_LEVELS];
    double exponent[MAX_LISTED_LEVELS];
    int interpol_var, interpol_type, interpol_mag_type;
};

struct boundary_params {
    int count, type[MAX_BOUNDARIES], low[3][MAX_BOUNDARIES], high[3][MAX_BOUNDARIES];
    bool no_inflow;
    double density[MAX_BOUNDARIES], velocity[3][MAX_BOUNDARIES], pressure[MAX_BOUNDARIES], field[3][MAX_BOUNDARIES];
    double scalars[PATCH_MAX_SCALARS][MAX_BOUNDARIES];
};

#endif

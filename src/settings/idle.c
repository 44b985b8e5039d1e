#include "settings/idle.h"

#include "base/memory.h"
#include "settings/checks.h"

static void check_axes(const struct settings *settings)
{
    const char *because = settings->domain.ndim == 1 ? "in 1D" : "in 2D";
    if (settings->domain.ndim < 2) {
        checks_idle_keys(settings, "INIT", "y_center length_y exp_region", because);
        checks_idle_keys(settings, "REFINE", "y_refine a_refine exp_refine", because);
        checks_idle_keys(settings, "CR", "cr_reg_y_center cr_reg_length_y cr_exp_region", because);
    }
    if (settings->domain.ndim < 3) {
        checks_idle_keys(settings, "INIT", "z_center length_z", because);
        checks_idle_keys(settings, "REFINE", "z_refine b_refine", because);
        checks_idle_keys(settings, "CR", "cr_reg_z_center cr_reg_length_z", because);
    }
}

/* A list that is too long is also what a decimal comma makes: p_region=1,5. `keys` ends with NULL. */
static void check_lengths(const struct settings *settings, const char *group, const char *const *keys,
                          const char *counter, int count)
{
    for (; *keys; keys++) {
        const int given = namelist_given(settings->namelist, group, *keys);
        if (given > count)
            namelist_notice(settings->namelist, group, *keys, "it has %d value(s), of which %s=%d leaves %d unused",
                            given, counter, count, given - count);
    }
}

static void check_lists(const struct settings *settings)
{
    static const char *const regions[] = {"region_type", "x_center",   "y_center", "z_center", "length_x", "length_y",
                                          "length_z",    "exp_region", "u_region", "v_region", "w_region", "p_region",
                                          "A_region",    "B_region",   "C_region", NULL};
    static const char *const cr_regions[] = {"cr_region_type",  "cr_reg_x_center", "cr_reg_y_center",
                                             "cr_reg_z_center", "cr_reg_length_x", "cr_reg_length_y",
                                             "cr_reg_length_z", "cr_exp_region",   NULL};
    static const char *const boundaries[] = {"ibound_min", "ibound_max", "jbound_min", "jbound_max", "kbound_min",
                                             "kbound_max", "d_bound",    "u_bound",    "v_bound",    "w_bound",
                                             "p_bound",    "A_bound",    "B_bound",    "C_bound",    NULL};
    check_lengths(settings, "INIT", regions, "nregion", settings->init.shapes.count);
    check_lengths(settings, "BOUNDARY", boundaries, "nboundary", settings->boundary.count);
    if (settings->cr.on)
        check_lengths(settings, "CR", cr_regions, "cr_nregion", settings->cr.shapes.count);
}

static void check_criteria(const struct settings *settings)
{
    const struct refine_params *refine = &settings->refine;
    for (int c = 0; c < CRITERIA; c++) {
        char *floor = memory_printf("floor_%s", criterion_name(c));
        char *because = memory_printf("without err_grad_%s", criterion_name(c));
        if (refine->threshold[c] < 0)
            checks_idle_keys(settings, c == CRITERION_CR_ENERGY ? "CR" : "REFINE", floor, because);
        free(floor);
        free(because);
    }
    bool by_mass = false, masked = false;
    for (int n = 0; n < MAX_LISTED_LEVELS; n++) {
        by_mass |= refine->mass[n] > 0;
        masked |= refine->diameter[n] > -1;
    }
    if (!by_mass)
        checks_idle_keys(settings, "REFINE", "mass_sph", "without a positive m_refine");
    if (!masked)
        checks_idle_keys(settings, "REFINE", "x_refine y_refine z_refine a_refine b_refine exp_refine",
                         "without r_refine");
}

static bool asks_for_subcycles(const struct settings *settings)
{
    bool asks = false;
    for (int n = 0; n < namelist_given(settings->namelist, "RUN", "nsubcycle"); n++)
        asks |= settings->run.nsubcycle[n] > 1 && settings->amr.levelmin + n < settings->domain.levelmax;
    return asks;
}

static void check_levels(const struct settings *settings)
{
    const char *because = "on a single level";
    if (settings->cr.on && (settings->patch->source || settings->shock.injects) && !settings->model.frozen &&
        asks_for_subcycles(settings))
        namelist_notice(settings->namelist, "RUN", "nsubcycle",
                        "with cosmic rays and %s, all levels share one gas step",
                        settings->patch->source ? "a patch's source" : "their injection at shocks");
    if (settings->domain.levelmax > settings->domain.levelmin)
        return;
    checks_idle_keys(settings, "RUN", "nsubcycle", because);
    checks_idle_keys(settings, "AMR", "nexpand", because);
    checks_idle_keys(settings, "REFINE", "r_refine interpol_var interpol_type interpol_mag_type", because);
}

void idle_check(const struct settings *settings)
{
    const struct output_params *output = &settings->output;
    check_axes(settings);
    check_lists(settings);
    check_criteria(settings);
    check_levels(settings);
    const bool injects = settings->patch->cr_injection || settings->cr.regions_inject || settings->supernova.injects ||
                         spectral_params_inject(&settings->spectral_params);
    if (settings->has_bins && !injects)
        checks_idle_keys(settings, "SPECTRAL", "inject_slope", "without injection");
    if (settings->model.frozen)
        checks_idle_keys(settings, "HYDRO", "riemann pressure_fix", "on frozen gas");
    if (!output->side_cars)
        checks_idle_keys(settings, "OUTPUT", "xmf_max_leaves", "without output_side_cars");
    if (output->walltime_hours > 0 && output->minutes_dump >= 60 * output->walltime_hours)
        namelist_notice(settings->namelist, "OUTPUT", "minutes_dump",
                        "it takes up all of walltime_hrs, so each job stops after one step");
}

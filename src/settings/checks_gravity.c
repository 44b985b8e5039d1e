/* The keys of &POISSON_PARAMS. */
#include "settings/checks.h"

#include <stdlib.h>

static bool is_given(const struct settings *settings, const char *key)
{
    return namelist_given(settings->namelist, "POISSON", key) > 0;
}

/* Moves gravity_type and gravity_params to the keys that have replaced them. */
static void translate(struct settings *settings)
{
    struct gravity_params *gravity = &settings->gravity;
    const int type = gravity->either.type;
    struct analytic *meant = type > 0 ? &gravity->force : &gravity->density;
    const char *const keys[] = {type > 0 ? "gravity_force_ana_type" : "gravity_rho_ana_type",
                                type > 0 ? "gravity_force_ana_params" : "gravity_rho_ana_params"};
    if (!is_given(settings, "self_gravity"))
        gravity->self = type < 0 || (type == 0 && !settings->patch->gravity);
    if (type == 0) {
        checks_idle_keys(settings, "POISSON", "gravity_params", "while gravity_type is 0");
        return;
    }
    bool differ[2] = {meant->type != abs(type), false};
    for (int n = 0; n < GRAVITY_VALUES; n++)
        differ[1] |= meant->values[n] != gravity->either.values[n];
    for (int n = 0; n < 2; n++)
        if (differ[n] && is_given(settings, keys[n]))
            namelist_error(settings->namelist, "POISSON", keys[n],
                           "gravity_type=%d and gravity_params set it too; give only the one or the other", type);
    *meant = gravity->either;
    meant->type = abs(type);
}

static void check_density(const struct settings *settings)
{
    const struct gravity_params *gravity = &settings->gravity;
    const double *values = gravity->density.values;
    const bool old = gravity->either.type < 0;
    const char *key = old ? "gravity_type" : "gravity_rho_ana_type";
    const char *values_key = old ? "gravity_params" : "gravity_rho_ana_params";
    if (gravity->density.type == GRAVITY_UNIFORM)
        namelist_error(settings->namelist, "POISSON", key, "no analytic density has type 1; choose type 2 or 3");
    else if (gravity->density.type && !gravity->self)
        namelist_error(settings->namelist, "POISSON", key,
                       "an analytic density acts through self-gravity; set self_gravity=.true., or give its force");
    else if (gravity->density.type == GRAVITY_POINT && !(values[0] > 0))
        namelist_error(settings->namelist, "POISSON", values_key, "the first, a radius, must be positive");
    else if (gravity->density.type == GRAVITY_DISC && !(values[0] >= 0 && values[1] >= 0 && values[2] > 0))
        namelist_error(settings->namelist, "POISSON", values_key,
                       "a and b must not be negative, and h must be positive");
}

static void settle_constant(struct settings *settings, bool used)
{
    struct gravity_params *gravity = &settings->gravity;
    const double physical = units_gravity(&settings->units);
    gravity->newton = gravity->constant > 0 ? gravity->constant : physical;
    if (!used)
        checks_idle_keys(settings, "POISSON", "gravity_constant", "without self-gravity or jeans_refine");
    else if (!is_given(settings, "gravity_constant") && namelist_has_group(settings->namelist, "UNITS") &&
             fabs(physical - 1) > 0.01)
        namelist_notice(settings->namelist, "POISSON", "gravity_constant",
                        "G is 1 in code units, as in RAMSES, but Newton's is %.5g in those of &UNITS_PARAMS; set "
                        "gravity_constant=0 to use it",
                        physical);
}

static bool is_forced(const struct settings *settings, int axis)
{
    const struct analytic *force = &settings->gravity.force;
    const int ndim = settings->domain.ndim;
    if (settings->patch->gravity)
        return true;
    return axis < ndim && (force->type == GRAVITY_POINT || (force->type == GRAVITY_DISC && axis == ndim - 1) ||
                           (force->type == GRAVITY_UNIFORM && force->values[axis] != 0));
}

static void check_walls(const struct settings *settings)
{
    bool reflects = false;
    for (int side = 0; side < 2 * settings->domain.ndim; side++)
        reflects |= settings->domain.boundary[side / 2][side % 2] == BOUNDARY_REFLECTING;
    if (reflects)
        namelist_notice(settings->namelist, "BOUNDARY", "bound_type",
                        "a reflecting wall does not mirror self-gravity, which is that of the mass in the box alone; "
                        "if the wall stands for a plane of symmetry, put both sides in the box");
}

/* RAMSES's tests of its Poisson solver ask for a step of no length. */
static void check_standstill(struct settings *settings)
{
    if (settings->hydro.courant_factor > 0)
        return;
    if (!settings->gravity.self) {
        namelist_error(settings->namelist, "HYDRO", "courant_factor", "it must be above 0, or no time passes");
        return;
    }
    namelist_notice(settings->namelist, "HYDRO", "courant_factor",
                    "it is 0, so the run writes its first state, with the potential, and ends");
    settings->model.courant_factor = DBL_EPSILON;
    settings->run.nstepmax = 0;
}

static void check_switched_on(struct settings *settings)
{
    const struct gravity_params *gravity = &settings->gravity;
    bool by_jeans = false;
    for (int n = 0; n < MAX_LISTED_LEVELS; n++)
        by_jeans |= settings->refine.jeans[n] > 0;
    translate(settings);
    check_density(settings);
    settle_constant(settings, gravity->self || by_jeans);
    if (!gravity->force.type)
        checks_idle_keys(settings, "POISSON", "gravity_force_ana_params", "without gravity_force_ana_type");
    if (!gravity->density.type)
        checks_idle_keys(settings, "POISSON", "gravity_rho_ana_params", "without gravity_rho_ana_type");
    if (gravity->self)
        check_walls(settings);
    else
        checks_idle_keys(settings, "POISSON", "epsilon max_cycles", "without self-gravity");
    if (!gravity->self && !gravity->force.type && !settings->patch->gravity)
        namelist_notice(settings->namelist, "RUN", "poisson", "with neither self-gravity nor a force, nothing pulls");
}

/* Gas that cools, or is too soft to bounce, ends in single cells, whose debts would never end and would brake them. And
 * what an analytic force smears, no motion within the gas can pay for. */
static bool settles_debts(const struct settings *settings)
{
    const struct gravity_params *gravity = &settings->gravity;
    const bool bounces = settings->hydro.gamma > 4.0 / 3 && !settings->barotrope.on && !settings->cooling_params.on &&
                         !settings->patch->source;
    return gravity->self && bounces && !gravity->force.type && !settings->patch->gravity;
}

/* The heat of cold gas is safe from gravity's truncation error only above about 3 cells to a scale height. But gas that
 * pulls on itself keeps its energy only if the heat takes that error, so there the limit is low enough to cost less
 * than the solver's residual does, or with levels than they do. */
static double cold_height(const struct settings *settings)
{
    if (!settings->gravity.self || (settings->hydro.pressure_fix && !settings->gravity.settles))
        return 3;
    return settings->domain.levelmax > settings->domain.levelmin ? 0.3 : 0.03;
}

void checks_gravity(struct settings *settings)
{
    struct gravity_params *gravity = &settings->gravity;
    if (settings->run.poisson) {
        check_switched_on(settings);
    } else {
        const char *because = "without poisson=.true. in &RUN_PARAMS";
        checks_idle_keys(settings, "POISSON",
                         "self_gravity gravity_constant epsilon max_cycles gravity_force_ana_type "
                         "gravity_force_ana_params gravity_rho_ana_type gravity_rho_ana_params gravity_type "
                         "gravity_params",
                         because);
        checks_idle_keys(settings, "REFINE", "jeans_refine", because);
        gravity->self = false;
        gravity->force.type = gravity->density.type = GRAVITY_NONE;
    }
    check_standstill(settings);
    settings->model.attraction = gravity->self ? 4 * PI * gravity->newton : 0;
    gravity->settles = settles_debts(settings);
    settings->model.cold_height = cold_height(settings);
    for (int a = 0; a < 3; a++) {
        gravity->forced[a] = is_forced(settings, a);
        settings->model.pulled[a] = gravity->forced[a] || (gravity->self && a < settings->domain.ndim);
    }
}

/* The keys of &BOUNDARY_PARAMS. */
#include "settings/checks.h"

/* The face of an entry as 2 axis + side, or -1. */
static int face_of(const struct boundary_params *params, int entry)
{
    for (int a = 0; a < 3; a++)
        if (params->low[a][entry] != 0 && params->low[a][entry] == params->high[a][entry])
            return 2 * a + (params->low[a][entry] > 0);
    return -1;
}

static void check_imposed_gas(const struct settings *settings, int entry)
{
    struct namelist *namelist = settings->namelist;
    const struct gas_model *model = &settings->model;
    const double density = settings->boundary.density[entry], pressure = settings->boundary.pressure[entry];
    if (density == 0)
        namelist_error(namelist, "BOUNDARY", "d_bound",
                       "boundary %d is imposed; give it a positive density. " CHECKS_FORTRAN_PATCH, entry + 1);
    else if (density < model->small_density)
        namelist_notice(namelist, "BOUNDARY", "d_bound",
                        "boundary %d has the density %g, below the floor smallr=%g; lower smallr in &HYDRO_PARAMS",
                        entry + 1, density, model->small_density);
    if (!settings->barotrope.on && model->gamma * pressure < density * model->small_speed * model->small_speed)
        namelist_notice(namelist, "BOUNDARY", "p_bound",
                        "boundary %d has the pressure %g, which is raised to its floor; give it more, or lower smallc",
                        entry + 1, pressure);
}

static void check_entry(struct settings *settings, int entry, int taken_by[6])
{
    struct namelist *namelist = settings->namelist;
    const struct boundary_params *params = &settings->boundary;
    const int type = params->type[entry], face = face_of(params, entry), number = entry + 1;
    if (type < 0)
        namelist_error(namelist, "BOUNDARY", "bound_type", "boundary %d has none; give it 0, 1, 2 or 3", number);
    if (type <= 0)
        return;
    if (face < 0) {
        namelist_error(namelist, "BOUNDARY", "ibound_min",
                       "boundary %d names no face; set min and max along one axis both to -1 or both to +1", number);
    } else if (face / 2 >= settings->domain.ndim) {
        namelist_notice(namelist, "BOUNDARY", "nboundary",
                        "boundary %d lies along %c, which a run in %dD does not have", number, "xyz"[face / 2],
                        settings -> domain.ndim);
    } else if (taken_by[face]) {
        namelist_error(namelist, "BOUNDARY", "nboundary", "boundaries %d and %d name the same face; remove one",
                       taken_by[face], number);
    } else {
        taken_by[face] = number;
        settings->domain.boundary[face / 2][face % 2] = (enum boundary)type;
    }
    if (type == BOUNDARY_IMPOSED && !settings->patch->boundary_state)
        check_imposed_gas(settings, entry);
    if (settings->cr.boundaries[0][entry] < 0)
        namelist_error(namelist, "CR", "cr_boundary_u", "boundary %d has a negative energy; correct it", number);
}

void checks_boundaries(struct settings *settings)
{
    struct namelist *namelist = settings->namelist;
    int taken_by[6] = {0};
    for (int entry = 0; entry < settings->boundary.count; entry++)
        check_entry(settings, entry, taken_by);
    for (int entry = 0; entry < MAX_BOUNDARIES; entry++)
        checks_cr_escape(settings, entry, face_of(&settings->boundary, entry));
    if (namelist_given(namelist, "BOUNDARY", "bound_type") > settings->boundary.count)
        namelist_notice(namelist, "BOUNDARY", "nboundary", "it is %d, so the boundaries after that are not used",
                        settings->boundary.count);
    bool has[4] = {0};
    for (int a = 0; a < settings->domain.ndim; a++) {
        const enum boundary *ends = settings->domain.boundary[a];
        has[ends[0]] = has[ends[1]] = true;
        if ((ends[0] == BOUNDARY_PERIODIC) != (ends[1] == BOUNDARY_PERIODIC))
            namelist_error(namelist, "BOUNDARY", "nboundary",
                           "only one end of the %c axis is periodic; list both or none", "xyz"[a]);
    }
    if (!has[BOUNDARY_OUTFLOW])
        checks_idle_keys(settings, "BOUNDARY", "no_inflow", "without an outflow boundary");
    if (!has[BOUNDARY_IMPOSED]) {
        checks_idle_keys(settings, "BOUNDARY", "d_bound u_bound v_bound w_bound p_bound A_bound B_bound C_bound",
                         "without an imposed boundary");
        checks_idle_keys(settings, "CR", "cr_boundary_u", "without an imposed boundary");
    }
}

void checks_imposed_states(struct settings *settings)
{
    const struct boundary_params *params = &settings->boundary;
    for (int entry = 0; entry < params->count; entry++) {
        if (params->type[entry] != BOUNDARY_IMPOSED)
            continue;
        struct patch_state *state = &settings->imposed[face_of(params, entry) / 2][face_of(params, entry) % 2];
        double flux[3];
        *state = (struct patch_state){.density = params->density[entry],
                                      .pressure = params->pressure[entry],
                                      .cr_energy = settings->cr.on ? settings->cr.boundaries[0][entry] : 0};
        for (int a = 0; a < 3; a++) {
            state->velocity[a] = params->velocity[a][entry];
            state->field[a] = params->field[a][entry];
            flux[a] = settings->cr.boundaries[1 + a][entry];
        }
        for (int s = 0; s < settings->model.nscalars; s++)
            state->scalars[s] = params->scalars[s][entry];
        if (settings->cooling_params.metal && !namelist_given(settings->namelist, "BOUNDARY", "var_bound"))
            state->scalars[0] = settings->cooling_params.z_ave * COOLING_SOLAR_METALS;
        settings_set_lab_flux(settings, state, flux);
    }
}

#include "driver/regions.h"

#include "driver/state.h"

static void check_source(const struct settings *settings)
{
    struct namelist *namelist = settings->namelist;
    const struct init_params *init = &settings->init;
    const bool patched = settings->patch->initial_state || settings->run.patch[0] || init->patch[0];
    if (init->file_type > FILE_HDF5)
        namelist_error(namelist, "INIT", "filetype", "Amarna reads no cosmological initial conditions; use 'hdf5'");
    else if (init->file_type == FILE_HDF5 && !init->file[0])
        namelist_error(namelist, "INIT", "initfile", "filetype='hdf5' needs the file's name here");
    else if (init->file_type == FILE_NONE && init->file[0])
        namelist_error(namelist, "INIT", "initfile", "Amarna reads only HDF5 files; set filetype='hdf5'");
    else if (init->file_type == FILE_HDF5 && init->shapes.count)
        namelist_error(namelist, "INIT", "nregion",
                       "the gas comes from initfile, so there can be no regions; set it to 0");
    else if (init->file_type == FILE_NONE && !init->shapes.count && !patched)
        namelist_error(namelist, "INIT", "nregion", "nothing gives the initial state; add a region, a file or a patch");
}

static void check_shapes(const struct settings *settings, const struct region_shapes *shapes, const char *group,
                         const char *const length_keys[3])
{
    for (int r = 0; r < shapes->count; r++)
        for (int a = 0; a < settings->domain.ndim; a++)
            if (shapes->type[r] == REGION_SQUARE && shapes->length[a][r] == 0)
                namelist_error(settings->namelist, group, length_keys[a], "region %d has no width; give it one", r + 1);
}

static void check_gas(struct settings *settings)
{
    struct namelist *namelist = settings->namelist;
    struct init_params *init = &settings->init;
    check_shapes(settings, &init->shapes, "INIT", (const char *[]){"length_x", "length_y", "length_z"});
    if (namelist_given(namelist, "INIT", "d_region") > init->shapes.count)
        namelist_notice(namelist, "INIT", "nregion", "it is %d, so the regions after that are not used",
                        init->shapes.count);
    for (int r = 0; r < init->shapes.count; r++) {
        if (init->shapes.type[r] == REGION_POINT) {
            if (init->field[0][r] != 0 || init->field[1][r] != 0 || init->field[2][r] != 0)
                namelist_notice(namelist, "INIT", "region_type", "region %d is a point, so its field is not used",
                                r + 1);
            if (settings->hydro.nscalars)
                namelist_notice(namelist, "INIT", "var_region",
                                "region %d is a point: its scalars go with the mass that it adds, and nowhere else",
                                r + 1);
        } else if (init->density[r] < settings->hydro.small_density && !settings->patch->initial_state) {
            namelist_error(namelist, "INIT", "d_region",
                           "region %d has the density %g; give it one of at least smallr=%g", r + 1, init->density[r],
                           settings->hydro.small_density);
        }
    }
    if (settings->cooling_params.metal && !namelist_given(namelist, "INIT", "var_region"))
        for (int r = 0; r < init->shapes.count; r++)
            init->scalars[0][r] = settings->cooling_params.z_ave * COOLING_SOLAR_METALS;
}

static void check_cosmic_rays(const struct settings *settings)
{
    const struct cr_params *cr = &settings->cr;
    check_shapes(settings, &cr->shapes, "CR",
                 (const char *[]){"cr_reg_length_x", "cr_reg_length_y", "cr_reg_length_z"});
    for (int r = 0; r < MAX_REGIONS; r++)
        if (cr->regions[0][r] < 0)
            namelist_error(settings->namelist, "CR", "cr_region_u", "region %d has a negative energy; correct it",
                           r + 1);
        else if (cr->regions[0][r] > 0 && r >= cr->shapes.count)
            namelist_notice(settings->namelist, "CR", "cr_nregion", "it is %d, so region %d is not used",
                            cr->shapes.count, r + 1);
}

void regions_check(struct settings *settings)
{
    check_source(settings);
    check_gas(settings);
    if (settings->cr.on)
        check_cosmic_rays(settings);
}

bool regions_is_inside(int ndim, const double distance[3], double exponent)
{
    double sum = 0;
    for (int a = 0; a < ndim; a++) {
        if (!(distance[a] < 1))
            return false;
        sum += exponent >= 10 ? 0 : exponent == 2 ? distance[a] * distance[a] : pow(distance[a], exponent);
    }
    return sum < 1;
}

/* 1 inside a square and 0 outside; for a point, the share of it that the cell gets. */
static double weight_of(const struct region_shapes *shapes, int r, int ndim, const struct patch_cell *cell)
{
    double distance[3], weight = 1;
    for (int a = 0; a < ndim; a++) {
        const double offset = fabs(cell->x[a] - shapes->centre[a][r]);
        if (shapes->type[r] == REGION_POINT)
            weight *= fmax(0, 1 - offset / cell->dx);
        else
            distance[a] = 2 * offset / shapes->length[a][r];
    }
    return shapes->type[r] == REGION_POINT ? weight : regions_is_inside(ndim, distance, shapes->exponent[r]);
}

static void add_point(const struct settings *settings, int r, double weight, double dx, struct patch_state *state)
{
    const struct init_params *init = &settings->init;
    const double per_volume = weight / pow(dx, settings->domain.ndim), added = init->density[r] * per_volume;
    state->density += added;
    state->pressure += init->pressure[r] * per_volume;
    for (int a = 0; a < 3; a++)
        state->velocity[a] += init->velocity[a][r] * weight;
    for (int s = 0; s < settings->model.nscalars; s++)
        state->scalars[s] += (init->scalars[s][r] - state->scalars[s]) * added / state->density;
}

void regions_set_gas(const struct settings *settings, const struct patch_cell *cell, struct patch_state *state)
{
    const struct init_params *init = &settings->init;
    *state = (struct patch_state){.density = settings->model.small_density};
    if (settings->cooling_params.metal)
        state->scalars[0] = settings->cooling_params.z_ave * COOLING_SOLAR_METALS;
    for (int r = 0; r < init->shapes.count; r++) {
        const double weight = weight_of(&init->shapes, r, settings->domain.ndim, cell);
        if (weight == 0)
            continue;
        if (init->shapes.type[r] == REGION_POINT) {
            add_point(settings, r, weight, cell->dx, state);
            continue;
        }
        state->density = init->density[r];
        state->pressure = init->pressure[r];
        for (int a = 0; a < 3; a++) {
            state->velocity[a] = init->velocity[a][r];
            state->field[a] = init->field[a][r];
        }
        for (int s = 0; s < settings->model.nscalars; s++)
            state->scalars[s] = init->scalars[s][r];
    }
}

void regions_set_cosmic_rays(const struct settings *settings, const struct patch_cell *cell, struct patch_state *state)
{
    const struct cr_params *cr = &settings->cr;
    double values[4] = {0};
    for (int r = 0; cr->on && r < cr->shapes.count; r++) {
        const double weight = weight_of(&cr->shapes, r, settings->domain.ndim, cell);
        for (int n = 0; n < 4 && weight > 0; n++)
            values[n] = cr->shapes.type[r] == REGION_SQUARE
                            ? cr->regions[n][r]
                            : values[n] + cr->regions[n][r] * weight / pow(cell->dx, settings->domain.ndim);
    }
    state->cr_energy = values[0];
    state_set_lab_flux(settings, state, values + 1);
}

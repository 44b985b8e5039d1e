/* The keys that give the initial state. */
#include "settings/checks.h"

#include <strings.h>

static bool names_patch(const struct settings *settings)
{
    const char *kind = settings->init.patch;
    return settings->run.patch[0] || (kind[0] && strcasecmp(kind, "region") != 0);
}

static void check_source(const struct settings *settings)
{
    struct namelist *namelist = settings->namelist;
    const struct init_params *init = &settings->init;
    if (init->file_type > FILE_HDF5)
        namelist_error(namelist, "INIT", "filetype",
                       "Amarna reads no cosmological or particle initial conditions; use 'hdf5'");
    else if (init->file_type == FILE_HDF5 && !init->file[0])
        namelist_error(namelist, "INIT", "initfile", "filetype='hdf5' needs the file's name here");
    else if (init->file_type == FILE_NONE && init->file[0])
        namelist_error(namelist, "INIT", "initfile", "Amarna reads only HDF5 files; set filetype='hdf5'");
    else if (init->file_type == FILE_HDF5 && init->shapes.count)
        namelist_error(namelist, "INIT", "nregion",
                       "the gas comes from initfile, so there can be no regions; set it to 0");
    else if (init->file_type == FILE_HDF5 && init->layers.count)
        namelist_error(namelist, "INIT", "d_layer",
                       "the gas comes from initfile, so there can be no layers; remove it");
    else if (init->file_type == FILE_NONE && !init->shapes.count && !init->layers.count && !names_patch(settings))
        namelist_error(namelist, "INIT", "nregion",
                       "nothing gives the initial state; add a region, a file or a patch. " CHECKS_FORTRAN_PATCH);
}

static void check_shapes(const struct settings *settings, const struct region_shapes *shapes, const char *group,
                         const char *const length_keys[3], const char *exponent_key)
{
    for (int r = 0; r < shapes->count; r++) {
        if (shapes->type[r] == REGION_POINT)
            continue;
        for (int a = 0; a < settings->domain.ndim; a++)
            if (shapes->length[a][r] == 0)
                namelist_error(settings->namelist, group, length_keys[a], "region %d has no width; give it one", r + 1);
        if (shapes->exponent[r] == 0)
            namelist_error(settings->namelist, group, exponent_key,
                           "region %d is a square, and with 0 holds nothing; give 2 for an ellipsoid or 10 for a box",
                           r + 1);
    }
}

static void check_gas(struct settings *settings)
{
    struct namelist *namelist = settings->namelist;
    struct init_params *init = &settings->init;
    check_shapes(settings, &init->shapes, "INIT", (const char *[]){"length_x", "length_y", "length_z"}, "exp_region");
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
        } else if (init->density[r] == 0 && !settings->patch->initial_state) {
            namelist_error(namelist, "INIT", "d_region",
                           "region %d has a density of 0; give it one. " CHECKS_FORTRAN_PATCH, r + 1);
        } else if (init->density[r] < settings->hydro.small_density && !settings->patch->initial_state) {
            namelist_error(
                namelist, "INIT", "d_region",
                "region %d has the density %g, below smallr=%g; give it more, or lower smallr in &HYDRO_PARAMS", r + 1,
                init->density[r], settings->hydro.small_density);
        }
    }
    if (settings->cooling_params.metal && !namelist_given(namelist, "INIT", "var_region"))
        for (int r = 0; r < init->shapes.count; r++)
            init->scalars[0][r] = settings->cooling_params.z_ave * COOLING_SOLAR_METALS;
}

static void check_cosmic_rays(const struct settings *settings)
{
    const struct cr_params *cr = &settings->cr;
    check_shapes(settings, &cr->shapes, "CR", (const char *[]){"cr_reg_length_x", "cr_reg_length_y", "cr_reg_length_z"},
                 "cr_exp_region");
    for (int r = 0; r < MAX_REGIONS; r++)
        if (cr->regions[0][r] < 0)
            namelist_error(settings->namelist, "CR", "cr_region_u", "region %d has a negative energy; correct it",
                           r + 1);
        else if (cr->regions[0][r] > 0 && r >= cr->shapes.count)
            namelist_notice(settings->namelist, "CR", "cr_nregion", "it is %d, so region %d is not used",
                            cr->shapes.count, r + 1);
}

static void check_layers(struct settings *settings)
{
    struct layer_params *layers = &settings->init.layers;
    const int pressures = namelist_given(settings->namelist, "INIT", "p_layer");
    layers->count = namelist_given(settings->namelist, "INIT", "d_layer");
    if (!layers->count)
        checks_idle_keys(settings, "INIT", "p_layer B_layer cr_layer", "without d_layer");
    else if (!settings->cr.on)
        checks_idle_keys(settings, "INIT", "cr_layer", "without cosmic rays");
    for (int n = 0; layers->count && (n < layers->count || n < pressures); n++)
        if (layers->density[n] == 0 || layers->pressure[n] == 0)
            namelist_error(settings->namelist, "INIT", layers->density[n] == 0 ? "d_layer" : "p_layer",
                           "layer %d needs a positive value in both d_layer and p_layer", n + 1);
    const int last = settings->has_dimension ? settings->domain.ndim - 1 : 0;
    if (layers->count && layers->field[last] != 0 &&
        hypot(layers->field[(last + 1) % 3], layers->field[(last + 2) % 3]) > 0)
        namelist_notice(settings->namelist, "INIT", "B_layer",
                        "a field both along the last axis and across it is curved, and its tension shears the gas");
    if (layers->count && !settings->run.poisson && !settings->patch->gravity)
        namelist_notice(settings->namelist, "INIT", "d_layer", "without poisson=.true. the layers are uniform");
}

void checks_regions(struct settings *settings)
{
    check_layers(settings);
    check_source(settings);
    check_gas(settings);
    if (settings->cr.on)
        check_cosmic_rays(settings);
}

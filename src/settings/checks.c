#include "settings/checks.h"

#include <string.h>

/* The most cells in a block, so that its scratch arrays and messages stay small. */
enum { MAX_BLOCK_CELLS = 1 << 21 };

void checks_idle_keys(const struct settings *settings, const char *group, const char *keys, const char *because)
{
    for (const char *at = keys; *at; at += *at == ' ') {
        char key[64];
        const int length = (int)strcspn(at, " ");
        snprintf(key, sizeof key, "%.*s", length, at);
        if (namelist_given(settings->namelist, group, key))
            namelist_notice(settings->namelist, group, key, "it has no effect %s", because);
        at += length;
    }
}

static void check_block_size(struct settings *settings)
{
    struct amr_params *amr = &settings->amr;
    const int size = amr->block_size, largest = 1 << amr->levelmin;
    if (size && (size < 4 || size > largest || (size & (size - 1))))
        namelist_error(settings->namelist, "AMR", "block_size", "%d must be a power of two from 4 to 2^levelmin = %d",
                       size, largest);
    else if (pow(size, amr->ndim) > MAX_BLOCK_CELLS)
        namelist_error(settings->namelist, "AMR", "block_size", "a block may hold at most %d cells; lower it",
                       MAX_BLOCK_CELLS);
    else if (size)
        return;
    /* Small blocks follow a shock closely; large ones spend less on halos. */
    const bool large_uniform = amr->levelmin == amr->levelmax && amr->levelmin >= 6;
    const int wanted = amr->ndim == 3 ? 8 << large_uniform : 16 << large_uniform;
    amr->block_size = wanted < largest ? wanted : largest;
}

void checks_domain(struct settings *settings)
{
    struct namelist *namelist = settings->namelist;
    struct amr_params *amr = &settings->amr;
    if (amr->ndim == 0) {
        namelist_error(namelist, "AMR", "ndim", "the dimension is not given; set ndim=1, 2 or 3, or run with --ndim");
        amr->ndim = 3;
    }
    if (amr->levelmax && amr->levelmax < amr->levelmin)
        namelist_error(namelist, "AMR", "levelmax", "%d is below levelmin=%d; raise it", amr->levelmax, amr->levelmin);
    const int levelmin = amr->levelmin; /* from which the lists by level count */
    if (levelmin < 2)
        namelist_notice(namelist, "AMR", "levelmin", "%d is raised to 2, since a block is 4 cells wide", levelmin);
    amr->levelmin = levelmin < 2 ? 2 : levelmin;
    amr->levelmax = amr->levelmax < amr->levelmin ? amr->levelmin : amr->levelmax;
    for (int a = amr->ndim; a < 3; a++)
        if (amr->boxes[a] != 1)
            namelist_error(namelist, "AMR", a == 1 ? "ny" : "nz", "a run in %dD has no such axis; remove it",
                           amr->ndim);
    check_block_size(settings);
    settings->domain = (struct domain){.ndim = amr->ndim,
                                       .block_size = amr->block_size,
                                       .levelmin = amr->levelmin,
                                       .levelmax = amr->levelmax,
                                       .boxes = {amr->boxes[0], amr->boxes[1], amr->boxes[2]},
                                       .boxlen = amr->boxlen};
    amr->levelmin = levelmin;
}

static enum limiter choose_limiter(struct namelist *namelist, const char *key, int type)
{
    if (type > 2 && type != 7 && namelist_given(namelist, "HYDRO", key))
        namelist_notice(namelist, "HYDRO", key, "%d runs as 2, the monotonised-central limiter", type);
    return type == 0 ? LIMITER_NONE : type == 1 ? LIMITER_MINMOD : type == 7 ? LIMITER_VAN_LEER : LIMITER_CENTRAL;
}

static enum riemann_solver choose_solver(struct namelist *namelist, int key)
{
    static const char *const names[] = {[KEY_UPWIND] = "upwind",
                                        [KEY_ROE] = "roe",
                                        [KEY_EXACT] = "exact",
                                        [KEY_ACOUSTIC] = "acoustic",
                                        [KEY_HYDRO] = "hydro"};
    const bool simplest = key == KEY_LLF || key == KEY_UPWIND;
    if (key >= KEY_UPWIND)
        namelist_notice(namelist, "HYDRO", "riemann", "'%s' runs as '%s'", names[key],
                        simplest ? "llf" : "hlld', which without a field is 'hllc");
    return simplest ? RIEMANN_LLF : key == KEY_HLL ? RIEMANN_HLL : RIEMANN_HLLD;
}

static void count_scalars(struct settings *settings)
{
    const int in_regions = (namelist_given(settings->namelist, "INIT", "var_region") + MAX_REGIONS - 1) / MAX_REGIONS;
    const int in_boundaries =
        (namelist_given(settings->namelist, "BOUNDARY", "var_bound") + MAX_BOUNDARIES - 1) / MAX_BOUNDARIES;
    const int needed[] = {in_regions, in_boundaries, settings->cooling_params.metal};
    for (int n = 0; n < 3; n++)
        settings->hydro.nscalars = needed[n] > settings->hydro.nscalars ? needed[n] : settings->hydro.nscalars;
}

void checks_gas(struct settings *settings)
{
    struct namelist *namelist = settings->namelist;
    const struct hydro_params *hydro = &settings->hydro;
    if (!settings->run.hydro)
        namelist_error(namelist, "RUN", "hydro", "every run has gas: set hydro=.true., and static_gas to freeze it");
    if (namelist_has_group(namelist, "PHYSICS"))
        namelist_error(namelist, "PHYSICS", NULL,
                       "the group is obsolete, in RAMSES too; move its keys to &COOLING_PARAMS, &UNITS_PARAMS, "
                       "&SF_PARAMS and &FEEDBACK_PARAMS");
    if (hydro->scheme == SCHEME_INDUCTION)
        namelist_error(namelist, "HYDRO", "scheme", "Amarna has no kinematic induction; use 'muscl'");
    if (hydro->scheme == SCHEME_PLMDE)
        namelist_notice(namelist, "HYDRO", "scheme", "'plmde' runs as 'muscl'");
    if (hydro->difmag > 0)
        namelist_notice(namelist, "HYDRO", "difmag", "it runs as 0; riemann='hll' damps what it would");
    if (!hydro->pressure_fix)
        checks_idle_keys(settings, "HYDRO", "beta_fix", "without pressure_fix");
    const bool frozen = settings->run.static_gas || settings->run.static_all;
    if (frozen && settings->cooling_params.on)
        namelist_notice(namelist, "COOLING", "cooling", "it has no effect on frozen gas");
    count_scalars(settings);
    const int field_type = hydro->slope_mag_type < 0 ? hydro->slope_type : hydro->slope_mag_type;
    settings->model = (struct gas_model){.ndim = settings->domain.ndim,
                                         .block_size = settings->domain.block_size,
                                         .gamma = hydro->gamma,
                                         .courant_factor = hydro->courant_factor,
                                         .small_density = hydro->small_density,
                                         .small_speed = hydro->small_speed,
                                         .solver = choose_solver(namelist, hydro->riemann),
                                         .limiter = choose_limiter(namelist, "slope_type", hydro->slope_type),
                                         .field_limiter = choose_limiter(namelist, "slope_mag_type", field_type),
                                         .pressure_fix = hydro->pressure_fix,
                                         .beta_fix = hydro->beta_fix,
                                         .frozen = frozen};
    const struct barotrope eos = settings->barotrope =
        barotrope_create(namelist, &settings->cooling_params, &settings->units, hydro->gamma);
    settings->model.barotrope = (struct gas_barotrope){eos.index, eos.base, eos.knee};
}

static enum interpolation choose_interpolation(struct namelist *namelist, const char *key, int type)
{
    if (type == 4 && namelist_given(namelist, "REFINE", key))
        namelist_notice(namelist, "REFINE", key, "4 runs as 2");
    return type == 4 ? INTERPOLATE_BOUNDED : (enum interpolation)type;
}

static void check_level_lists(const struct settings *settings)
{
    static const char *const keys[] = {"exp_refine", "a_refine", "b_refine"};
    const struct refine_params *refine = &settings->refine;
    for (int level = settings->domain.levelmin; level < settings->domain.levelmax; level++) {
        const int n = settings_entry(settings, level);
        const double values[] = {refine->exponent[n], refine->stretch[0][n], refine->stretch[1][n]};
        for (int a = 0; a < settings->domain.ndim; a++)
            if (refine->diameter[n] > -1 && values[a] == 0)
                namelist_error(settings->namelist, "REFINE", keys[a],
                               "entry %d is 0, so the region of r_refine holds nothing; make it positive", n + 1);
        if (refine->mass[n] > 0 && refine->mass_unit == 0 && !settings->run.poisson)
            namelist_notice(settings->namelist, "REFINE", "m_refine",
                            "mass_sph is 0, so every cell is heavy enough to split; set mass_sph");
    }
}

void checks_refinement(struct settings *settings)
{
    struct namelist *namelist = settings->namelist;
    const struct refine_params *refine = &settings->refine;
    settings->cell_interpolation = choose_interpolation(namelist, "interpol_type", refine->interpol_type);
    settings->face_interpolation =
        choose_interpolation(namelist, "interpol_mag_type",
                             refine->interpol_mag_type < 0 ? refine->interpol_type : refine->interpol_mag_type);
    check_level_lists(settings);
    if (refine->interpol_var == 2)
        namelist_notice(namelist, "REFINE", "interpol_var", "2 runs as 1, which keeps the momentum");
    bool refines = settings->patch->refine;
    for (int c = 0; c < CRITERIA; c++)
        refines |= refine->threshold[c] >= 0 && (c != CRITERION_CR_ENERGY || settings->cr.on);
    for (int n = 0; n < MAX_LISTED_LEVELS; n++)
        refines |= refine->mass[n] > -1 || (refine->jeans[n] > 0 && settings->run.poisson);
    const bool has_levels = settings->domain.levelmax > settings->domain.levelmin;
    if (has_levels && !refines)
        namelist_notice(namelist, "AMR", "levelmax",
                        "nothing asks for refinement; set an err_grad key, or m_refine=0 beside r_refine");
    if (!has_levels && refines && !settings->patch->refine)
        namelist_notice(namelist, "AMR", "levelmax", "it equals levelmin, so the keys for refinement have no effect");
}

void checks_cosmic_rays(struct settings *settings)
{
    struct namelist *namelist = settings->namelist;
    const struct cr_params *cr = &settings->cr;
    const bool has_bins = namelist_has_group(namelist, "SPECTRAL");
    settings->has_bins = cr->on && has_bins;
    if (!cr->on) {
        if (settings->run.cr || has_bins || namelist_has_group(namelist, "CR"))
            namelist_notice(namelist, "CR", "cr_advect", "it is false, so the run has no cosmic rays");
        checks_idle_keys(settings, "OUTPUT", "output_cr_flux", "without cosmic rays");
        return;
    }
    if (!settings->run.cr && namelist_given(namelist, "RUN", "cr"))
        namelist_error(namelist, "RUN", "cr", "it contradicts cr_advect=.true.; make them agree");
    settings->run.cr = true; /* as --check then prints it */
    if (has_bins && cr->cooling)
        namelist_error(namelist, "CR", "cr_cooling",
                       "it is for the grey group; with bins use coulomb and hadronic in &SPECTRAL_PARAMS");
    if (cr->diffusivity == 0 && settings->patch->diffusivity)
        namelist_error(namelist, "CR", "Dcr", "this patch's kappa is taken relative to it; make it positive");
    if (isnan(cr->light_fraction))
        checks_idle_keys(settings, "CR", "cr_c_per_bin cr_varvmax",
                         "without cr_c_fraction, since the code then chooses");
    if (isnan(cr->light_fraction) && !namelist_given(namelist, "CR", "Dcr") && !namelist_has_group(namelist, "UNITS"))
        namelist_notice(
            namelist, "CR", "Dcr",
            "it is %g by default, and without &UNITS_PARAMS that is in code units: the cosmic rays would move "
            "at the true light speed, and the run would crawl. Give Dcr, or 0",
            cr->diffusivity);
    checks_cr_sources(settings);
    if (has_bins)
        checks_idle_keys(settings, "CR", "gamma_cr", "on bins, whose spectrum sets their pressure");
    else
        checks_idle_keys(settings, "CR",
                         settings->scattering.confinement ? "Dcr_slope cr_c_per_bin" : "Dcr_slope Dcr_p0 cr_c_per_bin",
                         "on the grey group");
    if (!cr->cooling)
        checks_idle_keys(settings, "CR", "zeta_cr cr_ne cr_fneut", "without cr_cooling");
    if (!cr->streaming)
        checks_idle_keys(settings, "CR", "cr_streaming_factor cr_streaming_perp_factor DCRmax",
                         "without cr_streaming_diffusion");
    if (!cr->streaming && !cr->streaming_heating && !settings->scattering.confinement && !settings->scattering.fermi)
        checks_idle_keys(settings, "CR", "cr_v_alfven", "without streaming");
    if (!cr->light_follows_gas)
        checks_idle_keys(settings, "CR", "cr_varvmax_fudge cr_varvmax_vdvs", "without cr_varvmax");
}

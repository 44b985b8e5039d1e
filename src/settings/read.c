#include "settings/read.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/vec.h"
#include "settings/checks.h"
#include "settings/idle.h"
#include "settings/keys.h"

#include <errno.h>
#include <string.h>
#include <strings.h>

/* The first rank reads the file, so that every rank sees the same bytes. */
static struct namelist *read_namelist(const char *path)
{
    char *bytes = NEW(char, NAMELIST_MAX_BYTES + 1), *fault = NULL;
    size_t size = 0;
    if (parallel_rank() == 0) {
        FILE *file = fopen(path, "rb");
        size = file ? fread(bytes, 1, NAMELIST_MAX_BYTES + 1, file) : 0;
        if (!file || ferror(file))
            fault = memory_printf("cannot read the namelist %s: %s", path, strerror(errno));
        if (file)
            fclose(file);
    }
    fail_if_any(STATUS_BAD_INPUT, fault);
    free(fault);
    parallel_broadcast(&size, sizeof size, 0);
    parallel_broadcast(bytes, size, 0);
    struct namelist *namelist = namelist_parse(path, bytes, size);
    free(bytes);
    return namelist;
}

static void append(char **text, const char *separator, const char *more)
{
    char *longer = memory_printf("%s%s%s", *text ? *text : "", *text ? separator : "", more);
    free(*text);
    *text = longer;
}

static const struct patch *find_patch(const struct settings *settings)
{
    static const struct patch none = {.name = ""};
    const char *by_run = settings->run.patch, *by_init = settings->init.patch;
    by_init = strcasecmp(by_init, "region") == 0       ? ""
              : strcasecmp(by_init, "orzag_tang") == 0 ? "orszag_tang" /* as RAMSES spells it */
                                                       : by_init;
    if (*by_run && *by_init && strcasecmp(by_run, by_init) != 0)
        namelist_error(settings->namelist, "INIT", "condinit_kind", "it contradicts patch='%s'; give only one", by_run);
    const char *name = *by_run ? by_run : by_init;
    if (!*name)
        return &none;
    for (const struct patch *const *patch = patch_list; *patch; patch++)
        if (strcasecmp((*patch)->name, name) == 0)
            return *patch;
    char *known = NULL;
    for (const struct patch *const *patch = patch_list; *patch; patch++)
        append(&known, ", ", (*patch)->name);
    namelist_error(
        settings->namelist, *by_run ? "RUN" : "INIT", *by_run ? "patch" : "condinit_kind",
        "no patch '%s' is compiled in; choose one of %s, or build your own (amarna-new-patch, or --with-patch=DIR)",
        name, known ? known : "none");
    free(known);
    return &none;
}

/* Momentum space in gas of one ionised fraction, which is the keys' own if that is negative. */
static struct spectral_grid *create_grid(const struct settings *settings, double ionised, bool injects)
{
    const struct cr_params *cr = &settings->cr;
    const double hydrogen = settings->cooling_params.hydrogen_fraction;
    const struct spectral_setting setting = {settings->units, hydrogen, cr->diffusivity_slope};
    struct spectral_params params = settings->spectral_params;
    double electrons = cr->electron_fraction, neutrals = cr->neutral_fraction;
    if (ionised >= 0) {
        params.ionised_fraction = ionised;
        electrons = ionised * (1 + hydrogen) / (2 * hydrogen);
        neutrals = 1 - ionised;
    }
    if (!injects)
        memset(params.inject_rate, 0, sizeof params.inject_rate);
    const double decay_rate = cr->decay_rate * (1 + 0.22 * electrons + 0.125 * neutrals);
    return settings->has_bins ? spectral_create(&params, &setting)
                              : spectral_create_grey(cr->gamma, cr->cooling ? decay_rate : 0, &setting);
}

static bool losses_vary(const struct settings *settings)
{
    const struct spectral_params *params = &settings->spectral_params;
    return settings->scattering.ionisation_model == IONISATION_EQUILIBRIUM &&
           (settings->cr.cooling || params->coulomb || params->ionisation || params->electron_collisions ||
            params->bremsstrahlung);
}

/* Where each cell has its own losses, those of half-ionised gas serve for estimates. */
static void create_cosmic_rays(struct settings *settings)
{
    struct spectral_grid *grid = create_grid(settings, losses_vary(settings) ? 0.5 : -1, true);
    for (int phase = 0; phase < 2 && losses_vary(settings); phase++)
        settings->scattering.phases[phase] = create_grid(settings, phase, false);
    spectral_warn(grid, settings->namelist);
    settings->spectral = grid;
    settings->nbins = spectral_bins(grid);
    settings->moments_per_bin = spectral_moments(grid) / settings->nbins;

    double *moments = memory_doubles((size_t)spectral_moments(grid) * VEC_MAX_LANES);
    double pressure[VEC_MAX_LANES], stiffness[VEC_MAX_LANES];
    for (int n = 0; n < spectral_moments(grid) * VEC_MAX_LANES; n++)
        moments[n] = spectral_shares(grid)[n / VEC_MAX_LANES];
    spectral_pressure(grid, (struct spectra){moments, VEC_MAX_LANES, VEC_MAX_LANES}, pressure, stiffness);
    settings->pressure_share = pressure[0];
    settings->stiffness_share = stiffness[0];
    free(moments);
    checks_create_scattering(settings);
}

static void prepare_patch(struct settings *settings)
{
    const struct domain *domain = &settings->domain;
    struct patch_run *run = &settings->patch_run;
    *run = (struct patch_run){.ndim = domain->ndim,
                              .levelmin = domain->levelmin,
                              .levelmax = domain->levelmax,
                              .boxlen = domain->boxlen,
                              .units = settings->units,
                              .gamma = settings->hydro.gamma,
                              .mu = settings->cooling_params.mu,
                              .hydrogen_fraction = settings->cooling_params.hydrogen_fraction,
                              .nscalars = settings->hydro.nscalars,
                              .cosmic_rays = settings->cr.on,
                              .params = settings->patch_params};
    for (int a = 0; a < domain->ndim; a++)
        run->extent[a] = domain->boxes[a] * domain->boxlen;
    const char *refusal = settings->patch->prepare ? settings->patch->prepare(run, settings->patch_params) : NULL;
    if (refusal)
        namelist_error(settings->namelist, "RUN", "patch", "'%s' refuses the run: %s", settings->patch->name, refusal);
}

/* What can only be made from keys that are right. */
static void create_physics(struct settings *settings)
{
    if (settings->cr.on)
        create_cosmic_rays(settings);
    const struct cr_params *cr = &settings->cr;
    settings->model.cr_slips =
        cr->on && cr->gas_coupled && !settings->model.frozen && (cr->diffusivity > 0 || cr->streaming);
    settings->model.cr_streams = cr->streaming;
    settings->model.cr_kappa = cr->diffusivity / units_diffusivity(&settings->units);
    gas_lay_out(&settings->model, settings->hydro.nscalars, settings->nbins * settings->moments_per_bin);
    checks_imposed_states(settings);
    prepare_patch(settings);
}

struct settings *settings_read(const struct settings_input *input)
{
    struct settings *settings = NEW(struct settings, 1);
    struct namelist *namelist = settings->namelist = read_namelist(input->namelist);
    for (int n = 0; n < input->noverrides; n++) {
        namelist_override(namelist, input->overrides[n]);
        append(&settings->overrides, "\n", input->overrides[n]);
    }
    if (input->ndim) {
        char *assignment = memory_printf("amr.ndim=%d", input->ndim);
        append(&settings->overrides, "\n", assignment);
        free(assignment);
    }
    keys_bind(namelist, settings);
    settings->amr.ndim = input->ndim ? input->ndim : settings->amr.ndim;
    settings->patch = find_patch(settings);
    if (settings->patch->keys) {
        settings->patch_params = memory_new(1, settings->patch->keys->size);
        namelist_bind(namelist, settings->patch->keys, settings->patch_params);
    }
    namelist_finish(namelist);

    settings->has_dimension = settings->amr.ndim > 0;
    checks_domain(settings);
    checks_gas(settings);
    checks_turbulence(settings);
    checks_refinement(settings);
    checks_cosmic_rays(settings);
    checks_times(settings);
    checks_flow_heights(settings);
    checks_supernovae(settings);
    checks_shocks(settings);
    checks_scattering(settings);
    checks_regions(settings);
    checks_boundaries(settings);
    checks_gravity(settings);
    idle_check(settings);
    if (settings->cooling_params.on)
        settings->cooling =
            cooling_create(namelist, &settings->cooling_params, &settings->units, settings->hydro.gamma);
    if (!*namelist_errors(namelist))
        create_physics(settings);
    return settings;
}

void settings_accept(const struct settings *settings)
{
    struct namelist *namelist = settings->namelist;
    fail_if_any(STATUS_BAD_INPUT, namelist_errors(namelist));
    for (const char *line = namelist_notices(namelist); *line; line += *line == '\n') {
        const int length = (int)strcspn(line, "\n");
        notice("%.*s", length, line);
        line += length;
    }
    namelist_forget_notices(namelist);
}

void settings_free(struct settings *settings)
{
    if (settings->cooling)
        cooling_free(settings->cooling);
    if (settings->spectral)
        spectral_free(settings->spectral);
    scattering_free(&settings->scattering);
    namelist_free(settings->namelist);
    free(settings->overrides);
    free(settings->patch_params);
    free(settings);
}

void settings_list_keys(void)
{
    struct settings *settings = NEW(struct settings, 1);
    settings->namelist = namelist_parse("", "", 0);
    keys_bind(settings->namelist, settings);
    size_t largest = 1;
    for (const struct patch *const *patch = patch_list; *patch; patch++)
        largest = (*patch)->keys && (*patch)->keys->size > largest ? (*patch)->keys->size : largest;
    settings->patch_params = memory_new(1, largest);
    for (const struct patch *const *patch = patch_list; *patch; patch++)
        if ((*patch)->keys)
            namelist_bind(settings->namelist, (*patch)->keys, settings->patch_params);
    if (parallel_rank() == 0)
        namelist_print_keys(settings->namelist, stdout);
    settings_free(settings);
}

#include "evolve/flags.h"

#include "amr/adapt.h"
#include "base/scratch.h"
#include "run/boundaries.h"
#include "run/state.h"
#include "settings/shapes.h"
#include "supernova/supernova.h"

/* The variables of a survey's scratch arrays. A jump of VALUE is measured against SCALE on its two sides. */
enum { FLAGGED, VALUE, SCALE, SHARED_SCALE, SURVEY_VARIABLES };

/* One gathered block, and what is worked out from it. */
struct survey {
    const struct settings *settings;
    struct gas gas;
    struct array scratch;
    struct box cells, with_halo;
};

static double *scratch_of(const struct survey *survey, int variable)
{
    return array_var(survey->scratch, variable);
}

static void flag_jumps(const struct survey *survey, int criterion, const double *value, const double *scale,
                       double unit)
{
    const double half = 0.5 * survey->settings->refine.threshold[criterion];
    const double floor = survey->settings->refine.floor[criterion] / unit;
    const struct array shape = survey->scratch;
    double *flagged = scratch_of(survey, FLAGGED);
    FOR_VECTORS (survey->cells, shape.stride, n) {
        vmask jumps = {0};
        for (int side = 0; side < 2 * survey->settings->domain.ndim; side++) {
            const ptrdiff_t next = n + (side % 2 ? 1 : -1) * shape.stride[side / 2];
            jumps |= vec_abs(vec_load(value + next) - vec_load(value + n)) >
                     half * (vec_load(scale + next) + vec_load(scale + n) + floor);
        }
        vec_store(flagged + n, vec_select(jumps, vec_set(1), vec_load(flagged + n)));
    }
}

static bool is_on(const struct settings *settings, int criterion)
{
    return settings->refine.threshold[criterion] >= 0 && (criterion != CRITERION_CR_ENERGY || settings->spectral);
}

static void flag_velocity(const struct survey *survey)
{
    const struct array cells = survey->gas.cells;
    const double stiffness = gas_stiffness(&survey->settings->model),
                 floor = survey->settings->refine.floor[CRITERION_VELOCITY];
    double *value = scratch_of(survey, VALUE), *scale = scratch_of(survey, SCALE);
    for (int a = 0; a < 3; a++) {
        FOR_VECTORS (survey->with_halo, cells.stride, n) {
            const vec volume = 1 / vec_load(array_var(cells, GAS_DENSITY) + n);
            const vec velocity = vec_load(array_var(cells, GAS_MOMENTUM + a) + n) * volume;
            const vec sound2 = stiffness * vec_load(array_var(cells, GAS_THERMAL) + n) * volume;
            vec_store(value + n, velocity);
            vec_store(scale + n, vec_abs(velocity) + vec_sqrt(vec_max(sound2, vec_set(floor * floor))));
        }
        flag_jumps(survey, CRITERION_VELOCITY, value, scale, 1);
    }
}

static vec cell_field(const struct survey *survey, int axis, ptrdiff_t n)
{
    const double *face = survey->gas.field[axis].data + n;
    return 0.5 * (vec_load(face) +
                  vec_load(face + (axis < survey->settings->domain.ndim ? survey->scratch.stride[axis] : 0)));
}

static void flag_field(const struct survey *survey)
{
    double *value = scratch_of(survey, VALUE), *energy = scratch_of(survey, SCALE),
           *root = scratch_of(survey, SHARED_SCALE);
    FOR_VECTORS (survey->with_halo, survey->scratch.stride, n) {
        const vec x = cell_field(survey, 0, n), y = cell_field(survey, 1, n), z = cell_field(survey, 2, n);
        vec_store(energy + n, 0.5 * (x * x + y * y + z * z));
        vec_store(root + n, vec_sqrt(vec_load(energy + n)));
    }
    if (is_on(survey->settings, CRITERION_MAGNETIC_ENERGY))
        flag_jumps(survey, CRITERION_MAGNETIC_ENERGY, energy, energy, 1);
    for (int a = 0; a < 3; a++)
        if (is_on(survey->settings, CRITERION_FIELD + a)) {
            FOR_VECTORS (survey->with_halo, survey->scratch.stride, n)
                vec_store(value + n, cell_field(survey, a, n));
            flag_jumps(survey, CRITERION_FIELD + a, value, root, 1);
        }
}

static void flag_cosmic_rays(const struct survey *survey)
{
    const struct settings *settings = survey->settings;
    double *value = scratch_of(survey, VALUE);
    FOR_VECTORS (survey->with_halo, survey->scratch.stride, n) {
        vec energy = {0};
        for (int m = 0; m < settings->model.nmoments; m += settings->moments_per_bin)
            energy += vec_load(array_var(survey->gas.cells, settings->model.moments + m) + n);
        vec_store(value + n, energy);
    }
    flag_jumps(survey, CRITERION_CR_ENERGY, value, value, 1);
}

static bool follows_field(const struct settings *settings)
{
    bool follows = false;
    for (int criterion = CRITERION_MAGNETIC_ENERGY; criterion < CRITERION_FIELD + 3; criterion++)
        follows |= is_on(settings, criterion);
    return follows;
}

/* Where `cells` of this width reach the Jeans length of the thermal pressure. */
static void flag_jeans(const struct survey *survey, double cells, double dx)
{
    const struct settings *settings = survey->settings;
    const double factor = settings->gravity.newton * cells * dx * cells * dx / (PI * (settings->model.gamma - 1));
    double *flagged = scratch_of(survey, FLAGGED);
    FOR_VECTORS (survey->cells, survey->scratch.stride, n) {
        const vec density = vec_load(array_var(survey->gas.cells, GAS_DENSITY) + n);
        const vec thermal = vec_load(array_var(survey->gas.cells, GAS_THERMAL) + n);
        vec_store(flagged + n, vec_select(factor * density * density >= thermal, vec_set(1), vec_load(flagged + n)));
    }
}

/* The criteria that depend on the state, and so move with it. */
static void flag_state(const struct survey *survey, int level)
{
    const struct settings *settings = survey->settings;
    const double *density = array_var(survey->gas.cells, GAS_DENSITY),
                 *thermal = array_var(survey->gas.cells, GAS_THERMAL);
    const double mass = settings->refine.mass[settings_entry(settings, level)],
                 dx = domain_dx(&settings->domain, level);
    const double least_density =
        settings->run.poisson ? mass * fmax(settings->refine.mass_unit / domain_cell_volume(&settings->domain, level),
                                            settings->model.small_density)
                              : mass * settings->refine.mass_unit / (dx * dx * dx);
    FOR_VECTORS (survey->cells, survey->scratch.stride, n)
        vec_store(scratch_of(survey, FLAGGED) + n,
                  vec_select(vec_load(density + n) >= (mass > 0 ? least_density : INFINITY), vec_set(1), vec_set(0)));
    if (settings->run.poisson && settings->refine.jeans[settings_entry(settings, level)] > 0)
        flag_jeans(survey, settings->refine.jeans[settings_entry(settings, level)], dx);
    if (is_on(settings, CRITERION_DENSITY))
        flag_jumps(survey, CRITERION_DENSITY, density, density, 1);
    if (is_on(settings, CRITERION_PRESSURE))
        flag_jumps(survey, CRITERION_PRESSURE, thermal, thermal, settings->model.gamma - 1);
    if (is_on(settings, CRITERION_VELOCITY))
        flag_velocity(survey);
    if (follows_field(settings))
        flag_field(survey);
    if (is_on(settings, CRITERION_CR_ENERGY))
        flag_cosmic_rays(survey);
}

static bool is_in_mask(const struct settings *settings, const struct patch_cell *cell)
{
    const struct refine_params *refine = &settings->refine;
    const int entry = settings_entry(settings, cell->level);
    double distance[3];
    for (int a = 0; a < settings->domain.ndim; a++)
        distance[a] = 2 * fabs(cell->x[a] - refine->centre[a][entry]) /
                      (fabs(refine->diameter[entry]) * (a ? refine->stretch[a - 1][entry] : 1));
    return shapes_hold(settings->domain.ndim, distance, refine->exponent[entry]);
}

static uint32_t request_of(const struct survey *survey, const struct node *node, double time, double reach)
{
    const struct settings *settings = survey->settings;
    const int entry = settings_entry(settings, node->level), fixed_margin = settings->amr.nexpand[entry];
    const double moved = reach / domain_dx(&settings->domain, node->level);
    const int margin = (int)fmin(fmax(fixed_margin + round(moved), ceil(moved)), 1 << MAX_LEVEL);
    const bool everywhere = settings->refine.mass[entry] > -1 && settings->refine.mass[entry] <= 0;
    const bool masked = settings->refine.diameter[entry] > -1;
    uint32_t request = 0;
    FOR_BOX (survey->cells, i, j, k) {
        bool flagged = *array_at(survey->scratch, FLAGGED, i, j, k) > 0;
        if (masked || settings->patch->refine) {
            const struct patch_cell cell = state_place(&settings->domain, node, i, j, k, time);
            const bool allowed = !masked || is_in_mask(settings, &cell);
            struct patch_state state;
            flagged &= allowed;
            if (!flagged && settings->patch->refine) {
                state_read(settings, &survey->gas, i, j, k, &state);
                flagged = settings->patch->refine(&settings->patch_run, &cell, &state);
            }
            if (!flagged && !allowed)
                continue;
        }
        if (flagged || everywhere)
            request |= adapt_request(&settings->domain, i, j, k, flagged ? margin : fixed_margin);
    }
    return request;
}

/* The variables that the criteria read. */
static struct field surveyed_variables(const struct simulation *sim)
{
    const struct settings *settings = sim->settings;
    struct field read = sim->gas;
    if (!settings->patch->refine && !is_on(settings, CRITERION_CR_ENERGY))
        read.ncells = GAS_THERMAL + 1;
    if (!settings->patch->refine && !follows_field(settings))
        read.nfaces = 0;
    return read;
}

bool flags_follow_state(const struct settings *settings)
{
    bool any = settings->patch->refine;
    for (int c = 0; c < CRITERIA; c++)
        any |= is_on(settings, c);
    for (int n = 0; n <= settings_entry(settings, settings->domain.levelmax); n++)
        any |= settings->refine.mass[n] > 0 || settings->refine.jeans[n] > 0;
    return any && !settings->run.static_all;
}

struct tree *flags_find_tree(const struct simulation *sim, double reach, bool keep)
{
    const struct domain *domain = &sim->settings->domain;
    const struct tree *tree = sim->mesh->tree;
    const struct field read = surveyed_variables(sim);
    struct boundary_context boundaries = {sim->settings, sim->time};
    const struct halo_rules rules = boundaries_rules(&boundaries);
    struct tile scratch = tile_create(domain->ndim, domain->block_size, MHD_GHOSTS, SURVEY_VARIABLES, 1);
    struct tile tile = simulation_new_tile(sim->settings);
    const struct survey survey = {sim->settings, gas_of_tile(&tile), scratch.part[0], mesh_cells(sim->mesh),
                                  box_cube(domain->ndim, -1, domain->block_size + 1)};
    uint32_t *requests = NEW(uint32_t, sim->mesh->count);
    for (int level = domain->levelmin; level <= tree->finest && level < domain->levelmax; level++) {
        halo_exchange(sim->halo, level, &read, &read);
        FOR_BLOCKS (sim->mesh, level, block) {
            halo_gather(sim->halo, block, &read, &read, &rules, &tile);
            flag_state(&survey, level);
            supernovae_flag(sim, mesh_node(sim->mesh, block), array_from(survey.scratch, FLAGGED));
            requests[block] = request_of(&survey, mesh_node(sim->mesh, block), sim->time, reach);
        }
    }
    struct tree *adapted = adapt_tree(sim->mesh, requests, keep);
    free(requests);
    tile_free(&tile);
    tile_free(&scratch);
    return adapted;
}

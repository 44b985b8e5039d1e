#include "start/floors.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "run/state.h"

#include <inttypes.h>

/* A value within the first factor of its floor lies on it. Within the second, a mild rarefaction takes it there. */
#define ON_FLOOR (1 + 1e-9)
#define NEAR_FLOOR 10

enum { EMPTY, NEARLY_EMPTY, COLD, NEARLY_COLD, BELOW_T_FLOOR, COUNTS };

struct survey {
    int64_t cells[COUNTS];
    double least[CRITERIA], most[CRITERIA]; /* of the scale that each criterion's floor is added to */
};

static void survey_cell(const struct settings *settings, const struct patch_state *state, struct survey *survey)
{
    const struct gas_model *model = &settings->model;
    const double sound2 = model->gamma * state->pressure / state->density;
    const double fullness = state->density / model->small_density,
                 warmth = sound2 / (model->small_speed * model->small_speed);
    const bool empty = fullness <= ON_FLOOR, cold = warmth <= ON_FLOOR;
    survey->cells[EMPTY] += empty;
    survey->cells[NEARLY_EMPTY] += !empty && fullness < NEAR_FLOOR;
    survey->cells[COLD] += cold && !empty;
    survey->cells[NEARLY_COLD] += !cold && warmth < NEAR_FLOOR;
    const double kelvin = sound2 / model->gamma * units_temperature(&settings->units, settings->cooling_params.mu);
    survey->cells[BELOW_T_FLOOR] += !empty && kelvin < 0.9 * settings->cooling_params.floor_temperature;

    double magnetic = 0, speed2 = 0;
    for (int a = 0; a < 3; a++) {
        magnetic += 0.5 * state->field[a] * state->field[a];
        speed2 += state->velocity[a] * state->velocity[a];
    }
    const double root = sqrt(magnetic);
    const double scales[CRITERIA] = {[CRITERION_DENSITY] = empty ? 0 : state->density,
                                     [CRITERION_PRESSURE] = cold ? 0 : state->pressure,
                                     [CRITERION_VELOCITY] = sqrt(speed2) + (cold ? 0 : sqrt(sound2)),
                                     [CRITERION_MAGNETIC_ENERGY] = magnetic,
                                     [CRITERION_FIELD] = root,
                                     [CRITERION_FIELD + 1] = root,
                                     [CRITERION_FIELD + 2] = root,
                                     [CRITERION_CR_ENERGY] = state->cr_energy};
    for (int c = 0; c < CRITERIA; c++) {
        survey->least[c] = scales[c] > 0 && scales[c] < survey->least[c] ? scales[c] : survey->least[c];
        survey->most[c] = scales[c] > survey->most[c] ? scales[c] : survey->most[c];
    }
}

static struct survey survey_leaves(const struct simulation *sim)
{
    struct survey survey = {{0}, {0}, {0}};
    for (int c = 0; c < CRITERIA; c++)
        survey.least[c] = INFINITY;
    const struct box cells = mesh_cells(sim->mesh);
    FOR_LEAVES (sim->mesh, block) {
        const struct gas gas = gas_of_block(&sim->gas, block);
        FOR_BOX (cells, i, j, k) {
            struct patch_state state;
            state_read(sim->settings, &gas, i, j, k, &state);
            survey_cell(sim->settings, &state, &survey);
        }
    }
    parallel_add_each(survey.cells, COUNTS);
    parallel_min_each(survey.least, CRITERIA);
    for (int c = 0; c < CRITERIA; c++)
        survey.most[c] = parallel_max(survey.most[c]);
    return survey;
}

/* Whoever has set a floor may well have put it close under the thinnest or coldest gas, but not under most of it. */
static bool is_too_near(const struct settings *settings, const char *key, int64_t near, int64_t total)
{
    return near > (namelist_given(settings->namelist, "HYDRO", key) ? total / 2 : 0);
}

static void review_state(const struct settings *settings, const int64_t counts[COUNTS], int64_t total)
{
    struct namelist *namelist = settings->namelist;
    const struct gas_model *model = &settings->model;
    const bool by_regions = settings->init.shapes.count && !settings->patch->initial_state;
    char cells[COUNTS][64];
    for (int n = 0; n < COUNTS; n++)
        snprintf(cells[n], sizeof cells[n], "%" PRId64 " of %" PRId64 " cells start", counts[n], total);
    if (counts[EMPTY])
        namelist_notice(namelist, "INIT", by_regions ? "nregion" : NULL,
                        "%s on the floor of density, smallr=%g; unless a vacuum is meant, let a first region fill the "
                        "box. A square is an ellipsoid unless exp_region=10",
                        cells[EMPTY], model->small_density);
    if (counts[COLD])
        namelist_notice(namelist, "INIT", by_regions ? "p_region" : NULL,
                        "%s on the floor of pressure, at the sound speed smallc=%g; give them a pressure, or if they "
                        "have one, lower smallc in &HYDRO_PARAMS",
                        cells[COLD], model->small_speed);
    if (is_too_near(settings, "smallr", counts[NEARLY_EMPTY], total))
        namelist_notice(namelist, "HYDRO", "smallr", "%s within a factor of %d of this floor of density, %g; lower it",
                        cells[NEARLY_EMPTY], NEAR_FLOOR, model->small_density);
    if (is_too_near(settings, "smallc", counts[NEARLY_COLD], total))
        namelist_notice(namelist, "HYDRO", "smallc",
                        "%s within a factor of %d of the floor of pressure that this sound speed, %g, sets; lower it",
                        cells[NEARLY_COLD], NEAR_FLOOR, model->small_speed);
    if (counts[BELOW_T_FLOOR] && settings->cooling && !model->frozen)
        namelist_notice(namelist, "COOLING", "T_floor",
                        "%s colder than %g K, and the first step heats them to it; lower it, or check &UNITS_PARAMS",
                        cells[BELOW_T_FLOOR], settings->cooling_params.floor_temperature);
}

/* A floor that was given may be there to pass over the background; and a field or cosmic rays may fade to nothing. */
static void review_criterion(const struct settings *settings, const struct survey *survey, int c)
{
    const char *group = c == CRITERION_CR_ENERGY ? "CR" : "REFINE";
    char *key = memory_printf("floor_%s", criterion_name(c));
    const bool given = namelist_given(settings->namelist, group, key), by_least = !given && c <= CRITERION_PRESSURE;
    const double floor = settings->refine.floor[c], value = by_least ? survey->least[c] : survey->most[c];
    if (value > 0 && floor >= (given ? NEAR_FLOOR : 1) * value)
        namelist_notice(settings->namelist, group, key,
                        "%g swamps the initial state's own values (%s %.3g), so err_grad_%s misses their jumps; "
                        "set it well below them",
                        floor, by_least ? "the lowest is" : "the highest is", value, criterion_name(c));
    free(key);
}

void floors_review(const struct simulation *sim)
{
    const struct settings *settings = sim->settings;
    const struct survey survey = survey_leaves(sim);
    review_state(settings, survey.cells, simulation_leaf_cells(sim));
    for (int c = 0; c < CRITERIA; c++)
        if (settings->refine.threshold[c] >= 0 && settings->amr.levelmax > settings->domain.levelmin)
            review_criterion(settings, &survey, c);
}

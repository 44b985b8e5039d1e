#include "start/regions.h"

#include "settings/shapes.h"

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

void regions_set_gas(const struct settings *settings, const struct layers *layers, const struct patch_cell *cell,
                     struct patch_state *state)
{
    const struct init_params *init = &settings->init;
    *state = (struct patch_state){.density = settings->model.small_density};
    if (layers)
        layers_set(layers, cell, state);
    if (settings->cooling_params.metal)
        state->scalars[0] = settings->cooling_params.z_ave * COOLING_SOLAR_METALS;
    for (int r = 0; r < init->shapes.count; r++) {
        const double weight = shapes_weight(&init->shapes, r, settings->domain.ndim, cell);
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
    double values[4] = {state->cr_energy};
    for (int r = 0; cr->on && r < cr->shapes.count; r++) {
        const double weight = shapes_weight(&cr->shapes, r, settings->domain.ndim, cell);
        /* A region that is there only to inject leaves the layers' cosmic rays alone. */
        if (settings->init.layers.count && cr->regions[0][r] == 0)
            continue;
        for (int n = 0; n < 4 && weight > 0; n++)
            values[n] = cr->shapes.type[r] == REGION_SQUARE
                            ? cr->regions[n][r]
                            : values[n] + cr->regions[n][r] * weight / pow(cell->dx, settings->domain.ndim);
    }
    state->cr_energy = values[0];
    settings_set_lab_flux(settings, state, values + 1);
}

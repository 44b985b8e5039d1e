/* The pressures of the field and of the cosmic rays are fixed shares of the thermal one. A layer's density then falls
 * as exp(-potential / c^2), where c^2 is its whole pressure over its density. */
#include "start/layers.h"

#include "base/memory.h"
#include "run/gravity.h"

/* The column is tabulated in so many intervals on either side of the mid-plane. */
enum { HALF = 1 << 16, POINTS = 2 * HALF + 1 };

struct layers {
    const struct settings *settings;
    double spacing;
    double pressure; /* the thermal one, in the mid-plane */
    double magnetic; /* the pressure of the horizontal field there */
    double support;  /* the whole pressure over the thermal one */
    double potential[POINTS];
    double flux[POINTS]; /* the integral from the mid-plane of the horizontal field, over its value there */
};

struct gas_at {
    double density, pressure;
};

static struct gas_at gas_at(const struct layers *layers, double potential)
{
    const struct layer_params *keys = &layers->settings->init.layers;
    struct gas_at gas = {0};
    for (int n = 0; n < keys->count; n++) {
        const double share = exp(-potential * keys->density[n] / (layers->support * keys->pressure[n]));
        gas.density += share * keys->density[n];
        gas.pressure += share * keys->pressure[n];
    }
    return gas;
}

/* Outwards from the mid-plane by leapfrog, up (+1) or down (-1). The gas's own gravity is that of an infinite slab. */
static void integrate(struct layers *layers, int way)
{
    const struct settings *settings = layers->settings;
    const double step = layers->spacing, four_pi_g = settings->gravity.self ? 4 * PI * settings->gravity.newton : 0;
    struct gas_at gas = gas_at(layers, 0);
    double own_pull = 0.5 * four_pi_g * (gas.density + gravity_density_on_axis(settings, HALF * step)) * step;
    for (int n = HALF + way; n >= 0 && n < POINTS; n += way) {
        const double field_before = sqrt(gas.pressure / layers->pressure);
        const double fall = gravity_fall_on_axis(settings, (n - way) * step, n * step);
        layers->potential[n] = layers->potential[n - way] + own_pull * step - fall;
        gas = gas_at(layers, layers->potential[n]);
        own_pull += four_pi_g * (gas.density + gravity_density_on_axis(settings, n * step)) * step;
        layers->flux[n] =
            layers->flux[n - way] + way * step * 0.5 * (field_before + sqrt(gas.pressure / layers->pressure));
    }
}

struct layers *layers_create(const struct settings *settings)
{
    const struct layer_params *keys = &settings->init.layers;
    const int last = settings->domain.ndim - 1;
    if (keys->count == 0)
        return NULL;
    struct layers *layers = NEW(struct layers, 1);
    layers->settings = settings;
    layers->spacing = 0.5 * settings->patch_run.extent[last] / HALF;
    for (int n = 0; n < keys->count; n++)
        layers->pressure += keys->pressure[n];
    for (int a = 0; a < 3; a++)
        layers->magnetic += a == last ? 0 : 0.5 * keys->field[a] * keys->field[a];
    const double cosmic =
        settings->spectral && settings->cr.gas_coupled ? settings->pressure_share * keys->cr_energy : 0;
    layers->support = 1 + (layers->magnetic + cosmic) / layers->pressure;
    integrate(layers, 1);
    integrate(layers, -1);
    return layers;
}

static double look_up(const struct layers *layers, const double *table, double height)
{
    const double place = height / layers->spacing;
    const int below = (int)fmin(fmax(place, 0), POINTS - 2);
    return table[below] + (place - below) * (table[below + 1] - table[below]);
}

void layers_set(const struct layers *layers, const struct patch_cell *cell, struct patch_state *state)
{
    const struct settings *settings = layers->settings;
    const struct layer_params *keys = &settings->init.layers;
    const int last = settings->domain.ndim - 1;
    const double height = cell->x[last], half = 0.5 * cell->dx;
    const struct gas_at gas = gas_at(layers, look_up(layers, layers->potential, height));
    const double share = gas.pressure / layers->pressure;
    /* The field is a mean over the cell, so that levels agree on its flux. The heat makes up for the difference. */
    const double field =
        (look_up(layers, layers->flux, height + half) - look_up(layers, layers->flux, height - half)) / cell->dx;
    state->density = fmax(gas.density, settings->model.small_density);
    state->pressure = fmax(gas.pressure + layers->magnetic * (share - field * field), 0.5 * gas.pressure);
    for (int a = 0; a < 3; a++)
        state->field[a] = keys->field[a] * (a == last ? 1 : field);
    state->cr_energy = settings->spectral ? keys->cr_energy * share : 0;
}

#include "run/state.h"

void state_read(const struct settings *settings, const struct gas *gas, int i, int j, int k, struct patch_state *state)
{
    const struct gas_model *model = &settings->model;
    const double *cell = array_at(gas->cells, 0, i, j, k);
    const ptrdiff_t var = gas->cells.var;
    *state = (struct patch_state){.density = cell[GAS_DENSITY * var],
                                  .pressure = (model->gamma - 1) * cell[GAS_THERMAL * var]};
    for (int a = 0; a < 3; a++) {
        state->velocity[a] = cell[(GAS_MOMENTUM + a) * var] / state->density;
        state->field[a] = gas_cell_field(gas, model->ndim, a, i, j, k);
    }
    for (int s = 0; s < model->nscalars; s++)
        state->scalars[s] = cell[(model->scalars + s) * var] / state->density;
    for (int m = 0; m < model->nmoments; m += settings->moments_per_bin)
        state->cr_energy += cell[(model->moments + m) * var];
}

double state_pressure(const struct settings *settings, const struct patch_state *state)
{
    const struct barotrope *barotrope = &settings->barotrope;
    return barotrope->on ? (settings->model.gamma - 1) * barotrope_energy(barotrope, state->density) : state->pressure;
}

void state_write_gas(const struct settings *settings, const struct patch_state *state, double *cell, ptrdiff_t stride)
{
    const struct gas_model *model = &settings->model;
    const double coldest = state->density * model->small_speed * model->small_speed / model->gamma;
    cell[GAS_DENSITY * stride] = state->density;
    for (int a = 0; a < 3; a++)
        cell[(GAS_MOMENTUM + a) * stride] = state->density * state->velocity[a];
    cell[GAS_THERMAL * stride] = fmax(state_pressure(settings, state), coldest) / (model->gamma - 1);
    for (int s = 0; s < model->nscalars; s++)
        cell[(model->scalars + s) * stride] = state->density * state->scalars[s];
}

void state_write_cosmic_rays(const struct settings *settings, double energy, double *cell, ptrdiff_t stride)
{
    const struct gas_model *model = &settings->model;
    if (!settings->spectral)
        return;
    const double *shares = spectral_shares(settings->spectral), felt = settings->cr.gas_coupled ? energy : 0;
    for (int m = 0; m < model->nmoments; m++)
        cell[(model->moments + m) * stride] = shares[m] * energy;
    cell[model->cr_pressure * stride] = settings->pressure_share * felt;
    cell[(model->cr_pressure + 1) * stride] = settings->stiffness_share * felt;
    if (model->cr_slips)
        cell[(model->cr_pressure + 2) * stride] = 0;
}

struct gas_speeds state_speeds(const struct settings *settings, const struct patch_state *state, double dx)
{
    struct gas_speeds speeds = {0};
    double stiffness = (settings->barotrope.on ? fmax(settings->barotrope.index, 1) : settings->model.gamma) *
                       state_pressure(settings, state),
           sum = 0;
    stiffness += settings->cr.gas_coupled ? settings->stiffness_share * state->cr_energy : 0;
    for (int a = 0; a < 3; a++)
        stiffness += state->field[a] * state->field[a];
    for (int a = 0; a < settings->domain.ndim; a++) {
        const double speed = fabs(state->velocity[a]) + sqrt(stiffness / state->density);
        speeds.signal = fmax(speeds.signal, speed);
        speeds.flow = fmax(speeds.flow, fabs(state->velocity[a]));
        sum += speed;
    }
    speeds.step = settings->model.courant_factor * dx / sum;
    return speeds;
}

static bool all_finite(const double *values, int count)
{
    bool finite = true;
    for (int n = 0; n < count; n++)
        finite &= isfinite(values[n]) != 0;
    return finite;
}

const char *state_fault(const struct settings *settings, const struct patch_state *state)
{
    if (!(state->density > 0 && isfinite(state->density)))
        return "the density is not a positive number";
    if (!all_finite(state->velocity, 3))
        return "the velocity is not finite";
    if (!all_finite(state->field, 3))
        return "the magnetic field is not finite";
    if (!(state->cr_energy >= 0 && isfinite(state->cr_energy)))
        return "the cosmic rays' energy is negative or not finite";
    if (!(state->pressure >= 0 && isfinite(state->pressure)))
        return "the pressure is negative or not finite";
    if (!all_finite(state->scalars, settings->model.nscalars))
        return "a passive scalar is not finite";
    return all_finite(state->cr_flux, 3) ? NULL : "the cosmic rays' flux is not finite";
}

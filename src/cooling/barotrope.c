#include "cooling/barotrope.h"

#include "base/vec.h"

static void require_polytrope(struct namelist *namelist, const struct cooling_params *params)
{
    if (params->polytrope_index != 1 && !namelist_given(namelist, "COOLING", "polytrope_rho"))
        namelist_error(namelist, "COOLING", "polytrope_rho", "give the density, in g/cm^3, at which T_eos holds");
    if (!namelist_given(namelist, "COOLING", "polytrope_index"))
        namelist_notice(namelist, "COOLING", "polytrope_index", "it is 1 by default, which is isothermal");
}

struct barotrope barotrope_create(struct namelist *namelist, const struct cooling_params *params,
                                  const struct units *units, double gamma)
{
    if (!params->barotropic)
        return (struct barotrope){0};
    const double per_kelvin = 1 / ((gamma - 1) * units_temperature(units, 1));
    const double u = params->eos_temperature / params->mu * per_kelvin;
    const double density = params->polytrope_density / units->density;
    if (params->eos_form == EOS_ISOTHERMAL)
        return (struct barotrope){.on = true, .scale = u, .density = 1, .index = 1};
    if (params->eos_form == EOS_LEGACY) {
        if (params->star.temperature == 0)
            namelist_error(namelist, "COOLING", "barotropic_eos_form",
                           "the default, 'legacy', needs T2_star in &SF_PARAMS; for gas at T_eos choose 'isothermal'");
        return (struct barotrope){.on = true,
                                  .scale = params->star.temperature * per_kelvin,
                                  .density = params->star.density * CGS_HYDROGEN_MASS /
                                             (params->hydrogen_fraction * units->density),
                                  .index = params->star.index};
    }
    require_polytrope(namelist, params);
    return (struct barotrope){.on = true,
                              .base = params->eos_form == EOS_DOUBLE_POLYTROPE ? u : 0,
                              .scale = u,
                              .knee = params->eos_form == EOS_CUSTOM ? density : 0,
                              .density = density,
                              .index = params->polytrope_index};
}

INLINE vec energy_at(const struct barotrope *barotrope, vec density)
{
    if (barotrope->index == 1)
        return density * (barotrope->base + barotrope->scale);
    const vec ratio = vec_max(density, vec_set(barotrope->knee)) * (1 / barotrope->density);
    return density * (barotrope->base + barotrope->scale * vec_exp((barotrope->index - 1) * vec_log(ratio)));
}

double barotrope_energy(const struct barotrope *barotrope, double density)
{
    return energy_at(barotrope, vec_set(density))[0];
}

double barotrope_apply(const struct barotrope *barotrope, ptrdiff_t count, const double *density,
                       double *thermal_energy)
{
    vec gained = {0};
    double in_tail = 0;
    for (ptrdiff_t i = 0; i < count; i += VEC_LANES) {
        const ptrdiff_t left = count - i;
        const vec after = energy_at(barotrope, vec_load_some(density + i, left));
        const vec gain = after - vec_load_some(thermal_energy + i, left);
        vec_store_some(thermal_energy + i, after, left);
        if (left >= VEC_LANES)
            gained += gain;
        else
            in_tail = vec_sum(gain, left);
    }
    return vec_sum(gained, VEC_LANES) + in_tail;
}

/* The weight of the gas between the centres of two cells is their mean density times the fall of the potential, times
 *
 *     1 - sag * weight_deficit()
 *
 * A sag of 0 is the trapezoidal rule, and 1 is exact for isothermal gas; a polytrope of index G has 2/G - 1. Any of
 * them is of second order. But at ten cells to a scale height the wrong one errs by 1e-3, and the sound waves that this
 * starts grow as they climb. */
#ifndef AMARNA_MHD_WEIGHT_H
#define AMARNA_MHD_WEIGHT_H

#include "base/vec.h"
#include "mhd/gas.h"

/* For an exponential it is 1 - t / atanh(t), with t the difference of the densities over their sum. Only so much of a
 * contrast counts as gravity could have made, so a contact or a shock keeps its weight. */
INLINE vec weight_deficit(const vec density[2], const vec pressure[2], vec fall)
{
    const vec densities = density[0] + density[1], per_pressures = 1 / (pressure[0] + pressure[1]);
    const vec expected = 0.5 * densities * fall * per_pressures;
    const vec found = (density[1] - density[0]) / densities * (pressure[1] - pressure[0]) * per_pressures;
    const vec t2 = vec_clamp(found, vec_set(0), vec_min(2 * expected * expected, vec_set(0.1)));
    return t2 * (1.0 / 3 + t2 * (4.0 / 45 + t2 * (44.0 / 945)));
}

/* The work that the kicks leave over goes to the heat. It is a truncation error of the order of `weight`, rho g dx,
 * which would swamp the heat of cold gas. So this share of it is withheld: none while the scale height is above the
 * model's `cold_height`, and all below half of that. */
INLINE vec weight_share_withheld(const struct gas_model *model, vec thermal, vec weight)
{
    const vec enough = model->cold_height * weight, pressure = (model->gamma - 1) * thermal;
    if (!vec_any(pressure < enough))
        return vec_set(0);
    return vec_select(pressure < enough, vec_min(2 - 2 * pressure / enough, vec_set(1)), vec_set(0));
}

/* What the heat gets of the work that is `left` over. It never loses more than half of itself. */
INLINE vec weight_heat_given(vec left, vec share_withheld, vec thermal)
{
    return vec_max(left - share_withheld * left, vec_min(-0.5 * thermal, vec_set(0)));
}

#endif

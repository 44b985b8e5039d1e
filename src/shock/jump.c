#include "shock/jump.h"

#include "base/units.h"

/* The jump of pressure at SHOCK_WEAKEST_MACH, for gamma = 5/3. */
#define LEAST_PRESSURE_RATIO 1.8625
/* No shock gives a unit of mass more heat than half the square of the jump of velocity. A strong one gives just that,
 * so the bound has a margin for the errors of the two states. */
#define MOST_HEAT (1.25 * 0.5)

static double dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* What pushes along the normal, less a part that is the same on both sides. */
static double stress(const struct side *side, const double normal[3], double gamma)
{
    const double along = dot(side->field, normal);
    return (gamma - 1) * side->thermal + side->cr_pressure + 0.5 * (dot(side->field, side->field) - along * along);
}

/* The energy density behind, beyond what compression alone would leave. Cosmic rays that diffuse have no jump, and then
 * count for nothing. */
static double dissipated(const struct side *ahead, const struct side *behind, double gamma, double *converted)
{
    const double compression = log(behind->density / ahead->density);
    const double old =
        ahead->cr_pressure > 0 ? ahead->cr_energy * exp(compression * ahead->cr_stiffness / ahead->cr_pressure) : 0;
    const double fresh = fmax(behind->cr_energy - old, 0);
    const double all = behind->thermal - ahead->thermal * exp(gamma * compression) + fresh;
    *converted = all > 0 ? fresh / all : 0;
    return fmax(all, 0);
}

/* The jump of velocity bounds both a shock's speed and its heat. So a ball of hot gas that has just been put down, and
 * has not yet moved, does not pass for the work of a shock. */
bool jump_measure(const struct side *ahead, const struct side *behind, const double normal[3], double gamma,
                  struct jump *jump)
{
    double kick[3];
    for (int a = 0; a < 3; a++)
        kick[a] = behind->velocity[a] - ahead->velocity[a];
    const double push = dot(kick, normal), shrink = 1 - ahead->density / behind->density;
    const double load = stress(behind, normal, gamma) - stress(ahead, normal, gamma);
    if (!(push > 0 && shrink > 0 && load > 0 && behind->thermal > LEAST_PRESSURE_RATIO * ahead->thermal))
        return false;

    const double volume = 1 / ahead->density, field2 = dot(ahead->field, ahead->field);
    const double stiffness = gamma * (gamma - 1) * ahead->thermal + ahead->cr_stiffness;
    const double fastest = sqrt((stiffness + field2) * volume) + 0.5 * (fmax(gamma, 2) + 1) * push;
    jump->speed = fmin(sqrt(load * volume / shrink), fastest); /* from the fluxes of mass and momentum */
    jump->mach = jump->speed / sqrt(stiffness * volume);
    if (!(jump->mach >= SHOCK_WEAKEST_MACH && isfinite(jump->mach) && push > 0.5 * jump->speed * shrink))
        return false;

    const double heat = dissipated(ahead, behind, gamma, &jump->converted) / behind->density;
    jump->flux = ahead->density * jump->speed * fmin(heat, MOST_HEAT * dot(kick, kick));
    jump->cosine = field2 > 0 ? fmin(fabs(dot(ahead->field, normal)) / sqrt(field2), 1) : 1;
    return true;
}

/* The pressure hardly changes, so the enthalpy is conserved. */
double jump_final_flux(const struct jump *jump, double efficiency, double gamma)
{
    const double softening = gamma - 4.0 / 3;
    return jump->flux * (gamma - softening * fmin(jump->converted, efficiency)) / (gamma - softening * efficiency);
}

/* Kang & Ryu (2013), as L. Boess fits them: the cosmic rays' share of the kinetic energy that flows into a shock. */
#define KANG_RYU_STRONG 0.2115

static double kang_ryu(double mach)
{
    if (mach <= 5)
        return mach < 2 ? 0 : -5.9506e-4 + 1.88026e-5 * pow(mach, 5.33408);
    const double x = mach - 1, squared = mach * mach;
    return mach > 15 ? KANG_RYU_STRONG
                     : (-2.8697 + x * (9.6676 + x * (-8.8771 + x * (1.9384 + x * 0.1806)))) / (squared * squared);
}

/* The share of that energy which a gas of gamma = 5/3 dissipates; 9/16 in a strong shock. */
static double thermalised(double mach)
{
    const double squared = mach * mach, ratio = 4 * squared / (squared + 3);
    return 1.8 * (1.25 * squared - 0.25 - pow(ratio, 5.0 / 3)) / (squared * ratio);
}

double jump_efficiency(const struct shock_params *params, const struct jump *jump, double km_s)
{
    if (jump->mach < params->mach_min || jump->speed * km_s < params->speed_min)
        return 0;
    double share = params->efficiency;
    if (params->model == EFFICIENCY_KANG_RYU)
        share = kang_ryu(jump->mach) / thermalised(jump->mach) * (share > 0 ? share * (9.0 / 16) / KANG_RYU_STRONG : 1);
    /* Pais et al. (2018): (1 + tanh((45 - angle) / 10)) / 2, in degrees. */
    return params->obliquity ? share / (1 + exp(36 / PI * acos(jump->cosine) - 9)) : share;
}

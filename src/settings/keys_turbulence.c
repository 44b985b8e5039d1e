#include "settings/keys_turbulence.h"

#include <stdint.h>

#define SPECTRA "parabolic|konstandin|power_law"

// clang-format off
#define PARAM_STRUCT struct turbulence_params
static const struct param keys[] = {
    LOGICAL(driven, "driven_turb", false, "A random force stirs the gas"),
    LOGICAL(old_switch, "turb", false, "RAMSES's old spelling of driven_turb"),
    INTEGER(type, "turb_type", TURB_UNSET, BETWEEN(-1, 3),
            "RAMSES's old choice: 1 an evolving force, 2 a steady one, 3 a first velocity in its place, with its keys"),
    REAL(force.rms, "turb_rms", 1, AT_LEAST(0), "", "The rms of each component of the acceleration"),
    LOGICAL(force.exact, "turb_exact_rms", true, "The rms and the compressive share hold at every time, not only in the mean"),
    REAL(force.compressive, "comp_frac", 0.3333, BETWEEN(0, 1), "",
         "The weight of the force's compressive amplitude: 0 is solenoidal, 0.5 the natural mixture"),
    CHOICE(force.spectrum, "forcing_power_spectrum", SPECTRUM_PARABOLIC, SPECTRA,
           "A mode's amplitude at k waves in boxlen: 1 - (k - 2)^2, 2 - k from 1, or k^-2 from 1 to 32"),
    LOGICAL(force.evolves, "turb_evolving", true, "The force changes with time"),
    REAL(force.time, "turb_T", 1, POSITIVE, "", "Its correlation time"),
    INTEGER(force.renewals, "turb_Ndt", 100, BETWEEN(1, 1e6), "It is renewed so often in turb_T, and no step is longer than one renewal"),
    LOGICAL(force.instant, "instant_turb", true, "It starts at full strength; otherwise it grows over turb_T"),
    INTEGER(force.seed, "turb_seed", -1, BETWEEN(INT32_MIN, INT32_MAX), "Chooses the random numbers"),
    REAL(least_density, "turb_min_rho", 1e-50, AT_LEAST(0), "", "Thinner gas is not stirred"),
    LOGICAL(initial, "initial_turb", false, "A random velocity is added to the first state"),
    REAL(initial_speed, "initial_turb_vrms", 0, AT_LEAST(0), "", "The rms of its magnitude, over the volume"),
    REAL(velocity.compressive, "initial_turb_comp_frac", 0.3333, BETWEEN(0, 1), "", "As comp_frac, for that velocity"),
    CHOICE(velocity.spectrum, "initial_turb_spectrum", SPECTRUM_POWER_LAW, SPECTRA, "As forcing_power_spectrum, for that velocity"),
};
static const struct param_table table = PARAM_TABLE("TURB", keys);
#undef PARAM_STRUCT
// clang-format on

void keys_bind_turbulence(struct namelist *namelist, struct turbulence_params *turbulence)
{
    namelist_bind(namelist, &table, turbulence);
}

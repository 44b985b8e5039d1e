#include "settings/keys_gravity.h"

// clang-format off
#define PARAM_STRUCT struct gravity_params
static const struct param keys[] = {
    LOGICAL(self, "self_gravity", true,
            "The gas pulls on itself. It is off by default if gravity_type is positive or the patch gives a force"),
    REAL(constant, "gravity_constant", 1, BETWEEN(0, 1e100), "", "G in code units; 0 takes Newton's, in those of &UNITS_PARAMS"),
    REAL(tolerance, "epsilon", 1e-5, POSITIVE_UP_TO(1), "", "The rms residual of Poisson's equation, over its rms source, that ends a solve"),
    INTEGER(most_cycles, "max_cycles", 50, BETWEEN(1, 1000), "The run ends if a solve needs more multigrid cycles"),
    INTEGER(force.type, "gravity_force_ana_type", 0, BETWEEN(0, 3),
            "An analytic force: 1 uniform, 2 a softened point mass, 3 a disc across the last axis"),
    REAL(force.values, "gravity_force_ana_params", 0, ANY, "",
         "Type 1: g. Type 2: GM, softening, position. Type 3: a (kpc/Myr^2), b (1/Myr^2), h (pc) of "
         "g = -a z / sqrt(z^2 + h^2) - b z"),
    INTEGER(density.type, "gravity_rho_ana_type", 0, BETWEEN(0, 3),
            "An analytic density in Poisson's equation: 2 is 1 / (r (1 + r)^2), 3 is that of the disc"),
    REAL(density.values, "gravity_rho_ana_params", 0, ANY, "",
         "Type 2: the radius inside which it is constant, and the position. Type 3: a, b, h as for the force"),
    INTEGER(either.type, "gravity_type", 0, BETWEEN(-3, 3),
            "The older key: if positive, that analytic force alone; if negative, self-gravity and that analytic density"),
    REAL(either.values, "gravity_params", 0, ANY, "", "Its parameters"),
    UNUSED("cg_levelmin"), UNUSED("cic_levelmax"),
};
static const struct param_table table = PARAM_TABLE("POISSON", keys);
#undef PARAM_STRUCT
// clang-format on

void keys_bind_gravity(struct namelist *namelist, struct gravity_params *gravity)
{
    namelist_bind(namelist, &table, gravity);
}

#include "settings/keys_shock.h"

// clang-format off
#define PARAM_STRUCT struct shock_params
static const struct param keys[] = {
    LOGICAL(on, "shocks", false, "Finds shocks: snapshots get mach, and the history shock_dissipated and shock_injected"),
    REAL(efficiency, "efficiency", 0, BETWEEN(0, 1), "", "The share of the dissipated energy that becomes cosmic rays"),
    CHOICE(model, "efficiency_model", EFFICIENCY_CONSTANT, "constant|kang-ryu",
           "With kang-ryu that share grows with the Mach number, up to efficiency if that is positive and else to 0.38"),
    LOGICAL(obliquity, "obliquity", false, "Shocks inject only where the field ahead is within about 45 degrees of their normal"),
    REAL(mach_min, "mach_min", 3, AT_LEAST(1), "", "Weaker shocks inject nothing"),
    REAL(speed_min, "speed_min", 0, AT_LEAST(0), "km/s", "Slower shocks inject nothing"),
    REAL(slope, "shock_slope", 0, AT_LEAST(0), "", "Shocks inject f ~ p^-shock_slope; 0 takes 4 M^2 / (M^2 - 1) at Mach number M"),
    REAL(share, "shock_share", AUTOMATIC, BETWEEN(0, 1), "", "Each species' share of the injected energy; by default the first takes all"),
};
static const struct param_table table = PARAM_TABLE("SHOCK", keys);
#undef PARAM_STRUCT
// clang-format on

void keys_bind_shocks(struct namelist *namelist, struct shock_params *shock)
{
    namelist_bind(namelist, &table, shock);
}

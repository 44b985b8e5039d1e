#include "settings/keys_supernova.h"

// clang-format off
#define PARAM_STRUCT struct supernova_params
static const struct param keys[] = {
    REAL(rate, "sn_rate", 0, AT_LEAST(0), "1/Myr", "Explosions in the whole box, at random places and times; a value for each population"),
    REAL(height, "sn_height", 0, AT_LEAST(0), "pc", "Each population's Gaussian height about the middle of the last axis; 0 fills the box"),
    INTEGER(seed, "sn_seed", 1, ANY, "Chooses the random explosions"),
    REAL(time, "sn_time", AUTOMATIC, AT_LEAST(0), "", "The times of further explosions, in any order"),
    REAL(place[0], "sn_x", AUTOMATIC, ANY, "", "Their places; without it, the middle of the box"),
    REAL(place[1], "sn_y", AUTOMATIC, ANY, "", "The same along y"),
    REAL(place[2], "sn_z", AUTOMATIC, ANY, "", "The same along z"),
    REAL(energy, "sn_energy", 1e51, POSITIVE, "erg", "The energy of each explosion"),
    REAL(cr_fraction, "sn_f_cr", 0.1, BETWEEN(0, 1), "", "The share of it in cosmic rays, if the run has them"),
    REAL(share, "sn_share", AUTOMATIC, BETWEEN(0, 1), "", "Each species' share of that, injected as p^-inject_slope; by default the first takes all"),
};
static const struct param_table table = PARAM_TABLE("SUPERNOVA", keys);
#undef PARAM_STRUCT
// clang-format on

void keys_bind_supernovae(struct namelist *namelist, struct supernova_params *supernova)
{
    namelist_bind(namelist, &table, supernova);
}

#include "settings/keys_scattering.h"

// clang-format off
#define PARAM_STRUCT struct scattering_params
static const struct param cr_keys[] = {
    LOGICAL(confinement, "self_confinement", false, "They also scatter on the waves that they drive; Dcr is then the largest kappa"),
    REAL(factor, "confinement_factor", 1, BETWEEN(1e-30, 1e30), "", "Multiplies the kappa of those waves"),
    LOGICAL(ion_neutral, "damping_ion_neutral", true, "Collisions of ions with neutrals damp them"),
    LOGICAL(landau, "damping_landau", true, "Non-linear Landau damping acts on them"),
    REAL(damping_length, "damping_length", 0, AT_LEAST(0), "pc",
         "If positive, turbulence damps them, which moves at the Alfven speed on this scale"),
};
static const struct param spectral_keys[] = {
    LOGICAL(fermi, "fermi2", false, "Diffusion in momentum, by the waves that Dcr stands for"),
};
static const struct param cooling_keys[] = {
    CHOICE(ionisation_model, "ionisation_model", IONISATION_FIXED, "fixed|equilibrium",
           "The ionised fraction that cosmic rays feel: ionised_fraction, or each cell's own"),
    REAL(ionisation_rate, "ionisation_rate", 3e-16, BETWEEN(0, 1), "1/s", "Of a hydrogen atom below 2e4 K, for 'equilibrium'"),
};
static const struct param output_keys[] = {
    LOGICAL(output_kappa, "output_kappa", false, "Snapshots hold each bin's diffusion coefficient along the field"),
};
static const struct param_table tables[] = {PARAM_TABLE("CR", cr_keys), PARAM_TABLE("SPECTRAL", spectral_keys),
                                            PARAM_TABLE("COOLING", cooling_keys), PARAM_TABLE("OUTPUT", output_keys)};
#undef PARAM_STRUCT
// clang-format on

void scattering_bind(struct namelist *namelist, struct scattering_params *params)
{
    for (size_t n = 0; n < sizeof tables / sizeof *tables; n++)
        namelist_bind(namelist, &tables[n], params);
}

void scattering_free(struct scattering_params *params)
{
    for (int s = 0; s < SPECTRAL_MAX_SPECIES; s++)
        free(params->species_fermi[s]);
    for (int phase = 0; phase < 2; phase++)
        spectral_free(params->phases[phase]);
}

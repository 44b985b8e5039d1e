/* The keys of the cosmic rays. */
#include "settings/keys_cr.h"

// clang-format off
#define PARAM_STRUCT struct cr_params
static const struct param cr_keys[] = {
    LOGICAL(on, "cr_advect", false, "Switches cosmic rays on: one grey group, or the bins of &SPECTRAL_PARAMS"),
    LOGICAL(gas_coupled, "cr_gas_coupled", true, "They push and heat the gas"),
    REAL(gamma, "gamma_cr", 4.0 / 3, BETWEEN(1.000001, 3), "", "The grey group's adiabatic index"),
    REAL(diffusivity, "Dcr", 1e29, BETWEEN(0, 1e60), "cm^2/s", "The diffusion coefficient along the field at Dcr_p0"),
    REAL(diffusivity_slope, "Dcr_slope", 0, BETWEEN(-2, 2), "", "The exponent of its growth with momentum"),
    REAL(pivot_momentum, "Dcr_p0", 1, BETWEEN(1e-10, 1e15), "GeV/c", "The momentum at which Dcr is given"),
    REAL(perp_factor, "Dcr_perp_factor", 1e-6, BETWEEN(0, 1), "", "The coefficient across the field over that along it"),
    LOGICAL(streaming, "cr_streaming_diffusion", false, "They stream down their gradient along the field"),
    LOGICAL(streaming_heating, "cr_streaming_heating", false, "They lose energy to Alfven waves, which heat the gas"),
    REAL(streaming_factor, "cr_streaming_factor", 1, BETWEEN(0, 1e6), "", "Multiplies the streaming speed"),
    REAL(streaming_perp_factor, "cr_streaming_perp_factor", 1e-6, BETWEEN(0, 1e6), "", "The same across the field"),
    REAL(streaming_cap, "DCRmax", 1e30, POSITIVE_UP_TO(1e60), "cm^2/s",
         "Three times the largest diffusion coefficient that streaming may amount to"),
    REAL(alfven_speed, "cr_v_alfven", 0, AT_LEAST(0), "", "If positive, replaces the Alfven speed"),
    REAL(light_fraction, "cr_c_fraction", AUTOMATIC, POSITIVE_UP_TO(1), "",
         "The reduced light speed over the true one; without it the code chooses each bin's"),
    LOGICAL(light_per_bin, "cr_c_per_bin", false, "Each bin uses only as much of that speed as it needs"),
    LOGICAL(light_follows_gas, "cr_varvmax", false, "Raises the light speed to cr_varvmax_fudge dx / (3 dt)"),
    REAL(light_margin, "cr_varvmax_fudge", 10, POSITIVE_UP_TO(1e6), "", "See cr_varvmax"),
    LOGICAL(light_follows_transport, "cr_varvmax_vdvs", false,
            "And to that many times the streaming speed and the speed of diffusion across a cell"),
    INTEGER(nsubcycle, "cr_nsubcycle", 0, BETWEEN(0, 1000000), "The most transport sub-cycles in a gas step; 0 means 1024"),
    LOGICAL(cooling, "cr_cooling", false, "The grey group decays at n_H zeta_cr (1 + 0.22 cr_ne + 0.125 cr_fneut)"),
    REAL(decay_rate, "zeta_cr", 7.51e-16, AT_LEAST(0), "cm^3/s", "See cr_cooling"),
    REAL(electron_fraction, "cr_ne", 1e-3, AT_LEAST(0), "", "See cr_cooling"),
    REAL(neutral_fraction, "cr_fneut", 0.875, AT_LEAST(0), "", "See cr_cooling"),
    INTEGER(shapes.count, "cr_nregion", 0, BETWEEN(0, MAX_REGIONS), "Regions for cosmic rays, as nregion in &INIT_PARAMS"),
    CHOICE(shapes.type, "cr_region_type", REGION_SQUARE, "square|point", "As region_type"),
    REAL(shapes.centre[0], "cr_reg_x_center", 0, ANY, "", "As x_center"),
    REAL(shapes.centre[1], "cr_reg_y_center", 0, ANY, "", "As y_center"),
    REAL(shapes.centre[2], "cr_reg_z_center", 0, ANY, "", "As z_center"),
    REAL(shapes.length[0], "cr_reg_length_x", 1e10, AT_LEAST(0), "", "As length_x"),
    REAL(shapes.length[1], "cr_reg_length_y", 1e10, AT_LEAST(0), "", "As length_y"),
    REAL(shapes.length[2], "cr_reg_length_z", 1e10, AT_LEAST(0), "", "As length_z"),
    REAL(shapes.exponent, "cr_exp_region", 2, AT_LEAST(0), "", "As exp_region"),
    REAL_MATRIX(regions, "cr_region_u", 0, ANY, "", "(k, n): region k's energy density (n = 1) and lab-frame flux (2 to 4)"),
    REAL_MATRIX(rates, "cr_region_rate", 0, AT_LEAST(0), "",
                "(k, s): energy injected into species s in region k, for each volume and time; of a point, its power"),
    REAL_MATRIX(boundaries, "cr_boundary_u", 0, ANY, "", "(b, n): the same beyond imposed boundary b"),
    ABSENT_WITH("CR", "cr_advect", "cr_isotropic_pressure", true, "the M1 closure"),
    ABSENT_WITH("CR", "cr_advect", "cr_condinit_kind", 0, "built-in cosmic-ray set-ups (use regions, a file or a patch)"),
    ABSENT_WITH("CR", "cr_advect", "cr_boundana_kind", 0, "built-in cosmic-ray boundaries (use bound_type=3, or a patch)"),
    UNUSED("fecr"),
    UNUSED("cr_HLLE"), UNUSED("cr_gradpcr_mom"), UNUSED("cr_smallr_decouple"), UNUSED("cr_efloor"), UNUSED("cr_reg_group"),
};
static const struct param_table cr_table = PARAM_TABLE("CR", cr_keys);
static const struct param escape_keys[] = {
    LOGICAL(escape, "cr_escape", false, "For each: cosmic rays leave freely through it, and none come in"),
};
static const struct param_table escape_table = PARAM_TABLE("BOUNDARY", escape_keys);
#undef PARAM_STRUCT
// clang-format on

void keys_bind_cr(struct namelist *namelist, struct cr_params *cr)
{
    namelist_bind(namelist, &escape_table, cr);
    namelist_bind(namelist, &cr_table, cr);
}

#include "settings/keys.h"

#include <limits.h>

// clang-format off
#define PARAM_STRUCT struct run_params
static const struct param run_keys[] = {
    TEXT(patch, "patch", "", "The problem, out of those that --list-patches prints"),
    LOGICAL(hydro, "hydro", false, "Evolve the gas; every run needs it"),
    LOGICAL(poisson, "poisson", false, "Switches on gravity: that of the gas itself, unless &POISSON_PARAMS says otherwise"),
    LOGICAL(cr, "cr", false, "If given, it must agree with cr_advect, which switches cosmic rays on"),
    LOGICAL(static_gas, "static_gas", false, "Freezes the gas; cosmic rays still evolve, and its velocity carries them"),
    LOGICAL(static_all, "static", false, "Freezes the gas and the mesh"),
    INTEGER(nsubcycle, "nsubcycle", 2, BETWEEN(1, 2), "By level: gas steps of the next finer level in one step"),
    REAL(dt_max, "dt_max", 0, AT_LEAST(0), "", "The longest coarse step; 0 sets no limit"),
    INTEGER(nstepmax, "nstepmax", 1000000, BETWEEN(0, INT_MAX), "Ends the run after so many coarse steps"),
    INTEGER(ncontrol, "ncontrol", 1, BETWEEN(1, INT_MAX), "Coarse steps between rows of history.csv"),
    INTEGER(nrestart, "nrestart", 0, BETWEEN(0, INT_MAX), "Resumes from this checkpoint, or the nearest before it"),
    LOGICAL(verbose, "verbose", false, "Prints a progress line every ncontrol steps, not at most once a second"),
    ABSENT("cosmo", "cosmology"), ABSENT("pic", "particles"), ABSENT("sink", "sink particles"),
    ABSENT("stellar", "stellar particles"), ABSENT("tracer", "tracer particles"), ABSENT("rt", "radiation transport"),
    ABSENT("aton", "radiation transport"), ABSENT("clumpfind", "the clump finder"), ABSENT("unbind", "the clump finder"),
    ABSENT("make_mergertree", "merger trees"), ABSENT("lightcone", "cosmological light cones"),
    UNUSED("debug"), UNUSED("nremap"), UNUSED("ordering"), UNUSED("bisec_tol"), UNUSED("overload"),
    UNUSED("cost_weighting"), UNUSED("nrestart_quad"), UNUSED("restart_remap"), UNUSED("remap_pscalar"),
    UNUSED("static_dm"), UNUSED("static_stars"), UNUSED("convert_birth_times"), UNUSED("use_proper_time"),
    UNUSED("simple_boundary"), UNUSED("nbackup"),
};
static const struct param_table run_table = PARAM_TABLE("RUN", run_keys);
#undef PARAM_STRUCT

#define PARAM_STRUCT struct amr_params
static const struct param amr_keys[] = {
    INTEGER(ndim, "ndim", 0, BETWEEN(0, 3), "The dimension, unless --ndim gives it"),
    INTEGER(levelmin, "levelmin", 1, BETWEEN(0, MAX_LEVEL), "The base grid has 2^levelmin cells along boxlen"),
    INTEGER(levelmax, "levelmax", 0, BETWEEN(0, MAX_LEVEL), "The finest level; 0 means levelmin"),
    REAL(boxlen, "boxlen", 1, BETWEEN(1e-60, 1e60), "", "The side of the box"),
    INTEGER(boxes[0], "nx", 1, BETWEEN(1, MAX_BOXES), "The box is so many times boxlen along x"),
    INTEGER(boxes[1], "ny", 1, BETWEEN(1, MAX_BOXES), "The same along y"),
    INTEGER(boxes[2], "nz", 1, BETWEEN(1, MAX_BOXES), "The same along z"),
    INTEGER(block_size, "block_size", 0, BETWEEN(0, 1 << MAX_LEVEL),
            "Cells along a block's edge: a power of two from 4 to 2^levelmin; 0 is automatic"),
    INTEGER(nexpand, "nexpand", 1, BETWEEN(0, 64), "By level: cells by which the flagged region is widened"),
    UNUSED("ngridmax"), UNUSED("ngridtot"), UNUSED("npartmax"), UNUSED("nparttot"), UNUSED("nlevel_collapse"),
};
static const struct param_table amr_table = PARAM_TABLE("AMR", amr_keys);
#undef PARAM_STRUCT

#define PARAM_STRUCT struct output_params
static const struct param output_keys[] = {
    REAL(tend, "tend", 0, AT_LEAST(0), "", "Ends the run at this time; 0 means at the last of tout"),
    REAL(tout, "tout", 0, AT_LEAST(0), "", "Times of outputs"),
    INTEGER(noutput, "noutput", 0, BETWEEN(0, MAX_OUTPUT_TIMES), "How many of tout are used; 0 means all"),
    REAL(delta_tout, "delta_tout", 0, AT_LEAST(0), "", "Further outputs at the multiples of this time; 0 means none"),
    INTEGER(foutput, "foutput", 1000000, BETWEEN(INT_MIN, INT_MAX),
            "Further outputs every so many coarse steps; 0 writes no snapshot or checkpoint at all"),
    LOGICAL(exact_time, "exact_output_time", true, "Shortens a step so as to land on an output time"),
    LOGICAL(single, "output_single", false, "Snapshots in single precision"),
    LOGICAL(cr_flux, "output_cr_flux", false, "Snapshots hold each bin's energy flux, relative to the gas"),
    LOGICAL(side_cars, "output_side_cars", true, "Each snapshot gets its small files for ParaView and yt"),
    INTEGER(xmf_max_leaves, "xmf_max_leaves", 1000, BETWEEN(0, INT_MAX),
            "Among them is an .xmf while the mesh has at most so many leaf blocks; 0 means never"),
    INTEGER(checkpoints_kept, "checkpoints_kept", 0, BETWEEN(0, INT_MAX), "How many checkpoints stay; 0 means all"),
    REAL(checkpoint_minutes, "checkpoint_minutes", 0, AT_LEAST(0), "min",
         "Further outputs after this much wall-clock time without one; 0 means none"),
    REAL(walltime_hours, "walltime_hrs", -1, ANY, "h", "If positive, the wall-clock time that the job has"),
    REAL(minutes_dump, "minutes_dump", 1, AT_LEAST(0), "min", "Writes an output and stops this long before that"),
    REAL(flow_heights, "flow_heights", 0, AT_LEAST(0), "",
         "The history has the flows of mass and energy outwards through these distances from the middle of the last axis"),
    UNUSED("aout"), UNUSED("aend"), UNUSED("delta_aout"), UNUSED("gadget_output"), UNUSED("output_to_log"),
    UNUSED("write_conservative"), UNUSED("read_conservative"),
};
static const struct param_table output_table = PARAM_TABLE("OUTPUT", output_keys);
#undef PARAM_STRUCT

#define PARAM_STRUCT struct init_params
static const struct param init_keys[] = {
    INTEGER(shapes.count, "nregion", 0, BETWEEN(0, MAX_REGIONS), "How many regions are applied, in order"),
    CHOICE(shapes.type, "region_type", REGION_SQUARE, "square|point",
           "A square replaces the state inside it; a point adds d_region and p_region, divided by a cell's volume"),
    REAL(shapes.centre[0], "x_center", 0, ANY, "", "The centre of each region"),
    REAL(shapes.centre[1], "y_center", 0, ANY, "", "The same along y"),
    REAL(shapes.centre[2], "z_center", 0, ANY, "", "The same along z"),
    REAL(shapes.length[0], "length_x", 1e10, AT_LEAST(0), "", "Its full width"),
    REAL(shapes.length[1], "length_y", 1e10, AT_LEAST(0), "", "The same along y"),
    REAL(shapes.length[2], "length_z", 1e10, AT_LEAST(0), "", "The same along z"),
    REAL(shapes.exponent, "exp_region", 2, AT_LEAST(0), "",
         "A square's shape: 1 a diamond, 2 an ellipsoid, 10 or more a box"),
    REAL(density, "d_region", 0, AT_LEAST(0), "", "Its density"),
    REAL(velocity[0], "u_region", 0, ANY, "", "Its velocity along x"),
    REAL(velocity[1], "v_region", 0, ANY, "", "The same along y"),
    REAL(velocity[2], "w_region", 0, ANY, "", "The same along z"),
    REAL(pressure, "p_region", 0, AT_LEAST(0), "", "Its thermal pressure"),
    REAL(field[0], "A_region", 0, ANY, "", "Its magnetic field along x"),
    REAL(field[1], "B_region", 0, ANY, "", "The same along y"),
    REAL(field[2], "C_region", 0, ANY, "", "The same along z"),
    REAL_MATRIX(scalars, "var_region", 0, ANY, "", "(k, n): passive scalar n in region k, per unit mass"),
    REAL(layers.density, "d_layer", 0, AT_LEAST(0), "",
         "Isothermal layers at rest in the run's gravity, under any regions: each one's density in the middle of the last axis"),
    REAL(layers.pressure, "p_layer", 0, AT_LEAST(0), "", "Each one's thermal pressure there"),
    REAL(layers.field, "B_layer", 0, ANY, "",
         "The field there. Along the last axis it is uniform; across it, its pressure follows the thermal one"),
    REAL(layers.cr_energy, "cr_layer", 0, AT_LEAST(0), "", "The cosmic rays' energy density there, which follows it too"),
    CHOICE(file_type, "filetype", FILE_NONE, "ascii|hdf5|grafic|gadget|dice", "'hdf5' reads the initial state from initfile"),
    TEXT(file, "initfile", "", "That file"),
    TEXT(patch, "condinit_kind", "", "Another spelling of patch in &RUN_PARAMS; 'region' means none"),
    ABSENT("prad_region", "non-thermal pressures other than the cosmic rays'"),
    ABSENT("Erad_region", "non-thermal energies other than the cosmic rays'"),
    UNUSED("multiple"), UNUSED("aexp_ini"), UNUSED("omega_b"), UNUSED("B_ave"), UNUSED("alpha_dense_core"),
    UNUSED("beta_dense_core"), UNUSED("crit_dense_core"), UNUSED("delta_rho"), UNUSED("theta_mag"), UNUSED("mass_c"),
    UNUSED("Mach"),
};
static const struct param_table init_table = PARAM_TABLE("INIT", init_keys);
#undef PARAM_STRUCT

#define PARAM_STRUCT struct hydro_params
static const struct param hydro_keys[] = {
    REAL(gamma, "gamma", 1.4, BETWEEN(1.000001, 10), "", "The gas's adiabatic index"),
    REAL(courant_factor, "courant_factor", 0.5, BETWEEN(0, 1), "",
         "The step, in units of dx over the signal speeds summed along the axes; 0 only finds the first potential"),
    CHOICE(riemann, "riemann", KEY_LLF, "llf|hll|hlld|hllc|upwind|roe|exact|acoustic|hydro",
           "The Riemann solver. Without a field 'hlld' is 'hllc'; the last five run as the nearest of the others"),
    INTEGER(slope_type, "slope_type", 1, BETWEEN(0, 8),
            "The limiter: 0 first order, 1 minmod, 2 monotonised central, 7 van Leer; the others run as 2"),
    INTEGER(slope_mag_type, "slope_mag_type", -1, BETWEEN(-1, 8), "The same for the field; -1 means slope_type"),
    CHOICE(scheme, "scheme", SCHEME_MUSCL, "muscl|plmde|induction", "'plmde' runs as 'muscl'; 'induction' is refused"),
    LOGICAL(pressure_fix, "pressure_fix", false, "Evolves the thermal energy adiabatically where it is lost in errors"),
    REAL(beta_fix, "beta_fix", 0, AT_LEAST(0), "", "That is, where it is below beta_fix rho (dx div u)^2"),
    REAL(small_density, "smallr", 1e-10, POSITIVE, "", "The lowest density"),
    REAL(small_speed, "smallc", 1e-10, POSITIVE, "", "The lowest sound speed"),
    INTEGER(nscalars, "npscal", 0, BETWEEN(0, PATCH_MAX_SCALARS),
            "Passive scalars; at least as many as var_region, var_bound and metal need"),
    REAL(difmag, "difmag", 0, AT_LEAST(0), "", "Artificial diffusion; runs as 0"),
    ABSENT("eta_mag", "Ohmic diffusion"), UNUSED("strict_equilibrium"),
    ABSENT("eos", "relativistic gas"),
    UNUSED("riemann2d"), UNUSED("niter_riemann"), UNUSED("gamma_rad"), UNUSED("allow_switch_solver"),
    UNUSED("allow_switch_solver2D"), UNUSED("switch_solv_B"), UNUSED("switch_solv_dens"), UNUSED("switch_solv_min_dens"),
};
static const struct param_table hydro_table = PARAM_TABLE("HYDRO", hydro_keys);
#undef PARAM_STRUCT

#define PARAM_STRUCT struct refine_params
#define CRITERION(index, name, what) \
    REAL(threshold[index], "err_grad_" name, -1, ANY, "", "If not negative, splits where the " what " jumps by this share"), \
    REAL(floor[index], "floor_" name, 1e-10, AT_LEAST(0), "", "Added to the scale of that jump")
static const struct param refine_keys[] = {
    CRITERION(CRITERION_DENSITY, "d", "density"),
    CRITERION(CRITERION_PRESSURE, "p", "thermal pressure"),
    CRITERION(CRITERION_VELOCITY, "u", "velocity, over itself plus the sound speed,"),
    CRITERION(CRITERION_MAGNETIC_ENERGY, "B2", "magnetic energy"),
    CRITERION(CRITERION_FIELD, "A", "field along x"),
    CRITERION(CRITERION_FIELD + 1, "B", "field along y"),
    CRITERION(CRITERION_FIELD + 2, "C", "field along z"),
    REAL(mass, "m_refine", -1, ANY, "",
         "By level: if above -1, splits cells whose mass is at least m_refine mass_sph. That mass is rho dx^3 in 1D and "
         "2D too, but rho dx^ndim with poisson"),
    REAL(mass_unit, "mass_sph", 0, AT_LEAST(0), "", "That unit of mass"),
    REAL(jeans, "jeans_refine", -1, ANY, "",
         "By level: if positive, and with poisson, splits until the Jeans length sqrt(pi P / G) / rho spans so many cells"),
    REAL(diameter, "r_refine", -1, ANY, "", "By level: if above -1, cells split only inside a region of this diameter"),
    REAL(centre[0], "x_refine", 0, ANY, "", "By level: the centre of that region"),
    REAL(centre[1], "y_refine", 0, ANY, "", "The same along y"),
    REAL(centre[2], "z_refine", 0, ANY, "", "The same along z"),
    REAL(stretch[0], "a_refine", 1, AT_LEAST(0), "", "By level: its width along y over that along x"),
    REAL(stretch[1], "b_refine", 1, AT_LEAST(0), "", "The same along z"),
    REAL(exponent, "exp_refine", 2, AT_LEAST(0), "", "By level: its shape, as for exp_region"),
    INTEGER(interpol_var, "interpol_var", 0, BETWEEN(0, 2), "A regrid keeps the total energy (0) or the thermal (1, 2)"),
    INTEGER(interpol_type, "interpol_type", 1, BETWEEN(0, 4),
            "Interpolation between levels: 0 copy, 1 minmod, 2 bounded central, 3 that but unlimited for velocity and field; 4 runs as 2"),
    INTEGER(interpol_mag_type, "interpol_mag_type", -1, BETWEEN(-1, 4), "The same for the field; -1 means interpol_type"),
    ABSENT_WITH("RUN", "poisson", "ivar_refine", -1, "zoom refinement"),
    UNUSED("var_cut_refine"), UNUSED("mass_cut_refine"), UNUSED("sink_refine"), UNUSED("err_grad_prad"),
    UNUSED("err_grad_Erad"), UNUSED("floor_prad"), UNUSED("floor_Erad"), UNUSED("err_grad_lor"),
};
static const struct param_table refine_table = PARAM_TABLE("REFINE", refine_keys);
static const struct param cr_refine_keys[] = {CRITERION(CRITERION_CR_ENERGY, "cr", "cosmic rays' energy")};
static const struct param_table cr_refine_table = PARAM_TABLE("CR", cr_refine_keys);
#undef PARAM_STRUCT

#define PARAM_STRUCT struct boundary_params
static const struct param boundary_keys[] = {
    INTEGER(count, "nboundary", 0, BETWEEN(0, MAX_BOUNDARIES), "How many boundaries are listed; other faces are periodic"),
    INTEGER(type, "bound_type", -1, BETWEEN(-1, 3), "For each: 0 periodic, 1 reflecting, 2 outflow, 3 imposed"),
    INTEGER(low[0], "ibound_min", 0, BETWEEN(-1, 1), "Its face: the first axis with min = max = -1 (low) or +1 (high)"),
    INTEGER(high[0], "ibound_max", 0, BETWEEN(-1, 1), "See ibound_min"),
    INTEGER(low[1], "jbound_min", 0, BETWEEN(-1, 1), "The same along y"),
    INTEGER(high[1], "jbound_max", 0, BETWEEN(-1, 1), "The same along y"),
    INTEGER(low[2], "kbound_min", 0, BETWEEN(-1, 1), "The same along z"),
    INTEGER(high[2], "kbound_max", 0, BETWEEN(-1, 1), "The same along z"),
    LOGICAL(no_inflow, "no_inflow", false, "The gas beyond an outflow boundary never moves inwards"),
    REAL(density, "d_bound", 0, AT_LEAST(0), "", "The density beyond an imposed boundary"),
    REAL(velocity[0], "u_bound", 0, ANY, "", "The velocity there along x"),
    REAL(velocity[1], "v_bound", 0, ANY, "", "The same along y"),
    REAL(velocity[2], "w_bound", 0, ANY, "", "The same along z"),
    REAL(pressure, "p_bound", 0, AT_LEAST(0), "", "The thermal pressure there"),
    REAL(field[0], "A_bound", 0, ANY, "", "The field there along x; the normal component is that on the box's face"),
    REAL(field[1], "B_bound", 0, ANY, "", "The same along y"),
    REAL(field[2], "C_bound", 0, ANY, "", "The same along z"),
    REAL_MATRIX(scalars, "var_bound", 0, ANY, "", "(b, n): passive scalar n beyond boundary b, per unit mass"),
    ABSENT("prad_bound", "non-thermal pressures other than the cosmic rays'"),
    ABSENT("Erad_bound", "non-thermal energies other than the cosmic rays'"),
};
static const struct param_table boundary_table = PARAM_TABLE("BOUNDARY", boundary_keys);
#undef PARAM_STRUCT

#define PARAM_STRUCT struct units
static const struct param units_keys[] = {
    REAL(density, "units_density", 1, BETWEEN(1e-60, 1e60), "g/cm^3", "The code's unit of density"),
    REAL(time, "units_time", 1, BETWEEN(1e-30, 1e30), "s", "The code's unit of time"),
    REAL(length, "units_length", 1, BETWEEN(1e-30, 1e30), "cm", "The code's unit of length"),
};
static const struct param_table units_table = PARAM_TABLE("UNITS", units_keys);
#undef PARAM_STRUCT

/* Keys that are physics that Amarna lacks, or belong to it. They fill nothing. */
#define PARAM_STRUCT struct cr_params
static const struct param star_keys[] = {
    ABSENT("eps_star", "star formation"), ABSENT("t_star", "star formation"),
    UNUSED("m_star"), UNUSED("del_star"), UNUSED("jeans_ncells"),
    UNUSED("sf_virial"), UNUSED("sf_trelax"), UNUSED("sf_tdiss"), UNUSED("sf_model"), UNUSED("sf_log_properties"),
    UNUSED("sf_imf"), UNUSED("sf_compressive"), UNUSED("randomize_sf"), UNUSED("PoissMeanMult"),
};
static const struct param_table star_table = PARAM_TABLE("SF", star_keys);
#undef PARAM_STRUCT
// clang-format on

void keys_bind(struct namelist *namelist, struct settings *settings)
{
    namelist_bind(namelist, &run_table, &settings->run);
    namelist_bind(namelist, &amr_table, &settings->amr);
    namelist_bind(namelist, &output_table, &settings->output);
    namelist_bind(namelist, &init_table, &settings->init);
    namelist_bind(namelist, &hydro_table, &settings->hydro);
    namelist_bind(namelist, &refine_table, &settings->refine);
    namelist_bind(namelist, &boundary_table, &settings->boundary);
    namelist_bind(namelist, &units_table, &settings->units);
    keys_bind_gravity(namelist, &settings->gravity);
    cooling_params_read(namelist, &settings->cooling_params);
    keys_bind_turbulence(namelist, &settings->turbulence);
    keys_bind_cr(namelist, &settings->cr);
    namelist_bind(namelist, &cr_refine_table, &settings->refine);
    scattering_bind(namelist, &settings->scattering);
    spectral_params_read(namelist, &settings->spectral_params);
    keys_bind_shocks(namelist, &settings->shock);
    keys_bind_supernovae(namelist, &settings->supernova);
    if (namelist_has_group(namelist, "SF"))
        namelist_bind(namelist, &star_table, &settings->nothing);
}

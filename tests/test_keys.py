"""Each documented key changes some result, and gets a notice where it changes none."""

import re

import h5py
import pytest

from harness import ROOT
from problems import EVERYTHING, GAS

SHORT = "amr.levelmax=5 run.nstepmax=2 cr.cr_c_fraction=2e-3"
SPACE = "amr.ndim=3 amr.levelmin=2 amr.levelmax=4 cr.cr_c_fraction=1e-3 run.nstepmax=1"
MASK = ("refine.m_refine=9*0 refine.r_refine=9*30 refine.x_refine=9*60 refine.y_refine=9*60 refine.z_refine=9*60 "
        "run.nstepmax=0 amr.levelmin=4 amr.levelmax=5")
INFLOW = """amr.ndim=1 amr.levelmin=5 amr.levelmax=5 boundary.bound_type=3,3 boundary.jbound_min=2*0
    boundary.jbound_max=2*0 boundary.ibound_min=-1,1 boundary.ibound_max=-1,1 boundary.d_bound=2*1
    boundary.p_bound=2*100 boundary.u_bound=50,-50"""
ONE_LEVEL = "amr.levelmin=4 amr.levelmax=4"
GREY = EVERYTHING[:EVERYTHING.index("&SPECTRAL")]
JUMPS = ("refine.err_grad_p=-1 amr.levelmin=4 amr.levelmax=5 run.nstepmax=3 refine.err_grad_{0}=0.02",
         "refine.err_grad_{0}=1.99 refine.floor_{0}=1e9")

# A namelist, the overrides that set the scene, and the changes of which each must show in that scene.
SCENES = {
    "run": (GAS, "", """run.static_gas=T run.static=T run.nsubcycle=1 run.dt_max=1e-3 run.nstepmax=1 run.ncontrol=2
        amr.ndim=1 amr.levelmin=4 amr.levelmax=4 amr.boxlen=90 amr.nx=2 amr.ny=2 amr.block_size=8 amr.nexpand=3*3
        output.tend=0.01 output.tout=0.01 output.delta_tout=0.01 output.foutput=0 output.exact_output_time=F
        output.output_single=T output.checkpoints_kept=1 output.walltime_hrs=1e-9 units.units_density=1e-24
        units.units_time=1e13 units.units_length=1e18"""),
    "outputs": (GAS, "output.tout=1e-3,2e-3,3e-3 output.walltime_hrs=9", "output.noutput=1 output.minutes_dump=540"),
    "side-cars": (GAS, "", "output.output_side_cars=F output.xmf_max_leaves=9"),
    "wall clock": (GAS, "output.delta_tout=0", "output.checkpoint_minutes=1e-12"),
    "regions": (GAS, "", """init.nregion=1 init.region_type(2)=point init.x_center(2)=40 init.y_center(2)=50
        init.length_x(2)=40 init.length_y(2)=40 init.exp_region(2)=1 init.d_region(2)=2 init.u_region(2)=2
        init.v_region(2)=2 init.w_region(2)=2 init.p_region(2)=2e4 init.A_region=2*1 init.B_region=2*1
        init.C_region(2)=1 init.var_region(2,1)=0.5"""),
    "gas": (GAS, "", """hydro.gamma=1.4 hydro.courant_factor=0.3 hydro.riemann=hll hydro.slope_type=1
        hydro.slope_mag_type=1 hydro.smallr=0.99 hydro.smallc=30 hydro.npscal=2 refine.interpol_type=0
        refine.interpol_mag_type=0 boundary.nboundary=0 boundary.bound_type=2,2 cooling.cooling=F cooling.metal=T
        cooling.z_ave=0.1 cooling.hydrogen_fraction=0.7 cooling.X=0.7 cooling.mu_gas=1 cooling.T_floor=1e5
        cooling.cooling_table=curve.txt"""),
    "shocks": (EVERYTHING, "amr.ndim=1 output.tend=0.2 output.delta_tout=0 spectral.species=proton,electron "
               "spectral.nbins=2*3 spectral.p_min=2*1 spectral.p_max=2*30 shock.shocks=T shock.efficiency=0.1",
               """shock.shocks=F shock.efficiency=0.2 shock.efficiency_model=kang-ryu shock.obliquity=T
        shock.mach_min=99 shock.speed_min=1e4 shock.shock_slope=5 shock.shock_share=0.5,0.5"""),
    "heating": (GAS, "", "cooling.cooling_ism=T cooling.heating_rate=1e-25"),
    "supernovae": (EVERYTHING, f"""{SPACE} amr.levelmax=3 supernova.sn_time=0 supernova.sn_rate=1e5
        spectral.species=proton,electron spectral.nbins=2*2 spectral.p_min=2*1 spectral.p_max=2*30""", """
        supernova.sn_rate=2e5 supernova.sn_height=9 supernova.sn_seed=2 supernova.sn_time=1e-9 supernova.sn_x=9
        supernova.sn_y=9 supernova.sn_z=9 supernova.sn_energy=1e50 supernova.sn_f_cr=0.2 supernova.sn_share=2*0.5"""),
    "layers": (GAS, "init.nregion=0 init.d_layer=1 init.p_layer=100 output.flow_heights=10",
               "init.d_layer=2 init.p_layer=90 init.B_layer=3 output.flow_heights=20"),
    "layers of cosmic rays": (GREY, "init.nregion=0 cr.cr_nregion=0 init.d_layer=1 init.p_layer=9", "init.cr_layer=3"),
    "regrid": (GAS, "output.tend=1 run.nstepmax=6", "refine.interpol_var=1"),
    "barotrope": (GAS, "cooling.barotropic_eos_form=isothermal", "cooling.barotropic_eos=T cooling.isothermal=T"),
    "polytrope": (GAS, "cooling.barotropic_eos=T cooling.barotropic_eos_form=custom cooling.polytrope_rho=2e-24 "
                  "cooling.polytrope_index=1.2", """cooling.barotropic_eos_form=polytrope cooling.T_eos=20
        cooling.polytrope_rho=3e-24 cooling.polytrope_index=1.4"""),
    "legacy": (GAS, "cooling.barotropic_eos=T sf.T2_star=100", "sf.T2_star=200 sf.n_star=1 sf.g_star=1.2"),
    "still": (GAS, "", "turb.turb=T turb.driven_turb=T"),
    "driven": (GAS, "turb.turb=T", """turb.turb_type=2 turb.turb_rms=2 turb.turb_exact_rms=F turb.comp_frac=1
        turb.forcing_power_spectrum=konstandin turb.turb_evolving=F turb.turb_T=2 turb.turb_Ndt=9 turb.instant_turb=F
        turb.turb_seed=2 turb.turb_min_rho=1e9"""),
    "stirred": (GAS, "turb.initial_turb=T turb.initial_turb_vrms=1", """turb.initial_turb=F turb.initial_turb_vrms=2
        turb.initial_turb_comp_frac=0 turb.initial_turb_spectrum=parabolic"""),
    "open wall": (GAS, "init.v_region=2*-30", "boundary.no_inflow=T"),
    "cold": (GAS, "hydro.beta_fix=1", "hydro.pressure_fix=T"),
    "fixed": (GAS, "hydro.pressure_fix=T", "hydro.beta_fix=1"),
    "weightless": (GAS, "poisson.gravity_type=1 poisson.gravity_params=100,9", "run.poisson=T"),
    "gravity": (GAS, "run.poisson=T poisson.gravity_type=1 poisson.gravity_params=100,9",
                "poisson.gravity_type=2 poisson.gravity_params(2)=0"),
    "self-gravity": (GAS, "run.poisson=T poisson.gravity_force_ana_params=100,9 poisson.gravity_rho_ana_params=1,50,50",
                     """poisson.self_gravity=F poisson.gravity_constant=0 poisson.epsilon=1e-9 refine.jeans_refine=9*4
        poisson.gravity_force_ana_type=1 poisson.gravity_rho_ana_type=2"""),
    "analytic": (GAS, """run.poisson=T poisson.gravity_force_ana_type=1 poisson.gravity_rho_ana_type=2
        poisson.gravity_rho_ana_params=1""", "poisson.gravity_force_ana_params=9 poisson.gravity_rho_ana_params=9"),
    **{f"jumps of {name}": (GAS, *(part.format(name) for part in JUMPS))
       for name in ("d", "p", "u", "B2", "A", "B", "C")},
    "mass": (GAS, "refine.err_grad_p=-1 refine.m_refine=9*2 refine.mass_sph=1953",
             "refine.m_refine=9*9 refine.mass_sph=1e5"),
    "mask": (GAS, f"amr.ndim=3 {MASK}", """refine.r_refine=70 refine.x_refine=90 refine.y_refine=90 refine.z_refine=90
        refine.a_refine=3 refine.b_refine=3 refine.exp_refine=0.5"""),
    "space": (EVERYTHING, SPACE, """amr.nz=2 init.z_center(2)=80 init.length_z(2)=70 cr.cr_reg_z_center(2)=80
        cr.cr_reg_length_z(2)=70"""),
    "inflow": (EVERYTHING, INFLOW, """boundary.d_bound(1)=2 boundary.u_bound(1)=9 boundary.v_bound=9 boundary.w_bound=9
        boundary.p_bound(1)=9 boundary.B_bound=9 boundary.C_bound=9 boundary.var_bound(1,1)=1
        cr.cr_boundary_u(1,1)=9"""),
    "inflow along y": (GAS, "boundary.bound_type=3,3 boundary.d_bound=2*1 boundary.p_bound=2*100",
                       "boundary.A_bound=9"),
    "transport": (EVERYTHING, ONE_LEVEL, """output.output_cr_flux=T cr.cr_advect=F cr.cr_gas_coupled=F cr.Dcr=1e25
        cr.Dcr_slope=0 cr.Dcr_p0=3 cr.Dcr_perp_factor=0.5 cr.cr_streaming_diffusion=F cr.cr_streaming_heating=F
        cr.cr_streaming_factor=2 cr.cr_streaming_perp_factor=0.5 cr.DCRmax=1e24 cr.cr_v_alfven=30 cr.cr_c_fraction=3e-3
        cr.cr_region_rate(2,1)=1e5 boundary.cr_escape(2)=T
        cr.cr_varvmax=T cr.cr_nsubcycle=1 cr.cr_nregion=1 cr.cr_region_type(2)=point cr.cr_reg_x_center(2)=40
        cr.cr_reg_y_center(2)=50 cr.cr_reg_length_x(2)=40 cr.cr_reg_length_y(2)=40 cr.cr_exp_region(2)=0.7
        cr.cr_region_u(2,2)=1e5"""),
    "scattering": (EVERYTHING, f"{ONE_LEVEL} cr.self_confinement=T cooling.ionisation_model=equilibrium", """
        cr.self_confinement=F cr.confinement_factor=3 cr.damping_ion_neutral=F cr.damping_landau=F cr.damping_length=9
        cooling.ionisation_model=fixed cooling.ionisation_rate=1e-14 spectral.fermi2=T output.output_kappa=T"""),
    "slow bins": (EVERYTHING, f"{ONE_LEVEL} cr.Dcr=1e23 cr.cr_c_fraction=0.05", "cr.cr_c_per_bin=T"),
    "light": (EVERYTHING, f"{ONE_LEVEL} cr.cr_varvmax=T cr.Dcr=1e27", "cr.cr_varvmax_fudge=20 cr.cr_varvmax_vdvs=T"),
    "jumps of cr": (EVERYTHING, "refine.err_grad_p=-1 cr.err_grad_cr=0.5", "cr.err_grad_cr=-1 cr.floor_cr=1e9"),
    "grey": (GREY, f"{ONE_LEVEL} cr.cr_cooling=T",
             "cr.gamma_cr=1.5 cr.cr_cooling=F cr.zeta_cr=0 cr.cr_ne=1 cr.cr_fneut=0"),
    "protons": (EVERYTHING, f"{ONE_LEVEL} spectral.ionised_fraction=0.5 cr.cr_c_fraction=0.01", """
        spectral.species=electron spectral.nbins=4 spectral.p_min=0.2 spectral.p_max=40 spectral.p_range=edges
        spectral.slope_init=4.2 spectral.p_boundary=closed spectral.q_max=4.5 spectral.adiabatic=F spectral.coulomb=F
        spectral.ionisation=T spectral.hadronic=F spectral.ionised_fraction=0.2 spectral.hadronic_heating=0.5
        spectral.div_u=1 spectral.inject_rate=1 spectral.integrator=explicit spectral.every=1
        spectral.kappa_correction=F"""),
    "electrons": (EVERYTHING, f"""{ONE_LEVEL} spectral.species=proton,electron spectral.nbins=3,3 spectral.p_min=2*0.3
        spectral.p_max=2*30 spectral.energy_share=2*0.5 spectral.inverse_compton=T spectral.inject_rate=1
        spectral.integrator=explicit""", """spectral.energy_share=0.9,0.1 spectral.synchrotron=T
        spectral.inverse_compton=F spectral.u_rad=9 spectral.inject_slope=4.4 spectral.epsilon_p=1e-3"""),
    "all losses": (EVERYTHING, f"""{ONE_LEVEL} spectral.species=proton,electron spectral.nbins=3,3 spectral.p_min=2*0.3
        spectral.p_max=2*30 spectral.energy_share=2*0.5 spectral.inverse_compton=T spectral.radiation_temperature=3e3
        spectral.radiation_density=1""", """spectral.p_edges=0.3,1,2,30 spectral.electron_collisions=T
        spectral.bremsstrahlung=T spectral.secondaries=T spectral.radiation_temperature=3e4
        spectral.radiation_density=2"""),
}

# Keys that cannot change alone, or whose result is a message.
SPOKEN = {
    "run.hydro=F": "set hydro=.true.", "run.cr=T": "the run has no cosmic rays",
    "run.nrestart=1": "no whole checkpoint",
    "run.patch=absent": "no patch 'absent'", "init.condinit_kind=absent": "no patch 'absent'",
    "init.filetype=hdf5": "needs the file's name", "init.initfile=start.h5": "set filetype='hdf5'",
    "hydro.scheme=plmde": "runs as 'muscl'", "hydro.difmag=0.1": "runs as 0",
}
TESTED_APART = ["run.verbose", "poisson.max_cycles",
                *(f"boundary.{axis}bound_{end}" for axis in "ijk" for end in ("min", "max"))]

# A namelist, a scene, and the keys that can do nothing in it.
IDLE = {
    "switched off": (GAS, f"{ONE_LEVEL} cooling.cooling=F boundary.bound_type=1,1", """run.nsubcycle=1 amr.nexpand=5
        output.minutes_dump=5 output.output_cr_flux=T hydro.beta_fix=1 refine.floor_d=1 refine.floor_u=1
        refine.floor_B2=1 refine.floor_A=1 refine.mass_sph=1 refine.x_refine=1 refine.interpol_var=1
        refine.interpol_type=0 refine.interpol_mag_type=0 boundary.no_inflow=T boundary.d_bound=1 boundary.B_bound=1
        poisson.gravity_type=1 poisson.gravity_params=9 cooling.z_ave=3 cooling.T_floor=1e6 amr.ngridmax=5
        poisson.self_gravity=T poisson.epsilon=0.1 refine.jeans_refine=4"""),
    "unused axes": (EVERYTHING, "amr.ndim=1 refine.r_refine=9*90", """init.y_center=1 init.z_center=1 init.length_y=1
        init.length_z=1 init.exp_region=2*0.5 refine.y_refine=1 refine.b_refine=2 cr.cr_reg_y_center=1
        cr.cr_reg_length_z=1"""),
    "steady force": (GAS, "amr.ndim=1 turb.turb=T turb.turb_type=2", """turb.turb_T=2 turb.turb_Ndt=9 turb.comp_frac=0
        turb.instant_turb=F turb.turb_exact_rms=F turb.initial_turb_vrms=1"""),
    "long lists": (EVERYTHING, "", """init.p_region(3)=5 init.x_center(3)=5 init.A_region(3)=5 boundary.jbound_min(3)=1
        cr.cr_reg_x_center(3)=5"""),
    "frozen": (EVERYTHING, "run.static_gas=T", "hydro.riemann=llf hydro.pressure_fix=T"),
    "bins": (EVERYTHING, "cr.cr_streaming_diffusion=F cr.cr_streaming_heating=F", """cr.gamma_cr=1.5 cr.zeta_cr=1
        cr.cr_ne=1 cr.cr_streaming_factor=2 cr.DCRmax=1e20 cr.cr_v_alfven=9 cr.cr_varvmax_fudge=3 cr.floor_cr=1
        cr.cr_boundary_u(1,1)=9 spectral.synchrotron=T spectral.u_rad=9 spectral.epsilon_p=0.5
        spectral.inject_slope=5 cr.confinement_factor=2 cr.damping_landau=F cooling.ionisation_rate=0"""),
    "no supernovae": (GAS, "",
                      "supernova.sn_height=9 supernova.sn_seed=2 supernova.sn_energy=1e50 supernova.sn_f_cr=1"),
    "grey": (GREY, "", "cr.Dcr_p0=9 cr.cr_c_per_bin=T"),
}


def key_of(override):
    return re.split(r"[(=]", override)[0]


def start(amarna, text, overrides):
    """Of two overrides of a whole key, the later one holds."""
    words = [word for word in f"{SHORT} {overrides}".split() if "&CR" in text or not word.startswith("cr.")]
    return amarna.start(text, *{word.split("=")[0]: word for word in words}.values())


def results(run):
    """The history, the names of the files and the last fields, without any record of the input."""
    found = [(run.directory / "history.csv").read_text(), sorted(path.name for path in run.directory.iterdir())]
    for path in run.snapshots[-1:]:
        with h5py.File(path) as file:
            found += [item[...].tobytes() for item in file.values() if "units" in item.attrs]
    return found


def without_effect(launch, changes):
    """A few runs at a time, since MPI spends most of its start asleep."""
    plain, idle = results(launch("").wait()), []
    for first in range(0, len(changes), 4):
        jobs = {change: launch(change) for change in changes[first:first + 4]}
        idle += [change for change, job in jobs.items() if results(job.wait()) == plain]
    return idle


@pytest.mark.parametrize("name", SCENES)
def test_each_key_changes_a_result(amarna, tmp_path, name):
    text, scene, changes = SCENES[name]
    (tmp_path / "curve.txt").write_text("1 -22\n9 -22\n")
    assert without_effect(lambda change: start(amarna, text, f"{scene} {change}"), changes.split()) == []


@pytest.mark.parametrize("change", SPOKEN)
def test_a_key_that_cannot_act_alone_is_answered(amarna, change):
    run = amarna(GAS, "run.nstepmax=0", change, status=None)
    assert SPOKEN[change] in {0: run.stdout, 2: run.stderr}[run.status]


def test_verbose_reports_every_row(amarna):
    run = amarna(GAS, "run.verbose=T", "run.dt_max=1e-3", "run.nstepmax=6", "run.ncontrol=2", "amr.levelmax=3")
    assert re.findall(r"^step +(\d+)", run.stdout, re.MULTILINE) == ["2", "4", "6"]


@pytest.mark.parametrize("axis", range(3))
def test_the_indices_of_a_boundary_choose_its_face(amarna, axis):
    faces = [f"boundary.{name}bound_{end}={'-1,1' if name == 'ijk'[axis] else '2*0'}"
             for name in "ijk" for end in ("min", "max")]
    run = amarna(GAS, "amr.ndim=3", "amr.levelmax=3", "run.nstepmax=0", *faces)
    with h5py.File(run.checkpoints[0]) as file:
        assert file["domain"].attrs["boundary"].tolist() == [[1, 2] if a == axis else [0, 0] for a in range(3)]


@pytest.mark.parametrize("name", IDLE)
def test_an_idle_key_gets_a_notice(amarna, name):
    text, scene, changes = IDLE[name]
    plain, changed = (start(amarna, text, f"{scene} {more}").wait() for more in ("", changes))
    assert results(changed) == results(plain)
    notices = "\n".join(line for line in changed.stdout.splitlines() if line.startswith("notice"))
    keys = [key_of(change).split(".")[1] for change in changes.split()]
    assert [key for key in keys if not re.search(rf"\b{key}\b", notices)] == []


def documented_keys():
    """group.key, with its default and its range, for each row of the reference page."""
    keys = {}
    for section in (ROOT / "doc" / "keys.md").read_text().split("## &")[1:]:
        for key, *row in re.findall(r"^\| `(\w+)[^|]*\| ([^|]*) \|([^|]*)", section, re.MULTILINE):
            keys[f"{section.split('_PARAMS')[0].lower()}.{key}"] = row
    return keys


PATCHES = {group.lower(): path.parent.name for path in sorted(ROOT.glob("patches/*/*.c"))
           for group in re.findall(r'PARAM_TABLE\("(\w+)"', path.read_text())}
PATCH_SCENES = {"loop": "amr.ndim=3 loop.axis_x=-1", "snr": "amr.boxlen=80"}


def test_no_key_is_left_out():
    tested = {key_of(change) for _, _, changes in SCENES.values() for change in changes.split()}
    tested |= {*map(key_of, SPOKEN), *TESTED_APART}
    assert [key for key in documented_keys() if key not in tested and key.split(".")[0] not in PATCHES] == []


def other_value(default, allowed):
    if default.startswith("'"):
        return next(choice for choice in re.findall(r"'\w+'", allowed) if choice != default)
    if default.startswith("."):
        return default == ".false."
    return 0 if allowed.strip().endswith(f"to {default}") else f"{2 * float(default) or 1:g}"


@pytest.mark.parametrize("group", PATCHES)
def test_each_key_of_a_patch_changes_a_result(amarna, group):
    """In a coarse run of one of its examples."""
    examples = [path for path in sorted(ROOT.glob("namelists/*/*.nml"))
                if f"patch='{PATCHES[group]}'" in path.read_text()]
    example = next((path for path in examples if path.stem == "demo"), examples[-1])
    scene = "amr.levelmin=4 amr.levelmax=4 amr.block_size=8 run.nstepmax=2 run.dt_max=1e-4 "
    scene += PATCH_SCENES.get(group, "")
    changes = [f"{key}={other_value(*row)}" for key, row in documented_keys().items() if key.startswith(f"{group}.")]
    assert changes
    assert without_effect(lambda change: amarna.start(example, *f"{scene} {change}".split()), changes) == []

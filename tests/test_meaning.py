"""Input that cannot be what was meant gets a message, and what RAMSES takes with a module switched off is taken."""

import re

import pytest

from problems import assert_same_run

PLAIN = """&RUN_PARAMS hydro=T nstepmax=1 /
&AMR_PARAMS ndim=2 levelmin=4 block_size=4 /
&INIT_PARAMS nregion=2 x_center=2*0.5 y_center=2*0.5 z_center=2*0.5 length_x=9,0.3 length_y=9,0.3 length_z=9,0.3
  d_region=1,100 p_region=1,100 /
"""
CR = "cr.cr_advect=T cr.cr_c_fraction=1e-9 cr.Dcr=1 "
LEVELS = "amr.levelmax=5 "
CGS = LEVELS + "hydro.smallr=1e-34 init.d_region=1e-24,1e-22 init.p_region=1e-12,1e-12 "
INFLOW = "boundary.nboundary=2 boundary.ibound_min=-1,1 boundary.ibound_max=-1,1 boundary.bound_type=3,2 "


def notices(run):
    return [line for line in run.stdout.splitlines() if line.startswith("notice") and "no effect in" not in line]


# The overrides, and the one notice that they earn.
DOUBTFUL = {
    "no pressure": ("init.p_region=0,1", "p_region .* 240 of 256 cells start on the floor of pressure"),
    "high smallc": ("hydro.smallc=2", "p_region .* 256 of 256 cells .* lower smallc"),
    "near smallc": ("hydro.smallc=1", "smallc .* 256 of 256 cells start within a factor"),
    "no background": ("init.length_x=2*0.5 init.length_y=2*0.5 init.exp_region=2*10 init.y_center=0.25,0.75",
                      "nregion .* 128 of 256 cells start on the floor of density"),
    "near smallr": ("init.d_region=1,2e-10", "smallr .* 16 of 256 cells start within a factor"),
    "no units": ("cooling.cooling=T cooling.z_ave=1", "T_floor .* 256 of 256 cells start colder than 10 K"),
    "cold inflow": (INFLOW + "boundary.d_bound=1", "p_bound .* boundary 1 has the pressure 0"),
    "thin inflow": (INFLOW + "boundary.d_bound=1e-24 boundary.p_bound=1e-24", "d_bound .* below the floor"),
    "hidden": ("init.length_x=0.3,9 init.length_y=0.3,9", "nregion .* region 1 is wholly hidden"),
    "hidden by two": ("amr.ndim=1 init.nregion=3 init.x_center=0.5,0.25,0.75 init.length_x=9,0.5,0.5 "
                      "init.d_region=3*1 init.p_region=3*1", "region 1 is wholly hidden"),
    "hidden point": ("amr.ndim=3 init.region_type=point,square init.length_x=2*9 init.length_y=2*9 init.length_z=2*9",
                     "region 1 is wholly hidden"),
    "hidden cosmic rays": (CR + "cr.cr_nregion=2 cr.cr_region_u(1,1)=1", "cr_nregion .* region 1 is wholly hidden"),
    "outside": ("init.y_center(2)=-0.5", "region 2 lies outside the box"),
    "too small": ("init.length_x(2)=0.01", "length_x .* region 2 holds no cell's centre"),
    "floor_d": (CGS + "refine.err_grad_d=0.1", "floor_d .* 1e-10 swamps .* 1e-24"),
    "floor_p": (CGS + "refine.err_grad_p=0.1 init.p_region(2)=1e-6", "floor_p .* swamps .* lowest is 1e-12"),
    "floor_u": (LEVELS + "refine.err_grad_u=0.1 refine.floor_u=99", "floor_u .* 99 swamps"),
    "floor_B2": (CGS + "refine.err_grad_B2=0.1 init.C_region=0,1e-6", "floor_B2 .* swamps .* highest is 5e-13"),
    "floor_C": (LEVELS + "refine.err_grad_C=0.1 init.C_region=0,1e-12", "floor_C .* swamps"),
    "floor_cr": (LEVELS + CR + "cr.err_grad_cr=0.1 cr.cr_nregion=1 cr.cr_region_u(1,1)=1e-12", "floor_cr .* swamps"),
    "no mass_sph": (LEVELS + "refine.m_refine=8", "m_refine .* mass_sph is 0"),
    "nsubcycle": (LEVELS + CR + "refine.err_grad_d=0.1 run.nsubcycle=2 shock.shocks=T shock.efficiency=0.1",
                  "nsubcycle .* all levels share"),
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_doubtful_start_gets_its_notice(amarna, name):
    overrides, words = DOUBTFUL[name]
    said = notices(amarna(PLAIN, "run.nstepmax=0", "output.foutput=0", *overrides.split()))
    assert len(said) == 1 and re.search(words, said[0]), said


@pytest.mark.quick
def test_check_and_any_ranks_give_the_same_notices(amarna, tmp_path):
    path = tmp_path / "blank.nml"
    path.write_text(PLAIN.replace("length_x=9,0.3 length_y=9,0.3", "").replace("p_region=1,100", ""))
    said = [notices(amarna(path, **options)) for options in ({}, {"ranks": 2}, {"flags": ["--check"]})]
    assert said[0] == said[1] == said[2] and len(said[0]) == 2 and "blank.nml:3: nregion" in said[0][0]


@pytest.mark.parametrize("overrides", [
    CGS + "refine.err_grad_d=0.1 refine.floor_d=1e-30",
    LEVELS + "refine.err_grad_p=0.1 refine.floor_p=10 refine.err_grad_B2=0.1",
    LEVELS + CR + "cr.err_grad_cr=0.1 cr.cr_nregion=2 cr.cr_reg_length_x=9,1 cr.cr_region_u(2,1)=1",
    LEVELS + "refine.m_refine=0 init.length_x(2)=0.04",
    "init.region_type(2)=point init.exp_region=2,0 init.length_x(2)=0 init.x_center(2)=0",
], ids=["floor lowered", "floor above the background", "no nsubcycle", "resolved by refinement", "point"])
def test_a_sound_start_gets_none(amarna, overrides):
    for flags in [], ["--check"]:
        assert notices(amarna(PLAIN, "run.nstepmax=0", "output.foutput=0", *overrides.split(), flags=flags)) == []


@pytest.mark.parametrize("ndim", [1, 2])
@pytest.mark.parametrize("gravity", [False, True])
def test_the_mass_of_a_cell_is_as_documented(amarna, ndim, gravity):
    mass = 16.0**-(ndim if gravity else 3)
    scene = [f"amr.ndim={ndim}", "amr.levelmax=5", "run.nstepmax=0", "init.nregion=1", f"refine.mass_sph={mass}",
             f"run.poisson={gravity}", "poisson.gravity_type=1"]
    cells = [amarna(PLAIN, *scene, f"refine.m_refine={limit}").history["cells"][0] for limit in (0.99, 1.01)]
    assert cells == [32**ndim, 16**ndim]


@pytest.mark.parametrize("overrides, words", [
    ("init.d_region=1,0", "d_region .* region 2 has a density of 0.*Fortran patch.*amarna-new-patch"),
    ("init.nregion=0 init.condinit_kind=region", "nregion .* nothing gives.*Fortran patch"),
    (INFLOW, "d_bound .*Fortran patch"),
    ("init.d_region=1,1e-24", "d_region .* lower smallr"),
    ("init.exp_region=2,0", "exp_region .* region 2 is a square"),
    (LEVELS + "refine.m_refine=0 refine.r_refine=1 refine.a_refine=0", "a_refine .* holds nothing"),
    ("cooling.cooling=T cooling.haardt_madau=T", "haardt_madau .* ultraviolet"),
    ("run.poisson=T poisson.gravity_type=-1", "gravity_type .* no analytic density"),
    ("run.poisson=T poisson.gravity_type=-2", "gravity_params .* radius"),
    ("run.poisson=T poisson.gravity_rho_ana_type=3", "gravity_rho_ana_params .* h must be positive"),
    ("run.poisson=T poisson.gravity_rho_ana_type=2 poisson.self_gravity=F", "gravity_rho_ana_type .* self_gravity"),
    ("run.poisson=T poisson.gravity_type=1 poisson.gravity_force_ana_type=2", "gravity_force_ana_type .* only the one"),
    ("cooling.X=0.7 cooling.hydrogen_fraction=0.6", "X .* contradicts")])
def test_what_cannot_run_is_refused_with_its_cause(amarna, overrides, words):
    assert re.search(words, amarna(PLAIN, *overrides.split(), status=2).stderr)


def test_the_obsolete_group_is_blamed_at_its_own_line(amarna):
    message = amarna(PLAIN + "&PHYSICS_PARAMS cooling=F /", status=2).stderr
    assert "run1.nml:5: &PHYSICS_PARAMS: the group is obsolete" in message and "hydro" not in message


SWITCHED_OFF = """
&OUTPUT_PARAMS output_to_log=T write_conservative=F read_conservative=F /
&REFINE_PARAMS jeans_refine=4*8. ivar_refine=0 err_grad_prad=0.1 floor_Erad=1 m_refine=-2 exp_refine=0 /
&COOLING_PARAMS cooling=F haardt_madau=T J21=1 cooling_ism=T T2max=1e9 Y=0.24 /
&SF_PARAMS eps_star=0 sf_virial=F sf_model=3 sf_imf=T jeans_ncells=4 randomize_sf=T /
&TURB_PARAMS turb=F turb_rms=100 turb_seed=-1 comp_frac=0.3 forcing_power_spectrum='parabolic' initial_turb_vrms=1 /
&CR_PARAMS cr_advect=F cr_isotropic_pressure=F cr_condinit_kind='ring' fecr=0.1 /
"""
OTHER_GROUPS = """FEEDBACK_PARAMS SINK_PARAMS STELLAR_PARAMS CLUMPFIND_PARAMS UNBINDING_PARAMS MERGERTREE_PARAMS
    RT_PARAMS RT_GROUPS RADIATION_PARAMS GRACKLE_PARAMS LIGHTCONE_PARAMS MOVIE_PARAMS TRACER_PARAMS
    DICE_PARAMS""".split()


def test_the_keys_of_a_module_that_is_off_are_named_and_change_nothing(amarna):
    run = amarna(PLAIN + SWITCHED_OFF + "".join(f"&{group} some=1 /\n" for group in OTHER_GROUPS))
    assert run.history.tobytes() == amarna(PLAIN).history.tobytes()
    switches = {"cooling", "eps_star", "turb", "cr_advect", "m_refine"}
    names = [*(set(re.findall(r"(\w+)=", SWITCHED_OFF)) - switches), *OTHER_GROUPS]
    assert [name for name in names if not re.search(rf"\b{name}\b", run.stdout)] == []


def test_x_is_the_hydrogen_fraction(amarna):
    scene = "cooling.cooling=T", "units.units_length=1e7", "units.units_density=1e-9"
    assert_same_run(amarna(PLAIN, *scene, "cooling.X=0.5"), amarna(PLAIN, *scene, "cooling.hydrogen_fraction=0.5"))

"""The stratified start, the history's flows through heights, and the box that uses both."""

import shutil
import sys

import numpy as np
import pytest

import amarna as package
from problems import LATEST, assert_same_end
from validation import galaxy
from validation.gas_runs import BARE, OUTFLOW, PERIODIC, REFLECTING, Cells, drift, from_file, keys, walls

# In pc and Myr, with the disc of Kuijken & Gilmore (1989).
DISC = BARE + """\
&AMR_PARAMS levelmin=3 boxlen=125 block_size=4 /
&UNITS_PARAMS units_density=2.18492e-24 units_time=3.15576e13 units_length=3.0856776e18 /
&POISSON_PARAMS gravity_type=3 gravity_params=1.42e-3,5.49e-4,180 /
&INIT_PARAMS d_layer=1 p_layer=60 /
&OUTPUT_PARAMS tend=20 /
"""
TIED = ["cr.cr_advect=T", "cr.Dcr=0"]


def column(ndim):
    return ["run.poisson=T", f"amr.ndim={ndim}", f"amr.n{'xyz'[ndim - 1]}=8",
            *walls(*[PERIODIC] * (ndim - 1), REFLECTING)]


def potential(z):
    return 1.42 * (np.hypot(z, 180) - 180) + 0.5 * 5.49e-4 * z**2


def fastest(cells):
    return max(np.abs(cells[f"vel{axis}"]).max() for axis in "xyz")


@pytest.mark.parametrize("ndim, field", [(1, (0, 0, 6)), (2, (6, 0, 0)), (3, (3.6, -4.8, 0))])
def test_a_layer_with_a_field_and_cosmic_rays_rests(amarna, ndim, field):
    """The field across the last axis has the pressure 18, and the cosmic rays 22, so the whole is 100."""
    run = amarna(DISC, *column(ndim), *TIED, *keys("init", B_layer=field, cr_layer=66))
    first, last = (Cells(path) for path in run.snapshots)
    exact = np.exp(-potential(first.x[-1] - 500) / 100)
    assert first["dens"] == pytest.approx(exact, rel=1e-6)
    assert first["cr_energy"] == pytest.approx(66 * exact, rel=1e-6)
    for axis, value in enumerate(field):
        assert first[f"mag{'xyz'[axis]}"] == pytest.approx(value * exact**0.5, rel=2e-3)
    assert fastest(last) < 2e-3 and drift(run.history) < 1e-13


def test_a_vertical_field_is_uniform_and_bears_nothing(amarna):
    run = amarna(DISC, *column(1), "init.B_layer=6")
    last = Cells(run.snapshots[-1])
    assert last["dens"] == pytest.approx(np.exp(-potential(last.x[0] - 500) / 60), rel=1e-4)
    assert last["magx"] == pytest.approx(6) and "notice" not in run.stdout
    assert "tension" in amarna(DISC, *column(1), "init.B_layer=6,1", "run.nstepmax=0").stdout


def test_a_layer_under_its_own_gravity_is_spitzers_slab(amarna):
    """With G = 1, the height c / sqrt(2 pi rho) is 100."""
    run = amarna(DISC, *column(2), "poisson.gravity_type=0", f"init.p_layer={2e4 * np.pi}", "output.tend=0.5")
    first, last = (Cells(path) for path in run.snapshots)
    assert first["dens"] == pytest.approx(np.cosh((first.x[1] - 500) / 100)**-2, rel=1e-6)
    assert last.error("dens", first["dens"]) < 5e-3


def test_the_stars_may_be_a_density(amarna):
    run = amarna(DISC, *column(1), "poisson.gravity_type=-3", "poisson.gravity_constant=1e-12", "run.nstepmax=0")
    first = Cells(run.snapshots[0])
    assert first["dens"] == pytest.approx(np.exp(-potential(first.x[0] - 500) / 60), rel=1e-5)


def test_two_layers_rest_on_a_mesh_that_is_refined_in_a_part(amarna):
    run = amarna(DISC, *column(2), *keys("init", d_layer=[1, 1e-3], p_layer=[60, 8], B_layer=6), "amr.levelmin=4",
                 "amr.levelmax=5", *keys("refine", m_refine=0, r_refine=40, x_refine=40, y_refine=520, a_refine=5),
                 "output.tend=5")
    first, last = (Cells(path) for path in run.snapshots)
    fall = potential(first.x[-1] - 500) / (1 + 18 / 68)
    assert first["dens"] == pytest.approx(np.exp(-fall / 60) + 1e-3 * np.exp(-fall / 8000), rel=1e-6)
    assert len(set(first.dx[first.x[1] // 16 == 32])) == 2 and run.history["div_b"].max() < 1e-12
    assert fastest(last) < 0.1


@pytest.mark.parametrize("overrides, words", [
    ("init.d_layer=1,2", "layer 2 needs a positive value"), ("output.flow_heights=100,501", "entry 2 is 501"),
    ("init.filetype=hdf5 init.initfile=none.h5", "there can be no layers")])
def test_a_wrong_key_is_named(amarna, overrides, words):
    assert words in amarna(DISC, *column(1), *overrides.split(), status=2).stderr


@pytest.mark.parametrize("ndim", [1, 2, 3])
def test_the_flows_of_a_wind_that_blows_both_ways(amarna, ndim):
    """The planes lie within a cell, on a face between levels, and on the ends of the box."""
    last, heights = ndim - 1, np.array([0.3, 0.5, 1])
    speeds = {f"{'uvw'[axis]}_region": [-3, 3] if axis == last else [1, 1] for axis in range(3)}
    run = amarna(BARE, *TIED, "run.nstepmax=0", *walls(*[PERIODIC] * last, OUTFLOW),
                 *keys("output", flow_heights=heights),
                 *keys("amr", ndim=ndim, levelmin=3, levelmax=4, block_size=4, nexpand=0, **{f"n{'xyz'[last]}": 2}),
                 *keys("refine", m_refine=0, r_refine=0.9, exp_refine=10, **{f"{'xyz'[last]}_refine": 1}),
                 *keys("init", nregion=2, d_region=[2, 2], p_region=[4, 4], exp_region=[10, 10], **speeds,
                       **{f"{name}_region": [0.5, 0.5] for name in "ABC"},
                       **{f"{'xyz'[last]}_center": [0, 2], f"length_{'xyz'[last]}": [2, 2]}),
                 "cr.cr_nregion=1", f"cr.cr_reg_{'xyz'[last]}_center=2", f"cr.cr_reg_length_{'xyz'[last]}=2",
                 "cr.cr_exp_region=10", "cr.cr_region_u(1,1)=3", f"cr.cr_region_u(1,{2 + last})=7")
    history = package.read_history(run.directory)
    assert len(set(Cells(run.snapshots[0]).dx)) == 2
    energy = 2 * 3 * (0.5 * 2 * 11 + 2.5 * 4 + 0.5)  # the field along the flow carries nothing
    for n, height in enumerate(heights, 1):
        found = [float(history[f"{name}_{n}"][0]) for name in ("mass_within", "mass_flow", "energy_flow", "cr_flow")]
        assert found == pytest.approx([4 * height, 12, energy, 7], rel=1e-13)
    assert history["energy_flow_1"].to("erg/s")[0] == pytest.approx(energy)


def test_the_flow_of_mass_is_the_loss_of_the_mass_within(amarna):
    grid = package.Grid(2, 5, 1, 1, 2)
    start = from_file(amarna, grid, density=1,
                      pressure=lambda x, y, z: 1 + np.exp(-((x - 0.4)**2 + (y - 0.9)**2) / 0.05))
    history = amarna(BARE, *start, "output.flow_heights=0.375", "output.tend=0.25").history
    flow = history["mass_flow_1"]
    passed = np.sum(0.5 * (flow[1:] + flow[:-1]) * np.diff(history["time"]))
    assert passed == pytest.approx(history["mass_within_1"][0] - history["mass_within_1"][-1], rel=0.02)


BOX = "namelists/ism/box.nml"
TINY = ["amr.levelmin=2", "amr.levelmax=3", "amr.block_size=4", "supernova.sn_rate=9,3", "output.tend=0.8",
        "output.delta_tout=0.8", "run.ncontrol=1", "cr.cr_c_fraction=0.005"]
VARIANTS = {"none": ["cr.cr_advect=F"], "diffusion": [],
            "confinement": ["cr.self_confinement=T", "cr.cr_streaming_diffusion=T", "cr.cr_streaming_heating=T",
                            "spectral.every=8"]}


@pytest.fixture(scope="module")
def boxes(module_amarna):
    return {name: module_amarna(BOX, *TINY, *more, directory=name) for name, more in VARIANTS.items()}


@pytest.mark.parametrize("name", VARIANTS)
def test_the_box_closes_its_ledger(boxes, name):
    history = boxes[name].history
    assert history["time"][-1] == 0.8 and history["supernovae"][-1] > 3 and history["energy_gravity"][-1] != 0
    assert drift(history) < 1e-12 and history["div_b"].max() < 1e-12
    assert (history["energy_cr"][-1] > 0) == (name != "none")


@pytest.mark.parametrize("name", ["none", "confinement"])
def test_the_box_keeps_its_bits_across_ranks_and_a_restart(amarna, boxes, name):
    history = boxes[name].history
    stop = np.flatnonzero(history["supernovae"] == 2)[0]
    amarna(BOX, *TINY, *VARIANTS[name], f"run.nstepmax={stop}", directory="chain", ranks=3)
    assert_same_end(amarna(BOX, *TINY, *VARIANTS[name], flags=LATEST, directory="chain", ranks=2), boxes[name])


@pytest.mark.parametrize("name, width", [("box", 250), ("fine", 500)])
def test_the_boxes_have_the_column_of_the_solar_neighbourhood(amarna, name, width):
    run = amarna(f"namelists/ism/{name}.nml", "amr.levelmin=3", "amr.levelmax=3", "run.nstepmax=0")
    mass = package.read_history(run.directory)["mass_within_3"].to_value("Msun")
    assert mass[0] / width**2 == pytest.approx(10, rel=0.02)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_page_is_redrawn_from_the_runs(boxes, tmp_path, monkeypatch):
    (tmp_path / "figures").mkdir()
    shutil.copy(galaxy.DOC / "galaxy.md", tmp_path)
    monkeypatch.setattr(sys, "argv", ["galaxy", str(boxes["none"].directory.parent), "--doc", str(tmp_path)])
    galaxy.main()
    before, after = ((folder / "galaxy.md").read_text().splitlines() for folder in (galaxy.DOC, tmp_path))
    assert len(before) == len(after) and any(line.startswith("| Means from 0.4 to 0.8 Myr") for line in after)
    assert len(list((tmp_path / "figures").iterdir())) == 2

"""Supernovae from the namelist."""

import numpy as np
import pytest
from scipy.integrate import trapezoid
from scipy.special import erf

from validation.gas_runs import OUTFLOW, PERIODIC, REFLECTING, Cells, drift, keys, walls
from validation.report import require
from validation.supernovae import final_momentum, radial_momentum

# In units in which an explosion has the energy 1.
QUIET = """\
&RUN_PARAMS hydro=T /
&AMR_PARAMS ndim=3 levelmin=4 block_size=4 /
&OUTPUT_PARAMS tend=1 /
&HYDRO_PARAMS gamma=1.6666666666666667 riemann='hlld' courant_factor=0.8 /
&INIT_PARAMS nregion=1 d_region=1 p_region=1e-5 /
&UNITS_PARAMS units_density=1e-24 units_time=1e12 units_length=1e19 /
&SUPERNOVA_PARAMS sn_energy=1e47 /
"""
UNEVEN = ["init.nregion=2", "init.d_region=1,30", "init.p_region=2*1e-5", "init.u_region=0.3,-2", "init.w_region=1,0.5",
          "init.A_region=2*0.01", "init.x_center=0,0.2", "init.y_center=0,0.3", "init.length_x=9,0.5",
          "init.length_y=9,0.5"]
CORNER_REFINED = ["amr.levelmax=6", "amr.nexpand=2*0", "refine.m_refine=2*0", "refine.r_refine=0.6,0.3"]
FROZEN = ["run.static_gas=T", "cr.cr_advect=T", "cr.Dcr=0", "supernova.sn_f_cr=1"]
PER_MYR = 31.5576  # a rate of one in a unit of time


def listed(times, *places):
    return keys("supernova", sn_time=times, **{f"sn_{axis}": along for axis, along in zip("xyz", places)})


@pytest.mark.parametrize("place", [(0.5, 0.5, 0.5), (0, 1, 0), (0.99, 0.02, 0.47), (0.26, 0.24, 0.1), (0.1, 0.1, 0.1)])
def test_it_gives_its_energy_and_no_momentum_wherever_it_falls(amarna, place):
    history = amarna(QUIET, *UNEVEN, *CORNER_REFINED, *listed(0, *place), "output.tend=1e-9").history
    assert list(history["supernovae"]) == [0, 1]
    assert history["added_supernovae"][-1] == pytest.approx(1, rel=1e-14)
    assert np.diff(history["energy_total"]) == pytest.approx(1, rel=1e-13)
    assert abs(np.diff(history["energy_kinetic"])) > 1e-3
    for column in "mass", "momentum_x", "momentum_y", "momentum_z":
        assert np.diff(history[column]) == pytest.approx(0, abs=1e-13)


@pytest.mark.parametrize("ndim, kind", [(1, REFLECTING), (2, OUTFLOW), (2, PERIODIC), (3, REFLECTING)])
def test_a_boundary_takes_none_of_it(amarna, ndim, kind):
    history = amarna(QUIET, f"amr.ndim={ndim}", *walls(*[kind] * ndim), *listed(1e-3, *[0.01] * ndim),
                     "output.tend=1e-3").history
    assert history["energy_total"][-1] - history["energy_total"][0] == pytest.approx(1, rel=1e-13)


def test_steps_end_at_the_listed_times(amarna):
    times = [0.02, 0.005, 0.02, 0.01 * (1 + 2e-16), 0.03]
    run = amarna(QUIET, "amr.ndim=2", *listed(times), "output.tend=0.03", "output.tout=0.01")
    history = run.history
    jumps = np.flatnonzero(np.diff(history["supernovae"])) + 1
    assert list(history["time"][jumps]) == [0.005, 0.01, 0.02, 0.03]
    assert list(history["supernovae"][jumps]) == [1, 2, 4, 5]
    assert history["dt"][1:].min() > 1e-9 and len(run.snapshots) == 3 and drift(history) < 1e-14


def test_a_late_one_gets_the_finest_cells_and_becomes_a_sedov_blast(amarna):
    age = 0.01
    run = amarna(QUIET, "amr.levelmin=3", "amr.levelmax=6", "amr.block_size=8", "refine.err_grad_p=0.5",
                 *listed(1, 0.48, 0.51, 0.5), f"output.tend={1 + age}", "output.tout=1")
    young, old = (Cells(path) for path in run.snapshots[1:])
    assert set(young.dx[young["pres"] > 1]) == {1 / 64} and set(old.dx[old["dens"] > 1.1]) == {1 / 64}
    assert run.history["cells"][0] == 8**3 and drift(run.history) < 1e-13
    # For gamma = 5/3 the shock is at 1.152 (E t^2 / rho)^(1/5), and 28.3% of the energy is kinetic.
    radius = 1.152 * age**0.4
    distance = np.linalg.norm(old.x - np.array([[0.48], [0.51], [0.5]]), axis=0)
    assert np.average(distance, weights=np.maximum(old["dens"] - 1.5, 0)) == pytest.approx(radius, abs=1.5 / 64)
    assert run.history["energy_kinetic"][-1] == pytest.approx(0.283, rel=0.15)


@pytest.mark.parametrize("density, dx", [(1, 8), (10, 2), (100, 8)])
def test_the_final_momentum_is_that_of_a_resolved_remnant(amarna, density, dx):
    require([final_momentum(amarna, density, dx)])


def test_the_momentum_of_an_unresolved_one_follows_the_metals(amarna):
    def momentum(*cooling):
        run = amarna(QUIET, "init.d_region=1e4", *(f"cooling.{word}" for word in cooling), "amr.boxlen=16",
                     *listed(1e-9), "output.tend=1e-9")
        assert drift(run.history) < 1e-14 and run.history["added_cooling"][-1] < -0.9
        return radial_momentum(run, [8] * 3) * 1e-24 * 1e19**4 / 1e12 / 1.98841e38
    solar = 2.8e5 * 1e-4**0.93 * (0.76e4 / 1.660539)**-0.17
    assert momentum("cooling=T", "z_ave=0.1") == pytest.approx(solar * 10**0.14, rel=1e-4)
    for gas in ("cooling=T", "z_ave=1"), ("cooling=T", "cooling_ism=T"), ("isothermal=T", "barotropic_eos_form=custom"):
        assert momentum(*gas) == pytest.approx(solar, rel=1e-4)


def test_each_species_gets_its_share_as_its_power_law(amarna):
    run = amarna(QUIET, "amr.ndim=2", "cr.cr_advect=T", "cr.Dcr=0", *listed(0.1), "output.tend=0.1",
                 *keys("spectral", species=["proton", "electron"], nbins=[3, 2], p_min=[1e3, 1], p_max=[1e6, 100],
                       p_range="edges", inject_slope=[4, 4.5]),
                 *keys("supernova", sn_f_cr=0.2, sn_share=[0.9, 0.1]))
    cells = Cells(run.snapshots[-1])
    energies = [cells.mean(cells[f"cr_energy_{n:02}"]) for n in range(5)]
    assert energies == pytest.approx([0.06] * 3 + [0.02 / (1 + 10**-0.5), 0.02 / (1 + 10**0.5)], rel=1e-3)
    assert run.history["energy_cr"][-1] == pytest.approx(0.2, rel=1e-13) and drift(run.history) < 1e-14


@pytest.mark.parametrize("delay", [1e-3, 100])
def test_its_cosmic_rays_diffuse_at_once_however_old_the_run(amarna, delay):
    kappa, age = 0.05, 0.04
    run = amarna(QUIET, *FROZEN, "amr.ndim=1", "amr.levelmin=8", f"cr.Dcr={kappa * 1e26}", "init.A_region=1e-3",
                 *listed(delay), f"output.tout={delay},{delay + age}", f"output.tend={delay + age}")
    first, last = (Cells(path) for path in run.snapshots[1:])
    width = np.sqrt(np.average((first.x[0] - 0.5)**2, weights=first["cr_energy"]) + 2 * kappa * age)
    assert last.error("cr_energy", np.exp(-0.5 * ((last.x[0] - 0.5) / width)**2) / np.sqrt(2 * np.pi) / width) < 0.02


def test_cosmic_rays_that_soon_diffuse_away_push_only_while_they_are_there(amarna):
    """Heavy gas hardly moves. Its momentum on one side is then the time integral of the pressure in the middle."""
    kappa, age = 0.05, 0.04
    run = amarna(QUIET, "cr.cr_advect=T", f"cr.Dcr={kappa * 1e26}", "supernova.sn_f_cr=1", "amr.ndim=1",
                 "amr.levelmin=8", "init.d_region=1e5", "init.A_region=1e-3", *listed(100),
                 f"output.tout=100,{100 + age}", f"output.tend={100 + age}")
    last, half = Cells(run.snapshots[-1]), 3 / 256
    times = np.linspace(0, np.sqrt(age), 1001)[1:]**2
    exact = trapezoid(erf(half / np.sqrt(4 * kappa * times)) / (2 * half) / 3, times)
    assert last.mean(last["dens"] * last["velx"] * (last.x[0] > 0.5)) == pytest.approx(exact, rel=0.1)


def test_random_ones_are_a_poisson_process_with_their_heights(amarna):
    rates, heights = np.array([3000, 1000]), np.array([0.03, 0.12])
    run = amarna(QUIET, *FROZEN, "amr.ndim=2", "amr.levelmin=6", "amr.block_size=64",
                 *keys("supernova", sn_rate=rates * PER_MYR, sn_height=heights * 1e19 / 3.0856776e18))
    count = run.history["supernovae"]
    assert count[-1] == pytest.approx(4000, abs=4 * np.sqrt(4000))
    waits = np.diff(run.history["time"][1:][np.diff(count) > 0]) * 4000
    assert [waits.std(), np.mean(waits > 2)] == pytest.approx([1, np.exp(-2)], rel=0.12)
    cells = Cells(run.snapshots[-1])
    variances = np.average((cells.x - 0.5)**2, weights=cells["cr_energy"], axis=1)
    assert variances == pytest.approx([1 / 12, np.average(heights**2, weights=rates) + (3 / 64)**2 / 4], rel=0.1)


@pytest.mark.parametrize("overrides, words", [
    ("sn_time=0.1,0.2 sn_x=0.5", "give one for each explosion"), ("sn_time=0.1 sn_y=1.5", "outside the box"),
    ("sn_time(2)=0.1", "entry 1 is missing"), ("sn_rate=1,2 sn_height=3", "give both for each population"),
    ("sn_rate=1e13", "each ends a step"), ("sn_time=0 sn_share=0.5", "add up to 1"), ("sn_rate=-1", "sn_rate")])
def test_a_wrong_key_is_named(amarna, overrides, words):
    assert words in amarna(QUIET, "cr.cr_advect=T", *(f"supernova.{word}" for word in overrides.split()),
                           status=2).stderr

"""The namelists that RAMSES ships, as they are. Only the two largest are run at a lower level."""

import numpy as np
import pytest

from validation import gas_exact, gas_shocks
from validation.gas_exact import LEFT, SLOW, State
from validation.gas_runs import Cells, drift


@pytest.fixture
def ramses(amarna, shared):
    def run(name, ndim, *overrides, flags=(), **options):
        return amarna(shared / "ramses" / "namelists" / f"{name}.nml", *overrides, flags=["--ndim", ndim, *flags],
                      **options)
    return run


def end_of(run, time):
    assert run.history["time"][-1] == time and drift(run.history) < 1e-12
    return Cells(run.snapshots[-1])


def test_tube1d(ramses):
    cells = end_of(ramses("tube1d", 1), 0.245)
    assert gas_shocks.tube_error(cells, gas_shocks.TUBES["sod"][1]) < 0.003


def test_detente_opens_a_vacuum(ramses):
    run = ramses("detente", 1)
    cells = end_of(run, 0.25)
    exact = gas_exact.hydro_tube(State(1, 1e-4, -0.5), State(1, 1e-4, 0.5), 1.4, (cells.x[0] - 0.5) / 0.25)
    assert cells.error("dens", exact["dens"]) < 0.025 and cells["dens"].min() < 0.01
    assert all(word in run.stdout + run.stderr for word in ("plmde", "exact", "nbackup"))


def test_tube_mhd_is_one_slow_rarefaction(ramses):
    fan = gas_exact.Tube(5 / 3, 1).fan(State(0.2, 0.1368, 1.186, 2.967, 1.6405), LEFT, SLOW, 1e-4)[::-1]
    assert fan[0][1].density == pytest.approx(1, abs=2e-3)
    errors = [gas_shocks.tube_error(end_of(ramses("tube_mhd", 1, *sharper), 0.5),
                                    lambda speeds: gas_exact.sample(fan, fan[-1:], speeds), middle=1)
              for sharper in ([], ["hydro.slope_type=2", "output.foutput=9999"])]
    assert errors[0] < 0.02 and errors[1] < 0.005  # the file asks for first order


def test_advect1d(ramses):
    cells = end_of(ramses("advect1d", 1), 10)
    assert cells.error("dens", 1 + (abs(cells.x[0] - 0.5) < 0.05)) < 0.012
    assert np.allclose(cells["pres"], 1, rtol=1e-10) and np.allclose(cells["velx"], 1, rtol=1e-10)


def test_blast1d(ramses):
    """Until the waves that the walls reflect catch up, the two blasts are shock tubes."""
    run = ramses("blast1d", 1)
    final, early = end_of(run, 0.038), Cells(run.snapshots[1])
    x = early.x[0]
    exact = np.where(x < 0.5, gas_exact.hydro_tube(State(1, 1e3), State(1, 0.01), 1.4, (x - 0.1) / 0.006)["dens"],
                     gas_exact.hydro_tube(State(1, 0.01), State(1, 100), 1.4, (x - 0.9) / 0.006)["dens"])
    assert len(run.snapshots) == 9 and early.mean(abs(early["dens"] - exact) * (x > 0.1)) < 0.04
    assert final.x[0][final["dens"].argmax()] == pytest.approx(0.78, abs=0.005)  # Woodward & Colella (1984)


@pytest.mark.parametrize("name, ndim, time, overrides, radius, profile", [
    ("sedov1d", 1, 0.2, [], 0.005, 0.02),
    ("sedov2d", 2, 0.2, ["amr.levelmax=7", "output.tout=0.2"], 0.02, 0.1),
    ("sedov3d", 3, 0.01, ["amr.levelmin=6", "amr.levelmax=6", "output.tout=0.01", "run.nstepmax=10"], None, None),
])
def test_sedov(ramses, name, ndim, time, overrides, radius, profile):
    """The point lies in a corner, so the box gets one part in 2^ndim of its unit of energy."""
    run = ramses(name, ndim, *overrides)
    assert run.history["energy_total"] == pytest.approx(0.5**ndim, rel=3e-4)
    if radius is None:  # it is a benchmark of ten steps in a periodic box
        assert run.history["step"][-1] == 10 and drift(run.history) < 1e-12
        return
    cells = end_of(run, time)
    radii, density = gas_exact.sedov(ndim, 1.4, time)
    assert abs(gas_shocks.shock_radius(cells, radii, density)) < radius
    assert cells.error("dens", np.interp(np.linalg.norm(cells.x, axis=0), radii, density, right=1)) < profile


def test_sedov2d_starts_at_its_full_depth(ramses):
    run = ramses("sedov2d", 2, "run.nstepmax=20")
    assert run.history["step"][-1] == 20 and Cells(run.snapshots[-1]).dx.min() == 2**-10 and drift(run.history) < 1e-12


def test_p_pointmass_has_the_potential_of_a_periodic_point(ramses):
    """Near the point, Ewald's sum is -1/r + 2.837297 - 2 pi r^2 / 3. The mesh adds up to dx^2 / 4 r^3, or 0.015."""
    cells = Cells(ramses("p-pointmass", 3).snapshots[0])
    r = np.linalg.norm(cells.x - 0.5, axis=0)
    near = (r > 0.1) & (r < 0.2)
    assert cells["gpot"][near] == pytest.approx((2.837297 - 1 / r - 2 * np.pi / 3 * r**2)[near], abs=0.02)


@pytest.mark.parametrize("name, physics", [("cosmo", ["cosmology", "particles"]), ("stromgren", ["radiation"])])
def test_missing_physics_is_refused_by_name(ramses, name, physics):
    run = ramses(name, 3, status=2)
    assert all(word in run.stderr for word in physics) and not run.snapshots

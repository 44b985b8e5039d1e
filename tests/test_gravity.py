"""Self-gravity against exact solutions. tests/test_restart.py has it on any ranks and across restarts."""

import numpy as np
import pytest

from amarna import Grid
from validation import gravity
from validation.gas_runs import OUTFLOW, PERIODIC, REFLECTING, Cells, finish, from_file, keys, walls
from validation.gravity import SELF
from validation.report import require

UNIFORM = keys("init", nregion=1, d_region=0.3, p_region=1)
GALAXY = keys("units", units_length=3.0856776e18, units_time=3.15576e13, units_density=1e-24)
NEWTON = 6.6743e-8 * 1e-24 * 3.15576e13**2  # in those units


def first_cells(amarna, *overrides):
    return Cells(amarna(SELF, *overrides, "run.nstepmax=0", "output.tend=1").snapshots[0])


def acceleration(amarna, *overrides):
    """Along x, from the velocity of cold gas after an instant."""
    cells = Cells(finish(amarna, SELF, 1e-7, *overrides, "init.p_region=1e-18").snapshots[-1])
    return cells.x[0], cells["velx"] / 1e-7


@pytest.mark.parametrize("geometry, ndim, level", [
    ("periodic", 2, 6), pytest.param("isolated", 3, 5, marks=pytest.mark.quick), ("isolated", 2, 6), ("slab", 2, 6),
    ("periodic", 1, 6)])
def test_the_force_is_of_second_order_across_levels(amarna, geometry, ndim, level):
    require(gravity.force_rows(amarna, geometry, ndim, level))


@pytest.mark.parametrize("speeds, depth", [((1,), 0), ((0.25,), 2), ((0.001,), 0), ((0.3, 0.4, 0, 0.6), 0),
                                           ((0.15, 0.2, 0.03), 2), ((0.3, 0.8, 0.3), 0), ((0.1, 2, 10), 2)])
def test_jeans_waves(amarna, speeds, depth):
    require(gravity.jeans_rows(amarna, *speeds, depth=depth))


@pytest.mark.parametrize("speeds", [(0.3, 0.8, 0.02), (0.1, 2, 1)])
def test_the_default_solver_does_not_damp_a_slow_jeans_wave(amarna, speeds):
    require(gravity.jeans_rows(amarna, *speeds, slow=True))


def test_a_jeans_wave_that_diffusing_bins_do_not_hold(amarna):
    require(gravity.jeans_rows(amarna, 0.3, 0.8, 1, bins=4))


def test_a_sphere_beside_two_walls(amarna):
    require(gravity.potential_rows(amarna, Grid(3, 5, nz=2), 0.4, [0.42, 0.55, 0.44]))


def test_free_fall(amarna):
    require(gravity.fall_rows(amarna, 5, [0.5, 0.7]))


def test_the_slab_rests(amarna):
    require(gravity.slab_rows(amarna, 1, OUTFLOW))


def test_a_cloud_keeps_its_speed_while_the_levels_sub_cycle(amarna):
    require(gravity.flight_rows(amarna, 5))


@pytest.mark.parametrize("geometry, warmth", [("periodic", 2), ("slab", 2), ("isolated", 3), ("slab", 0.5)])
def test_a_collapse_keeps_its_energy(amarna, geometry, warmth):
    require(gravity.energy_rows(amarna, geometry, Grid(2, 5), warmth=warmth))


@pytest.mark.parametrize("geometry, grid, temperature, overrides", [
    ("isolated", Grid(3, 5), 1e-6, []), ("periodic", Grid(3, 4), 3e-3, []), ("periodic", Grid(2, 5), 3e-3, []),
    pytest.param("periodic", Grid(2, 5), 1e-6, gravity.DEFAULTS, marks=pytest.mark.quick),
    ("slab", Grid(2, 5), 1e-6, [gravity.FIX]), ("isolated", Grid(1, 6), 1e-6, [gravity.FIX, *gravity.DEFAULTS])])
def test_a_cold_sphere_keeps_its_energy_and_momentum(amarna, geometry, grid, temperature, overrides):
    require(gravity.sphere_energy_rows(amarna, geometry, grid, temperature, *overrides))


def test_a_cold_sphere_that_spins_pays_for_its_first_steps_once_it_falls(amarna):
    grid = Grid(3, 4)
    x, y, z = np.subtract(grid.coordinates(), 0.5)
    cloud = np.clip(0.5 + (0.3 - np.sqrt(x * x + y * y + z * z)) / grid.dx, 0, 1)
    density = 1e-4 + cloud
    start = from_file(amarna, grid, density=density, pressure=1e-6 * density, velocity=[-y * cloud, x * cloud, 0])
    history = finish(amarna, SELF, 0.7, *start, *gravity.closed_walls("isolated", 3)).history
    total = history["energy_total"] + history["energy_gravity"]
    assert abs(total[-1] - total[0]) < 1e-4 * np.abs(history["energy_gravity"]).max()


def test_a_cold_ripple_becomes_a_pancake_and_keeps_its_energy(amarna):
    require(gravity.pancake_rows(amarna, 7))


def test_only_the_tolerance_and_the_heat_withheld_from_soft_gas_change_that_energy(amarna):
    stiff, soft = (gravity.collapse(amarna, "slab", Grid(2, 5), "poisson.epsilon=1e-10", f"hydro.gamma={gamma}",
                                    warmth=0.01) for gamma in (5 / 3, 1.3))
    assert np.ptp(gravity.energy_errors(stiff)) < 1e-8
    assert np.ptp(gravity.energy_errors(soft, less_withheld=True)) < 1e-8 < np.ptp(gravity.energy_errors(soft))


def test_a_barotrope_radiates_what_its_collapse_releases(amarna):
    history = gravity.collapse(amarna, "isolated", Grid(2, 5), *GALAXY, "cooling.barotropic_eos=T", "sf.T2_star=0.5",
                               warmth=1)
    total = history["energy_total"] + history["energy_gravity"] - history["added_cooling"]
    assert np.ptp(total) < 1e-4 * np.ptp(history["energy_gravity"]) < -2e-4 * history["added_cooling"][-1]


def test_a_cold_cloud_in_flight_is_not_braked(amarna):
    """It passes a warm layer at rest, which holds the centre of mass back and cannot pull along its path."""
    grid = Grid(2, 6)
    x, y, _ = grid.coordinates()
    cloud, layer = np.clip(0.5 + (0.15 - np.hypot(x - 0.5, y - 0.25)) / grid.dx, 0, 1), np.abs(y - 0.75) < 0.05
    density = 1e-5 + cloud + layer
    cells = Cells(finish(amarna, SELF, 0.4, *from_file(amarna, grid, density=density, velocity=[y < 0.5, 0, 0],
                                                       pressure=1e-6 * density + 0.02 * layer)).snapshots[-1])
    near = np.abs(cells.x[1] - 0.25) < 0.2
    assert np.average(cells["velx"][near], weights=cells["dens"][near]) == pytest.approx(1, abs=2e-3)


def test_gas_that_fills_an_isolated_box(amarna):
    require(gravity.cube_rows(amarna, 5))


@pytest.mark.parametrize("axis", range(3))
def test_a_slab_may_lie_across_any_axis_of_any_box(amarna, axis):
    """The potential of the cells' masses as sheets is exact."""
    ends = [OUTFLOW if a == axis else PERIODIC for a in range(3)]
    grid = Grid(3, 2, 0.5, nx=3, ny=2, nz=5)
    place = np.unique(grid.coordinates()[axis])
    cells = first_cells(amarna, *from_file(amarna, grid, density=lambda *x: 1 + x[axis], pressure=1), *walls(*ends))
    exact = 2 * np.pi * grid.dx * np.abs(cells.x[axis][:, None] - place) @ (1 + place)
    assert cells["gpot"] == pytest.approx(exact, rel=1e-9)


def test_a_filament_has_the_potential_of_its_cross_section(amarna):
    def cells_in(ndim):
        grid = Grid(ndim, 4)
        density = gravity.smooth_cloud("isolated", grid.coordinates()[ndim - 2:ndim])[0]
        return first_cells(amarna, *from_file(amarna, grid, density=density, pressure=1),
                           *walls(*[PERIODIC, OUTFLOW, OUTFLOW][-ndim:]))

    assert cells_in(3).grid("gpot")[:, :, 5] == pytest.approx(cells_in(2).grid("gpot"), abs=1e-9)


def test_uniform_gas_in_a_periodic_box_stays_at_rest(amarna):
    run = finish(amarna, SELF, 0.2, *UNIFORM, *keys("amr", ndim=2, levelmin=4, nx=3, boxlen=0.7),
                 *gravity.refined(4, 2, 4, 0.2, [0.3] * 3))
    assert run.history["energy_kinetic"].max() < 1e-25


DISC = [1.42e-3, 5.49e-4, 180]


@pytest.mark.parametrize("overrides, own", [
    (keys("poisson", gravity_type=3, gravity_params=DISC), 0),
    (keys("poisson", gravity_type=3, gravity_params=DISC, self_gravity="T", gravity_constant=0), NEWTON),
    (keys("poisson", gravity_type=-3, gravity_params=DISC, gravity_constant=0), NEWTON),
    (keys("poisson", gravity_force_ana_type=3, gravity_force_ana_params=DISC, gravity_constant=1e-3), 1e-3),
    (keys("poisson", gravity_rho_ana_type=3, gravity_rho_ana_params=DISC, gravity_constant=1e-3), 1e-3)])
def test_the_disc_pulls_alike_as_a_force_and_as_a_density(amarna, overrides, own):
    x, found = acceleration(amarna, *UNIFORM, *GALAXY, *keys("amr", ndim=1, levelmin=8, boxlen=1000), *walls(OUTFLOW),
                            *overrides)
    z = x - 500
    exact = -1.42 * z / np.hypot(z, 180) - 5.49e-4 * z - 4 * np.pi * own * 0.3 * z
    assert found[1:-1] == pytest.approx(exact[1:-1], rel=3e-4)


def test_the_analytic_cusp(amarna):
    """In 1D the pull is 4 pi times the integral of the density from the centre."""
    x, found = acceleration(amarna, *keys("init", nregion=1, d_region=1e-9), *walls(OUTFLOW),
                            *keys("amr", ndim=1, levelmin=8, boxlen=4),
                            *keys("poisson", gravity_type=-2, gravity_params=[0.5, 2]))
    r = np.abs(x - 2)
    outer = np.maximum(r, 0.5)
    column = np.minimum(r, 0.5) / (0.5 * 1.5**2) + np.log(3 * outer / (1 + outer)) + 1 / (1 + outer) - 2 / 3
    assert found == pytest.approx(-4 * np.pi * np.sign(x - 2) * column, rel=1e-3)


@pytest.mark.parametrize("newton, levels", [(1, 5), (16, 7)])
def test_jeans_refine_resolves_the_jeans_length(amarna, newton, levels):
    """That of the dense part is 0.177 / sqrt(G)."""
    cells = first_cells(amarna, *keys("init", nregion=2, x_center=[0.5, 0.5], length_x=[9, 0.25], d_region=[0.1, 10],
                                      p_region=[1, 1]),
                        *keys("amr", ndim=1, levelmin=3, levelmax=9, block_size=4), "refine.jeans_refine=9*4",
                        f"poisson.gravity_constant={newton}")
    assert set(cells.dx[cells["dens"] > 9]) == {2.0**-levels} and cells.dx.min() == 2.0**-levels


def test_a_solve_that_does_not_converge_says_so(amarna):
    run = amarna("namelists/gravity/collapse.nml", "amr.ndim=1", "poisson.max_cycles=2", status=1)
    assert all(words in run.stderr for words in ("has not converged", "max_cycles=2", "epsilon")) and not run.snapshots


def test_a_restart_may_switch_self_gravity_on_and_off(amarna):
    plane = *UNIFORM, "amr.ndim=1", "amr.levelmin=5", *walls(REFLECTING), "output.tend=1"
    first = amarna(SELF, *plane, "poisson.self_gravity=F", "run.nstepmax=1")
    second = amarna(SELF, *plane, "run.nstepmax=2", flags=["--restart", first.checkpoints[-1]])
    assert second.history["energy_gravity"][0] == pytest.approx(np.pi / 3 * 0.3**2, rel=2e-3)
    third = amarna(SELF, *plane, "run.poisson=F", "run.nstepmax=3", flags=["--restart", second.checkpoints[-1]])
    assert third.history["added_gravity"][-1] == second.history["added_gravity"][-1] > 0


def test_what_may_surprise_gets_a_notice(amarna):
    run = amarna(SELF, *UNIFORM, *GALAXY, "amr.ndim=1", *walls(REFLECTING), "hydro.courant_factor=0", "output.tend=1")
    assert all(words in run.stdout + run.stderr for words in ("G is 1", "does not mirror", "writes its first state"))
    assert list(run.history["step"]) == [0] and "energy_gravity" in run.history.dtype.names
    assert "above 0" in amarna(SELF, *UNIFORM, "amr.ndim=1", "hydro.courant_factor=0", "run.poisson=F", status=2).stderr

"""Walls, atmospheres, advection and shocks along the grid: small cases of validation/pitfalls.py, and their kin."""

import numpy as np
import pytest

from amarna import Grid
from problems import LATEST, assert_same_file
from validation import atmospheres, pitfalls
from validation.crossing import TIED
from validation.gas_runs import BARE, OUTFLOW, PERIODIC, REFLECTING, Cells, drift, finish, from_file, keys, walls
from validation.report import require

quick = pytest.mark.quick
DEFAULTS = keys("hydro", riemann="llf", slope_type=1, courant_factor=0.5)
CLOSED, OPEN = (REFLECTING, REFLECTING), (OUTFLOW, OUTFLOW)


@pytest.mark.parametrize("ndim, level, solver, namelist", [
    (1, 5, "hll", BARE), pytest.param(2, 4, "llf", TIED, marks=quick), (3, 3, "hlld", BARE)], ids=["1D", "2D", "3D"])
def test_nothing_crosses_a_wall_that_the_field_crosses(amarna, ndim, level, solver, namelist):
    require(pitfalls.wall_rows(amarna, ndim, level, f"hydro.riemann={solver}", namelist=namelist))


def test_a_wall_ties_the_field_lines(amarna):
    require(pitfalls.wave_rows(amarna, 5) + pitfalls.wave_rows(amarna, 7))


@pytest.mark.parametrize("ends, speed", [(REFLECTING, 0), (PERIODIC, 1)])
def test_a_uniform_state_stays_beside_walls(amarna, ends, speed):
    """At rest in any field, or sliding along walls that the field does not cross."""
    run = finish(amarna, BARE, 1, *keys("amr", ndim=2, levelmin=3), *walls(REFLECTING, ends),
                 *keys("init", nregion=1, d_region=1, p_region=0.1, v_region=speed,
                       A_region=1 - speed, B_region=2, C_region=3))
    cells = Cells(run.snapshots[-1])
    assert np.abs(cells["speed"] - speed).max() < 1e-14 and cells["pres"] == pytest.approx(0.1, rel=1e-12)


@pytest.mark.parametrize("gravity_type, ndim, ends, overrides, mixed", [
    (1, 3, CLOSED, [], True), pytest.param(2, 1, OPEN, DEFAULTS, True, marks=quick),
    (3, 2, OPEN, keys("hydro", riemann="hll", slope_type=0), False)])
def test_a_column_in_discrete_balance_rests(amarna, gravity_type, ndim, ends, overrides, mixed):
    require(atmospheres.balanced_rows(amarna, gravity_type, ndim, ends, *overrides, mixed=mixed))


@pytest.mark.parametrize("ends, overrides", [(CLOSED, []), (OPEN, [*DEFAULTS, "hydro.strict_equilibrium=1"])])
def test_an_isothermal_column_rests(amarna, ends, overrides):
    require(atmospheres.sampled_rows(amarna, 12, ends, *overrides))


def test_an_adiabatic_column_rests_on_any_ranks_and_across_a_restart(amarna):
    start = [*from_file(amarna, Grid(1, 5, 2), density=lambda x, y, z: (1 - 0.4 * x)**1.5,
                        pressure=lambda x, y, z: (1 - 0.4 * x)**2.5), *walls(CLOSED), *atmospheres.gravity(1, -1),
             "output.delta_tout=2"]
    whole, half = finish(amarna, BARE, 4, *start), finish(amarna, BARE, 2, *start, ranks=2)
    assert max(atmospheres.unrest(whole)) < 1e-5
    assert_same_file(finish(amarna, BARE, 4, *start, flags=LATEST, directory=half.directory).checkpoints[-1],
                     whole.checkpoints[-1])


def test_refining_a_column_leaves_it_at_rest_on_any_ranks(amarna):
    def profile(x, y, z):
        return np.exp(-1.6 * y)

    start = [*from_file(amarna, Grid(2, 4), density=profile, pressure=profile), *walls(PERIODIC, OPEN), *DEFAULTS,
             *atmospheres.gravity(1, [0, -1.6]), *keys("amr", levelmax=5, block_size=4, nexpand=0),
             *keys("refine", m_refine=0, r_refine=0.3, x_refine=0.4), "output.delta_tout=0.25"]
    one, three = (finish(amarna, BARE, 1, *start, ranks=ranks) for ranks in (1, 3))
    assert len(np.unique(Cells(one.snapshots[-1]).dx)) == 2 and max(atmospheres.unrest(one)) < 5e-4
    assert_same_file(one.checkpoints[-1], three.checkpoints[-1])


def test_pressure_fix_keeps_the_entropy_of_gas_that_cosmic_rays_dominate(amarna):
    grid = Grid(1, 6)
    density = 1 + 0.1 * np.cos(2 * np.pi * grid.coordinates()[0])
    start = from_file(amarna, grid, density=density, pressure=1e-3 * density ** (5 / 3),
                      cr_energy=3 * density ** (4 / 3))
    run = finish(amarna, BARE, 2, *start, *keys("cr", cr_advect="T", Dcr=0.01), "hydro.pressure_fix=T")
    cells = Cells(run.snapshots[-1])
    assert (cells["pres"] / cells["dens"] ** (5 / 3)).min() == pytest.approx(1e-3, rel=0.01)
    assert drift(run.history) < 1e-12


@pytest.mark.parametrize("ndim, speed, wind, time, overrides, most", [
    (1, 0.1, 0, 0.5, [], 2e-4), (1, 0.02, 2, 1.5, [], 3e-5), (1, 3, 0, 0.03, ["cr.Dcr=1e-9"], 0.1),
    (1, 0.3, 0, 0.2, [*keys("spectral", nbins=3, p_min=1e3, p_max=1e6, slope_init=4), *DEFAULTS], 2e-3),
    (2, 0.1, -1, 0.1, [], 6e-3)], ids=["standing", "moving", "supersonic", "bins", "oblique"])
def test_gas_that_cosmic_rays_dominate_stays_on_its_adiabat(amarna, ndim, speed, wind, time, overrides, most):
    """With 1% of the pressure, or 0.1% in a weak wave, the gas would show any error in the work on them."""
    pressure, errors = 1e-3 if speed < 0.1 else 1e-2, []
    for level in 7 - ndim, 8 - ndim:
        grid = Grid(ndim, level)
        velocity = wind + speed * np.sin(2 * np.pi * sum(grid.coordinates()[:ndim]))
        start = from_file(amarna, grid, density=1, pressure=pressure, cr_energy=3,
                          velocity=[velocity * (axis < ndim) for axis in range(3)])
        run = finish(amarna, TIED, time, *start, *overrides)
        cells = Cells(run.snapshots[-1])
        errors.append(np.array([cells.error("pres", pressure * cells["dens"] ** (5 / 3)),
                                cells.error("cr_energy", 3 * cells["dens"] ** (4 / 3))]))
        assert drift(run.history) < 1e-12
    assert errors[1][0] < most and (errors[0] > 3 * errors[1]).all(), errors


@pytest.mark.parametrize("refinement", [
    [], ["amr.levelmax=8", *keys("refine", m_refine=0, r_refine=0.2, x_refine=0.6)]])
def test_no_ripples_grow_in_a_wind_near_the_cosmic_rays_sound_speed(amarna, refinement):
    grid = Grid(1, 7)
    x = grid.coordinates()[0]
    velocity = 1 + 0.3 * np.sin(2 * np.pi * x) + 1e-4 * np.random.default_rng(0).normal(size=x.shape)
    start = from_file(amarna, grid, density=1, pressure=0.01, cr_energy=3, velocity=[velocity, 0, 0])
    cells = Cells(finish(amarna, TIED, 0.2, *start, *refinement).snapshots[-1])
    assert cells["pres"] == pytest.approx(0.01 * cells["dens"] ** (5 / 3), rel=0.005)


@pytest.mark.parametrize("ndim, level, amplitude", [(1, 3, 0.1), (1, 3, 1e-3), (2, 2, 0.1)])
def test_no_ripples_grow_in_sound_that_diffusing_cosmic_rays_dominate(amarna, ndim, level, amplitude):
    """At the chosen light speed their flux lags by several steps."""
    grid = Grid(ndim, level, 1 / 64, nx=64)
    x = np.broadcast_arrays(*grid.coordinates())[0]
    density = 1 + amplitude * (np.cos(2 * np.pi * x) + 1e-6 * np.random.default_rng(0).normal(size=x.shape))
    start = from_file(amarna, grid, density=density, pressure=1e-3 * density ** (5 / 3),
                      cr_energy=3 * density ** (4 / 3))
    cells = Cells(finish(amarna, BARE, 2, *start, *keys("cr", cr_advect="T", Dcr=0.01)).snapshots[-1])
    assert np.abs(np.diff(cells.grid("dens").reshape(-1, 64 << level), 4)).mean() / 16 < 1e-4 * amplitude
    assert cells.error("pres", 1e-3 * cells["dens"] ** (5 / 3)) < 2e-3


def test_uniform_gas_in_the_mid_plane_of_a_disc_falls_freely(amarna):
    values = atmospheres.potential_of(3, 1, np.zeros(3))[1]
    run = finish(amarna, BARE, 1e-4, *keys("amr", ndim=1, levelmin=5), *keys("init", nregion=1, d_region=1, p_region=1),
                 *walls(OUTFLOW), *atmospheres.gravity(3, values))
    cells = Cells(run.snapshots[-1])
    below, above = (atmospheres.potential_of(3, 1, cells.x + side * cells.dx)[0] for side in (-1, 1))
    inside = abs(cells.x[0] - 0.5) < 0.4
    assert cells["velx"][inside] == pytest.approx((1e-4 * (below - above) / (2 * cells.dx))[inside], rel=1e-3)


def test_gas_falls_freely_through_outflow_faces(amarna):
    run = finish(amarna, BARE, 1, *keys("amr", ndim=1, levelmin=4), *keys("init", nregion=1, d_region=1, p_region=1),
                 *walls(OPEN), *atmospheres.gravity(1, -2))
    assert Cells(run.snapshots[-1])["velx"] == pytest.approx(-2, rel=1e-12)


@pytest.mark.parametrize("pressure, fix", [(1e-3, "F"), (1e-2, "F"), (5e-3, "T")])
def test_a_cold_cloud_falls_unchanged(amarna, pressure, fix):
    run = finish(amarna, BARE, 0.8, *keys("amr", ndim=1, levelmin=7), *atmospheres.gravity(1, -1),
                 *keys("init", nregion=2, x_center=[0.5, 0.8], length_x=[9, 0.1], d_region=[1, 10],
                       p_region=[pressure] * 2), f"hydro.pressure_fix={fix}")
    assert Cells(run.snapshots[-1])["pres"] == pytest.approx(pressure, rel=1e-9) and drift(run.history) < 1e-12


def test_a_cold_cloud_falls_through_a_hot_atmosphere_without_heating_it(amarna):
    """The cloud hardly slows, and no pressure exceeds by much that of the flow that it stops."""
    start = from_file(amarna, Grid(2, 5, 0.5, ny=4), pressure=lambda x, y, z: np.exp(-y),
                      density=lambda x, y, z: np.exp(-y) * np.where(np.hypot(x - 0.25, y - 1.7) < 0.1, 1e4, 1))
    run = finish(amarna, BARE, 1.3, *start, *walls(PERIODIC, REFLECTING), *atmospheres.gravity(1, [0, -1]))
    cells = Cells(run.snapshots[-1])
    cloud = cells["dens"] > 100
    assert np.average(cells["vely"][cloud], weights=cells["dens"][cloud]) == pytest.approx(-1.3, rel=0.01)
    assert np.ptp(cells.x[0][cells["dens"] > 10]) < 0.22
    assert (cells["pres"] * np.exp(cells.x[1])).max() < 3.3 and drift(run.history) < 1e-12


@pytest.mark.parametrize("gravity_type, ndim", [(1, 3), pytest.param(2, 2, marks=quick), (3, 1)])
def test_gravitys_work_is_the_loss_of_potential_energy(amarna, gravity_type, ndim):
    require(atmospheres.work_rows(amarna, gravity_type, ndim))


@pytest.mark.parametrize("ndim, level, velocity, overrides", [
    (2, 5, (1, 3), []), (2, 4, (0.1, -0.03), ["hydro.riemann=llf"]), (3, 4, (3, -1, 0.5), ["hydro.slope_type=7"]),
    (2, 4, (3, 1), keys("spectral", nbins=2, p_min=1, p_max=10)),
    pytest.param(2, 4, (-3, 1), [*keys("amr", levelmax=5, block_size=4, nexpand=0), *pitfalls.PART_REFINED,
                                 "refine.interpol_type=2"], marks=quick),
    (2, 4, (-3, 1), [*keys("amr", levelmax=5, block_size=4, nexpand=0), *pitfalls.PART_REFINED,
                     "refine.interpol_type=3"])])
def test_advection_makes_no_new_extremum(amarna, ndim, level, velocity, overrides):
    require(pitfalls.cloud_rows(amarna, ndim, level, velocity, *overrides))


@pytest.mark.parametrize("speed, refinement", [
    (2.41, keys("refine", interpol_type=2, m_refine=[0] * 3, r_refine=[0.2] * 3, x_refine=[0.8] * 3)),
    (-2.4, ["refine.interpol_type=3", "refine.err_grad_d=0.1", "hydro.riemann=hll"])])
def test_steep_interpolation_makes_no_new_extremum_of_cosmic_rays_on_subcycled_levels(amarna, speed, refinement):
    rows = pitfalls.cloud_rows(amarna, 1, 6, (speed,), "amr.levelmax=9", "amr.block_size=4", *refinement)
    require(rows[1:2])


def steep_edge(amarna, velocity, *overrides, **options):
    """The trailing edge of a cold cloud, one cell wide, where it moves into a sub-cycled level: head on in 1D, and
    otherwise with a corner first. Returns the run, having checked its range and its sums."""
    edge = 0.5 if len(velocity) == 1 else 0.625
    slabs = {"x_center": [0.5, edge, edge + 0.125], "length_x": [9, 0.125, 0.25], "y_center": [0.5625] * 3,
             "length_y": [9, 0.25, 0.25], "length_z": [9] * 3}
    run = amarna(
        TIED, *keys("amr", ndim=len(velocity), levelmin=4, levelmax=5, block_size=4, nexpand=0),
        *keys("refine", m_refine=0, r_refine=0.1, x_refine=0.6, y_refine=0.6, z_refine=0.6),
        *keys("init", nregion=3, d_region=[1, 2.5, 100], p_region=[0.01] * 3, exp_region=[10] * 3, **slabs,
              **{f"{name}_region": [along] * 3 for name, along in zip("uvw", velocity)}),
        "init.var_region(:,1)=1,0.8,0", "init.var_region(:,2)=0,0.15,0.75", "init.var_region(:,3)=0,0.05,0.25",
        *keys("cr", cr_nregion=3, cr_gas_coupled="F", cr_exp_region=[10] * 3,
              **{f"cr_reg_{key}": value for key, value in slabs.items()}),
        "cr.cr_region_u(:,1)=1,25,100", *keys("output", foutput=1, tend=1), "run.nstepmax=4", *overrides, **options)
    masses = []
    for cells in map(Cells, run.snapshots):
        for name in {"dens", "cr_energy"} & set(cells.snapshot.blocks.fields):
            assert 0.98 < cells[name].min() and cells[name].max() < 102
        scalars = np.array([cells[f"scalar_0{n}"] for n in range(3)])
        assert scalars.min() > -1e-14 and np.abs(scalars.sum(axis=0) - 1).max() < 1e-13
        masses.append([cells.mean(cells["dens"] * scalar) for scalar in scalars])
    assert len(np.unique(cells.dx)) == 2 and masses[-1] == pytest.approx(masses[0], rel=1e-13)
    return run


@pytest.mark.parametrize("velocity, overrides", [
    ((30,), ["cr.cr_advect=F"]), ((30,), ["refine.interpol_type=2"]), ((20, 10), ["init.d_region=1,1,1"]),
    ((30, 10), ["refine.interpol_type=3", "hydro.riemann=llf"]), ((30, 10, -1), ["refine.interpol_type=0"])])
def test_a_finer_level_does_not_overdraw_a_coarse_cell(amarna, velocity, overrides):
    steep_edge(amarna, velocity, *overrides)


@quick
def test_an_overdrawn_cell_is_repaid_alike_on_any_ranks(amarna):
    one, three = (steep_edge(amarna, (30, 10), "refine.interpol_type=0", ranks=ranks) for ranks in (1, 3))
    assert_same_file(one.checkpoints[-1], three.checkpoints[-1])


def test_a_cloud_that_cosmic_rays_hold_open_makes_no_new_extremum(amarna):
    run = finish(amarna, TIED, 0.15, *keys("amr", ndim=2, levelmin=5), "output.delta_tout=0.03",
                 *pitfalls.boxes("init", [0.5, 0.5], [9, 0.4]), *pitfalls.boxes("cr", [0.5, 0.5], [9, 0.4], "cr_reg_"),
                 *keys("init", nregion=2, exp_region=[10, 2], d_region=[1, 100], p_region=[1.1, 0.1], u_region=[1, 1],
                       v_region=[3, 3]), *keys("cr", cr_nregion=2, cr_exp_region=[10, 2]), "cr.cr_region_u(:,1)=1,4")
    for cells in map(Cells, run.snapshots):
        for field, most in ("dens", 100), ("cr_energy", 4):
            assert 1 - 1e-9 < cells[field].min() and cells[field].max() < most * (1 + 1e-9)


def test_scalars_keep_their_sum_and_range_through_a_blast_floors_and_regrids(amarna):
    run = finish(amarna, BARE, 0.1, *keys("amr", ndim=2, levelmin=3, levelmax=5, block_size=4), "refine.err_grad_p=0.5",
                 *pitfalls.boxes("init", [0.5, 0.4, 0.62], [9, 0.15, 0.2]), "hydro.smallr=0.9",
                 *keys("init", nregion=3, d_region=[1, 1, 30], p_region=[0.1, 10, 0.1]), "init.var_region(:,1)=1,0,0",
                 "init.var_region(:,2)=0,1,0", "init.var_region(:,3)=0,0,1", "init.var_region(:,4)=3*0.3")
    cells = Cells(run.snapshots[-1])
    parts = np.array([cells[f"scalar_0{n}"] for n in range(3)])
    assert run.history["floor_mass"][-1] > 1e-3 and np.ptp(run.history["cells"]) > 0
    assert np.abs(parts.sum(axis=0) - 1).max() < 1e-13 and parts.min() > -1e-13
    assert cells["scalar_03"] == pytest.approx(0.3, rel=1e-13)


def test_a_uniform_scalar_does_not_blunt_another(amarna):
    blast = [*keys("amr", ndim=2, levelmin=5), *pitfalls.boxes("init", [0.5, 0.4, 0.62], [9, 0.15, 0.2]),
             *keys("init", nregion=3, d_region=[1, 1, 1000], p_region=[0.1, 10, 0.1]), "init.var_region(:,1)=0,1,0"]
    alone, beside = (Cells(finish(amarna, BARE, 1, *blast, *more).snapshots[-1])["scalar_00"]
                     for more in ([], ["init.var_region(:,2)=3*0.3"]))
    assert beside == pytest.approx(alone, abs=1e-12)


@pytest.mark.parametrize("axis, options", [(0, {}), (1, {"mach": 30, "field": 1}), (0, {"seed": 0.05})])
def test_no_ripple_grows_behind_a_shock(amarna, axis, options):
    require(pitfalls.ripple_rows(amarna, 2, axis, **options))


def test_a_contact_stays_sharp_in_shear(amarna):
    run = finish(amarna, BARE, 1, *keys("amr", ndim=2, levelmin=4),
                 *keys("init", nregion=2, y_center=[0.5, 0.5], length_y=[9, 0.5], d_region=[1, 9], p_region=[1, 1],
                       u_region=[-3, 3]))
    density = Cells(run.snapshots[-1])["dens"]
    assert np.minimum(abs(density - 1), abs(density - 9)).max() < 1e-11

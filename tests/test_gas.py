"""The gas on the problems of validation/gas.py, and the options of its scheme."""

import numpy as np
import pytest

from amarna import Grid
from validation import gas_exact, gas_shocks, gas_smooth
from validation.gas_exact import State
from validation.gas_runs import BARE, IMPOSED, OUTFLOW, REFLECTING, Cells, drift, finish, from_file, keys, walls
from validation.report import require

quick = pytest.mark.quick


def last(run):
    return Cells(run.snapshots[-1])


@pytest.mark.parametrize("axis", [pytest.param(0, marks=quick), 1, 2])
@pytest.mark.parametrize("name", gas_shocks.TUBES)
def test_tubes_along_each_axis(amarna, name, axis):
    require(gas_shocks.tube_rows(amarna, name, axis, width=4 if axis == 2 else 8))


def test_each_solver_and_limiter_is_as_sharp_as_it_should_be(amarna):
    errors = np.array([[gas_shocks.tube_error(
        gas_shocks.tube(amarna, "ryu-jones", *keys("hydro", riemann=solver, slope_type=slope)), gas_exact.ryu_jones)
        for slope in (2, 7, 1, 0)] for solver in ("hlld", "hll", "llf")])
    assert (np.diff(errors, axis=0) > 0).all() and (np.diff(errors, axis=1) > 0).all()
    assert errors[:, :3].max() < 0.006 and errors.max() < 0.02


def test_the_field_has_its_own_limiter(amarna):
    both, one = (gas_shocks.tube_error(gas_shocks.tube(amarna, "ryu-jones", f"hydro.slope_mag_type={slope}"),
                                       gas_exact.ryu_jones) for slope in (2, 0))
    assert 2 * both < one < 0.02


@pytest.mark.parametrize("ndim, mesh", [
    pytest.param(1, ["amr.levelmax=9"], marks=quick), (2, ["amr.levelmax=7"]),
    (3, keys("amr", levelmin=3, levelmax=3, boxlen=0.1, nx=5, ny=5, nz=5))])
def test_sedov(amarna, ndim, mesh):
    require(gas_shocks.sedov(amarna, ndim, 0.1, *mesh)[1])


@pytest.mark.parametrize("name", gas_smooth.WAVES)
def test_oblique_waves(amarna, name):
    require(gas_smooth.wave_rows(name, *(gas_smooth.wave_error(amarna, name, level) for level in (4, 5))))


def test_orszag_tang(amarna):
    """The validation compares with 512^2 cells, and finds 1.3 times the error that 256^2 show."""
    reference = gas_shocks.vortex(amarna, 8, 8)
    refined = gas_shocks.vortex(amarna, 5, 7, "amr.block_size=4", "output.tout=0.15")
    assert len(np.unique(Cells(refined.snapshot.path.with_name("output_00002.h5")).dx)) > 1
    for cells in (gas_shocks.vortex(amarna, 7, 7), refined):
        assert gas_shocks.vortex_error(cells, reference) < 0.025 / 1.3


def test_a_blast_at_low_beta(amarna):
    require(gas_shocks.low_beta(amarna)[1])


@pytest.mark.parametrize("gravity_type, ndim, refined", [
    pytest.param(1, 1, False, marks=quick), (2, 1, True), (3, 1, False), (1, 2, True), (2, 2, True), (3, 2, False)])
def test_an_atmosphere_stays_put(amarna, gravity_type, ndim, refined):
    require(gas_smooth.atmosphere_rows(amarna, gravity_type, ndim, refined))


@quick
def test_free_fall(amarna):
    run = finish(amarna, BARE, 0.2, "run.poisson=T", *keys("amr", ndim=3, levelmin=3, levelmax=4, block_size=4),
                 *keys("refine", m_refine=0, r_refine=0.3), *keys("init", nregion=1, d_region=2, p_region=1e-6),
                 *keys("poisson", gravity_type=1, gravity_params=[1, -2, 3]))
    cells = last(run)
    for field, exact in {"velx": 0.2, "vely": -0.4, "velz": 0.6, "dens": 2}.items():
        assert np.allclose(cells[field], exact, rtol=0.01, atol=0), field
        assert cells.mean(cells["dens"] * cells[field]) == pytest.approx(2 * exact, rel=1e-3)
    assert drift(run.history) < 1e-12


def streams(amarna, time, speed, pressure, *overrides):
    """Two streams in Sod's tube, which part if the speed is positive. Returns the run and its error."""
    run = finish(amarna, "namelists/gas/sod.nml", time, "refine.err_grad_u=0.1",
                 *keys("init", d_region=[1, 1], u_region=[-speed, speed], p_region=[pressure] * 2), *overrides)
    cells = last(run)
    assert cells["pres"].min() > 0 and drift(run.history) < 1e-12
    exact = gas_exact.hydro_tube(State(1, pressure, -speed), State(1, pressure, speed), 1.4, (cells.x[0] - 0.5) / time)
    return run, cells.error("dens", exact["dens"])


@quick
@pytest.mark.parametrize("solver", ["hllc", "hll", "llf"])
@pytest.mark.parametrize("speed, pressure", [(2, 0.4), (4, 0.4), (4, 1e-3), (-4, 1e-6)])
def test_streams_that_part_or_collide_need_no_floor(amarna, solver, speed, pressure):
    run, error = streams(amarna, 0.08, speed, pressure, f"hydro.riemann={solver}")
    assert error < 0.05  # of the little gas that is left
    assert abs(run.history["added_floors"][-1]) < 1e-6 * run.history["energy_total"][0]


def test_pressure_fix_keeps_cold_fast_gas_adiabatic(amarna):
    """At Mach 1e4, a wave in the velocity compresses the gas without a shock. The fix does not act where
    div(u) passes through zero, so a quarter of the cells is left out."""
    start = from_file(amarna, Grid(1, 7), density=1, pressure=1e-8,
                      velocity=[lambda x, y, z: 1 + 0.1 * np.sin(2 * np.pi * x), 0, 0])
    errors = []
    for fix in ([], keys("hydro", pressure_fix="T", beta_fix=0.5)):
        run = finish(amarna, BARE, 0.7, *start, *fix)
        cells = last(run)
        errors.append(np.percentile(abs(cells["pres"] / (1e-8 * cells["dens"] ** (5 / 3)) - 1), 75))
        assert drift(run.history) < 1e-12 and cells["dens"].max() > 1.7
    assert errors[1] < 0.02 and errors[0] > 1


def test_pressure_fix_leaves_shocks_their_heat(amarna):
    fix = keys("hydro", pressure_fix="T", beta_fix=0.5)
    cells = last(streams(amarna, 0.3, -4, 1e-6, *fix)[0])
    shocked = (abs(cells.x[0] - 0.5) > 0.1) & (cells["dens"] > 3)
    assert np.median(cells["dens"][shocked]) == pytest.approx(6, rel=0.01)
    assert cells.x[0][shocked].max() - 0.5 == pytest.approx(0.8 * 0.3, abs=4 / 512)
    assert abs(gas_shocks.sedov(amarna, 2, 0.1, "amr.levelmin=6", *fix)[1][0].measured) < 0.02


@quick
def test_scalars_move_with_the_gas(amarna):
    cells = gas_shocks.tube(amarna, "sod", "init.var_region(1,1)=1", "init.var_region(1,2)=0.3",
                            "init.var_region(2,2)=0.3")
    assert cells.error("scalar_00", 1.0 * (cells.x[0] < 0.5 + 0.2 * 0.92745)) < 0.006
    assert cells.mean(cells["dens"] * cells["scalar_00"]) == pytest.approx(0.5, rel=1e-13)
    assert -1e-9 < cells["scalar_00"].min() and cells["scalar_00"].max() < 1 + 1e-9
    assert np.allclose(cells["scalar_01"], 0.3, rtol=1e-12, atol=0)


@quick
@pytest.mark.parametrize("key", ["static_gas", "static"])
def test_frozen_gas_stays_as_it_is(amarna, key):
    run = finish(amarna, "namelists/gas/ryu-jones.nml", 0.01, f"run.{key}=T")
    before, after = map(Cells, run.snapshots)
    assert all(np.array_equal(before[field], after[field]) for field in ("dens", "pres", "velx", "magy"))


@pytest.mark.parametrize("density, length, time", [(1e-24, 3e21, 3e13), (1e9, 1e-7, 7e-15)])
def test_the_answer_depends_on_no_scale(amarna, density, length, time):
    """The same tube, once through the units and once with those numbers in the namelist."""
    levels = ["amr.levelmin=5", "amr.levelmax=7", "refine.err_grad_d=0.02", "refine.floor_d=0"]
    speed = length / time
    pressure = density * speed**2
    plain, by_units = (gas_shocks.tube(amarna, "brio-wu", *levels, *units) for units in (
        [], keys("units", units_density=density, units_length=length, units_time=time)))
    field = np.sqrt(pressure) * np.array([0.75, 0.75, 1, -1])
    by_numbers = last(finish(
        amarna, "namelists/gas/brio-wu.nml", 0.1 * time, *levels, f"amr.boxlen={length}", "hydro.smallr=1e-40",
        *keys("init", x_center=[0, length], length_x=[length] * 2, d_region=[density, density / 8],
              p_region=[pressure, pressure / 10], A_region=field[:2], B_region=field[2:])))
    for name, unit in {"dens": density, "pres": pressure, "vely": speed, "magy": np.sqrt(pressure)}.items():
        assert np.allclose(by_units[name], plain[name], rtol=0, atol=1e-13)
        assert np.allclose(by_numbers[name] / unit, plain[name], rtol=0, atol=1e-9)
        assert np.allclose(by_units.snapshot.grid(name), by_numbers.snapshot.grid(name), rtol=0, atol=1e-8 * unit)


@pytest.mark.parametrize("axis, side", [pytest.param(0, 0, marks=quick), (0, 1), (1, 0), (1, 1), (2, 0), (2, 1)])
def test_an_imposed_face_drives_the_exact_shock(amarna, axis, side):
    """Mach 3 into gas at rest, with a scalar that marks what has come in."""
    sign, ends = 1 - 2 * side, [OUTFLOW, OUTFLOW]
    ends[side] = IMPOSED
    state = {"d_bound": 3, "p_bound": 6.6, "uvw"[axis] + "_bound": 2 * sign, "var_bound": 1}
    run = finish(amarna, BARE, 0.25, *walls(*[0] * axis, ends), *keys("init", nregion=1, d_region=1, p_region=0.6),
                 *keys("boundary", **{key: [value] * 2 for key, value in state.items()}), "refine.err_grad_d=0.05",
                 *keys("amr", ndim=axis + 1, levelmin=2, levelmax=3, boxlen=1 / 16, **{"n" + "xyz"[axis]: 16}))
    cells = last(run)
    depth = abs(cells.x[axis] - side)
    assert cells.error("dens", np.where(depth < 0.75, 3, 1)) < 0.015
    assert cells.mean(cells["dens"] * cells["scalar_00"]) == pytest.approx(3 * 2 * 0.25, rel=0.01)
    assert drift(run.history) < 1e-12


@pytest.mark.parametrize("speed", [3, -3])
def test_no_inflow(amarna, speed):
    """A supersonic wind. Held at rest, the gas beyond its inlet is no longer its source."""
    wind = [*walls(OUTFLOW), *keys("amr", ndim=1, levelmin=7), *keys("init", nregion=1, d_region=1, p_region=0.06,
                                                                     u_region=speed)]
    free, held = (finish(amarna, BARE, 0.2, *wind, f"boundary.no_inflow={flag}").history["mass"][-1] for flag in "FT")
    assert free == pytest.approx(1, rel=1e-13) and held == pytest.approx(0.4, abs=0.02)


@quick
@pytest.mark.parametrize("step", [1e-3, 0.07, 10])
def test_a_cell_cools_exactly_at_any_step(amarna, tmp_path, step):
    """With Lambda proportional to sqrt(T), sqrt(T) falls at a constant rate until the floor."""
    (tmp_path / "curve.txt").write_text("2 -25\n10 -21\n")
    proton, boltzmann, myr, speed = 1.660539e-24, 1.380649e-16, 3.15576e13, 1e24 / 3.15576e13
    run = finish(amarna, BARE, 2, f"run.dt_max={step}", "output.tout=0.3,1", *keys("amr", ndim=1, levelmin=2),
                 *keys("cooling", cooling="T", cooling_table="curve.txt", mu_gas=0.6, T_floor=1e3),
                 *keys("units", units_density=proton, units_time=myr, units_length=1e24),
                 *keys("init", nregion=1, d_region=2, p_region=2 * boltzmann * 1e6 / (0.6 * proton * speed**2)))
    rate = 1e-26 * (0.76 * 2) ** 2 / (3 * boltzmann * 2 / 0.6) * myr
    for cells in map(Cells, run.snapshots):
        assert np.allclose(cells["temp"], max(1e3 - rate * cells.time, 1e3**0.5) ** 2, rtol=1e-9, atol=0)
    assert np.allclose(cells["temp"], 1e3) and drift(run.history) < 1e-12


def test_the_metal_scalar_sets_the_cooling(amarna):
    gas = [*keys("amr", ndim=1, levelmin=2), *keys("init", nregion=1, d_region=1, p_region=1e-7), "cooling.cooling=T",
           *keys("units", units_density=1e-24, units_time=3e13, units_length=1e24)]
    by_scalar, by_key, without = (finish(amarna, BARE, 0.05, *gas, *metals).history["added_cooling"][-1] for metals in (
        ["cooling.metal=T", "init.var_region=0.01"], ["cooling.z_ave=0.5"], []))
    assert by_scalar == pytest.approx(by_key, rel=1e-10) and by_key < 2 * without < 0


@quick
@pytest.mark.parametrize("exponent", [0.7, 1, 2, 3.5, 10])
def test_regions_are_evaluated_on_every_level(amarna, exponent):
    run = amarna(BARE, "run.nstepmax=0", "refine.err_grad_d=0.1", *walls(REFLECTING, OUTFLOW),
                 *keys("amr", ndim=2, levelmin=3, levelmax=7, boxlen=3, ny=2),
                 *keys("init", nregion=2, x_center=[0, 1.1], y_center=[0, 4.3], length_x=[99, 2.9], length_y=[99, 1.7],
                       exp_region=[2, exponent], d_region=[1, 5], p_region=[1, 1], w_region=[7, 0]))
    cells = last(run)
    offsets = [(cells.x[0] - 1.1) / 1.45, (cells.x[1] - 4.3) / 0.85]
    radius = np.linalg.norm(offsets, np.inf if exponent == 10 else exponent, axis=0)
    assert np.array_equal(cells["dens"], np.where(radius < 1, 5, 1))
    assert np.array_equal(cells["velz"], np.where(radius < 1, 0, 7))
    assert cells.dx[abs(radius - 1) < 0.01].max() == 3 / 128


@pytest.mark.parametrize("ndim", [1, 2, 3])
def test_a_point_adds_its_mass_and_energy(amarna, ndim):
    history = amarna(BARE, "run.nstepmax=0", "refine.err_grad_p=0.1", *keys("amr", ndim=ndim, levelmin=3, levelmax=6),
                     *keys("init", nregion=2, region_type=["square", "point"], x_center=[0, 0.37], y_center=[0, 0.5],
                           z_center=[0, 0.61], d_region=[1, 0.25], p_region=[2, 6])).history
    assert history["mass"][0] == pytest.approx(1.25, rel=1e-13)
    assert history["energy_total"][0] == pytest.approx(12, rel=1e-13)


@pytest.mark.parametrize("pressure, field, wind", [(0.01, (1, 1, 0), (0.2, 0.2, 0.2)), (0.1, (1, 0.5, 0.2), (5, 5, 5)),
                                                   (1, (0, 0, 0), (1, 1, 1))])
def test_noise_dies_away_in_3d(amarna, pressure, field, wind):
    noise = 1e-8 * np.random.default_rng(1).normal(size=(5, 8, 8, 8))
    run = amarna(BARE, "run.nstepmax=300", *from_file(amarna, Grid(3, 3), density=1 + noise[3], b=field,
                                                      pressure=pressure * (1 + noise[4]),
                                                      velocity=(noise[:3].T + wind).T))
    assert run.history["step"][-1] == 300 and last(run)["velz"].std() < 1e-9

"""The adaptive mesh: what it conserves, where it refines, and that it adds nothing of its own."""

import h5py
import numpy as np
import pytest

from amarna import Grid
from validation import gas_shocks, gas_smooth
from validation.gas_runs import (BARE, IMPOSED, OUTFLOW, PERIODIC, REFLECTING, Cells, drift, finish, from_file, keys,
                                 walls)
from validation.report import require

quick = pytest.mark.quick
UNIFORM = keys("init", nregion=1, d_region=1, p_region=1)


def last(run):
    return Cells(run.snapshots[-1])


def blast(ndim, centre=(0.13, 0.9, 0.2), wind=(1, -0.6, 0.3), field=(0.5, 0.4, -0.7)):
    """A dense, hot ball with a scalar, on three levels or more."""
    vectors = {f"{name}_region": [value] * 2 for name, value in zip("uvwABC", wind + field)}
    shape = {key: value for axis, at in zip("xyz", centre)
             for key, value in [(f"{axis}_center", [0, at]), (f"length_{axis}", [99, 0.16])]}
    return [*keys("amr", ndim=ndim, levelmin=[4, 4, 3][ndim - 1], levelmax=[9, 6, 5][ndim - 1], block_size=4),
            *keys("init", nregion=2, d_region=[1, 3], p_region=[0.2, 8], var_region=[0, 1], **vectors, **shape),
            "refine.err_grad_p=0.4"]


def read_state(checkpoint):
    with h5py.File(checkpoint) as file:
        return {"leaves": file["leaves"][()], **{name: data[()] for name, data in file["fields/gas"].items()}}


def assert_same_bits(first, second):
    a, b = (read_state(run.checkpoints[-1]) for run in (first, second))
    assert all(np.array_equal(a[name], b[name]) for name in a)
    assert (first.directory / "history.csv").read_text() == (second.directory / "history.csv").read_text()


def assert_faces_agree(checkpoint, ndim):
    """The two copies of a face have the same bits, and a coarse face holds the mean of the fine ones on it."""
    state, compared = read_state(checkpoint), 0
    rows = {tuple(leaf): n for n, leaf in enumerate(state["leaves"].tolist())}
    for axis in range(ndim):
        faces = np.moveaxis(state["faces_" + "xyz"[axis]][:, 0], 3 - axis, 1)
        across = [a for a in (2, 1, 0) if a != axis]
        for (level, *at), n in rows.items():
            for step, own, other in [(1, -1, 0), (-1, 0, -1)]:
                beside = [i + step * (a == axis) for a, i in enumerate(at)]
                if (level, *beside) in rows:
                    assert np.array_equal(faces[n, own], faces[rows[level, *beside], other])
                elif (level - 1, *(i // 2 for i in beside)) in rows:
                    fine, coarse = faces[n, own], faces[rows[(level - 1, *(i // 2 for i in beside))], other]
                    for index, a in enumerate(across):
                        if a < ndim:
                            fine = np.add.reduceat(fine, range(0, fine.shape[index], 2), index) / 2
                            coarse = np.split(coarse, 2, index)[at[a] % 2]
                    assert np.allclose(fine, coarse, rtol=0, atol=1e-13 * np.abs(faces).max())
                    compared += 1
    assert compared


@pytest.mark.parametrize("ndim, ranks, options", [
    pytest.param(1, 2, "", marks=quick),
    (1, 1, "amr.levelmax=14 output.tend=0.003 run.nsubcycle=1,2,1,2"),
    pytest.param(2, 1, "amr.nx=3", marks=quick),
    (2, 3, "hydro.riemann=llf hydro.slope_type=1 refine.interpol_type=0 amr.ny=2"),
    (2, 1, "hydro.riemann=hll hydro.slope_type=7 refine.interpol_type=2 amr.block_size=8 amr.levelmax=7"),
    (2, 1, "hydro.slope_type=0 refine.interpol_type=3 run.nsubcycle=1,2 amr.nexpand=0,0"),
    (2, 1, "amr.levelmin=2 amr.levelmax=9 init.length_x=99,0.4 init.length_y=99,0.4 output.tend=0.002"),
    (3, 2, "refine.interpol_type=2"),
    (3, 1, "refine.interpol_type=3 refine.interpol_mag_type=1 amr.nz=2 hydro.slope_type=7"),
])
def test_a_periodic_box_conserves(amarna, ndim, ranks, options):
    overrides = dict(option.split("=") for option in [*blast(ndim), "output.tend=0.04", *options.split()])
    run = finish(amarna, BARE, float(overrides.pop("output.tend")), *map("=".join, overrides.items()), ranks=ranks)
    history = run.history
    assert len(set(history["cells"])) > 1
    for name in ("mass", "momentum_x", "momentum_y", "momentum_z", "energy_total"):
        assert np.ptp(history[name]) < 1e-12 * abs(history[name][0]), name
    assert history["div_b"].max() < 1e-12
    before, after = map(Cells, run.snapshots)
    assert after.mean(after["dens"] * after["scalar_00"]) == pytest.approx(
        before.mean(before["dens"] * before["scalar_00"]), rel=1e-12)
    for field in ["magx", "magy", "magz"][ndim:]:
        assert after.mean(after[field]) == pytest.approx(before.mean(before[field]), rel=1e-12)
    assert_faces_agree(run.checkpoints[-1], ndim)


@pytest.mark.parametrize("kinds, ranks", [
    pytest.param([REFLECTING, OUTFLOW], 1, marks=quick),
    ([(IMPOSED, OUTFLOW), (REFLECTING, IMPOSED)], 3),
    ([OUTFLOW, PERIODIC], 1),
    ([(OUTFLOW, REFLECTING), (OUTFLOW, IMPOSED), REFLECTING], 2),
    ([REFLECTING, OUTFLOW, (IMPOSED, OUTFLOW)], 1),
])
def test_no_boundary_makes_a_divergence(amarna, kinds, ranks):
    beyond = dict(d_bound=2, p_bound=1, u_bound=1.5, v_bound=-1, w_bound=0.5, A_bound=0.2, B_bound=-0.6, C_bound=1)
    run = finish(amarna, BARE, 0.15 if len(kinds) == 2 else 0.04, *blast(len(kinds)), *walls(*kinds),
                 *keys("boundary", **{key: [value] * 6 for key, value in beyond.items()}), ranks=ranks)
    assert run.history["div_b"].max() < 1e-12 and drift(run.history) < 1e-12
    assert_faces_agree(run.checkpoints[-1], len(kinds))


@pytest.mark.parametrize("ndim, interpolation", [(1, 3), (2, 1), (2, 2), (3, 2)])
def test_a_blast_is_symmetric_and_a_wall_is_a_mirror(amarna, ndim, interpolation):
    def run(centre, *overrides):
        setup = dict(o.split("=") for o in [*blast(ndim, [centre] * 3, (0, 0, 0), (0, 0, float(ndim < 3))), *overrides])
        return last(finish(amarna, BARE, 0.04, *map("=".join, setup.items()), f"refine.interpol_type={interpolation}"))

    whole = run(0.5)
    levels = keys("amr", levelmin=whole.snapshot.levelmin - 1, levelmax=whole.snapshot.finest_level - 1, boxlen=0.5)
    corner = run(0, *levels, *walls(*[REFLECTING] * ndim))
    for field in ("dens", "pres", "speed", "magz"):
        values = whole.grid(field)
        for image in (*(np.flip(values, axis) for axis in range(ndim)), values.T):
            assert np.allclose(image, values, rtol=0, atol=1e-11 * values.max()), field
        assert np.allclose(corner.grid(field), values[(slice(len(values) // 2, None),) * ndim], rtol=0,
                           atol=1e-11 * values.max()), field


def test_a_magnetised_blast_is_symmetric_on_any_ranks_and_across_a_restart(amarna):
    setup = [*blast(3, (0.5, 0.5, 0.5), (0, 0, 0), (1, 0, 0)), "output.tout=0.015"]
    unbroken = finish(amarna, BARE, 0.03, *setup)
    density = last(unbroken).grid("dens")
    for image in (*(np.flip(density, axis) for axis in range(3)), density.swapaxes(0, 1)):
        assert np.allclose(image, density, rtol=1e-11, atol=0)
    first = finish(amarna, BARE, 0.015, *setup, ranks=3)
    assert_same_bits(unbroken, finish(amarna, BARE, 0.03, *setup, ranks=2, directory=first.directory,
                                      flags=["--restart", "latest"]))


def test_long_runs_on_three_ranks_have_the_same_bits(amarna):
    runs = [amarna("namelists/gas/orszag-tang.nml", "run.nstepmax=500", "output.tend=99", "run.ncontrol=50",
                   *keys("amr", levelmin=5, levelmax=5, block_size=4), ranks=ranks) for ranks in (3, 3, 1)]
    assert runs[0].history["step"][-1] == 500
    assert_same_bits(runs[0], runs[1])
    assert_same_bits(runs[0], runs[2])


@pytest.mark.parametrize("ndim", [2, 3])
def test_on_one_level_the_block_size_changes_no_bit(amarna, ndim):
    small, large = (last(finish(amarna, BARE, 0.05, *blast(ndim), *walls(REFLECTING, OUTFLOW),
                                *keys("amr", levelmin=4, levelmax=4, block_size=size))) for size in (4, 16))
    assert all(np.array_equal(small.grid(field), large.grid(field)) for field in ("dens", "pres", "magx", "scalar_00"))


@pytest.mark.parametrize("ndim, level", [(2, 6), (3, 5)])
def test_uniform_tiles_that_are_stepped_once_change_no_bit(amarna, ndim, level):
    """In small blocks most tiles hold only the wind; the one large block holds the ball too."""
    small, large = (last(finish(amarna, BARE, 0.01, *blast(ndim),
                                *keys("amr", levelmin=level, levelmax=level, block_size=size)))
                    for size in (4, 2**level))
    assert 0.5 < np.mean(small["dens"] == 1) < 1
    assert all(np.array_equal(small.grid(field), large.grid(field)) for field in ("dens", "pres", "magx", "scalar_00"))


def test_the_first_order_fall_back_has_the_same_bits_on_any_ranks(amarna):
    runs = [finish(amarna, "namelists/gas/low-beta-blast.nml", 0.004, *keys("amr", ndim=2, levelmin=4, levelmax=6,
                                                                            block_size=4), ranks=n) for n in (1, 3)]
    assert_same_bits(*runs)
    assert drift(runs[0].history) < 1e-12 and np.ptp(runs[0].history["mass"]) < 1e-13
    assert_faces_agree(runs[0].checkpoints[-1], 2)


@pytest.mark.parametrize("axis, time, overrides", [
    ((0, 0, 1), 0.5, []),
    ((1, 0, 0), 0.12, keys("amr", ndim=3, levelmin=4, levelmax=6) + ["loop.radius=0.15"]),
])
def test_three_levels_follow_a_field_loop(amarna, axis, time, overrides):
    (first, final), rows = gas_smooth.loop(amarna, axis, time, *overrides)
    require(rows)
    moved = [np.angle(np.sum(cells["magnetic_energy"] * cells.volume * np.exp(2j * np.pi * cells.x[1])))
             for cells in (first, final)]
    assert abs(np.exp(1j * (moved[1] - moved[0])) - np.exp(2j * np.pi * time)) < 0.02
    assert_faces_agree(final.snapshot.path.with_name("checkpoint_00002.h5"), len(final.x))


def test_on_one_level_a_loop_grows_no_field_along_its_axis(amarna):
    cells = last(finish(amarna, "namelists/gas/field-loop.nml", 0.3, "amr.levelmax=5"))
    assert np.abs(cells["magz"]).max() < 1e-13 * cells["magnetic_field"].max()


def test_a_loop_leaves_through_a_refined_outflow_face(amarna):
    history = finish(amarna, "namelists/gas/field-loop.nml", 0.42, *walls(OUTFLOW, OUTFLOW), "amr.levelmin=4",
                     "amr.levelmax=6").history
    kept = history["energy_magnetic"] / history["energy_magnetic"][0]
    assert kept[-1] < 1e-4 and history["cells"][-1] == 256 and drift(history) < 1e-12
    assert history["div_b"].max() < 1e-12


@pytest.mark.parametrize("ndim", [pytest.param(1, marks=quick), 2, 3])
def test_a_uniform_field_stays_uniform_through_refinement(amarna, ndim):
    run = finish(amarna, BARE, 0.06, *blast(ndim), "init.p_region=1,1", "refine.err_grad_d=0.3", "init.d_region=1,2")
    cells = last(run)
    assert len(set(run.history["cells"])) > 1
    for field, exact in {"magx": 0.5, "magy": 0.4, "magz": -0.7, "velx": 1, "vely": -0.6, "pres": 1}.items():
        assert np.allclose(cells[field], exact, rtol=1e-12, atol=0), field


def test_swapping_the_transverse_fields_swaps_the_result(amarna):
    levels = ["amr.levelmin=5", "amr.levelmax=9", "refine.err_grad_d=0.01", "refine.err_grad_B2=0.01"]
    along_y, along_z = (gas_shocks.tube(amarna, "brio-wu", *levels, *swap)
                        for swap in ([], ["init.B_region=0,0", "init.C_region=1,-1"]))
    for a, b in [("dens", "dens"), ("magy", "magz"), ("magz", "magy"), ("vely", "velz")]:
        assert np.allclose(along_y[a], along_z[b], rtol=0, atol=1e-9)
    assert gas_shocks.tube_error(along_y, gas_shocks.TUBES["brio-wu"][1]) < 0.006


@pytest.mark.parametrize("nsubcycle", [1, 2])
def test_a_sound_wave_crosses_levels_at_second_order(amarna, nsubcycle):
    def wave(x, y, z=0):
        return 1e-6 * np.sin(2 * np.pi * (x + y))

    def error(level):
        start = from_file(amarna, Grid(2, level), density=lambda *x: 1 + wave(*x), pressure=lambda *x: 0.6 + wave(*x),
                          velocity=[lambda *x: wave(*x) / 2**0.5] * 2 + [0])
        cells = last(finish(amarna, BARE, 0.5**0.5, *start, f"run.nsubcycle={nsubcycle}",
                            *keys("amr", levelmax=level + 1, block_size=2**level // 4),
                            *keys("refine", m_refine=0, r_refine=0.3, x_refine=0.5, y_refine=0.5, interpol_type=2)))
        assert len(np.unique(cells.dx)) == 2
        return cells.mean(abs(cells["dens"] - 1 - wave(*cells.x))) / 1e-6

    coarse, fine = error(5), error(6)
    assert fine < 0.3 * coarse and fine < 0.005


@pytest.mark.parametrize("key, jump, error", [
    ("d", "d_region=1,1.5", 0.4), ("p", "p_region=1,1.5", 0.4), ("u", "w_region=0,1", 2 / (1 + 2 * (5 / 3) ** 0.5)),
    ("B2", "C_region=1,2", 1.2), ("B", "B_region=1,2", 8**0.5 / 3), ("C", "C_region=1,2", 8**0.5 / 3),
    ("A", "A_region=1,2", 8**0.5 / 3), ("cr", "", 0.4)])
def test_each_gradient_refines_at_its_threshold(amarna, key, jump, error):
    across = "y" if key == "A" else "x"
    setup = ["run.nstepmax=0", *keys("amr", ndim=2, levelmin=4, levelmax=5, block_size=4),
             *keys("init", nregion=2, d_region=[1, 1], p_region=[1, 1], **{f"length_{across}": [9, 1]})]
    setup += [f"init.{jump}"] if jump else keys("cr", cr_advect="T", cr_nregion=2, cr_reg_length_x=[9, 1],
                                                cr_region_u=[1, 1.5])
    group = "refine" if jump else "cr"

    def count(threshold, floor=0):
        return amarna(BARE, *setup, f"{group}.err_grad_{key}={threshold}", f"{group}.floor_{key}={floor}",
                      "run.dt_max=1e-12").history["cells"][0]

    assert count(0.999 * error) > count(1.001 * error) == count(0.999 * error, floor=0.1) == 256


@quick
def test_mass_refines_the_dense_gas(amarna):
    cells = last(amarna(BARE, "run.nstepmax=0", *keys("amr", ndim=3, levelmin=4, levelmax=6, block_size=4),
                        *keys("refine", m_refine=[8, 8], mass_sph=16.0**-3),
                        *keys("init", nregion=3, d_region=[1, 9, 65], p_region=[1, 1, 1], x_center=[0, 0.6, 0.1],
                              **{f"length_{axis}": [9, 0.2, 0.2] for axis in "xyz"})))
    assert [set(1 / cells.dx[cells["dens"] == density]) for density in (9, 65)] == [{32}, {64}]
    assert cells.dx.max() == 1 / 16


@pytest.mark.parametrize("nexpand", [0, 1, 6])
def test_geometry_and_nexpand_set_the_refined_blocks(amarna, nexpand):
    cells = last(finish(amarna, BARE, 0.01, *UNIFORM,
                        *keys("amr", ndim=2, levelmin=6, levelmax=7, block_size=4, nexpand=nexpand),
                        *keys("refine", m_refine=0, r_refine=0.3, a_refine=0.5, x_refine=0.4, y_refine=0.7),
                        "refine.exp_refine=10"))
    for x, centre, half in zip(cells.x[:, cells.dx == 1 / 128], (0.4, 0.7), (0.15, 0.075)):
        for edge in (centre - x.min(), x.max() - centre):
            assert nexpand - 0.75 <= 64 * (edge - half) < nexpand + 4.5


@pytest.mark.parametrize("ndim, levelmax, block_size", [(1, 12, 4), (1, 10, 16), (2, 7, 4)])
def test_a_shock_never_outruns_the_finest_level(amarna, ndim, levelmax, block_size):
    """Every coarse step ends with an output, before the next regrid."""
    run = finish(amarna, "namelists/gas/sod.nml", 0.003, "output.foutput=1", "init.p_region=1000,0.01",
                 *keys("amr", ndim=ndim, levelmin=4, levelmax=levelmax, block_size=block_size, nexpand=[0] * 9),
                 "refine.err_grad_p=0.5", "refine.err_grad_d=-1", "init.u_region=30,30", "hydro.courant_factor=0.95")
    for cells in map(Cells, run.snapshots[1:]):
        front = np.argmax(np.where(cells["pres"] > 1, cells.x[0], 0))
        assert cells.dx[front] == 2.0**-levelmax


def test_the_interpolations_differ_as_they_should(amarna):
    """A smooth state from a file is interpolated to the next level."""
    def density(x, y=0, z=0):
        return 2 + np.sin(2 * np.pi * x)

    start = from_file(amarna, Grid(1, 5), density=density, pressure=1, velocity=[density, 0, 0], b=[0, density, 0])
    runs = [amarna(BARE, *start, "run.nstepmax=0", "amr.levelmax=6", "refine.m_refine=0", *keys(
        "refine", interpol_type=kind, interpol_mag_type=3 - kind, interpol_var=kind % 2)) for kind in range(4)]
    for field, order in [("dens", 1), ("magy", -1)]:
        copy, minmod, bounded, central = [cells.error(field, density(cells.x[0])) for cells in map(last, runs)][::order]
        assert copy > 5 * minmod and minmod > bounded and (central == bounded if field == "dens" else central < bounded)
    x = Grid(1, 5).coordinates()[0]
    assert max(last(run)["dens"].max() for run in runs) <= density(x).max()
    total = np.mean(1.5 + (density(x) + 1) * density(x) ** 2 / 2)
    for run in runs[::2]:
        assert run.history["energy_total"][0] == pytest.approx(total, 1e-13)
    for run in runs[1::2]:
        assert run.history["energy_thermal"][0] == pytest.approx(1.5, 1e-13)


@quick
@pytest.mark.parametrize("interpolation", [1, 2])
def test_a_light_cell_between_heavy_ones_gets_no_new_velocity(amarna, interpolation):
    density = np.where(np.arange(16) % 2, 1e-6, 1)
    velocity = np.sin(np.arange(16))
    cells = last(amarna(BARE, *from_file(amarna, Grid(1, 4), density=density, pressure=1e6, velocity=[velocity, 0, 0]),
                        "run.nstepmax=0", "amr.levelmax=6", "refine.m_refine=0,0",
                        f"refine.interpol_type={interpolation}"))
    assert len(cells.dx) == 64 and abs(cells["velx"]).max() <= abs(velocity).max() * (1 + 1e-12)
    assert cells.mean(cells["dens"] * cells["velx"]) == pytest.approx(np.mean(density * velocity), abs=1e-15)


@pytest.mark.parametrize("ndim, interpolation", [pytest.param(1, 3, marks=quick), (1, 1), (1, 2), (2, 2)])
def test_a_dense_fast_cloud_crosses_fixed_levels(amarna, ndim, interpolation):
    run = finish(amarna, BARE, 0.02, *blast(ndim, (0.2, 0.4, 0), (30, 5, 0), (0, 0, 0)),
                 *keys("init", d_region=[1e-3, 1e3], p_region=[1e-3, 1e-3]), "refine.err_grad_p=-1", "amr.levelmax=6",
                 *keys("refine", m_refine=[0, 0], r_refine=[0.2, 0.1], x_refine=[0.5] * 2, y_refine=[0.5] * 2,
                       interpol_type=interpolation))
    cells, history = last(run), run.history
    assert drift(history) < 1e-12 and np.ptp(history["mass"] - history["floor_mass"]) < 1e-12 * history["mass"][0]
    assert history["floor_mass"][-1] < 1e-3 * history["mass"][0]
    assert np.allclose(cells["velx"], 30, rtol=1e-4)
    assert history["floor_mass"][-1] > 0 or np.allclose(cells["pres"], 1e-3, rtol=0.01)
    assert -0.02 < cells["scalar_00"].min() and cells["scalar_00"].max() < 1.02


@pytest.mark.parametrize("ndim", [2, 3])
def test_gas_that_no_wave_has_reached_stays_exactly_uniform(amarna, ndim):
    """On every level and through regrids, so that its tiles are stepped once."""
    setup = blast(ndim, centre=(0.5, 0.5, 0.5), wind=(0, 0, 0), field=(0.5, 0.4, 0))
    run = finish(amarna, BARE, 0.04, *setup, *keys("amr", levelmin=4, levelmax=8 - ndim))
    cells = last(run)
    far = np.linalg.norm(cells.x - 0.5, axis=0) > (0.65, 0.78)[ndim - 2]
    assert len(set(run.history["cells"])) > 1 and far.any() and drift(run.history) < 1e-12
    assert all(np.ptp(cells[field][far]) == 0 for field in ("dens", "pres", "velx", "velz", "magx", "magz"))

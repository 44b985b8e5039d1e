"""The Python package and amarna-plot, on runs whose initial state is known exactly."""

import subprocess

import h5py
import numpy as np
import pytest
from PIL import Image
from scipy.integrate import quad

from amarna import Grid, list_snapshots, open_snapshot, read_history, write_initial
from amarna.blocks import Blocks
from amarna.plot.command import main as plot
from amarna.plot.maps import View, draw_maps
from amarna.plot.style import Scale, Style, typeset
from harness import PROGRAM

DENSITY, TIME, LENGTH = 3e-24, 3.15576e13, 3.0856776e18
PRESSURE = DENSITY * (LENGTH / TIME) ** 2
CENTRE, RADIUS = np.array([2.1, 1.3, 1.7]), 0.5

COMMON = f"""
&RUN_PARAMS hydro=.true. nstepmax=2 /
&UNITS_PARAMS units_density={DENSITY} units_time={TIME} units_length={LENGTH} /
&OUTPUT_PARAMS tend=1 foutput=1 /
"""
BALL = COMMON + f"""
&CR_PARAMS cr_advect=.true. cr_c_fraction=1e-4 Dcr=1e24 cr_nregion=2 cr_region_u(1:2,1)=1,7
  cr_reg_x_center(2)={CENTRE[0]} cr_reg_y_center(2)={CENTRE[1]} cr_reg_z_center(2)={CENTRE[2]}
  cr_reg_length_x(2)=1 cr_reg_length_y(2)=1 cr_reg_length_z(2)=1 /
&AMR_PARAMS levelmin=3 levelmax=5 block_size=4 boxlen=3 nx=2 /
&INIT_PARAMS nregion=2 region_type=2*'square' x_center=2*{CENTRE[0]} y_center=2*{CENTRE[1]} z_center=2*{CENTRE[2]}
  length_x=100,1 length_y=100,1 length_z=100,1 d_region=2,5 p_region=0.5,4 u_region=2*1.5 B_region=2*0.4 /
&REFINE_PARAMS err_grad_d=0.3 /
&SPECTRAL_PARAMS species='proton','electron' nbins=3,2 p_min=0.1,1 p_max=10,10 slope_init=4.3,3.6
  energy_share=0.75,0.25 /
"""
FROM_FILE = COMMON + """
&CR_PARAMS cr_advect=.true. cr_c_fraction=1e-4 Dcr=1e24 /
&AMR_PARAMS levelmin=4 levelmax=4 block_size=8 boxlen=3 nx=2 /
&INIT_PARAMS filetype='hdf5' initfile='start.h5' /
"""


@pytest.fixture(scope="module")
def runs(module_amarna):
    runs = {ndim: module_amarna(BALL, flags=["--ndim", ndim]) for ndim in (1, 2, 3)}
    assert all(run.history["step"][-1] == 2 for run in runs.values())
    return runs


@pytest.fixture(params=[1, 2, 3])
def start(request, runs):
    return open_snapshot(runs[request.param].snapshots[0])


def ball(coordinates, inside=5, outside=2):
    return np.where(sum((x - centre) ** 2 for x, centre in zip(coordinates, CENTRE)) < RADIUS**2, inside, outside)


def test_a_grid_holds_the_initial_state(start):
    coordinates = [start.to_code(x) for x in start.coordinates()]
    density = start.grid("dens")
    assert density.shape == (32, 32, 64)[-start.ndim:]
    assert set(np.unique(start.grid("level").value)) >= {3, 5}
    np.testing.assert_allclose(density.to_value("g/cm**3"), DENSITY * ball(coordinates), 1e-14)
    np.testing.assert_allclose(start.to_code(start.grid("pres")), ball(coordinates, 4, 0.5), 1e-13)
    np.testing.assert_allclose(start.to_code(start.grid("magy")), 0.4, 1e-14)
    np.testing.assert_allclose(start.grid("magnetic_energy").to_value("code_pressure"), 0.08, 1e-14)

    coarse = density.reshape([n for size in density.shape for n in (size // 2, 2)]).mean(axis=(1, 3, 5)[:start.ndim])
    np.testing.assert_allclose(start.grid("dens", level=4).value, coarse.value, 1e-14)
    part = start.grid("dens", low=([1.5] * start.ndim, "pc"), high=[2.2] * start.ndim)
    assert np.array_equal(part, density[(slice(16, 24),) * start.ndim])


def test_lines_and_points_agree_with_the_grid(start):
    random, size = np.random.default_rng(1), start.to_code(start.size)
    grid = start.grid("dens").value
    for _ in range(10):
        begin = random.uniform(0, size)
        end = CENTRE[:start.ndim] + 0.2 * (CENTRE[:start.ndim] - begin)
        line, length = start.line("dens", begin, end), np.linalg.norm(end - begin)
        widths, distances = start.to_code(line.width), start.to_code(line.distance)
        np.testing.assert_allclose(np.cumsum(widths) - widths / 2, distances, atol=1e-12)
        assert widths.sum() == pytest.approx(length, rel=1e-12)
        points = begin + distances[:, None] / length * (end - begin)
        assert np.array_equal(line.values.value, grid[tuple((points * 32 / 3).astype(int).T[::-1])])
        assert start.value("dens", points[-1]) == line.values[-1]
    line = start.line("dens")
    row = grid[(16,) * (start.ndim - 1)]
    assert np.array_equal(np.repeat(line.values.value, 2 ** (5 - line.level)), row)


def test_planes_are_cuts_through_the_grid(runs):
    snapshot = open_snapshot(runs[3].directory)
    grid = snapshot.grid("dens")
    for axis, expected in ("x", grid[:, :, 18]), ("y", grid[:, 18]), ("z", grid[18]):
        plane = snapshot.plane("dens", axis, at=1.7)
        assert np.array_equal(plane.values, expected)
        left, right, bottom, top = snapshot.to_code(plane.blocks).T
        assert np.sum((right - left) * (top - bottom)) == pytest.approx(9 if axis == "x" else 18)

    figure = draw_maps(snapshot, ["dens"], Style(snapshot), View("xz", centre=[3, 1.7, 1.5]))
    image = figure.axes[0].images[0]
    np.testing.assert_allclose(image.get_array(), grid[:, 18].value, 1e-14)
    np.testing.assert_allclose(image.get_extent(), [0, 6, 0, 3], 1e-7)
    assert (figure.axes[0].get_ylabel(), image.origin) == ("$z$ [pc]", "lower")


def test_only_the_blocks_that_are_needed_are_read(runs, monkeypatch):
    snapshot, read, counts = open_snapshot(runs[3].directory), Blocks._read, []
    monkeypatch.setattr(Blocks, "_read", lambda self, file, rows, field: (
        counts.append(len(rows)), read(self, file, rows, field))[1])
    snapshot.value("dens", CENTRE)
    plane = snapshot.plane("dens")
    assert counts == [1, len(plane.blocks)]


def test_a_profile_shows_the_ball(start):
    profile = start.profile("dens", CENTRE[:start.ndim], radius=1, shells=4)
    np.testing.assert_allclose(start.to_code(profile.values), [5, 5, 2, 2], 1e-13)
    volume = start.to_code(profile.volume)[:2].sum()
    assert 2 * 6 * 3 ** (start.ndim - 1) + 3 * volume == pytest.approx(start.to_code(start.total("dens")), rel=1e-13)
    weighted = start.profile("pres", CENTRE[:start.ndim], radius=1, shells=1, weight="dens")
    rest = start.to_code(weighted.volume)[0] - volume
    assert start.to_code(weighted.values)[0] == pytest.approx((20 * volume + rest) / (5 * volume + 2 * rest))
    if start.ndim == 1:
        np.testing.assert_allclose(start.to_code(start.profile("velr", [6], radius=6).values), -1.5)


@pytest.mark.parametrize("species, slope, share, mass", [(0, 4.3, 0.75, 0.938272), (1, 3.6, 0.25, 0.000511)])
def test_spectra_are_the_initial_power_laws(start, species, slope, share, mass):
    centre = CENTRE[:start.ndim]
    mean = start.to_code(start.total("cr_energy")) / np.prod(start.to_code(start.size))
    for region, energy in [(dict(point=centre), 7), (dict(point=centre, radius=1, inner_radius=0.6), 1), ({}, mean),
                           (dict(low=centre - 0.1, high=centre + 0.1), 7)]:
        spectrum = start.spectrum(species=species, **region)
        edges = spectrum.p_low.value[0], spectrum.p_high.value[-1]
        norm = quad(lambda p: 4 * np.pi * p ** (2 - slope) * (np.hypot(p, mass) - mass) * 1.602176634e-3, *edges)[0]
        p = np.geomspace(*edges, 13)
        np.testing.assert_allclose(spectrum.slope, slope, atol=1e-4)
        np.testing.assert_allclose(spectrum.f(p).value, share * energy * PRESSURE / norm * p**-slope, 1e-4)
        assert not spectrum.f([0, 1e5]).any()


def test_the_history_has_units_and_matches_the_snapshot(start):
    history, last = read_history(start.path.parent), open_snapshot(start.path.parent)
    assert history["time"][-1].to_value("s") == pytest.approx(float(last.time), rel=1e-14)
    assert history["mass"][-1].to_value("g") == pytest.approx(float(last.total("dens")), rel=1e-12)
    for kind in "kinetic", "thermal", "magnetic", "cr":
        total = last.total(f"{kind}_energy").to_value("erg")
        assert history[f"energy_{kind}"][-1].to_value("erg") == pytest.approx(total, rel=1e-12)


def test_a_history_is_read_while_it_is_written(tmp_path):
    (tmp_path / "history.csv").write_text('step,"a,b"\n0,1.5\n1,2')
    assert read_history(tmp_path)["a,b"].tolist() == [1.5]
    (tmp_path / "history.csv").write_text("step,time\n0\n")
    with pytest.raises(ValueError, match="line 2"):
        read_history(tmp_path)


@pytest.mark.parametrize("ndim, ranks", [(1, 1), pytest.param(2, 2, marks=pytest.mark.quick), (3, 1)])
def test_a_run_starts_from_a_written_file(amarna, tmp_path, ndim, ranks):
    grid, k = Grid(ndim, levelmin=4, boxlen=3, nx=2), 2 * np.pi / 3
    x, y, z = grid.coordinates()
    density = np.random.default_rng(2).uniform(1, 2, x.shape)
    potential = (lambda x, y, z: np.sin(k * y), lambda x, y, z: np.sin(k * z), lambda x, y, z: np.sin(k * x))
    write_initial(tmp_path / "start.h5", grid, density=density, pressure=3, velocity=(0, lambda x, y, z: x + y, 1),
                  cr_energy=density**2, b=(0.1, 0.2, 0.3), potential=potential)
    run = amarna(FROM_FILE, flags=["--ndim", ndim], ranks=ranks)
    assert run.history["step"][-1] == 2 and run.history["div_b"].max() < 1e-13
    start = open_snapshot(run.snapshots[0])
    amplitude = 2 * np.sin(k * grid.dx / 2) / grid.dx  # of a sine's difference across a cell
    for field, expected in dict(dens=density, pres=3, vely=x + y, velz=1, cr_energy=density**2,
                                magx=0.1 - amplitude * np.cos(k * z) * (ndim > 2), magy=0.2 - amplitude * np.cos(k * x),
                                magz=0.3 - amplitude * np.cos(k * y) * (ndim > 1)).items():
        np.testing.assert_allclose(start.to_code(start.grid(field)), expected, atol=1e-12, err_msg=field)


@pytest.mark.parametrize("change, cause", [
    (dict(density=np.ones((16, 8))), r"needs \(8, 16\)"), (dict(pressure=0), "positive"),
    (dict(velocity=(1, 2)), "three"), (dict(cr_energy=np.nan), "NaN"),
    (dict(b=(lambda x, y, z: x, 0, 0)), "divergence")])
def test_a_bad_initial_state_leaves_the_earlier_file(tmp_path, change, cause):
    path, grid = tmp_path / "start.h5", Grid(2, 3, nx=2)
    write_initial(path, grid, density=4, pressure=1)
    with pytest.raises(ValueError, match=cause):
        write_initial(path, grid, **{"density": 1, "pressure": 1, **change})
    with h5py.File(path) as file:
        assert file["density"][0, 0] == 4 and list(tmp_path.iterdir()) == [path]


def has_colours(path):
    return len(Image.open(path).convert("RGB").getcolors(1 << 24)) > 50


def test_the_launcher_draws_everything_without_options(runs):
    subprocess.run([PROGRAM.with_name("amarna-plot"), runs[3].directory], check=True)
    paths = sorted((runs[3].directory / "plots").iterdir())
    assert [path.stem for path in paths] == ["bins00-02_00003", "bins03-04_00003", "energy_budget", "fields_00003",
                                             "spectra_00003"]
    assert all(map(has_colours, paths))


@pytest.mark.parametrize("ndim, options, names", [
    (1, "-n 1", "bins00-02_00001.png bins03-04_00001.png energy_budget.png fields_00001.png spectra_00001.png"),
    (2, "-f dens --movie --width 2pc --centre 2 1", "dens.gif dens/00001.png dens/00002.png dens/00003.png"),
    (3, "-f velx -p yz -t 0kyr --range -1e-1 2 --code-units", "velx_yz_00001.png"),
    (3, "-f velr --radial", "velr_radial_00003.png")])
def test_options_choose_the_figures(runs, tmp_path, ndim, options, names):
    assert plot([str(runs[ndim].directory), "-o", str(tmp_path), *options.split()]) == 0
    assert sorted(str(path.relative_to(tmp_path)) for path in tmp_path.rglob("*.*")) == names.split()
    assert all(has_colours(tmp_path / name) for name in names.split())
    if "movie" in options:
        assert Image.open(tmp_path / "dens.gif").n_frames == len(list_snapshots(runs[ndim].directory))


@pytest.mark.parametrize("values, expected", [
    ([1, 2], (1, 2, False)), ([0, 1e-20, 1], (1e-8, 1, True)), ([-1, 100, np.nan], (-1, 100, False)),
    ([0, 0], (-1, 1, False)), ([10, 10 + 1e-14], (9, 11, False))])
def test_scales_follow_the_values(values, expected):
    scale = Scale()
    scale.include(np.array(values, dtype=float))
    assert scale.resolve() == pytest.approx(expected)


def test_units_are_typeset_with_their_signs():
    assert typeset("erg/(cm**2*s)") == "erg cm$^{-2}$ s$^{-1}$" and typeset("1/cm**3") == "cm$^{-3}$"


@pytest.mark.parametrize("name, options, cause", [
    (".", "-f density", "no field 'density'; it has cr_energy"), (".", "-p xz", "no xz plane"),
    (".", "-n 9", "no output_00009.h5"), (".", "--centre 1 7", "the centre needs"), ("absent", "", "no snapshot"),
    ("checkpoint_00001.h5", "", "not one of Amarna's snapshots")])
def test_bad_input_is_named_and_nothing_is_drawn(runs, tmp_path, capsys, name, options, cause):
    assert plot([str(runs[2].directory / name), "-o", str(tmp_path), *options.split()]) == 2
    assert cause in capsys.readouterr().err and not list(tmp_path.iterdir())

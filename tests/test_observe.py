"""amarna-observe and projections, on a refined mesh whose state is known exactly."""

import shutil
import subprocess

import astropy.units as u
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS
from PIL import Image

from amarna import open_snapshot
from amarna.emission.source import Source, in_gev
from amarna.observe.command import main as observe
from amarna.observe.exposure import expose
from amarna.plot.command import main as plot
from amarna.rays import Camera, frame, project
from harness import PROGRAM

AMU, PARSEC = 1.660539e-24, 3.0856776e18
MICROGAUSS = 1e-6 / np.sqrt(4 * np.pi * AMU * (PARSEC / 3.15576e13) ** 2)
FIELD, SIZE = np.array([2.0, 3.0, 4.0]), np.array([32.0, 16.0, 16.0])
# Uniform hydrogen at 0.3 cm^-3 in a uniform field. A ball of high pressure refines the mesh.
UNIFORM = f"""
&RUN_PARAMS hydro=T static_gas=T nstepmax=0 /
&AMR_PARAMS ndim=3 levelmin=3 levelmax=5 block_size=4 nexpand=9*0 boxlen=16 nx=2 /
&UNITS_PARAMS units_density={AMU} units_time=3.15576e13 units_length={PARSEC} /
&OUTPUT_PARAMS tend=1 /
&INIT_PARAMS nregion=2 x_center=2*22 y_center=2*11 z_center=2*5 length_x=99,4 length_y=99,4 length_z=99,4
  d_region=2*0.3 p_region=1,9 A_region=2*{2 * MICROGAUSS} B_region=2*{3 * MICROGAUSS} C_region=2*{4 * MICROGAUSS} /
&REFINE_PARAMS err_grad_p=0.3 /
&COOLING_PARAMS hydrogen_fraction=1 /
&CR_PARAMS cr_advect=T cr_c_fraction=1e-3 cr_nregion=2 cr_region_u(1:2,1)=100,100
  cr_reg_x_center(2)=22 cr_reg_y_center(2)=11 cr_reg_z_center(2)=5
  cr_reg_length_x(2)=4 cr_reg_length_y(2)=4 cr_reg_length_z(2)=4 /
&SPECTRAL_PARAMS species='proton','electron' nbins=3,3 p_range='edges' p_min=0.1,0.01 p_max=1e4,1e4
  slope_init=4.3,4.4 energy_share=0.9,0.1 /
"""
BALL = ["cr.cr_region_u(1:2,1)=0,100", "init.d_region=0.3,2"]
VIEWS = [[0, 0, 1], [-1, 0, 0], [0, 1, 0], [1, 1, 0], [0.3, -0.5, 0.8], [-1, 1, -1]]
RADIO, GAMMA = float(in_gev(1.4 * u.GHz)), 1.0


@pytest.fixture(scope="module")
def uniform(module_amarna):
    snapshot = open_snapshot(module_amarna(UNIFORM).directory)
    assert set(snapshot.blocks.level[snapshot.blocks.leaf]) == {3, 4, 5}
    return snapshot


@pytest.fixture(scope="module")
def ball(module_amarna):
    return open_snapshot(module_amarna(UNIFORM, *BALL).directory)


def exposure_of(snapshot, towards, **options):
    camera = Camera(snapshot.blocks, frame(towards), **options)
    return camera, expose(Source(snapshot.blocks), camera, [RADIO], [GAMMA], ["pion"])


def chords(camera):
    """Of the whole box in pc, on each of the camera's rays."""
    right, up = (camera.low[a] + (np.arange(camera.shape[a] * camera.rays) + 0.5) * camera.pixel[a] / camera.rays
                 for a in (0, 1))
    start = (right[None, :, None] * camera.vectors[0] + up[:, None, None] * camera.vectors[1]) / PARSEC
    ends = (np.array([0 * SIZE, SIZE])[:, None, None] - start) / (camera.vectors[2] + 1e-30)
    return (ends.max(axis=0).min(axis=-1) - ends.min(axis=0).max(axis=-1)).clip(0)


@pytest.mark.parametrize("towards", VIEWS)
def test_a_uniform_box_is_burns_slab_from_any_side(uniform, towards):
    camera, exposure = exposure_of(uniform, towards)
    west, north, along = camera.vectors @ FIELD
    length, tolerance = chords(camera), 0.02 if camera.oblique else 3e-4
    depth = 0.8119 * 0.3 * along * length
    np.testing.assert_allclose(1e4 * exposure.faraday_depth, camera.develop(depth), 1e-4, 1e-6)

    # The electric vector is across the field, and its angle runs from north through east.
    angle, turn = np.arctan2(-west, north) + np.pi / 2, depth * (0.299792458 / 1.4) ** 2
    burn = 3.4 / (2.4 + 7 / 3) * length * np.sinc(turn / np.pi) * np.exp(2j * (angle + turn / 2))
    total, q, v = exposure.stokes[0] / (exposure.stokes[0, 0].sum() / camera.develop(length).sum())
    assert np.abs(total - camera.develop(length)).max() < tolerance * length.max()
    assert np.abs(q + 1j * v - camera.develop(burn)).max() < tolerance * length.max()

    # The mean of sin^1.7 over all directions is 0.6968.
    across = np.hypot(west, north) / np.linalg.norm(FIELD)
    isotropic = float(uniform.luminosity("synchrotron", 1.4 * u.GHz))
    assert exposure.stokes[0, 0].sum() * camera.pixel.prod() == pytest.approx(isotropic * across**1.7 / 0.6968, 1e-3)


@pytest.mark.parametrize("towards, pixels", [*((view, 1024) for view in VIEWS), ([0, 0, 1], 5), ([1, 2, 3], 9)])
def test_a_map_holds_the_volume_integral(ball, towards, pixels):
    camera, exposure = exposure_of(ball, towards, pixels=pixels)
    image = exposure.gamma[0]
    assert max(image.shape) <= pixels
    assert image.sum() * camera.pixel.prod() == pytest.approx(float(ball.luminosity("pion", 1e9)), rel=1e-9)
    centre = [((np.arange(len(row)) + 0.5) @ row) / row.sum() for row in (image.sum(axis=0), image.sum(axis=1))]
    expected = (camera.vectors[:2] @ [22, 11, 5] * PARSEC - camera.low) / camera.pixel
    np.testing.assert_allclose(centre, expected, atol=0.02 if pixels > 9 else 0.5)


@pytest.mark.parametrize("towards", [[0, 0, 1], [0, 0, -1], [-0.4, 0.3, 1], [0.4, -0.3, -1]])
def test_only_the_gas_in_front_rotates(amarna, towards):
    """A thin ball of cosmic rays 5 pc from one face and 11 from the other."""
    snapshot = open_snapshot(amarna(UNIFORM, BALL[0], "cr.cr_reg_length_z(2)=1").directory)
    camera, exposure = exposure_of(snapshot, towards)
    west, north, along = camera.vectors @ FIELD
    path = (11 if towards[2] > 0 else 5) / abs(camera.vectors[2, 2])
    angle = np.arctan2(-west, north) + np.pi / 2 + 0.8119 * 0.3 * along * path * (0.299792458 / 1.4) ** 2
    _, q, v = exposure.stokes[0].sum(axis=(1, 2))
    assert np.angle((q + 1j * v) * np.exp(-2j * angle)) == pytest.approx(0, abs=0.005)


def test_a_zoom_is_a_part_of_the_whole(ball):
    camera, whole = exposure_of(ball, [0, 0, 1])
    part = exposure_of(ball, [0, 0, 1], centre=np.array([21, 11, 0]) * PARSEC, width=4 * PARSEC)[1]
    np.testing.assert_allclose(part.stokes, whole.stokes[..., 18:26, 38:46], 1e-9)


@pytest.fixture(scope="module")
def sky(ball):
    subprocess.run([PROGRAM.with_name("amarna-observe"), ball.path.parent, "--distance", "2kpc", "--radio", "1.4GHz",
                    "--radio", "6cm", "--gamma", "10GeV", "1GeV", "--position", "83.6", "22"], check=True)
    return ball.path.parent / "sky"


def test_the_files_hold_what_the_observer_gets(ball, sky):
    names = "gamma_00001 index_00001_1.4GHz_4.99654GHz radio_00001_1.4GHz radio_00001_4.99654GHz rm_00001".split()
    assert sorted(path.stem for path in sky.glob("*.fits")) == names
    for name in [*names, "sed_00001", "sky_00001"]:
        assert len(Image.open(sky / f"{name}.png").convert("RGB").getcolors(1 << 24)) > 50
    area, table = 4 * np.pi * (2 * u.kpc) ** 2, Table.read(sky / "sed_00001.ecsv")
    assert table["energy"][0] < 1e-7 and table["energy"][-1] > 1e13
    pion = ball.luminosity("pion", table["energy"].quantity).value * u.erg / u.s / area
    assert u.allclose(table["pion"].quantity, pion, 1e-9)

    with fits.open(sky / "gamma_00001.fits") as file:
        header, row = file[0].header, table[np.isclose(table["energy"], 1e9)]
        assert file["ENERGIES"].data["Energy"].tolist() == [1e3, 1e4]
        flux = file[0].data[0].sum() * u.Unit(header["BUNIT"]) * (header["CDELT2"] * u.deg) ** 2 * u.GeV**2
        assert u.allclose(flux, row["total"].quantity, 1e-9)
    with fits.open(sky / "radio_00001_1.4GHz.fits") as file:
        assert file[0].data.shape == (3, 1, 32, 64) and file[0].header["BUNIT"] == "Jy/pixel"
        total, wcs = file[0].data[0, 0], WCS(file[0].header)
        at = np.interp(np.log(1e9 * RADIO), np.log(table["energy"]), np.log(table["synchrotron"] + 1e-300))
        assert total.sum() * 1e-23 * 1.4e9 == pytest.approx(np.exp(at), rel=1e-3, abs=0)
        row, column = (np.average(index, weights=total) for index in np.indices(total.shape))
        ra, dec, hertz, stokes = wcs.pixel_to_world_values(column, row, 0, 0)
        offsets = np.radians([(ra - 83.6) * np.cos(np.radians(dec)), dec - 22]) * 2000
        np.testing.assert_allclose([*offsets, hertz, stokes], [-6, 3, 1.4e9, 1], 2e-3)
    index = fits.getdata(sky / f"{names[1]}.fits")
    assert np.array_equal(np.isfinite(index), total > 0)
    np.testing.assert_allclose(index[total > 0], -0.7, atol=1e-3)
    assert fits.getdata(sky / "rm_00001.fits")[0, 0] == pytest.approx(0.8119 * 0.3 * 4 * 16, rel=1e-4)


def test_a_beam_keeps_the_flux_and_has_its_width(ball, sky, tmp_path):
    options = "--distance 2kpc --radio 1.4GHz --beam 10arcmin".split()
    assert observe([str(ball.path), "-o", str(tmp_path), *options]) == 0
    (sharp, _), (smooth, header) = (fits.getdata(folder / "radio_00001_1.4GHz.fits", header=True)
                                    for folder in (sky, tmp_path))
    assert (header["BUNIT"], header["BMAJ"]) == ("Jy/beam", pytest.approx(1 / 6))
    sigma = header["BMAJ"] / header["CDELT2"] / 2.35482
    np.testing.assert_allclose(smooth.sum(axis=(1, 2, 3)) / (2 * np.pi * sigma**2), sharp.sum(axis=(1, 2, 3)), 1e-5)
    variances = [np.cov(np.arange(data.shape[-1]), aweights=data[0, 0].sum(axis=0), ddof=0) for data in (sharp, smooth)]
    assert variances[1] - variances[0] == pytest.approx(sigma**2, rel=2e-3)
    if shutil.which("fitsverify"):
        subprocess.run(["fitsverify", "-q", *tmp_path.glob("*.fits")], check=True)


@pytest.mark.skipif(not shutil.which("fitsverify"), reason="fitsverify is not installed")
def test_the_files_pass_fitsverify(sky):
    report = subprocess.run(["fitsverify", "-q", *sky.glob("*.fits")], check=True, capture_output=True, text=True)
    assert report.stdout.count("verification OK") == 5


@pytest.mark.filterwarnings("ignore")
def test_gammapy_reads_the_cube(sky):
    models = pytest.importorskip("gammapy.modeling.models", reason="gammapy is not installed")
    cube = models.TemplateSpatialModel.read(sky / "gamma_00001.fits", normalize=False).map
    assert u.allclose(cube.geom.axes[0].center, [1, 10] * u.GeV)
    table = Table.read(sky / "sed_00001.ecsv")
    flux = (cube.quantity * cube.geom.solid_angle())[0].sum() * u.GeV**2
    assert u.allclose(flux, table[np.isclose(table["energy"], 1e9)]["total"].quantity, 1e-3)


@pytest.mark.parametrize("ndim, axis", [(1, "x"), (1, "z"), (2, "z"), (2, "y")])
def test_an_unused_axis_is_one_code_length_deep(amarna, ndim, axis):
    snapshot = open_snapshot(amarna(UNIFORM, *BALL, flags=["--ndim", ndim]).directory)
    camera, exposure = exposure_of(snapshot, np.eye(3)["xyz".index(axis)])
    assert exposure.gamma.sum() * camera.pixel.prod() == pytest.approx(float(snapshot.luminosity("pion", 1e9)), 1e-9)


def test_a_run_that_cannot_shine_is_told_why(amarna, capsys):
    small = "amr.levelmax=3"
    grey, no_units = UNIFORM[:UNIFORM.index("&SPECTRAL")], UNIFORM.replace("&UNITS", "! &UNITS")
    for text, cause in [(no_units, "&UNITS_PARAMS"), (UNIFORM[:UNIFORM.index("&CR")], "no cosmic rays"),
                        (UNIFORM.replace("'electron'", "'proton'"), "list 'electron'"), (grey, "--electron-share")]:
        folder = amarna(text, small).directory
        assert observe([str(folder), *"--distance 2kpc --radio 1GHz --gamma 1GeV".split()]) == 2
        assert cause in capsys.readouterr().err and not (folder / "sky").exists()
    assert observe([str(folder), "--distance", "2kpc"]) == 0
    assert "assumed to go as p^-4.2" in capsys.readouterr().out
    assert fits.getval(folder / "sky" / "gamma_00001.fits", "SLOPE") == 4.2


@pytest.mark.parametrize("options, cause", [
    ("--distance 2", "as in 2kpc"), ("--distance 20pc", "diagonal"), ("--radio 0GHz", "positive"),
    ("--gamma 3kg", "as in 1GeV"), ("--direction 0 0 0", "not all zero"), ("--north 0 0 2", "line of sight"),
    ("--beam 20deg", "--pixels"), ("--width 3 --centre 1 1", "3 coordinates"), ("--slope 4", "only a grey run")])
def test_bad_options_are_named_and_nothing_is_written(ball, tmp_path, capsys, options, cause):
    try:
        status = observe([str(ball.path), "-o", str(tmp_path), "--distance", "2kpc", *options.split()])
    except SystemExit as ending:
        status = ending.code
    assert status == 2 and cause in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_a_projection_is_the_sum_over_the_grid(ball, tmp_path):
    density, temperature = ball.grid("dens"), ball.grid("temp")
    for index, axis in enumerate("zyx"):
        plane = ball.projection("dens", axis)
        np.testing.assert_allclose(plane.values.to_value("g/cm**2"), density.value.sum(axis=index) * PARSEC / 2, 1e-12)
        np.testing.assert_allclose(ball.projection("temp", axis, weight="dens").values.to_value("K"),
                                   np.average(temperature.value, index, density.value), 1e-12)
    np.testing.assert_allclose(ball.to_code(plane.extent), [0, 16, 0, 16])
    camera = Camera(ball.blocks, frame([1, 2, 3]))
    assert project(camera, "dens").sum() * camera.pixel.prod() == pytest.approx(float(ball.total("dens")), rel=1e-3)
    assert plot([str(ball.path), "-o", str(tmp_path), "--project", "-p", "xz"]) == 0
    assert sorted(path.stem for path in tmp_path.iterdir()) == [
        "bins00-02_xz_projected_00001", "bins03-05_xz_projected_00001", "fields_xz_projected_00001", "spectra_00001"]

"""From an initial file to the sky, as a user goes, against textbook formulas integrated along each line of sight."""

import re

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS
from scipy.special import gamma

from amarna import Grid, write_initial
from amarna.observe.command import main as observe
from harness import ROOT

AMU, PARSEC, GEV = 1.660539e-24, 3.0856776e18, 1.602176634e-3
C, CHARGE, ELECTRON = 2.99792458e10, 4.8032047e-10, 9.10938e-28
GAUSS = np.sqrt(4 * np.pi * AMU)  # the code's unit of field
S, HERTZ, DISTANCE = 2.6, 1e9, 5000  # the electrons' index in energy, and parsecs
CLOUD = f"""
&RUN_PARAMS hydro=T static_gas=T nstepmax=0 /
&AMR_PARAMS ndim=3 levelmin=5 boxlen=32 /
&UNITS_PARAMS units_density={AMU} units_length={PARSEC} units_time={PARSEC} /
&OUTPUT_PARAMS tend=1 /
&INIT_PARAMS filetype='hdf5' initfile='cloud.h5' /
&COOLING_PARAMS hydrogen_fraction=1 /
&CR_PARAMS cr_advect=T /
&SPECTRAL_PARAMS species='electron' p_edges=0.1,0.7,3,1000 slope_init={S + 2} /
"""


def energy(x, y, z):
    """In erg/cm^3."""
    return 1e-13 * np.exp(-((x - 18) ** 2 + (y - 15) ** 2 + (z - 17) ** 2) / (2 * 3.5**2))


def density(x, y, z):
    return 0.3 * np.exp(-((x - 14) ** 2 + (y - 16) ** 2 + (z - 16) ** 2) / (2 * 4.5**2)) + 1e-6


def field(x, y, z):
    """A helix about z, in gauss."""
    return 1e-6 * np.array([16 - y, x - 16, 5 + 0 * z])


def exact_stokes(points, west, north, towards, step):
    """I and Q + i U in Jy/sr (Rybicki & Lightman 1979, eq. 6.36). The points run towards the observer."""
    p = np.geomspace(0.1, 1000, 20001) * GEV / (ELECTRON * C**2)
    each = p ** (1 - S) * (np.hypot(p, 1) - 1) * ELECTRON * C**2
    norm = energy(*points) / ((each[1:] + each[:-1]).sum() / 2 * np.log(p[1] / p[0]))
    b_west, b_north, b_towards = np.tensordot([west, north, towards], field(*points), 1)
    across = np.hypot(b_west, b_north)
    j = (np.sqrt(3) * CHARGE**3 * norm * across / (4 * np.pi * ELECTRON * C**2 * (S + 1))
         * gamma(S / 4 + 19 / 12) * gamma(S / 4 - 1 / 12)
         * (2 * np.pi * ELECTRON * C * HERTZ / (3 * CHARGE * across)) ** ((1 - S) / 2)) * step * PARSEC * 1e23
    own = 0.8119 * density(*points) * 1e6 * b_towards * step
    in_front = own.sum(axis=-1, keepdims=True) - own.cumsum(axis=-1) + own / 2
    angle = np.arctan2(-b_west, b_north) + np.pi / 2 + in_front * (C / 100 / HERTZ) ** 2
    return j.sum(axis=-1), (S + 1) / (S + 7 / 3) * (j * np.exp(2j * angle)).sum(axis=-1)


@pytest.mark.parametrize("towards, tolerance", [((0, -1, 0), 1e-3), ((2, -1, 2), 0.02)])
def test_a_cloud_in_a_helical_field_behind_ionised_gas(amarna, tmp_path, towards, tolerance):
    write_initial(tmp_path / "cloud.h5", Grid(ndim=3, levelmin=5, boxlen=32), density=density, pressure=1e12,
                  b=[lambda *x, a=a: field(*x)[a] / GAUSS for a in range(3)], cr_energy=lambda *x: energy(*x) / AMU)
    folder = amarna(CLOUD).directory
    options = f"--distance {DISTANCE}pc --radio {HERTZ}Hz --direction".split()
    assert observe([str(folder), *options, *map(str, towards)]) == 0
    data, header = fits.getdata(folder / "sky" / "radio_00001_1GHz.fits", header=True)
    total, q, u = data[:, 0] / np.radians(header["CDELT2"]) ** 2

    towards = np.array(towards) / np.linalg.norm(towards)
    north = ([0, 0, 1] - towards[2] * towards) / np.sqrt(1 - towards[2] ** 2)
    west = np.cross(north, towards)
    ra, dec = WCS(header).celestial.pixel_to_world_values(*np.indices(total.shape)[::-1])
    offsets = np.broadcast_arrays(DISTANCE * np.radians(180 - ra)[..., None], DISTANCE * np.radians(dec)[..., None],
                                  np.arange(-20, 20, 0.25))
    points = 16 + np.tensordot(np.transpose([west, north, towards]), offsets, 1)
    intensity, polarised = exact_stokes(points, west, north, towards, 0.25)
    assert total.sum() == pytest.approx(intensity.sum(), rel=5e-4)
    assert np.abs(total - intensity).max() < tolerance * intensity.max()
    assert np.abs(q + 1j * u - polarised).max() < tolerance * np.abs(polarised).max()


def test_the_manual_works_as_written(amarna, tmp_path, monkeypatch):
    """On a coarse mesh, for the first steps."""
    (tmp_path / "run").mkdir()
    run = amarna("namelists/snr/sky.nml", "amr.levelmin=3", "amr.levelmax=4", "run.nstepmax=2", directory="run/sky")
    assert "_PARAMS" not in run.stdout  # no notice about a key
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "doc" / "sky.md").read_text()
    commands = re.findall(r"^    amarna-observe (.*)", page, re.MULTILINE)
    assert len(commands) > 1 and [observe(line.split()) for line in commands] == [0] * len(commands)
    assert re.findall(r"amarna-observe (.*)", (ROOT / "quickstart").read_text()) == commands[:1]
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert fits.getval("side/radio_00002_1.4GHz.fits", "TOWARDS") == "-1 0 0"
    assert fits.getval("neutrinos/neutrino_00002.fits", "PROCESS") == "neutrino"

    table = Table.read("run/sky/sky/sed_00002.ecsv")
    peak = table[table["total"].argmax()]
    assert 3e8 < peak["energy"] < 3e9 and peak["pion"] > 0.8 * peak["total"]

"""The Python package beside yt, on a file system without locks, and installed by pip."""

import fcntl
import importlib.util
import shutil
import sys

import h5py
import numpy as np
import pytest

from amarna import load_in_yt, open_snapshot
from harness import ROOT, command
from test_snapshots import BINS, ENERGY, MASS, NAMELIST, TIME


@pytest.fixture(scope="module")
def runs(module_amarna):
    return {ndim: module_amarna(NAMELIST + BINS, flags=["--ndim", ndim]) for ndim in (1, 2)}


def test_a_folder_is_a_time_series_with_the_usual_names_of_fields(runs):
    series, history = load_in_yt(runs[2].directory), runs[2].history[[0, -1]]
    assert len(series) == 2 and len(series[1:]) == 1
    for dataset, row in zip(series, history):
        cells = dataset.all_data()
        assert dataset.current_time.to_value("s") == pytest.approx(row["time"] * TIME, rel=1e-14)
        energy = (cells["gas", "cosmic_ray_energy_density"] * cells["index", "cell_volume"]).sum()
        assert energy.to_value("erg") == pytest.approx(row["energy_cr"] * ENERGY, rel=1e-12)
        assert np.array_equal(cells["gas", "cosmic_ray_pressure"].to_value("erg/cm**3"), cells["flash", "cr_pressure"])
    assert series.current_time == series[1:][0].current_time > 0


@pytest.mark.parametrize("ndim, axis", [(1, "x"), (1, "z"), (2, "x"), (2, "y"), (2, "z")])
def test_projections_of_refined_data_keep_the_mass(runs, ndim, axis):
    dataset = load_in_yt(runs[ndim].snapshots[-1])
    image = dataset.proj(("gas", "density"), axis)
    mass = (4 * image["gas", "density"] * image["pdx"] * image["pdy"]).sum().to_value("g")
    assert dataset.index.max_level == 2 and mass == pytest.approx(runs[ndim].history["mass"][-1] * MASS, rel=1e-12)


def test_no_file_lock_is_needed(runs, tmp_path):
    """A lock that is held makes HDF5's fail, as a file system without them does."""
    path = shutil.copy(runs[2].snapshots[-1], tmp_path)
    with open(path) as holder:
        fcntl.flock(holder, fcntl.LOCK_EX)
        masses = open_snapshot(path).total("dens"), load_in_yt(path).all_data()["gas", "mass"].sum()
    assert [mass.to_value("g") for mass in masses] == pytest.approx(2 * [runs[2].history["mass"][-1] * MASS], rel=1e-12)


def test_a_snapshot_may_be_open_in_h5py_too(runs):
    with h5py.File(runs[1].snapshots[0]):
        assert open_snapshot(runs[1].snapshots[0]).ndim == 1


def test_pip_installs_the_package_alone(runs, tmp_path):
    if not importlib.util.find_spec("pip"):
        pytest.skip("this Python has no pip")
    shutil.copytree(ROOT / "python", tmp_path / "source/python")
    shutil.copy(ROOT / "pyproject.toml", tmp_path / "source")
    command(sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation", "--no-compile",
            "--target", "site", "./source", cwd=tmp_path)
    files = [{path.relative_to(top) for path in (top / "amarna").rglob("*.*") if path.suffix != ".pyc"}
             for top in (ROOT / "python", tmp_path / "site")]
    assert files[0] == files[1]
    listing = command("site/bin/amarna-plot", runs[1].directory, "--list", cwd=tmp_path, PYTHONPATH="site")
    assert "cr_energy_02" in listing
    version = next((tmp_path / "site").glob("*.dist-info")).stem.partition("-")[2]
    assert f"[Amarna], [{version}]" in (ROOT / "configure.ac").read_text()

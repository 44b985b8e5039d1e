"""amarna-new-patch, and the patch that it writes."""

import math
import subprocess

import pytest

import harness
from harness import PROGRAM, command


def new_patch(folder, *arguments, status=0):
    ended = subprocess.run([PROGRAM.parent / "amarna-new-patch", *arguments], cwd=folder, capture_output=True,
                           text=True)
    assert ended.returncode == status, ended.stderr
    return ended.stdout + ended.stderr


def test_the_new_patch_compiles_cleanly_and_runs(amarna, tmp_path, monkeypatch):
    assert f"make -C {tmp_path}/my_cloud\n" in new_patch(tmp_path, "my_cloud/")
    command("make", "-C", "my_cloud", "CFLAGS=-Wextra -Werror", cwd=tmp_path)
    monkeypatch.setattr(harness, "PROGRAM", tmp_path / "my_cloud" / "amarna")

    namelist = tmp_path / "my_cloud" / "my_cloud.nml"
    run = amarna(namelist)
    history = run.history
    assert history["time"][-1] == 0.2 and "notice" not in run.stdout
    assert history["cloud_mass"][0] == pytest.approx(10 * math.pi * 0.125**2, rel=0.02)
    assert history["cloud_mass"] == pytest.approx(history["cloud_mass"][0], rel=1e-3)
    assert history["cloud_momentum"][0] == 0 and history["cloud_momentum"][-1] > 0.1
    assert "lower radius" in amarna(namelist, "my_cloud.radius=0.6", status=2).stderr


@pytest.mark.parametrize("arguments, words", [
    ([], "give one folder"), (["a", "b"], "give one folder"), (["--all"], "unknown option"), (["my-cloud"], "a C name"),
    (["2d"], "a C name"), (["a b/cloud"], "make cannot use"), (["Hydro"], "already has a meaning"),
    (["--makefile", "cloud"], "must hold cloud.c")])
def test_a_name_that_would_not_build_is_refused(tmp_path, arguments, words):
    assert words in new_patch(tmp_path, *arguments, status=2)
    assert not list(tmp_path.iterdir())


def test_no_file_is_replaced(tmp_path):
    (tmp_path / "cloud").mkdir()
    (tmp_path / "cloud" / "cloud.nml").write_text("mine")
    assert "cloud.nml exists" in new_patch(tmp_path / "cloud", ".", status=2)
    assert [path.read_text() for path in (tmp_path / "cloud").iterdir()] == ["mine"]

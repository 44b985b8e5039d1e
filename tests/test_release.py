"""What a release wrote, and what was written against it, goes on working. The fixtures are never updated."""

import json
import os
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest

import harness
from harness import PROGRAM, ROOT, command
from problems import clock, contents

RELEASE = ROOT / "tests" / "fixtures" / "release"


@pytest.mark.quick
@pytest.mark.parametrize("fixture, history, count", [
    (RELEASE.parent / "format_1.h5", RELEASE.parent / "format_1.csv", 10),
    (RELEASE / "checkpoint_00002.h5", RELEASE / "history.csv", 9)], ids=["2d", "3d"])
def test_a_checkpoint_of_format_1_opens_whole_and_resumes(amarna, fixture, history, count):
    """One step of no length to speak of must give the stored state back, whatever the numerics are by now."""
    assert fixture.read_bytes().startswith(b"Amarna checkpoint\nformat 1\n")
    step, time = clock(fixture)
    with h5py.File(fixture) as file:
        text = file["texts/namelist"][()].decode()
        overrides = file["texts/overrides"][()].decode().splitlines()
    run = amarna(text, *overrides, "output.tend=1", "run.static=T", "run.dt_max=1e-15",
                 f"run.nstepmax={step + 1}", flags=["--restart", fixture], ranks=2)
    assert list(run.history["step"]) == [step, step + 1] and run.history["time"][0] == time
    totals = np.atleast_1d(np.genfromtxt(history, delimiter=",", names=True))[-1]  # as the writing run had them
    for name in set(totals.dtype.names) - {"div_b"}:
        assert run.history[name][0] == pytest.approx(totals[name], rel=1e-13), name
    stored, resumed = contents(fixture), contents(run.checkpoints[-1])
    assert resumed["leaves"] == stored["leaves"]
    fields = [name for name in stored if name.startswith("fields/") and "@" not in name]
    assert len(fields) == count
    for name in fields:
        values = np.frombuffer(stored[name])
        kept = np.isclose(np.frombuffer(resumed[name]), values, rtol=1e-6, atol=1e-12 * np.abs(values).max())
        assert kept.mean() >= (0.6 if "flux" in name else 1), name  # a limiter may cut a flux in any step


def test_a_released_run_goes_on_with_its_ledger_closed(amarna):
    fixture = RELEASE / "checkpoint_00002.h5"
    with h5py.File(fixture) as file:
        text = file["texts/namelist"][()].decode()
    history = amarna(text, "output.tend=0.05", flags=["--restart", fixture]).history
    added = sum(history[name] for name in history.dtype.names if name.startswith("added_"))
    assert history["time"][-1] == 0.05
    assert history["energy_total"] - added == pytest.approx(history["energy_total"][0] - added[0], rel=1e-12)


def test_a_released_patch_builds_and_its_hooks_act(amarna, tmp_path, monkeypatch):
    if not (PROGRAM.parent / "patch.mk").exists():
        pytest.skip("the program is not in its build folder")
    folder = shutil.copytree(RELEASE / "beacon", tmp_path / "beacon")
    command(PROGRAM.parent / "amarna-new-patch", "--makefile", folder, cwd=tmp_path)
    command("make", "CFLAGS=-Werror", cwd=folder)
    monkeypatch.setattr(harness, "PROGRAM", folder / "amarna")
    history = amarna(folder / "beacon.nml").history
    assert history["time"][-1] == 0.05 and history["cells"][-1] > 256
    assert history["added_patch"][-1] == pytest.approx(0.25 * 0.05, rel=1e-10)
    assert history["added_injection"][-1] == pytest.approx(0.5 * 0.05, rel=1e-10)
    assert history["energy_magnetic"][0] == pytest.approx(0.125, rel=1e-12)
    assert history["light_time"] == pytest.approx(3.0856776e18 / 2.99792458e10, rel=1e-7)


def test_a_released_script_reads_a_released_snapshot(amarna, tmp_path):
    ended = subprocess.run([sys.executable, RELEASE / "analysis.py", RELEASE, tmp_path], capture_output=True, text=True,
                           env={**os.environ, "PYTHONPATH": str(ROOT / "python")}, cwd=tmp_path)
    assert ended.returncode == 0, ended.stderr
    found = json.loads(ended.stdout)
    assert found["time"] == pytest.approx(0.01) and found["levels"] == [2, 3]
    for name in "mass", "energy_cr":
        assert found[name] == pytest.approx([found[name][0]] * len(found[name]), rel=1e-12)
    assert found["peak"] == pytest.approx([3] * 4, rel=0.05)
    run = amarna(f"""&RUN_PARAMS hydro=T nstepmax=1 / &AMR_PARAMS ndim=2 levelmin=3 /
                     &INIT_PARAMS filetype='hdf5' initfile='{tmp_path}/start.h5' /""")
    assert run.history["mass"][0] == pytest.approx(1.5, rel=1e-14)

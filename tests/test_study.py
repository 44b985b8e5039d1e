"""amarna-study, on a mesh far too coarse for physics."""

import os
import subprocess

import pytest

from harness import ENVIRONMENT, PROGRAM

SMALL = ["--coarser", "3", "amr.levelmax=3", "snr.l_coherence=50", "output.tend=0.2", "run.dt_max=0.02"]


def study(*arguments, status=0):
    done = subprocess.run([PROGRAM.with_name("amarna-study"), *map(str, arguments)], env={**ENVIRONMENT, **os.environ},
                          capture_output=True, text=True, timeout=300)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def test_it_resumes_and_draws(tmp_path):
    runs = ["--runs", "nocr,nodiff"]
    (tmp_path / "nodiff").mkdir()
    (tmp_path / "nodiff" / "stop").touch()
    study(tmp_path, *SMALL, *runs, status=3)
    assert not (tmp_path / "plots").exists()
    output = study(tmp_path, *SMALL, *runs).stdout
    assert output.count("already finished") == 1 and output.count("Resuming") == 2
    assert {path.name for path in (tmp_path / "plots").iterdir()} == {
        "table.md", "momentum.png", "spectra.png", "slices-nodiff.png"}
    assert "was started with" in study(tmp_path, *SMALL, "snr.seed=2", status=2).stderr


def test_bad_input_is_named_and_leaves_nothing(tmp_path):
    assert "d27" in study(tmp_path, "--runs", "d27", status=2).stderr
    assert "n_H" in study(tmp_path, "snr.n_H=-1", status=2).stderr
    assert "holds no run" in study(tmp_path, "--draw-only", status=2).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name, values", [
    ("nodiff", "1e20 10 0.025 0"), ("iso", "1e26 5 0.025 1"), ("d25", "3e25 5 0.025 0"), ("d26", "3e26 5 0.025 0"),
    ("d26b5", "3e26 5 5 0"), ("d25n10", "3e25 10 0.025 0"), ("d26n10", "3e26 10 0.025 0")])
def test_the_namelists_are_the_papers_table(amarna, name, values):
    lines = amarna(f"namelists/snr/{name}.nml", flags=["--check"]).stdout.splitlines()
    found = dict(map(str.strip, line.split("!")[0].split("=", 1)) for line in lines if "=" in line.split("!")[0])
    keys = "Dcr", "nbins", "B0", "Dcr_perp_factor", "levelmin", "levelmax"
    assert [float(found[key].split(",")[0]) for key in keys] == [*map(float, values.split()), 6, 8]

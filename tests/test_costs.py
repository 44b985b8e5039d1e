"""Side-cars, initial files and the tree must stay cheap as a run grows; and what a terminal is shown."""

import contextlib
import os
import pty
import re
import shlex
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import ENVIRONMENT, PROGRAM, command
from problems import GAS, wait_for_step
from test_snapshots import BINS, DENSITY, LENGTH, MASS, NAMELIST


def test_the_vtk_file_places_every_value(amarna):
    run = amarna(NAMELIST + BINS, "run.nstepmax=0", "output.xmf_max_leaves=5", flags=["--ndim", 3])
    assert run.stdout.count("gets no .xmf") == 1 and not list(run.directory.glob("*.xmf"))
    finest = np.full((32, 32, 64), np.nan)
    with h5py.File(run.snapshots[0].with_suffix(".hdf")) as file:
        assert file["VTKHDF"].attrs["Type"] == b"OverlappingAMR" and len(file["VTKHDF"]) == 3
        for level in file["VTKHDF"].values():
            wide = round(level.attrs["Spacing"][0] / (3 * LENGTH / 32))
            for box, values in zip(level["AMRBox"][()], level["CellData/dens"][()].reshape(-1, 4, 4, 4)):
                place = tuple(slice(low * wide, (high + 1) * wide) for low, high in box.reshape(3, 2)[::-1])
                finest[place] = np.kron(values, np.ones(3 * [wide]))
    radius = np.linalg.norm((np.indices(finest.shape) + 0.5) * 3 / 32 - 0.8, axis=0)
    np.testing.assert_allclose(finest, DENSITY * np.where(radius < 0.4, 5, 2), 1e-14)
    assert run.snapshots[0].with_suffix(".hdf").stat().st_size < 60_000


def test_yt_alone_opens_a_snapshot_under_its_flash_name(amarna, tmp_path):
    run = amarna(NAMELIST, flags=["--ndim", 2])
    script = "import yt; print(yt.load('run1/*_hdf5_plt_cnt')[-1].all_data()['gas', 'mass'].sum().to_value('g'))"
    mass = float(command(sys.executable, "-c", script, cwd=tmp_path, PYTHONPATH="").split()[-1])
    assert mass == pytest.approx(run.history["mass"][-1] * MASS, rel=1e-12)
    amarna(NAMELIST, "output.output_side_cars=F", flags=["--ndim", 2, "--force"], directory=run.directory)
    assert sorted(run.directory.glob("output_*")) == run.snapshots


def test_an_initial_file_is_read_once(amarna, tmp_path):
    density = np.random.default_rng(1).uniform(1, 2, (32, 32, 96))
    with h5py.File(tmp_path / "start.h5", "w") as file:
        file.update(density=density, pressure=density, b_y=np.ones((32, 33, 96)))
    text = """&RUN_PARAMS hydro=T / &AMR_PARAMS ndim=3 levelmin=5 levelmax=5 nx=3 block_size=8 /
              &OUTPUT_PARAMS tend=1e6 foutput=0 /"""
    from_file, counts = "filetype='hdf5' initfile='start.h5'", []
    for start in from_file, "nregion=1 length_x=9 length_y=9 length_z=9 d_region=1 p_region=1":
        job = amarna.start(f"{text} &INIT_PARAMS {start} /")
        wait_for_step(job, 0)
        counts.append(int(re.search(r"rchar: (\d+)", Path(f"/proc/{job.process.pid}/io").read_text())[1]))
        job.kill()
    assert 0.9 < (counts[0] - counts[1]) / (tmp_path / "start.h5").stat().st_size < 1.1
    run = amarna(f"{text} &INIT_PARAMS {from_file} /", "run.nstepmax=0", "output.foutput=1", ranks=2)
    with h5py.File(run.checkpoints[0]) as file:
        for (_, i, j, k), cells in zip(file["leaves"][()], file["fields/gas/cells"][:, 0]):
            assert np.array_equal(cells, density[8 * k:8 * k + 8, 8 * j:8 * j + 8, 8 * i:8 * i + 8])


def test_the_estimate_of_memory_counts_a_tree_for_each_rank(amarna):
    printed = [amarna(GAS, "amr.ndim=1", "amr.levelmin=18", "amr.levelmax=18", "boundary.nboundary=0",
                      flags=["--check"], ranks=ranks).stdout for ranks in (1, 2)]  # to three digits
    one, two = (float(re.search(r"about ([\d.]+) MB", text)[1]) for text in printed)
    tree = float(re.search(r"rank adds ([\d.]+) MB", printed[0])[1])
    assert two - one == pytest.approx(tree, abs=1) and tree > 2 * 24e-6 * 2**18 / 4


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_terminal_gets_one_line_of_progress_and_a_file_gets_plain_lines(amarna, tmp_path, ranks):
    (tmp_path / "run.nml").write_text(GAS)
    launcher = [*shlex.split(os.environ.get("MPIRUN", "mpirun")), "-np", str(ranks)] if ranks > 1 else []
    ours, theirs = pty.openpty()
    process = subprocess.Popen([*launcher, PROGRAM, "run.nml"], cwd=tmp_path, stdin=subprocess.DEVNULL, stdout=theirs,
                               env={**ENVIRONMENT, **os.environ, "TERM": "xterm", "TMPDIR": amarna.scratch.name})
    os.close(theirs)
    shown = b""
    with contextlib.suppress(OSError), open(ours, "rb", buffering=0) as terminal:
        while part := terminal.read(4096):
            shown += part
    assert process.wait() == 0 and re.search(rb"\r\x1b\[K100%  0:00:00 left  step 3 [^\n]*\r\x1b\[KWrote", shown)
    assert not [line for line in shown.split(b"\n") if b"left" in line.split(b"\x1b[K")[-1]]
    log = amarna(GAS, ranks=ranks, env={"TERM": "xterm"}).stdout
    assert "\x1b" not in log and re.search(r"^step +3 .* left$", log, re.MULTILINE)

"""Jobs that are killed, stopped, or run out of something."""

import ctypes
import functools
import json
import os
import random
import re
import resource
import signal
import time
from pathlib import Path

import h5py
import numpy as np
import pytest

from problems import (EVERYTHING, GAS, LATEST, assert_same_end, assert_same_file, assert_same_run, clock, rank_pids,
                      stamps, wait_for_step, wait_until)

ENDLESS = "output.tend=1e6", "output.delta_tout=0"


def ended_by(run):
    return json.loads((run.directory / "timing.json").read_text())["ended_by"]


def test_kill_9_at_random_moments_loses_nothing(amarna, tmp_path):
    """AMARNA_KILLS sets the number of kills. With an output in every step, most of them fall inside a write."""
    chance, wanted, kills = random.Random(9), int(os.environ.get("AMARNA_KILLS", 5)), 0
    busy = "output.foutput=1", "output.checkpoints_kept=1"
    reference = amarna(EVERYTHING, *busy)
    last_step = int(reference.history["step"][-1])
    for trial in range(10 * wanted):
        options = dict(flags=LATEST, directory=f"trial{trial}", env={"OMPI_MCA_btl_vader_backing_directory": tmp_path})
        for step in sorted(chance.sample(range(-1, last_step), chance.choice([1, 2]))):
            job = amarna.start(EVERYTHING, *busy, ranks=chance.choice([1, 1, 2, 3]), **options)
            if step >= 0:
                wait_for_step(job, step)
            time.sleep(chance.uniform(0, 0.02 if step >= 0 else 0.3))
            job.kill()
            killed = job.wait(status=None)
            kills += killed.status == -signal.SIGKILL and "inished" not in killed.stdout
            for path in killed.snapshots:
                assert_same_file(path, reference.directory / path.name)
        run = amarna(EVERYTHING, *busy, ranks=chance.choice([1, 1, 2]), **options)
        assert_same_run(run, reference)
        assert "damaged" not in run.stdout and not list(run.directory.glob(".amarna-*checkpoint*"))
        if kills >= wanted:
            return
    pytest.fail(f"only {kills} kills came before the end of a run")


def assert_resumes(amarna, stopped, cause):
    """A stopped run has a checkpoint of its last step, from which it goes on as if it had never stopped."""
    step = clock(stopped.checkpoints[-1])[0]
    assert step == stopped.history["step"][-1] > 0 and ended_by(stopped) == cause
    further = *ENDLESS, f"run.nstepmax={step + 2}"
    resumed = amarna(EVERYTHING, *further, flags=LATEST, directory=stopped.directory)
    assert ended_by(resumed) == "nstepmax" and "ends the run before" in resumed.stdout
    assert_same_end(resumed, amarna(EVERYTHING, *further))


@pytest.mark.parametrize("number, ranks, target", [
    pytest.param(signal.SIGTERM, 1, "program", marks=pytest.mark.quick), (signal.SIGUSR1, 1, "program"),
    (signal.SIGUSR1, 2, "launcher"), (signal.SIGTERM, 2, "every rank"), (signal.SIGUSR1, 3, "last rank")])
def test_a_signal_brings_a_checkpoint_and_a_clean_exit(amarna, number, ranks, target):
    job = amarna.start(EVERYTHING, *ENDLESS, ranks=ranks)
    wait_for_step(job, 2)
    for pid in {"every rank": rank_pids(job), "last rank": rank_pids(job)[-1:]}.get(target, [job.process.pid]):
        os.kill(pid, number)
    assert_resumes(amarna, job.wait(), "signal")


def test_sigterm_to_the_launcher_brings_a_checkpoint(amarna):
    """Open MPI passes it on, but reports failure itself, and kills what is left after this many seconds."""
    job = amarna.start(EVERYTHING, *ENDLESS, "run.dt_max=1e-4", "amr.levelmax=4", ranks=2,
                       env={"OMPI_MCA_odls_base_sigkill_timeout": "4"})
    wait_for_step(job, 2)
    job.process.terminate()
    run = job.wait(status=None)
    assert ended_by(run) == "signal" and clock(run.checkpoints[-1])[0] == run.history["step"][-1]


@pytest.mark.parametrize("in_output_folder, ranks", [(True, 2), (False, 1)])
def test_a_stop_file_stops_one_run(amarna, tmp_path, in_output_folder, ranks):
    job = amarna.start(EVERYTHING, *ENDLESS, ranks=ranks)
    wait_for_step(job, 2)
    file = (job.directory if in_output_folder else tmp_path) / "stop"
    file.touch()
    stopped = job.wait()
    assert not file.exists()
    assert_resumes(amarna, stopped, "stop file")


def test_the_walltime_stops_a_run(amarna):
    stopped = amarna(EVERYTHING, *ENDLESS, "output.walltime_hrs=1", "output.minutes_dump=59.99", ranks=2)
    assert_resumes(amarna, stopped, "walltime_hrs")


def test_checkpoints_come_at_a_wall_clock_interval(amarna):
    job = amarna.start(GAS, *ENDLESS, "output.checkpoint_minutes=0.002", ranks=2)
    wait_until(job, (job.directory / "checkpoint_00004.h5").exists)
    (job.directory / "stop").touch()
    run = job.wait()
    seconds = json.loads((run.directory / "timing.json").read_text())["seconds"]
    assert 4 <= len(run.checkpoints) <= 2 + seconds / 0.12


def limit(job, rank, which, size):
    resource.prlimit(rank_pids(job)[rank], which, (size, size))


@pytest.fixture
def held(amarna, tmp_path):
    """Starts a job that waits for its namelist, lets `prepare` act on it, and then lets it run."""
    def run(prepare, *overrides, **options):
        pipe = tmp_path / "held.nml"
        os.mkfifo(pipe)
        job = amarna.start(pipe, *overrides, **options)
        with open(pipe, "w") as file:
            prepare(job)
            file.write(EVERYTHING)
        return job.wait(status=1)
    return run


@pytest.mark.parametrize("ranks, rank", [pytest.param(1, 0, marks=pytest.mark.quick), (2, 0), (3, 2)])
def test_a_write_that_fails_on_one_rank_ends_the_run_and_spares_earlier_files(amarna, held, ranks, rank):
    earlier = amarna(EVERYTHING, "run.nstepmax=2")
    before = stamps(earlier.directory)
    run = held(lambda job: limit(job, rank, resource.RLIMIT_FSIZE, 30_000), flags=LATEST, directory=earlier.directory,
               ranks=ranks, env={"OMPI_MCA_fcoll": "individual"} if rank else {})  # so that every rank writes
    assert re.search(r"cannot write \S+output_00003.h5: .*File too large", run.stderr), run.stderr
    assert "Wrote" not in run.stdout
    after = stamps(run.directory)
    assert all(after.get(name) == before.get(name) for name in {*before, *after} - {"history.csv"})
    assert_same_end(amarna(EVERYTHING, flags=LATEST, directory=run.directory), amarna(EVERYTHING))


def test_a_full_disk_is_named(amarna):
    """The file that the next checkpoint is written to leads to a device that is always full."""
    job = amarna.start(GAS, *ENDLESS, ranks=2)
    wait_for_step(job, 1)
    (job.directory / f".amarna-{rank_pids(job)[0]}-checkpoint_00002.h5.tmp").symlink_to("/dev/full")
    (job.directory / "stop").touch()
    run = job.wait(status=1)
    assert re.search(r"cannot write \S+checkpoint_00002.h5: .*No space left", run.stderr), run.stderr
    assert [clock(path) for path in run.checkpoints] == [(0, 0)]


@pytest.mark.parametrize("ranks", [1, 2])
def test_an_unwritable_folder_ends_the_run_at_once(amarna, tmp_path, ranks):
    (tmp_path / "file").touch()
    (tmp_path / "locked").mkdir(mode=0o555)
    folder, cause = ("file/run", "Not a directory") if os.geteuid() == 0 else ("locked", "Permission denied")
    run = amarna(GAS, directory=folder, ranks=ranks, status=1)
    assert run.stderr.count(f"{tmp_path / folder}: {cause}") == 1 and "step" not in run.stdout


def test_a_folder_that_vanishes_ends_the_run(amarna, tmp_path):
    job = amarna.start(GAS, *ENDLESS, ranks=2)
    wait_for_step(job, 1)
    job.directory.rename(tmp_path / "moved")
    (tmp_path / "stop").touch()
    assert "output_00002.h5: No such file" in job.wait(status=1).stderr


def memory_of(pid, kind):
    return 1024 * int(re.search(rf"{kind}:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())[1])


def test_a_failed_allocation_on_one_rank_ends_the_run(held):
    def starve(job):
        limit(job, 1, resource.RLIMIT_AS, memory_of(rank_pids(job)[1], "VmSize") + (60 << 20))
    run = held(starve, "amr.levelmax=11", "amr.block_size=8", "refine.m_refine=9*0", ranks=2)
    assert "out of memory on rank 1" in run.stderr


@pytest.mark.parametrize("text, ranks, pull, fault", [
    pytest.param(GAS, 2, 1e300, "the pressure is negative or not finite", marks=pytest.mark.quick),
    (EVERYTHING, 3, 1e100, "the step has become too short .* density .* pressure .*,")], ids=["overflow", "collapse"])
def test_an_unphysical_state_is_located_and_kept(amarna, text, ranks, pull, fault):
    """A gravity that no number can follow, switched on at a restart."""
    earlier = amarna(text, "run.nstepmax=1")
    run = amarna(text, "run.poisson=T", "poisson.gravity_type=1", f"poisson.gravity_params={pull}", flags=LATEST,
                 directory=earlier.directory, ranks=ranks, status=1)
    assert run.stderr.count("went unphysical") == 1
    assert re.search(rf"at time [\d.e-]+, in step 2: {fault} in the cell at \(.+\) on level \d", run.stderr), run.stderr
    with h5py.File(run.directory / "post_mortem.h5") as file:
        assert np.isfinite(file["pres"][...]).all() == ("too short" in fault)
    assert len(run.snapshots) == len(run.checkpoints) == 2


PR_SET_THP_DISABLE = 41
CLOUD = """
&RUN_PARAMS hydro=T /
&AMR_PARAMS ndim=2 levelmin=2 levelmax=4 nx=16 nexpand=2*0 /
&OUTPUT_PARAMS tend=1e6 foutput=0 /
&HYDRO_PARAMS courant_factor=0.9 riemann='hlld' slope_type=2 /
&INIT_PARAMS nregion=2 x_center=2*0.5 y_center=2*0.5 length_x=99,1 length_y=9,9
  d_region=1,1e3 p_region=2*1e-3 u_region=2*1 A_region=2*0.01 /
&REFINE_PARAMS err_grad_d=0.5 /
&CR_PARAMS cr_advect=T Dcr=1e-3 cr_c_fraction=4e-11 cr_nregion=1 cr_region_u=1e-4 /
&SPECTRAL_PARAMS nbins=2 p_min=1 p_max=2 /
"""


def test_memory_is_flat_over_2000_steps_of_regridding(amarna):
    """A dense slab goes round and round the box, and the mesh with it. Only a new largest mesh may take memory."""
    no_huge_pages = functools.partial(ctypes.CDLL(None).prctl, PR_SET_THP_DISABLE, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    job = amarna.start(CLOUD, preexec_fn=no_huge_pages)
    sizes = []
    for step in 1000, 3000:
        wait_for_step(job, step, pause=0.05)
        sizes.append(memory_of(job.process.pid, "RssAnon"))
    job.process.terminate()
    cells = job.wait().history["cells"]
    assert np.count_nonzero(np.diff(cells[1000:3000])) > 300 and len(set(cells[2900:3000])) > 1
    assert sizes[1] - sizes[0] < 300_000 + 3000 * (cells.max() - cells[:1000].max()), sizes

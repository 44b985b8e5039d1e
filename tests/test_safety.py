"""Nothing destroys a run, and no platform gives a wrong file or number in silence."""

import os
import platform
import shutil
import signal
import time

import pytest

from harness import PROGRAM, ROOT, command
from problems import GAS, LATEST, assert_same_run, stamps, wait_for_step, wait_until

ENDLESS = "output.tend=1e6", "output.delta_tout=0", "amr.levelmax=3"

# A file system without locks, which loses a write to the file named by LOSE, or spoils SPOIL as it gets its name.
FILE_SYSTEM = r"""
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

int flock(int descriptor, int operation) { errno = ENOSYS; return -1; }

static int is_lost(int descriptor, off_t end)
{
    char link[64], path[4096] = "";
    struct stat status;
    sprintf(link, "/proc/self/fd/%d", descriptor);
    readlink(link, path, sizeof path - 1);
    return getenv("LOSE") && strstr(path, getenv("LOSE")) && !fstat(descriptor, &status) && end == status.st_size;
}

ssize_t pwrite(int descriptor, const void *bytes, size_t size, off_t offset)
{
    return is_lost(descriptor, offset + size) ? size : syscall(SYS_pwrite64, descriptor, bytes, size, offset);
}

ssize_t pwritev(int descriptor, const struct iovec *parts, int count, off_t offset)
{
    ssize_t done = 0;
    for (int n = 0; n < count; n++)
        done += pwrite(descriptor, parts[n].iov_base, parts[n].iov_len, offset + done);
    return done;
}

int rename(const char *from, const char *to)
{
    if (getenv("SPOIL") && strstr(to, getenv("SPOIL")))
        pwrite(open(from, O_WRONLY), "spoilt", 6, 2000);
    return renameat(AT_FDCWD, from, AT_FDCWD, to);
}
"""


@pytest.fixture(scope="module")
def finished(module_amarna):
    return module_amarna(GAS)


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished.directory, tmp_path / "copy")


@pytest.fixture(scope="module")
def poor_disk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("disk")
    (folder / "disk.c").write_text(FILE_SYSTEM)
    command("cc", "-w", "-shared", "-fPIC", "-o", "disk.so", "disk.c", cwd=folder)
    return {"LD_PRELOAD": str(folder / "disk.so")}


def locks(folder):
    return list(folder.glob(".amarna-lock-*"))


@pytest.mark.parametrize("lost", [pytest.param("checkpoint_*", marks=pytest.mark.quick), "*.h5", "[ch]*", "none"])
def test_latest_keeps_outputs_that_have_no_whole_checkpoint(amarna, finished, copy, lost):
    for path in copy.glob("checkpoint_*"):
        path.write_bytes(path.read_bytes()[:-1])
    for path in copy.glob(lost):
        path.unlink()
    before = stamps(copy)
    assert "--force" in amarna(GAS, flags=LATEST, directory=copy, status=2).stderr
    assert stamps(copy) == before
    assert_same_run(amarna(GAS, flags=[*LATEST, "--force"], directory=copy), finished)


def test_latest_starts_afresh_after_a_job_that_died_before_its_first_checkpoint(amarna, finished):
    died = amarna(GAS, "run.nstepmax=0")
    died.checkpoints[0].unlink()
    assert_same_run(amarna(GAS, flags=LATEST, directory=died.directory), finished)


def test_a_finished_run_without_checkpoints_is_kept(amarna):
    folder = amarna(GAS, "output.foutput=0", flags=LATEST).directory
    amarna(GAS, "output.foutput=0", flags=LATEST, directory=folder, status=2)
    (folder / "timing.json").unlink()  # as if it had been killed
    assert "starts afresh" in amarna(GAS, "output.foutput=0", flags=LATEST, directory=folder).stdout


def test_no_checkpoint_is_pruned_before_the_new_one_has_been_read_back(amarna, poor_disk):
    run = amarna(GAS, "output.checkpoints_kept=1", env={**poor_disk, "SPOIL": "checkpoint_00002"}, status=1)
    assert "checkpoint_00002.h5 back" in run.stderr and run.checkpoints[0].name == "checkpoint_00001.h5"
    assert "Finished" in amarna(GAS, flags=LATEST, directory=run.directory).stdout


@pytest.mark.parametrize("name, ranks", [("output_00002.h5", 2), ("checkpoint_00002.h5", 1)])
def test_a_write_that_is_lost_in_silence_ends_the_run(amarna, poor_disk, name, ranks):
    run = amarna(GAS, env={**poor_disk, "LOSE": name, "OMPI_MCA_fcoll": "individual"}, ranks=ranks, status=1)
    assert f"{name}: what is read back differs" in run.stderr and not list(run.directory.glob(f"*{name}*"))


def test_many_aggregators_leave_no_zeros(amarna):
    often = "namelists/gas/sod.nml", "output.foutput=4"
    settings = {"OMPI_MCA_io_ompio_num_aggregators": "4", "OMPI_MCA_fbtl_posix_write_datasieving": "1"}
    assert_same_run(amarna(*often, ranks=4, env=settings), amarna(*often))


def test_a_second_writer_is_refused_and_a_killed_one_is_no_obstacle(amarna, poor_disk, tmp_path):
    job = amarna.start(GAS, *ENDLESS, env=poor_disk)
    wait_for_step(job, 1)
    job.process.send_signal(signal.SIGSTOP)
    os.waitpid(job.process.pid, os.WUNTRACED)
    before, once = stamps(job.directory), (*ENDLESS, "run.nstepmax=1")
    second = amarna.start(GAS, *once, flags=["--force"], directory=job.directory, env=poor_disk)
    amarna(GAS, *once, flags=LATEST, directory=shutil.copytree(job.directory, tmp_path / "copy"))
    assert f"process {job.process.pid} " in second.wait(status=2).stderr and stamps(job.directory) == before
    job.process.kill()  # and not yet waited for
    assert "Finished" in amarna(GAS, *once, flags=LATEST, directory=job.directory, env=poor_disk).stdout
    assert not locks(job.directory)


def test_a_lock_from_another_machine_holds_while_it_is_touched(amarna, copy):
    job = amarna.start(GAS, *ENDLESS, "run.ncontrol=1000000")
    wait_for_step(job, 0)
    theirs = copy / ".amarna-lock-1-2-345-node7"
    os.link(locks(job.directory)[0], theirs)
    assert "process 345 on node7 holds" in amarna(GAS, flags=LATEST, directory=copy, status=2).stderr
    job.kill()
    os.utime(theirs, 2 * (time.time() - 1000,))
    assert "already finished" in amarna(GAS, flags=LATEST, directory=copy).stdout and not locks(copy)


def test_a_run_that_has_lost_its_lock_writes_no_more(amarna):
    job = amarna.start(GAS, *ENDLESS)
    wait_for_step(job, 1)
    locks(job.directory)[0].unlink()
    run = job.wait(status=1)
    assert "lost its lock" in run.stderr and len(run.snapshots) == 1


@pytest.mark.parametrize("variables, status", [
    ({"SLURM_STEP_NUM_TASKS": "4"}, 2), ({"PMI_SIZE": "4"}, 2), ({"SLURM_NTASKS": "4"}, 0),
    ({"SLURM_STEP_NUM_TASKS": "4", "OMPI_COMM_WORLD_SIZE": "1"}, 0)], ids=["srun", "mpiexec", "script", "mpirun"])
def test_tasks_that_mpi_has_not_joined_are_refused(amarna, variables, status):
    run = amarna(GAS, "run.nstepmax=0", env=variables, status=status)
    assert ("4 tasks, but MPI has one rank" in run.stderr) == (status == 2) != run.directory.exists()


def rebuilt(tmp_path, sources, *options):
    """Runs the program with some of its files compiled with other options."""
    if not (PROGRAM.parent / "amarna.pc").exists():
        pytest.skip("the program is not in its build folder")
    (tmp_path / "run.nml").write_text(GAS)
    files = " ".join(f"'{ROOT}/src/{name}'" for name in sources)
    command("sh", "-ec", f"""cc=$(pkg-config --variable=cc amarna)
                             $cc $(pkg-config --cflags amarna) {' '.join(options)} -c {files}
                             $cc *.o '{PROGRAM.parent}/generated/patch_list.o' $(pkg-config --cflags --libs amarna)""",
            cwd=tmp_path, PKG_CONFIG_PATH=str(PROGRAM.parent))
    return command("./a.out", "run.nml", cwd=tmp_path, succeeds=False)


@pytest.mark.parametrize("options, fault", [
    ("-fassociative-math -fno-signed-zeros -fno-trapping-math", "exponential"), ("-ffinite-math-only", "NaN")])
def test_a_build_with_loose_arithmetic_refuses_to_run(tmp_path, options, fault):
    assert fault in rebuilt(tmp_path, ["base/arithmetic.c", "base/sum.c"], options)
    assert not (tmp_path / "history.csv").exists()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it names instructions of x86")
def test_a_processor_that_lacks_instructions_is_named(tmp_path):
    """No processor since 2016 has FMA4."""
    assert "this processor lacks the instructions fma4" in rebuilt(tmp_path, ["driver/platform.c"], "-mfma4")


def test_an_illegal_instruction_is_explained(amarna):
    job = amarna.start(GAS, *ENDLESS)
    wait_until(job, (job.directory / "history.csv").exists)
    job.process.send_signal(signal.SIGILL)
    assert "this processor lacks an instruction" in job.wait(status=1).stderr

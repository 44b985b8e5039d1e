"""Runs the real program under real MPI. Tests reach it through the `amarna` fixture:

    run = amarna(TEXT, "amr.levelmax=6", flags=["--ndim", "2"], ranks=2)
    assert run.history["time"][-1] == 0.1
    amarna(TEXT, flags=["--restart", "latest"], directory=run.directory)
    assert "levelmax" in amarna(TEXT, "amr.levelmax=-1", status=2).stderr

AMARNA names the program (default build/amarna) and MPIRUN its launcher (default mpirun).
"""

import contextlib
import functools
import os
import shlex
import signal
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = Path(os.environ.get("AMARNA", ROOT / "build" / "amarna")).resolve()
TIMEOUT = 300  # seconds; it is there to end a hang, not to judge speed

ENVIRONMENT = {
    # Run as root, and on fewer cores than ranks, beside other tests.
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    # Start fast: look for no network, no other host and, for one rank, no daemon.
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_ess_singleton_isolated": "1",
    "OMPI_MCA_plm_rsh_agent": "false",
    "HWLOC_PLUGINS_PATH": os.devnull,  # which would look for devices
    # End fast: mpirun otherwise sleeps for a second or two after a rank has failed.
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    # MPI never frees all that it allocates, and a sanitizer's report must not pass for one of the program's statuses.
    "ASAN_OPTIONS": "detect_leaks=0:allocator_may_return_null=1:exitcode=99",
    "UBSAN_OPTIONS": "print_stacktrace=1:exitcode=99",
}


def command(*words, cwd, succeeds=True, **variables):
    """Returns all that the command printed. It runs apart from any make that runs these tests."""
    inherited = {name: value for name, value in os.environ.items() if name not in ("MAKEFLAGS", "MAKELEVEL", "MFLAGS")}
    ended = subprocess.run([str(word) for word in words], cwd=cwd, env={**ENVIRONMENT, **inherited, **variables},
                           stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert (ended.returncode == 0) == succeeds, ended.stdout[-4000:]
    return ended.stdout


@dataclass
class Run:
    """A run that has ended."""

    directory: Path
    status: int
    stdout: str
    stderr: str

    @functools.cached_property
    def history(self):
        """history.csv as a structured array: history["mass"][-1]."""
        path = self.directory / "history.csv"
        names = path.read_text().partition("\n")[0].split(",")
        return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=1, dtype=[(name.strip(), float) for name in names])

    @property
    def snapshots(self):
        return sorted(self.directory.glob("output_*.h5"))

    @property
    def checkpoints(self):
        return sorted(self.directory.glob("checkpoint_*.h5"))


@dataclass
class Job:
    """A run under way. `process` is the program itself on one rank, and the launcher on several."""

    directory: Path
    process: subprocess.Popen
    stdout_path: Path
    stderr_path: Path

    def pids(self):
        """Every process of this run: the launcher, if there is one, and the ranks."""
        found = []
        for entry in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                if os.getsid(int(entry.name)) == self.process.pid:
                    found.append(int(entry.name))
        return found

    def kill(self):
        """Ends the run at once, as a batch system would."""
        if self.process.returncode is None:
            for pid in self.pids():
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            self.process.kill()
            self.process.wait()

    def wait(self, status=0, timeout=TIMEOUT):
        """Waits for the end and asserts the exit status, unless that is None."""
        try:
            ended = self.process.wait(timeout)
        except subprocess.TimeoutExpired:
            self.kill()
            ended = None
        stdout, stderr = (path.read_text(errors="replace") for path in (self.stdout_path, self.stderr_path))
        report = f"{shlex.join(self.process.args)}\n--- stdout\n{stdout[-3000:]}\n--- stderr\n{stderr[-6000:]}"
        assert ended is not None, f"still running after {timeout} s: {report}"
        assert status is None or ended == status, f"exit status {ended}, not {status}: {report}"
        return Run(self.directory, ended, stdout, stderr)


class Runner:
    """Runs the program with `folder` as its working directory, and a new output folder in it for each run."""

    def __init__(self, folder):
        self.folder = folder
        self.jobs = []
        # Open MPI's start-up races with other runs in a shared temporary folder, and its sockets need a short path.
        self.scratch = tempfile.TemporaryDirectory(prefix="amarna-")

    def __call__(self, namelist, *overrides, status=0, timeout=TIMEOUT, **options):
        """Runs to the end; the arguments are those of start() and Job.wait()."""
        return self.start(namelist, *overrides, **options).wait(status, timeout)

    def start(self, namelist, *overrides, flags=(), ranks=1, directory=None, env=None, **popen_options):
        """Starts a run and returns its Job.

        `namelist` is text or bytes, or a path (absolute or from the checkout), or None for flags alone.
        """
        name = f"run{len(self.jobs) + 1}"
        directory = self.folder / (directory or name)
        command = [PROGRAM, *flags]
        if namelist is not None:
            command += ["--output-dir", directory, self._file(namelist, name), *overrides]
        if ranks > 1:
            command = [*shlex.split(os.environ.get("MPIRUN", "mpirun")), "-np", ranks, *command]
        scratch = {"TMPDIR": tempfile.mkdtemp(dir=self.scratch.name)}
        logs = self.folder / f"{name}.stdout", self.folder / f"{name}.stderr"
        with open(logs[0], "wb") as stdout, open(logs[1], "wb") as stderr:
            process = subprocess.Popen(
                [str(word) for word in command], cwd=self.folder, stdin=subprocess.DEVNULL, stdout=stdout,
                stderr=stderr, env={**ENVIRONMENT, **os.environ, **scratch, **(env or {})}, start_new_session=True,
                **popen_options)
        self.jobs.append(Job(directory, process, *logs))
        return self.jobs[-1]

    def close(self):
        for job in self.jobs:
            job.kill()
        self.scratch.cleanup()

    def _file(self, namelist, name):
        if isinstance(namelist, Path) or (isinstance(namelist, str) and namelist.endswith(".nml")):
            return ROOT / namelist
        path = self.folder / f"{name}.nml"
        path.write_bytes(namelist if isinstance(namelist, bytes) else namelist.encode())
        return path

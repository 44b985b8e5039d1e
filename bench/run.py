"""python3 bench/run.py BUILD_FOLDER [PART ...]: prints the figures of doc/performance.md, each with its set-up."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import h5py
import numpy as np

import amarna

BLAST, TRANSPORT, DEMO = "namelists/bench/blast.nml", "namelists/bench/transport.nml", "namelists/snr/demo.nml"
REMNANT, SKY = "namelists/snr/d26.nml", "namelists/snr/sky.nml"
VORTEX, COLLAPSE = "namelists/gas/orszag-tang.nml", "namelists/gravity/collapse.nml"
LIGHT_SPEED = 100  # in TRANSPORT, whose box is a unit cube


@dataclass
class Timing:
    report: dict[str, Any]
    cells: float
    run: Any

    def seconds(self, *parts: str) -> float:
        """Of some parts of the run; of all but its start-up if none is named."""
        named = parts or [part for part in self.report["parts"] if part != "start"]
        return float(sum(self.report["parts"][part]["seconds"] for part in named))

    def nanoseconds(self, part: str) -> float:
        return float(1e9 * self.seconds(part) / self.report["parts"][part]["updates"])

    def bytes_per_cell(self, smaller: "Timing") -> float:
        """Of the cells that this run has beyond a smaller one's."""
        return float((self.report["peak_memory_bytes"] - smaller.report["peak_memory_bytes"])
                     / (self.cells - smaller.cells))


@dataclass
class Bench:
    build: Path
    runner: Any

    def time(self, namelist: str, *overrides: str, repeats: int = 3, ranks: int = 1) -> Timing:
        """The fastest of some runs."""
        print(f"    {'' if ranks == 1 else f'mpirun -np {ranks} '}amarna {namelist}", *overrides, flush=True)
        runs = [self.runner(namelist, *overrides, ranks=ranks, timeout=6 * 3600) for _ in range(repeats)]
        timings = [Timing(json.loads((run.directory / "timing.json").read_text()), run.history["cells"][-1], run)
                   for run in runs]
        return min(timings, key=Timing.seconds)


def gas(bench: Bench) -> None:
    small, uniform = bench.time(BLAST, "amr.levelmin=5", "amr.block_size=16", repeats=1), bench.time(BLAST)
    print(f"MHD blast, 64^3 in 16^3 blocks: {uniform.nanoseconds('gas'):.0f} ns per cell and step, "
          f"{uniform.bytes_per_cell(small):.0f} bytes for each added cell")
    print(f"The same in 8^3 blocks: {bench.time(BLAST, 'amr.block_size=8').nanoseconds('gas'):.0f} ns")
    for size in 16, 8:
        vortex = bench.time(VORTEX, "amr.ndim=3", "amr.levelmin=6", "amr.levelmax=6", f"amr.block_size={size}",
                            "run.nstepmax=20")
        print(f"A vortex, with no uniform gas, 64^3 in {size}^3 blocks: {vortex.nanoseconds('gas'):.0f} ns")
    large = bench.time(BLAST, "amr.levelmin=8", "run.nstepmax=4", repeats=1)
    print(f"The blast on 256^3: {large.nanoseconds('gas'):.0f} ns, {large.bytes_per_cell(small):.0f} bytes")
    refined = bench.time(BLAST, "amr.levelmin=5", "amr.levelmax=7", "refine.err_grad_p=0.1")
    print(f"Blast on levels 5 to 7: {refined.report['seconds']:.2f} s in all, {refined.cells:.0f} cells at the end")


def levels(bench: Bench) -> None:
    own, shared = (bench.time("namelists/bench/levels.nml", "output.tend=0.6", f"run.nsubcycle=4*{most}", repeats=1)
                   for most in (2, 1))
    print(f"Five levels with five bins, {own.cells:.0f} cells: {own.seconds():.1f} s, and {shared.seconds():.1f} s "
          f"with a shared step, {shared.seconds() / own.seconds():.1f} times as long")


def gravity(bench: Bench) -> None:
    for title, namelist, *keys in (
            ("Periodic blast, 64^3 in 8^3 blocks", BLAST, "amr.block_size=8"),
            ("The same in 16^3 blocks", BLAST),
            *((f"Isolated collapse, {2**level}^3 in 8^3 blocks", COLLAPSE, f"amr.levelmin={level}",
               f"amr.levelmax={level}", "amr.block_size=8", f"run.nstepmax={steps}")
              for level, steps in ((6, 20), (7, 6), (8, 4))),
            ("The same on levels 5 to 7", COLLAPSE, "run.nstepmax=20")):
        timing = bench.time(namelist, "run.poisson=T", "output.foutput=0", *keys, repeats=1)
        updates = {part: values["updates"] for part, values in timing.report["parts"].items()}
        print(f"{title}: {1e9 * timing.seconds('gravity') / updates['gas']:.0f} ns per cell and step in "
              f"{updates['gravity'] / updates['gas']:.1f} cycles, beside {timing.nanoseconds('gas'):.0f} for the gas")


def time_transport(bench: Bench, title: str, *overrides: str, bins: int = 5, repeats: int = 1) -> None:
    keys = "run.nstepmax=1", f"spectral.nbins={bins}"
    smaller = bench.time(TRANSPORT, *keys, "amr.levelmin=3", "amr.block_size=8", repeats=1)
    timing = bench.time(TRANSPORT, *keys, *overrides, repeats=repeats)
    crossings = timing.run.history["time"][-1] * LIGHT_SPEED * timing.cells ** (1 / 3)
    print(f"{title}: {1e9 * timing.seconds('transport') / (timing.cells * 2 * bins * crossings):.1f} ns per cell, "
          f"moment and dx/c, {timing.nanoseconds('transport'):.1f} per sub-cycle, "
          f"{timing.bytes_per_cell(smaller) / bins:.0f} bytes for each added cell and bin")


def transport(bench: Bench) -> None:
    time_transport(bench, "Transport, 64^3 in 16^3 blocks, five bins", "run.nstepmax=2", repeats=3)
    time_transport(bench, "The same in 8^3 blocks", "run.nstepmax=2", "amr.block_size=8", repeats=3)
    time_transport(bench, "With a patch's kappa", "run.patch=halo", "halo.power=0", "output.tend=1e3", repeats=3)
    time_transport(bench, "With streaming and its losses", "cr.cr_streaming_diffusion=T", "cr.cr_streaming_heating=T")
    time_transport(bench, "The first on 128^3", "amr.levelmin=7")
    time_transport(bench, "The first with 50 bins", bins=50)


def large(bench: Bench) -> None:
    time_transport(bench, "Transport, 256^3 in 16^3 blocks, five bins", "amr.levelmin=8")


def choices(bench: Bench) -> None:
    """What other designs of the transport sweep would gain or lose."""
    for title, *keys in (("from memory", "run.nstepmax=2"),
                         ("with one bin to share the geometry", "run.nstepmax=8", "spectral.nbins=1",
                          "spectral.p_range=edges"),
                         ("on one block, which stays in cache", "amr.levelmin=3", "run.nstepmax=300")):
        timing = bench.time(TRANSPORT, "amr.block_size=8", *keys)
        print(f"A sub-cycle of 8^3 blocks {title}: {timing.nanoseconds('transport'):.1f} ns per cell and moment")
    for size in 4, 8, 16:
        timing = bench.time(DEMO, f"amr.block_size={size}", repeats=1)
        print(f"The demo in {size}^3 blocks: {timing.seconds():.1f} s, {timing.cells:.0f} cells at the end")


def light(bench: Bench) -> None:
    """What the choice of light speeds saves beside the paper's 6e4 km/s, and the most that it moves any snapshot."""
    on, off = bench.time(DEMO, repeats=1), bench.time(DEMO, "cr.cr_c_fraction=0.200138457", repeats=1)
    pairs = list(zip(*(map(amarna.open_snapshot, timing.run.snapshots) for timing in (on, off))))
    bins = [max(abs(float(a.total(f"cr_energy_{n:02d}") / b.total(f"cr_energy_{n:02d}")) - 1) for a, b in pairs)
            for n in range(5)]
    momentum = on.run.history["radial_momentum"][-1] / off.run.history["radial_momentum"][-1] - 1
    print(f"The choice is {off.seconds() / on.seconds():.1f} times faster. It moves the last momentum by "
          f"{abs(momentum):.3%}, and the bins' energies by", ", ".join(f"{change:.2%}" for change in bins))


def demo(bench: Bench) -> None:
    one, two = (bench.time(DEMO, repeats=1, ranks=ranks) for ranks in (1, 2))
    print(f"Demo, start-up aside: {one.seconds():.1f} s on one rank and {two.seconds():.1f} s on two, "
          f"{one.seconds() / two.seconds():.2f} times faster")
    print(f"On two ranks: {two.report['seconds']:.1f} s and {two.report['peak_memory_bytes'] / 1e9:.2f} GB in all; "
          f"regridding, balancing and output take {100 * two.seconds('regrid', 'output') / two.seconds():.1f}%")


def remnant(bench: Bench) -> None:
    run = bench.time(REMNANT, repeats=1, ranks=2)
    print(f"Full SNRD26: {run.report['seconds'] / 60:.1f} minutes, {run.report['peak_memory_bytes'] / 1e9:.2f} GB")


def observe(bench: Bench, title: str, folder: Path, options: str) -> None:
    print(f"    amarna-observe DIR {options}", flush=True)
    start = time.perf_counter()
    with subprocess.Popen([bench.build / "amarna-observe", folder, *options.split()], stdout=subprocess.DEVNULL) as job:
        _, status, usage = os.wait4(job.pid, 0)
    if status:
        sys.exit("amarna-observe failed")
    print(f"{title}: {time.perf_counter() - start:.1f} s, of which {usage.ru_utime + usage.ru_stime:.1f} s on the "
          f"processor, and {usage.ru_maxrss * 1024 / 1e9:.2f} GB")


def scramble(snapshot: Path) -> None:
    """Gives each cell its own slopes and field, so that it is no cheaper to observe than an evolved one."""
    random = np.random.default_rng(1)
    with h5py.File(snapshot, "r+") as file:
        for name, values in file.items():
            spread = 0.2 if name.startswith("cr_number") else 2 if name in ("magx", "magy", "magz") else 0
            for first in range(0, len(values) if spread else 0, 500):
                part = values[first:first + 500]
                values[first:first + 500] = part * 10 ** random.uniform(-spread, spread, part.shape)


def sky(bench: Bench) -> None:
    """The full remnant takes long, so a first snapshot with as many cells, and with electrons, stands in for it."""
    observe(bench, "The demo's gamma rays", bench.time(DEMO, repeats=1, ranks=2).run.directory, "--distance 2kpc")
    full = bench.time(SKY, "amr.boxlen=200", "amr.levelmin=6", "amr.levelmax=8", "snr.r_sn=66", "run.nstepmax=0",
                      repeats=1)
    scramble(full.run.snapshots[-1])
    for title, view in ("along z", ""), ("obliquely", " --direction 1 2 3"):
        observe(bench, f"Radio and gamma rays of {full.cells / 1e6:.1f} million cells, {title}", full.run.directory,
                "--distance 2kpc" + view)


def program(name: str) -> Callable[[Bench], Any]:
    return lambda bench: subprocess.run([bench.build / "bench" / name], check=True)


USUAL: dict[str, Callable[[Bench], Any]] = {"gas": gas, "transport": transport, "spectral": program("spectral"),
                                            "levels": levels, "gravity": gravity, "demo": demo, "sky": sky,
                                            "scaling": program("scaling")}
PARTS = {**USUAL, "choices": choices, "light": light, "large": large, "remnant": remnant}


def main(build: str, *chosen: str) -> None:
    for name in set(chosen) - set(PARTS):
        sys.exit(f"There is no part '{name}'; choose among {', '.join(PARTS)}")
    harness = import_module("harness")  # from tests/
    with tempfile.TemporaryDirectory() as folder, contextlib.closing(harness.Runner(Path(folder))) as runner:
        for name in chosen or USUAL:
            print(f"\n== {name}", flush=True)
            PARTS[name](Bench(Path(build), runner))


if __name__ == "__main__":
    main(*sys.argv[1:])

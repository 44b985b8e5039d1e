"""python3 bench/run.py BUILD_FOLDER [PART ...]: prints the figures of doc/performance.md, each with its set-up."""

import contextlib
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

BLAST, TRANSPORT, DEMO = "namelists/bench/blast.nml", "namelists/bench/transport.nml", "namelists/snr/demo.nml"
CR_COURANT = 0.8  # a sub-cycle, in units of dx/c


@dataclass
class Timing:
    report: dict[str, Any]
    cells: float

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
        runs = [self.runner(namelist, *overrides, ranks=ranks, timeout=3600) for _ in range(repeats)]
        timings = [Timing(json.loads((run.directory / "timing.json").read_text()), run.history["cells"][-1])
                   for run in runs]
        return min(timings, key=Timing.seconds)


def gas(bench: Bench) -> None:
    small, uniform = bench.time(BLAST, "amr.levelmin=5", "amr.block_size=16", repeats=1), bench.time(BLAST)
    print(f"MHD blast, 64^3 in 16^3 blocks: {uniform.nanoseconds('gas'):.0f} ns per cell and step, "
          f"{uniform.bytes_per_cell(small):.0f} bytes for each added cell")
    large = bench.time(BLAST, "amr.levelmin=8", "run.nstepmax=4", repeats=1)
    print(f"The same on 256^3: {large.nanoseconds('gas'):.0f} ns, {large.bytes_per_cell(small):.0f} bytes")
    refined = bench.time(BLAST, "amr.levelmin=5", "amr.levelmax=7", "refine.err_grad_p=0.1")
    print(f"Blast on levels 5 to 7: {refined.report['seconds']:.2f} s in all, {refined.cells:.0f} cells at the end")


def transport(bench: Bench) -> None:
    def line(title: str, timing: Timing, smaller: Timing, bins: int) -> None:
        print(f"{title}: {timing.nanoseconds('transport') / CR_COURANT:.1f} ns per cell, moment and dx/c, "
              f"{timing.bytes_per_cell(smaller) / bins:.0f} bytes for each added cell and bin")

    once = "run.nstepmax=1"
    small, many = (bench.time(TRANSPORT, once, "amr.levelmin=4", f"spectral.nbins={bins}", repeats=1)
                   for bins in (5, 50))
    line("Transport, 64^3 in 16^3 blocks, five bins", bench.time(TRANSPORT, "run.nstepmax=2"), small, 5)
    line("The same in 8^3 blocks", bench.time(TRANSPORT, "run.nstepmax=2", "amr.block_size=8"), small, 5)
    line("The same on 128^3", bench.time(TRANSPORT, once, "amr.levelmin=7", repeats=1), small, 5)
    line("The same with 50 bins", bench.time(TRANSPORT, once, "spectral.nbins=50", repeats=1), many, 50)


def demo(bench: Bench) -> None:
    one, two = (bench.time(DEMO, repeats=1, ranks=ranks) for ranks in (1, 2))
    print(f"Demo, start-up aside: {one.seconds():.1f} s on one rank and {two.seconds():.1f} s on two, "
          f"{one.seconds() / two.seconds():.2f} times faster")
    print(f"On two ranks: {two.report['seconds']:.1f} s and {two.report['peak_memory_bytes'] / 1e9:.2f} GB in all; "
          f"regridding, balancing and output take {100 * two.seconds('regrid', 'output') / two.seconds():.1f}%")


def remnant(bench: Bench) -> None:
    run = bench.time("namelists/snr/d26.nml", repeats=1, ranks=2)
    print(f"Full SNRD26: {run.report['seconds'] / 60:.1f} minutes, {run.report['peak_memory_bytes'] / 1e9:.2f} GB")


def program(name: str) -> Callable[[Bench], Any]:
    return lambda bench: subprocess.run([bench.build / "bench" / name], check=True)


PARTS: dict[str, Callable[[Bench], Any]] = {"gas": gas, "transport": transport, "spectral": program("spectral"),
                                            "demo": demo,
                                            "scaling": program("scaling"), "remnant": remnant}


def main(build: str, *chosen: str) -> None:
    for name in set(chosen) - set(PARTS):
        sys.exit(f"There is no part '{name}'; choose among {', '.join(PARTS)}")
    harness = import_module("harness")  # from tests/
    with tempfile.TemporaryDirectory() as folder, contextlib.closing(harness.Runner(Path(folder))) as runner:
        for name in chosen or [name for name in PARTS if name != "remnant"]:
            print(f"\n== {name}", flush=True)
            PARTS[name](Bench(Path(build), runner))


if __name__ == "__main__":
    main(*sys.argv[1:])

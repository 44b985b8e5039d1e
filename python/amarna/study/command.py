"""Runs the remnants one after another, each from where it has got to, and then draws them."""

import argparse
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

from . import figures

RUNS = ["nocr", "d26", "d25", "iso", "d26b5", "nodiff", "d26n10", "d25n10"]
LEVELS = 6, 8  # the paper's


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="amarna-study", description="Runs the eight supernova remnants of Diallo et al. (2026) and draws their "
        "figures. Give the same command again to go on after an interruption.")
    parser.add_argument("folder", type=Path, help="gets a folder for each run, and plots/")
    parser.add_argument("overrides", nargs="*", metavar="group.key=value", help="passed to every run")
    parser.add_argument("--coarser", type=int, default=0, choices=range(4), help="levels below the paper's 6 to 8")
    parser.add_argument("--runs", default=",".join(RUNS), help="a choice among %(default)s")
    parser.add_argument("--ranks", type=int, default=1, help="above 1, runs under $MPIRUN or else mpirun")
    parser.add_argument("--draw-only", action="store_true", help="draw what the folder holds, and run nothing")
    options = parser.parse_intermixed_args(arguments)
    options.runs = options.runs.split(",")
    for name in set(options.runs) - set(RUNS):
        parser.error(f"there is no run '{name}'; choose among {','.join(RUNS)}")
    if options.ranks < 1:
        parser.error("--ranks must be at least 1")
    return options


def keep_settings(folder: Path, overrides: list[str]) -> None:
    """Runs that are drawn together must have been made alike."""
    record = folder / "study.json"
    if not record.exists():
        folder.mkdir(parents=True, exist_ok=True)
        record.write_text(json.dumps({"overrides": overrides}) + "\n", encoding="utf-8")
    before = json.loads(record.read_text(encoding="utf-8"))["overrides"]
    if before != overrides:
        raise ValueError(f"{folder} was started with {shlex.join(before)}, not {shlex.join(overrides)}; give the same "
                         "options again, or choose another folder")


def run_all(options: argparse.Namespace, program: str, namelists: Path) -> int:
    """Returns the status of the first run that fails or is stopped."""
    overrides = [f"amr.levelmin={LEVELS[0] - options.coarser}", f"amr.levelmax={LEVELS[1] - options.coarser}",
                 *options.overrides]
    launcher = [*shlex.split(os.environ.get("MPIRUN", "mpirun")), "-np", str(options.ranks)] * (options.ranks > 1)
    commands = {name: [*launcher, program, "--restart", "latest", "--output-dir", str(options.folder / name),
                       str(namelists / f"{name}.nml"), *overrides] for name in options.runs}
    status = subprocess.call([*commands[options.runs[0]], "--check"], stdout=subprocess.DEVNULL)
    if status:
        return status
    keep_settings(options.folder, overrides)
    for name, command in commands.items():
        print(f"== {name}", flush=True)
        status, timing = subprocess.call(command), options.folder / name / "timing.json"
        if status:
            return status
        if timing.exists() and json.loads(timing.read_text(encoding="utf-8"))["ended_by"] not in ("end", "nstepmax"):
            print("Stopped on request; give the same command again to go on")
            return 3
    return 0


def main(arguments: list[str], program: str, namelists: Path) -> int:
    options = parse(arguments)
    try:
        status = 0 if options.draw_only else run_all(options, program, namelists)
        if status == 0:
            found = {name: options.folder / name for name in RUNS if (options.folder / name / "history.csv").exists()}
            if not found:
                raise ValueError(f"{options.folder} holds no run")
            print(*figures.draw_all(found, options.folder / "plots"), sep="\n")
    except (OSError, ValueError) as error:
        print(f"amarna-study: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted; give the same command again to go on", file=sys.stderr)
        return 130
    return status

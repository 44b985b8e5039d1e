"""What the gas's cases share: running to the end, writing overrides, and reading every leaf cell."""

import itertools
from pathlib import Path
from typing import Any, Optional

import numpy as np

import amarna
from amarna.units import Reals

from .report import Program

PERIODIC, REFLECTING, OUTFLOW, IMPOSED = range(4)
BARE = """&RUN_PARAMS hydro=.true. /
&HYDRO_PARAMS gamma=1.6666666666666667, courant_factor=0.8, riemann='hlld', slope_type=2 /
"""
_files = itertools.count()


def keys(group: str, **values: Any) -> list[str]:
    """Overrides, from numbers, words or lists of them."""
    return [f"{group}.{key}={','.join(str(entry) for entry in np.atleast_1d(value).tolist())}"
            for key, value in values.items()]


def walls(*kinds: Any) -> list[str]:
    """Overrides for the kind of boundary along each axis: one, or a pair for its two ends."""
    faces = [(axis, side, kind) for axis, ends in enumerate(kinds)
             for side, kind in zip((-1, 1), np.broadcast_to(ends, 2)) if kind != PERIODIC]
    where = {f"{letter}bound_{end}": [side * (axis == a) for axis, side, _ in faces]
             for a, letter in enumerate("ijk") for end in ("min", "max")}
    return keys("boundary", nboundary=len(faces), bound_type=[kind for *_, kind in faces], **where) if faces else []


def from_file(run: Any, grid: amarna.Grid, **state: Any) -> list[str]:
    """Writes an initial state, and returns the overrides that start from it."""
    path = run.folder / f"start{next(_files)}.h5"
    amarna.write_initial(path, grid, **state)
    return [*keys("amr", **vars(grid)), *keys("init", filetype="hdf5", initfile=path)]


def finish(run: Program, namelist: str, time: float, *overrides: str, **options: Any) -> Any:
    """Runs to a time, and makes sure of having got there."""
    result = run(namelist, *overrides, f"output.tend={time!r}", **options)
    assert result.history["time"][-1] == time
    return result


def drift(history: Any) -> float:
    """The largest change in the energy that the ledger does not explain, over the largest energy."""
    added = sum(history[name] for name in history.dtype.names if name.startswith("added_"))
    return float(np.ptp(history["energy_total"] - added) / history["energy_total"].max())


class Cells:
    """The leaf cells of a snapshot in one list, in code units."""

    def __init__(self, path: Path) -> None:
        self.snapshot = snapshot = amarna.open_snapshot(path)
        blocks, length = snapshot.blocks, snapshot.units.length
        self.time = float(snapshot.to_code(snapshot.time))
        centres = np.broadcast_arrays(*blocks.centres(np.flatnonzero(blocks.leaf)))
        self.x = np.array([along.ravel() / length for along in centres[:snapshot.ndim]])
        self.dx: Reals = np.repeat(blocks.dx[blocks.leaf, 0] / length, centres[0][0].size)
        self.volume = self.dx**snapshot.ndim

    def __getitem__(self, field: str) -> Reals:
        blocks = self.snapshot.blocks
        values = np.concatenate([read(field).ravel() for _, read in blocks.batches(blocks.leaf)])
        return self.snapshot.to_code(self.snapshot.units.attach(values, blocks.units_of(field)))

    def mean(self, values: Any) -> float:
        return float(np.average(values, weights=self.volume))

    def error(self, field: str, exact: Reals) -> float:
        """The relative L1 error."""
        return self.mean(np.abs(self[field] - exact)) / self.mean(np.abs(exact))

    def grid(self, field: str, level: Optional[int] = None) -> Reals:
        return self.snapshot.to_code(self.snapshot.grid(field, level))

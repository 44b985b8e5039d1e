"""The blocks of a snapshot file and the values on them, as plain numbers in cgs."""

import functools
from pathlib import Path
from typing import Any, Callable, Iterator

import h5py
import numpy as np

from .hdf5 import open_hdf5
from .units import Integers, Reals, Units

BATCH_CELLS = 1 << 20
LEAF = 1

Reader = Callable[[str], Reals]


def _square(read: Reader, stem: str) -> Reals:
    return np.asarray(sum(read(stem + axis) ** 2 for axis in "xyz"))


# For each name: its units, a stored field that it needs, and its formula.
DERIVED: dict[str, tuple[str, str, Callable[[Reader], Reals]]] = {
    "speed": ("cm/s", "velx", lambda read: np.sqrt(_square(read, "vel"))),
    "kinetic_energy": ("erg/cm**3", "velx", lambda read: read("dens") * _square(read, "vel") / 2),
    "thermal_energy": ("erg/cm**3", "eint", lambda read: read("dens") * read("eint")),
    "magnetic_field": ("G", "magx", lambda read: np.sqrt(_square(read, "mag"))),
    "magnetic_energy": ("erg/cm**3", "magx", lambda read: _square(read, "mag") / (8 * np.pi)),
}


def text_of(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _table(file: h5py.File, name: str) -> dict[str, Any]:
    return {text_of(key): value for key, value in file[name][()]}


class Blocks:
    """One row for each block, parents included. Vectors are in the order x, y, z, and values in the order z, y, x."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file():
            raise FileNotFoundError(f"there is no snapshot {path}")
        try:
            with open_hdf5(path) as file:
                self._read_header(file)
        except KeyError as error:
            raise ValueError(f"{path} is not one of Amarna's snapshots, which are named output_*.h5") from error
        except OSError as error:
            raise OSError(f"cannot read {path}: {error}") from error

    def _read_header(self, file: h5py.File) -> None:
        integers, reals = _table(file, "integer scalars"), _table(file, "real scalars")
        parameters = _table(file, "real runtime parameters")
        self.ndim, self.step, self.levelmin = (int(integers[key]) for key in ("dimensionality", "nstep", "levelmin"))
        self.time = float(reals["time"])
        self.gamma, self.mu = float(parameters["gamma"]), float(parameters["eos_singlespeciesa"])
        self.units = Units(*(float(reals[f"units_{key}"]) for key in ("density", "time", "length")))
        self.shape: Integers = np.array([integers[f"n{axis}b"] for axis in "xyz"], dtype=np.int64)
        self.size: Reals = np.array([parameters[f"{axis}max"] for axis in "xyz"])
        self.edges: Reals = file["bounding box"][()]
        self.level: Integers = file["refine level"][()].astype(np.int64) + self.levelmin - 1
        self.leaf = file["node type"][()] == LEAF
        self.finest = int(self.level.max())
        self.stored = {name: text_of(file[name].attrs["units"]) for name in map(text_of, file["unknown names"][:, 0])}
        self.provenance = {name: text_of(text[()]) for name, text in file["provenance"].items()}
        self.bins = {name: values[()] for name, values in file.get("spectrum", {}).items()}

    @functools.cached_property
    def fields(self) -> dict[str, str]:
        derived = {name: units for name, (units, needed, _) in DERIVED.items() if needed in self.stored}
        return {**derived, "level": "", **self.stored}

    @functools.cached_property
    def dx(self) -> Reals:
        """The width of each block's cells along each axis."""
        return self.spacing(self.level[:, None])

    @functools.cached_property
    def first_cell(self) -> Integers:
        """The index of each block's first cell among all those of its level."""
        return np.asarray(np.rint(self.edges[:, :, 0] / self.dx), dtype=np.int64)

    def spacing(self, level: "int | Integers") -> Reals:
        root = (self.edges[0, :, 1] - self.edges[0, :, 0]) / self.shape
        return np.asarray(root / np.where(np.arange(3) < self.ndim, 2.0 ** (level - self.levelmin), 1))

    def units_of(self, field: str) -> str:
        if field not in self.fields:
            raise ValueError(f"{self.path} has no field '{field}'; it has {', '.join(sorted(self.fields))}")
        return self.fields[field]

    def centres(self, rows: Integers) -> list[Reals]:
        """x, y and z of the cells of some blocks, in shapes that broadcast against their values."""
        result = []
        for axis in range(3):
            along = self.edges[rows, axis, :1] + (np.arange(self.shape[axis]) + 0.5) * self.dx[rows, axis, None]
            result.append(along.reshape([len(rows)] + [self.shape[a] if a == axis else 1 for a in (2, 1, 0)]))
        return result

    def batches(self, chosen: Any, cells: int = BATCH_CELLS) -> Iterator[tuple[Integers, Reader]]:
        """Goes through the blocks where `chosen` is true, a few at a time: their rows, and a way to read them."""
        rows = np.flatnonzero(chosen)
        count = max(1, cells // int(self.shape.prod()))
        with open_hdf5(self.path) as file:
            for first in range(0, len(rows), count):
                batch = rows[first:first + count]
                yield batch, functools.partial(self._read, file, batch)

    def _read(self, file: h5py.File, rows: Integers, field: str) -> Reals:
        self.units_of(field)
        if field in self.stored:
            dataset = file[field]
            runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
            return np.concatenate([dataset[run[0]:run[-1] + 1] for run in runs], dtype=float)
        if field == "level":
            return np.asarray(self.level[rows, None, None, None] * np.ones(self.shape[::-1]))
        return DERIVED[field][2](functools.partial(self._read, file, rows))

"""Writes the file that &INIT_PARAMS filetype='hdf5' initfile='...' reads. Everything here is in code units."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Optional, Sequence, Union

import numpy as np
import numpy.typing as npt

from .snapshot import PathLike
from .hdf5 import open_hdf5
from .units import Reals

DIVERGENCE_TOLERANCE = 1e-11  # as in the program

# A number, an array with x last, or a function of x, y and z (which are 0 along an unused axis).
Values = Union[npt.ArrayLike, Callable[[Reals, Reals, Reals], npt.ArrayLike]]


@dataclass(frozen=True)
class Grid:
    """The levelmin grid of a run, by the keys of &AMR_PARAMS."""

    ndim: int
    levelmin: int
    boxlen: float = 1.0
    nx: int = 1
    ny: int = 1
    nz: int = 1

    def __post_init__(self) -> None:
        if self.ndim not in (1, 2, 3) or self.levelmin < 2 or not self.boxlen > 0 or min(self.nx, self.ny, self.nz) < 1:
            raise ValueError("a grid needs ndim 1, 2 or 3, a levelmin of at least 2, and positive sizes")

    @property
    def dx(self) -> float:
        return self.boxlen / (1 << self.levelmin)

    def coordinates(self, staggered: str = "") -> list[Reals]:
        """x, y and z of the cells, broadcast to their shape; of the x faces with "x", of the z edges with "xy"."""
        lines = []
        for axis, boxes in zip("xyz"[:self.ndim], (self.nx, self.ny, self.nz)):
            count = boxes << self.levelmin
            lines.append((np.arange(count + 1) if axis in staggered else np.arange(count) + 0.5) * self.dx)
        used = np.meshgrid(*lines[::-1], indexing="ij", copy=False)[::-1]
        return [*used, *[np.broadcast_to(0.0, used[0].shape)] * (3 - self.ndim)]


def _sample(grid: Grid, name: str, values: Values, staggered: str = "") -> Reals:
    x, y, z = grid.coordinates(staggered)
    given: Any = values(x, y, z) if callable(values) else values
    if hasattr(given, "units"):
        raise ValueError(f"{name} must be plain numbers in code units; Snapshot.to_code() gives them")
    array = np.asarray(given, dtype=float)
    if array.ndim and array.shape != x.shape:
        raise ValueError(f"{name} has shape {array.shape}, but needs {x.shape}, with x last")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} is NaN or infinite somewhere")
    return np.broadcast_to(array, x.shape)


def _components(grid: Grid, name: str, vector: Sequence[Values], staggered: Sequence[str]) -> list[Reals]:
    if len(vector) != 3:
        raise ValueError(f"{name} needs three components, in any dimension")
    return [_sample(grid, f"{name}_{axis}", values, where) for axis, values, where in zip("xyz", vector, staggered)]


def _derivative(grid: Grid, values: Reals, axis: int) -> Any:
    return np.diff(values, axis=-1 - axis) / grid.dx if axis < grid.ndim else 0.0


def _face_field(grid: Grid, b: Sequence[Values], potential: Sequence[Values]) -> list[Reals]:
    a = _components(grid, "potential", potential, ["yz", "zx", "xy"])
    faces = _components(grid, "b", b, "xyz")
    for i, j, k in (0, 1, 2), (1, 2, 0), (2, 0, 1):
        faces[i] = faces[i] + (_derivative(grid, a[k], j) - _derivative(grid, a[j], k))
    divergence = np.max(np.abs(sum(_derivative(grid, faces[axis], axis) for axis in range(3)))) * grid.dx
    if divergence > DIVERGENCE_TOLERANCE * max(np.max(np.abs(component)) for component in faces):
        raise ValueError(f"the field has a divergence (dx div B is up to {divergence:.3g}); give it as a potential")
    return faces


def write_initial(path: PathLike, grid: Grid, *, density: Values, pressure: Values,
                  velocity: Optional[Sequence[Values]] = None, b: Optional[Sequence[Values]] = None,
                  potential: Optional[Sequence[Values]] = None, cr_energy: Optional[Values] = None) -> None:
    """The magnetic field is `b`, given on faces, plus the curl of `potential`, given on edges. Its energy is B^2/2."""
    datasets = {"density": _sample(grid, "density", density), "pressure": _sample(grid, "pressure", pressure)}
    for name, values in datasets.items():
        if values.min() <= 0:
            raise ValueError(f"{name} must be positive everywhere")
    if cr_energy is not None:
        datasets["cr_energy"] = _sample(grid, "cr_energy", cr_energy)
        if datasets["cr_energy"].min() < 0:
            raise ValueError("cr_energy must not be negative")
    if velocity is not None:
        components = _components(grid, "velocity", velocity, [""] * 3)
        datasets.update(zip(["velocity_x", "velocity_y", "velocity_z"], components))
    if b is not None or potential is not None:
        faces = _face_field(grid, [0] * 3 if b is None else b, [0] * 3 if potential is None else potential)
        datasets.update(zip(["b_x", "b_y", "b_z"], faces))

    temporary = Path(path).with_name(f".{Path(path).name}.{os.getpid()}.tmp")
    try:
        with open_hdf5(temporary, "w") as file:
            for name, values in datasets.items():
                file[name] = values
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)

"""A snapshot, and what can be asked of it. Each question reads only the blocks that it needs."""

import os
import re
import warnings
from pathlib import Path
from typing import Any, Optional, Union

import numpy as np

from . import rays, sampling
from .blocks import Blocks
from .emission import luminosity
from .emission.source import Assumptions, Radiation, Source, in_gev
from .spectrum import Spectrum, reconstruct
from .units import Length, Quantity, Reals

PathLike = Union[str, "os.PathLike[str]"]


def list_snapshots(folder: PathLike) -> list[Path]:
    """The snapshots in a folder, earliest first."""
    paths = [path for path in Path(folder).glob("output_*.h5") if re.fullmatch(r"output_\d{5,}", path.stem)]
    return sorted(paths, key=lambda path: int(path.stem.partition("_")[2]))


def open_snapshot(path: PathLike) -> "Snapshot":
    """Opens a file, or the last snapshot in a folder."""
    if not Path(path).is_dir():
        return Snapshot(path)
    paths = list_snapshots(path)
    if not paths:
        raise FileNotFoundError(f"{path} holds no snapshot (output_*.h5)")
    return Snapshot(paths[-1])


class Snapshot:
    """Results are in cgs and carry their units. A point has one coordinate for each axis in use.

    A length or a point is plain numbers in code units, a unyt array, or a pair such as ([100, 100, 120], "pc").
    """

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self.blocks = blocks = Blocks(self.path)
        self.units = blocks.units
        self.ndim, self.step, self.gamma, self.mu = blocks.ndim, blocks.step, blocks.gamma, blocks.mu
        self.levelmin, self.finest_level = blocks.levelmin, blocks.finest
        self.time: Quantity = self.units.attach(blocks.time, "s")
        self.size: Quantity = self.units.attach(blocks.size[:self.ndim], "cm")
        self.fields = blocks.fields  # the units of each
        self.provenance = blocks.provenance
        self.nspecies = len(set(blocks.bins.get("species", [])))

    def __repr__(self) -> str:
        return f"Snapshot('{self.path}': {self.ndim}D, levels {self.levelmin} to {self.finest_level}, {self.time:.4g})"

    def to_code(self, quantity: Quantity) -> Reals:
        """Any result as plain numbers in code units."""
        return self.units.to_code(quantity)

    def grid(self, field: str, level: Optional[int] = None, low: Length = None, high: Length = None) -> Quantity:
        """The cells of one level (the finest by default) that cover a box, as (nx), (ny, nx) or (nz, ny, nx)."""
        level = self._level(level)
        first, end = sampling.cell_range(self.blocks, *self._box(low, high), level)
        values = sampling.grid(self.blocks, field, first, end, level)
        return self.units.attach(values.reshape(values.shape[-self.ndim:]), self.blocks.units_of(field))

    def coordinates(self, level: Optional[int] = None, low: Length = None, high: Length = None) -> list[Quantity]:
        """x, y and z of the cells of grid(), as far as they are in use, in shapes that broadcast against it."""
        level = self._level(level)
        first, end = sampling.cell_range(self.blocks, *self._box(low, high), level)
        dx = self.blocks.spacing(level)
        return [self.units.attach(((np.arange(first[a], end[a]) + 0.5) * dx[a]).reshape([-1] + [1] * a), "cm")
                for a in range(self.ndim)]

    def plane(self, field: str, axis: str = "z", at: Length = None, level: Optional[int] = None, low: Length = None,
              high: Length = None) -> sampling.Plane:
        """The slice normal to an axis, by default through the middle of the box."""
        if axis not in {2: ["z"], 3: ["x", "y", "z"]}.get(self.ndim, []):
            raise ValueError(f"a {self.ndim}D snapshot has no plane normal to '{axis}'")
        blocks, level, normal = self.blocks, self._level(level), "xyz".index(axis)
        lower, upper = self._box(low, high)
        lower[normal] = upper[normal] = blocks.size[normal] / 2 if at is None else self.units.centimetres(at)
        self._require_inside(lower)
        first, end = sampling.cell_range(blocks, lower, upper, level)
        values = sampling.grid(blocks, field, first, end, level).squeeze(2 - normal)
        across = [a for a in range(3) if a != normal]
        extent = (np.stack([first, end]) * blocks.spacing(level)).T[across].ravel()
        cut = blocks.leaf & sampling.overlapping(blocks, *sampling.cell_range(blocks, lower, upper, blocks.finest),
                                                 blocks.finest)
        attach = self.units.attach
        return sampling.Plane("xyz".replace(axis, ""), attach(extent, "cm"), attach(values, blocks.units_of(field)),
                              attach(blocks.edges[cut][:, across].reshape(-1, 4), "cm"))

    def line(self, field: str, start: Length = None, end: Length = None) -> sampling.Line:
        """Every leaf cell between two points; by default along x through the middle, so that `distance` is x."""
        middle = self.blocks.size / 2
        return sampling.line(self.blocks, field, self._point(start, middle * [0, 1, 1]),
                             self._point(end, middle * [2, 1, 1]))

    def value(self, field: str, point: Length) -> Quantity:
        """In the leaf cell at a point."""
        return self.units.attach(self._values([field], point)[0], self.blocks.units_of(field))

    def total(self, field: str, low: Length = None, high: Length = None) -> Quantity:
        """The integral over a box. An unused axis is one code length deep, as in history.csv."""
        total = sampling.integrals(self.blocks, [field], self.blocks.leaf, *self._box(low, high))[0]
        return self.units.attach(total, f"({self.blocks.units_of(field) or 1})*cm**3")

    def profile(self, field: str, centre: Length = None, radius: Length = None, shells: int = 64,
                weight: Optional[str] = None) -> sampling.Profile:
        """Means in shells of equal width, by volume or by a `weight` field. "velr" is the radial velocity.

        By default it reaches from the middle of the box to the nearest side. It does not cross periodic ends.
        """
        units = "cm/s" if field == "velr" else self.blocks.units_of(field)
        outer = self.blocks.size[:self.ndim].min() / 2 if radius is None else float(self.units.centimetres(radius))
        if not (outer > 0 and shells > 0):
            raise ValueError("a profile needs a positive radius and number of shells")
        volume, moment, weights, sums = sampling.shell_sums(
            self.blocks, [field], self.position(centre), np.linspace(0, outer, shells + 1), weight)
        kept, attach = (volume > 0) & (weights != 0), self.units.attach
        return sampling.Profile(attach(moment[kept] / volume[kept], "cm"), attach(sums[0][kept] / weights[kept], units),
                                attach(volume[kept], "cm**3"))

    def spectrum(self, point: Length = None, radius: Length = None, inner_radius: Length = 0, low: Length = None,
                 high: Length = None, species: int = 0) -> Spectrum:
        """Of the cell at a point; with a radius, of a sphere or shell about it; or of a box, by default the whole.

        A region's spectrum is the one that has its mean number and energy in each bin.
        """
        bins = self.blocks.bins
        if not 0 <= species < self.nspecies:
            raise ValueError(f"{self.path} has the spectra of {self.nspecies} species, numbered from 0")
        self._check_region(point, radius, inner_radius, low, high)
        own = np.flatnonzero(bins["species"] == species)
        fields = [f"cr_{moment}_{index:02d}" for moment in ("number", "energy") for index in own]
        if radius is not None:
            means = self._shell_means(fields, point, inner_radius, radius)
        elif point is not None:
            means = self._values(fields, point)
        else:
            means = self._box_means(fields, low, high)
        return reconstruct(bins["p_low"][own], bins["p_high"][own], float(bins["mass"][own[0]]), means[:len(own)],
                           means[len(own):], self.units)

    def luminosity(self, process: str, energies: Any, nuclei: bool = False, radiation: Optional[Radiation] = None, *,
                   point: Length = None, radius: Length = None, inner_radius: Length = 0, low: Length = None,
                   high: Length = None, species: Optional[int] = None, ionised_fraction: Optional[float] = None,
                   slope: Optional[float] = None, electron_share: Optional[float] = None) -> Quantity:
        """E^2 dN/(dE dt) over all directions, of a region as in spectrum(). See doc/sky.md.

        The process is 'pion', 'neutrino', 'synchrotron', 'inverse_compton' or 'bremsstrahlung'. Energies are numbers in
        eV, or energies or frequencies with units. `radiation` is a list of grey bodies, (K, eV/cm^3).
        """
        blocks = self.blocks
        source = Source(blocks, Assumptions(nuclei, radiation, ionised_fraction, species, slope, electron_share))
        emitter = source.emitter(process)
        self._check_region(point, radius, inner_radius, low, high)
        if radius is not None:
            region = luminosity.shell(blocks, self.position(point), *self.units.centimetres([inner_radius, radius]))
        elif point is not None:
            region = luminosity.cell(blocks, self.position(point))
        else:
            region = luminosity.box(blocks, *self._box(low, high))
        if source.grey and slope is None:
            warnings.warn(f"{self.path} is grey, so a slope of {source.slope} is assumed; give slope=", stacklevel=2)
        return self.units.attach(luminosity.luminosity(blocks, emitter, in_gev(energies), region), "erg/s")

    def projection(self, field: str, axis: str = "z", weight: Optional[str] = None, centre: Length = None,
                   width: Length = None) -> sampling.Plane:
        """The integral of a field through the box along an axis, or its mean with a `weight` field."""
        if axis not in {2: ["z"], 3: ["x", "y", "z"]}.get(self.ndim, []):
            raise ValueError(f"a {self.ndim}D snapshot has no projection along '{axis}'")
        blocks, across = self.blocks, "xyz".replace(axis, "")
        units = blocks.units_of(field) if weight else f"({blocks.units_of(field) or 1})*cm"
        span = None if width is None else float(self.units.centimetres(width))
        if span is not None and not span > 0:
            raise ValueError("a projection needs a positive width")
        camera = rays.Camera(blocks, np.array([rays.AXES[name] for name in across + axis]), self.position(centre), span)
        extent = np.array([camera.low, camera.low + camera.shape * camera.pixel]).T.ravel()
        outlines = np.unique(blocks.edges[blocks.leaf][:, list(map("xyz".index, across))].reshape(-1, 4), axis=0)
        attach = self.units.attach
        return sampling.Plane(across, attach(extent, "cm"), attach(rays.project(camera, field, weight), units),
                              attach(outlines, "cm"))

    def position(self, point: Length) -> Reals:
        """A point of the box as three numbers in cm; by default its middle."""
        return self._point(point, self.blocks.size / 2)

    def _check_region(self, point: Length, radius: Length, inner_radius: Length, low: Length, high: Length) -> None:
        if (point is not None or radius is not None) and (low is not None or high is not None):
            raise ValueError("give a point and a radius, or the corners of a box, but not both")
        if radius is None and np.any(self.units.centimetres(inner_radius)):
            raise ValueError("inner_radius needs a radius")

    def _values(self, fields: list[str], point: Length) -> Reals:
        at, level = self.position(point), self.finest_level
        cell = sampling.cell_range(self.blocks, at, at, level)
        return np.array([sampling.grid(self.blocks, field, *cell, level).item() for field in fields])

    def _shell_means(self, fields: list[str], centre: Length, inner: Length, outer: Length) -> Reals:
        radii = self.units.centimetres([inner, outer])
        volume, _, _, sums = sampling.shell_sums(self.blocks, fields, self.position(centre), radii)
        if not volume[0] > 0:
            raise ValueError("no cell has its centre between those radii")
        return np.asarray(sums[:, 0] / volume[0])

    def _box_means(self, fields: list[str], low: Length, high: Length) -> Reals:
        lower, upper = self._box(low, high)
        if np.any(upper <= lower):
            raise ValueError("the box has no volume")
        # Parents hold the means of densities, so the roots serve for the whole.
        chosen: Any = self.blocks.level == self.levelmin if low is None and high is None else self.blocks.leaf
        return np.asarray(sampling.integrals(self.blocks, fields, chosen, lower, upper) / np.prod(upper - lower))

    def _level(self, level: Optional[int]) -> int:
        if level is not None and level < self.levelmin:
            raise ValueError(f"level {level} is below this run's levelmin, {self.levelmin}")
        return self.finest_level if level is None else level

    def _require_inside(self, point: Reals) -> None:
        if not np.all(np.abs(point / self.blocks.size - 0.5) <= 0.5 + 1e-6):
            at, size = (x[:self.ndim] / self.units.length for x in (point, self.blocks.size))
            raise ValueError(f"{at} lies outside the box, which reaches from 0 to {size} in code units")

    def _point(self, point: Length, default: Reals) -> Reals:
        """In cm, with the default's coordinates along the unused axes."""
        result = default.astype(float)
        if point is not None:
            given = np.atleast_1d(self.units.centimetres(point))
            if given.shape != (self.ndim,):
                raise ValueError(f"a point in this snapshot has {self.ndim} coordinates")
            result[:self.ndim] = given
            self._require_inside(result)
        return result

    def _box(self, low: Length, high: Length) -> tuple[Reals, Reals]:
        lower, upper = self._point(low, np.zeros(3)), self._point(high, self.blocks.size)
        if np.any(upper < lower):
            raise ValueError("the high corner of a box must not lie below the low one")
        return lower, upper

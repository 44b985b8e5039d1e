"""The emission of cells, as E^2 dN/(dE dt) in erg/s at energies in GeV.

An emitter gives it for each cell and volume, for maps, or sums it over cells. The sum goes through histograms, so its
cost hardly grows with the number of energies; both use the same tables, so they agree to round-off.
"""

from typing import Optional, Sequence

import numpy as np

from ..spectrum import GEV
from ..units import Reals
from .bins import Bin, Cells, Place, Yield
from .constants import CHARGE, LIGHT_SPEED, NUCLEON, PLANCK, REST_ENERGY
from .electrons import lorentz_factor, synchrotron_kernel

# Fields, and the critical frequencies of electrons, lie on grids even in the logarithm.
FIELD_STEP, WEAKEST, STRONGEST = 0.025, 1e-14, 1e9  # gauss
CRITICAL_STEP, CRITICAL_ROWS = 0.01, 13000  # of B gamma^2, from WEAKEST up


class Scattering:
    """Particles that meet the gas's nucleons, or else a uniform radiation."""

    def __init__(self, bins: Sequence[Bin], function: Yield, in_gas: bool, ionised: Optional[bool] = None) -> None:
        """With `ionised`, they meet only the ionised or only the neutral share of each cell."""
        self.function, self.in_gas, self.ionised = function, in_gas, ionised
        self.histograms = {bin: np.zeros(len(bin.shares)) for bin in bins}
        self._tables: dict[tuple[Bin, float], Reals] = {}

    def _targets(self, cells: Cells) -> "Reals | float":
        if self.ionised is not None:
            fraction = cells.field("ionised_fraction")
            return (fraction if self.ionised else 1 - fraction) * cells.field("dens") / NUCLEON
        return cells.field("dens") / NUCLEON if self.in_gas else 1.0

    def add(self, cells: Cells, volume: Reals) -> None:
        weight = volume * self._targets(cells)
        for bin, histogram in self.histograms.items():
            number, place = cells.particles(bin)
            histogram += place.deposit(weight * number, len(histogram))

    def total(self, energies: Reals) -> Reals:
        """Of all that has been added."""
        parts = [counts @ bin.tabulate(self.function, energies) for bin, counts in self.histograms.items()]
        return np.asarray(np.sum(parts, axis=0))

    def per_volume(self, cells: Cells, energy: float) -> Reals:
        result = np.zeros(len(cells.field("dens")))
        for bin in self.histograms:
            if (bin, energy) not in self._tables:
                self._tables[bin, energy] = bin.tabulate(self.function, np.array([energy]))[:, 0]
            if self._tables[bin, energy].any():
                number, place = cells.particles(bin)
                result += number * place.look_up(self._tables[bin, energy])
        return np.asarray(result * self._targets(cells))


class TwoPhases:
    """Scattering in gas that has its own ionised fraction in each cell."""

    def __init__(self, bins: Sequence[Bin], neutral: Yield, ionised: Yield) -> None:
        self.phases = Scattering(bins, neutral, True, False), Scattering(bins, ionised, True, True)

    def add(self, cells: Cells, volume: Reals) -> None:
        for phase in self.phases:
            phase.add(cells, volume)

    def total(self, energies: Reals) -> Reals:
        return self.phases[0].total(energies) + self.phases[1].total(energies)

    def per_volume(self, cells: Cells, energy: float) -> Reals:
        return self.phases[0].per_volume(cells, energy) + self.phases[1].per_volume(cells, energy)


class _Fields:
    """The field that each cell's electrons feel, on the part of the grid that these cells span."""

    def __init__(self, strength: Reals) -> None:
        self.strength = strength
        position = np.log(strength.clip(WEAKEST, STRONGEST) / WEAKEST) / FIELD_STEP
        first = int(position.min())
        self.place = Place.at(position - first)
        self.grid = FIELD_STEP * np.arange(first, int(position.max()) + 2)

    def criticals(self, bin: Bin) -> Place:
        """Of each step of a bin in each field of the grid."""
        position = (2 * np.log(lorentz_factor(bin.p))[:, None] + self.grid) / CRITICAL_STEP
        return Place.at(position.ravel().clip(0, CRITICAL_ROWS - 2))

    def corners(self, slope: Place) -> list[tuple[Place, Reals]]:
        """Each cell in a flat table of slopes and fields: its places at two slopes, and their weights."""
        row = slope.row * len(self.grid) + self.place.row
        return [(Place(row, self.place.share), 1 - slope.share),
                (Place(row + len(self.grid), self.place.share), slope.share)]


def _power(kind: str, energy: float) -> Reals:
    """The frequency times dP/d(frequency) of one electron, for each gauss, on the grid of critical frequencies."""
    frequency = energy * GEV / PLANCK
    lowest = 3 * CHARGE * WEAKEST * LIGHT_SPEED / (4 * np.pi * REST_ENERGY)
    log_x = np.log(frequency / lowest) - CRITICAL_STEP * np.arange(CRITICAL_ROWS)
    return np.asarray(frequency * np.sqrt(3) * CHARGE**3 / REST_ENERGY * synchrotron_kernel(kind, log_x))


class Synchrotron:
    """Over all directions; or 4 pi times what goes into a steradian `towards` a unit vector."""

    def __init__(self, bins: Sequence[Bin], towards: Optional[Reals] = None) -> None:
        self.bins, self.towards = bins, towards
        self.kind = "isotropic" if towards is None else "total"
        self.histogram = np.zeros(CRITICAL_ROWS)

    def _fields(self, cells: Cells) -> _Fields:
        field = np.array([cells.field("mag" + axis) for axis in "xyz"])
        if self.towards is not None:
            field -= self.towards[:, None] * (self.towards @ field)
        return _Fields(np.sqrt((field**2).sum(axis=0)))

    def add(self, cells: Cells, volume: Reals) -> None:
        fields = self._fields(cells)
        for bin in self.bins:
            number, slope = cells.particles(bin)
            weight, shape = volume * fields.strength * number, (len(bin.shares), len(fields.grid))
            counts = np.sum([place.deposit(weight * share, shape[0] * shape[1])
                             for place, share in fields.corners(slope)], axis=0).reshape(shape)
            used = slice(slope.row.min(), slope.row.max() + 2)
            self.histogram += fields.criticals(bin).deposit((bin.shares[used].T @ counts[used]).ravel(), CRITICAL_ROWS)

    def total(self, energies: Reals) -> Reals:
        """Of all that has been added."""
        return np.array([_power(self.kind, energy) @ self.histogram for energy in energies])

    def per_volume(self, cells: Cells, energy: float, polarised: bool = False) -> Reals:
        fields, power = self._fields(cells), _power("polarised" if polarised else self.kind, energy)
        result = np.zeros(len(fields.strength))
        for bin in self.bins:
            each = fields.criticals(bin).look_up(power).reshape(len(bin.p), -1)
            if not each.any():
                continue
            number, slope = cells.particles(bin)
            table, used = np.zeros((len(bin.shares), len(fields.grid))), slice(slope.row.min(), slope.row.max() + 2)
            table[used] = bin.shares[used] @ each
            for place, share in fields.corners(slope):
                result += number * share * place.look_up(table.ravel())
        return np.asarray(result * fields.strength)

"""Each cell's spectrum as a place in a table of slopes, so that what it radiates is a look-up or a histogram."""

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..blocks import Reader
from ..spectrum import GEV, kinetic_energy
from ..units import Integers, Reals

SLOPES = 512
WIDEST_STEP = 0.01  # in ln p

Yield = Callable[[Reals, Reals], Reals]  # of one particle, against its momentum and the energy radiated


@dataclass
class Place:
    """Between the rows `row` and `row` + 1 of a table, and the `share` of the way from one to the other."""

    row: Integers
    share: Reals

    @classmethod
    def at(cls, position: Reals) -> "Place":
        row = position.astype(np.int64)
        return cls(row, position - row)

    def look_up(self, column: Reals) -> Reals:
        return np.asarray(column[self.row] + self.share * np.diff(column)[self.row])

    def deposit(self, weights: Reals, rows: int) -> Reals:
        """The histogram whose product with a column is the weighted sum of look_up()."""
        upper = np.bincount(self.row, weights * self.share, rows)
        result = (np.bincount(self.row, weights, rows) - upper).clip(0)
        result[1:] += upper[:-1]
        return np.asarray(result)


class Bin:
    """One power law between two momenta in GeV/c, cut into short steps of ln p.

    `shares` holds a row for each slope: how its particles are spread over the steps.
    """

    def __init__(self, p_low: float, p_high: float, mass: float) -> None:
        width = np.log(p_high / p_low)
        count = max(64, int(np.ceil(width / WIDEST_STEP)))
        self.mass, self.step = mass, float(width / count)
        self.p: Reals = p_low * np.exp(self.step * (np.arange(count) + 0.5))
        self.shares: Reals = np.empty((0, count))

    def spread(self, slopes: Reals) -> Reals:
        exponent = (3 - slopes[:, None]) * np.log(self.p)
        shares = np.exp(exponent - exponent.max(axis=1, keepdims=True))
        return np.asarray(shares / shares.sum(axis=1, keepdims=True))

    def locate(self, read: Reader) -> tuple[Reals, Place]:
        """The number density of particles in each cell, and the row of its slope."""
        raise NotImplementedError

    def tabulate(self, function: Yield, energies: Reals) -> Reals:
        """The mean yield of a particle, for each slope and energy."""
        means = function(self.p[:, None], energies)

        # Far into the Klein-Nishina regime, an electron gives most to photons of almost its own energy. The steps just
        # above that limit are therefore integrated in the logarithm of the distance from it.
        limit = np.log(np.sqrt((energies**2 - self.mass**2).clip(1e-30)) / self.p[0]) / self.step + 0.5  # in steps
        for offset in range(3):
            step = np.floor(limit).astype(int) + offset
            inside = np.flatnonzero((step >= 0) & (step < len(self.p)))
            near, far = (np.log((step + end - limit)[inside].clip(1e-7)) for end in (0, 1))
            distance = np.exp(near + (far - near) * (np.arange(48)[:, None] + 0.5) / 48)
            values = function(self.p[0] * np.exp(self.step * (limit[inside] + distance - 0.5)), energies[inside])
            weights = distance / distance.sum(axis=0) * (np.exp(far) - np.exp(near))
            means[step[inside], inside] = (values * weights).sum(axis=0)
        return np.asarray(self.shares @ means)


class MomentumBin(Bin):
    """One of a run's bins. Its rows are even in ln((e/n - T_low) / (T_high - e/n)), as the program's tables are."""

    def __init__(self, index: int, p_low: float, p_high: float, mass: float, q_max: float) -> None:
        super().__init__(p_low, p_high, mass)
        self.index = index
        self.ends = kinetic_energy(np.array([p_low, p_high]), mass) * GEV
        slopes = np.sinh(np.linspace(1, -1, 2 * SLOPES) * np.arcsinh((q_max + 1) / 10)) * 10
        ratios = self.spread(slopes) @ kinetic_energy(self.p, mass) * GEV
        self.limits, variable = ratios[[0, -1]], self._variable(ratios)
        self.first, self.spacing = variable[0], (variable[-1] - variable[0]) / (SLOPES - 1.001)
        self.shares = self.spread(np.interp(self.first + self.spacing * np.arange(SLOPES), variable, slopes))

    def _variable(self, ratio: Reals) -> Reals:
        return np.asarray(np.log((ratio - self.ends[0]) / (self.ends[1] - ratio)))

    def locate(self, read: Reader) -> tuple[Reals, Place]:
        """As in the program, a slope beyond the limits changes the number and not the energy."""
        energy, number = (read(f"cr_{moment}_{self.index:02d}").ravel() for moment in ("energy", "number"))
        energy = energy.clip(0)
        ratio = (energy / number.clip(1e-300 * energy + 1e-307)).clip(*self.limits)
        return energy / ratio, Place.at(((self._variable(ratio) - self.first) / self.spacing).clip(0))


class AssumedBin(Bin):
    """A share of the grey group's energy, taken to lie in one power law."""

    def __init__(self, p_low: float, p_high: float, mass: float, slope: float, share: float) -> None:
        super().__init__(p_low, p_high, mass)
        self.shares = self.spread(np.array([slope, slope]))
        self.per_energy = share / float(self.shares[0] @ kinetic_energy(self.p, mass) * GEV)

    def locate(self, read: Reader) -> tuple[Reals, Place]:
        number = self.per_energy * read("cr_energy").ravel().clip(0)
        return number, Place.at(np.zeros(len(number)))


class Cells:
    """Some blocks' cells, in one row. What is read or located is kept for the next process that asks."""

    def __init__(self, read: Reader) -> None:
        self._read = read
        self._fields: dict[str, Reals] = {}
        self._places: dict[Bin, tuple[Reals, Place]] = {}

    def field(self, name: str) -> Reals:
        if name not in self._fields:
            self._fields[name] = self._read(name).ravel()
        return self._fields[name]

    def particles(self, bin: Bin) -> tuple[Reals, Place]:
        if bin not in self._places:
            self._places[bin] = bin.locate(self._read)
        return self._places[bin]

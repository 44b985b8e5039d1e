"""A snapshot's cells as plain numbers in code units."""

from pathlib import Path
from typing import Any, Optional

import numpy as np

import amarna
from amarna.spectrum import GEV, kinetic_energy
from amarna.units import Reals


class Cells:
    """On the uniform grid of one level, by default the finest. Coordinates count from the centre of the box."""

    def __init__(self, path: Path, level: Optional[int] = None) -> None:
        self.snapshot, self.level = amarna.open_snapshot(path), level
        snapshot = self.snapshot
        self.time = float(snapshot.to_code(snapshot.time))
        self.size = snapshot.to_code(snapshot.size)
        self.axes = [snapshot.to_code(x) - side / 2 for x, side in zip(snapshot.coordinates(level), self.size)]
        self.x = self.axes[0]

    def __getitem__(self, field: str) -> Reals:
        return self.snapshot.to_code(self.snapshot.grid(field, self.level))

    def edges(self) -> Reals:
        """Of the momentum bins, in GeV/c."""
        spectrum = self.snapshot.spectrum()
        return np.append(spectrum.p_low.value, spectrum.p_high.value[-1])

    def moments(self) -> tuple[Reals, Reals]:
        """Each bin's number per cm^3 and energy in GeV/cm^3, with the bin first."""
        number, energy = (np.array([self.snapshot.grid(f"cr_{kind}_{n:02d}", self.level).value
                                    for n in range(len(self.edges()) - 1)]) for kind in ("number", "energy"))
        return number, energy / GEV


def relative_l1(values: Reals, exact: Reals) -> float:
    return float(np.abs(values - exact).sum() / np.abs(exact).sum())


def ledger_drift(history: Any) -> float:
    """The largest change of the total energy that the ledger does not explain, over the largest total."""
    names = history.dtype.names
    balance = history["energy_total"] - sum(history[name] for name in names if name.startswith("added_"))
    return float(np.abs(balance - balance[0]).max() / history["energy_total"].max())


def bin_momenta(low: float, high: float, count: int = 400) -> Reals:
    """The middles of equal steps in ln p."""
    return np.asarray(low * (high / low) ** ((np.arange(count) + 0.5) / count))


def slopes(mean_energy: Reals, low: float, high: float, mass: float) -> Reals:
    """The q of the power law that has this energy per particle within a bin."""
    q, p = np.linspace(12, -12, 4801), bin_momenta(low, high)
    weights = (p / p[0]) ** (3 - q[:, None])
    return np.asarray(np.interp(mean_energy, (weights * kinetic_energy(p, mass)).sum(1) / weights.sum(1), q))

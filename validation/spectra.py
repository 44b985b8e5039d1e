"""Exact spectra in one zone, in GeV and Myr. They share no code or table with the program.

A spectrum is a function that gives dN/dln p at each momentum, up to a factor that all of one problem's spectra share.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from amarna.spectrum import GEV, kinetic_energy
from amarna.units import Reals

Density = Callable[[Reals], Reals]

MYR = 3.15576e13  # s
LIGHT_SPEED = 2.9979246e10  # cm/s
PROTON_MASS, ELECTRON_MASS = 0.93827209, 0.51099895e-3
COULOMB = 19.7e-3  # GeV/c per Myr, at one free electron per cm^3
HADRONIC = LIGHT_SPEED * 3.72e-26 * 0.5 * MYR  # per Myr, at one nucleon per cm^3


@dataclass(frozen=True)
class ProtonLosses:
    coulomb: float = COULOMB
    hadronic: float = HADRONIC

    def __call__(self, p: Reals) -> Reals:
        """-dp/dt."""
        over_speed = kinetic_energy(p, PROTON_MASS) * np.hypot(p, PROTON_MASS) / p
        return np.asarray(self.coulomb * (1 + p**-2.0) + self.hadronic * over_speed * (p > 0.78))

    def origin(self, p: Reals, time: float) -> Reals:
        """The momentum that cools to p in this time."""
        log_p = np.log(0.78) + 2e-4 * np.arange(-50000, 150001)
        middles = np.exp((log_p[1:] + log_p[:-1]) / 2)
        age = np.concatenate([[0], np.cumsum(middles / self(middles) * np.diff(log_p))])
        return np.asarray(np.exp(np.interp(np.interp(np.log(p), log_p, age) + time, age, log_p)))


def radiative_coefficient(energy_density: float) -> float:
    """The b of dp/dt = -b p^2, for electrons in a field or in radiation of this many erg/cm^3."""
    return 4 / 3 * 6.6524587e-25 * LIGHT_SPEED * energy_density / GEV / ELECTRON_MASS**2 * MYR


def power_law(q: float) -> Density:
    return lambda p: np.asarray(p ** (3 - q))


def cooled(q: float, losses: ProtonLosses, time: float) -> Density:
    """An endless power law, later. The flux of particles down the momentum axis is carried along each path."""
    def density(p: Reals) -> Reals:
        origin = losses.origin(p, time)
        return np.asarray(origin ** (2 - q) * losses(origin) * p / losses(p))
    return density


def injected(q: float, losses: ProtonLosses, time: float) -> Density:
    """An endless power law, injected at unit rate for this time. What passes p now was injected below its origin."""
    return lambda p: np.asarray((p ** (3 - q) - losses.origin(p, time) ** (3 - q)) / (q - 3) * p / losses(p))


def radiated(q: float, cut_off: float, p_top: float) -> Density:
    """A power law that ended at p_top, when the cut-off 1/(b t) has come down this far."""
    def density(p: Reals) -> Reals:
        left = 1 - p / cut_off
        return np.where(left > p / p_top, p ** (3 - q) * np.maximum(left, 1e-30) ** (q - 4), 0)
    return density


def bin_energies(density: Density, edges: Reals, mass: float) -> Reals:
    """By the midpoint rule, which minds no jump."""
    slices, widths = 2000, np.diff(np.log(edges))
    p = edges[:-1, None] * np.exp(widths[:, None] * (np.arange(slices) + 0.5) / slices)
    return np.asarray((density(p) * kinetic_energy(p, mass)).mean(axis=1) * widths)

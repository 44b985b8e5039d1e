"""What one relativistic electron radiates.

A yield is E^2 dN/(dE dt) in erg/s, for a momentum p in GeV/c and an energy E in GeV, which broadcast together.
"""

import functools
from typing import Sequence

import numpy as np

from ..spectrum import GEV
from ..units import Reals
from .constants import BOLTZMANN, ELECTRON_MASS, ELECTRONVOLT, FINE_STRUCTURE, LIGHT_SPEED, REST_ENERGY, THOMSON

# Of hydrogen and helium: the charge, the weight of the unscreened atom, and two functions at complete screening.
ATOMS = [(1, 8, (45.8, 44.5)), (2, 24, (121.6, 117.6))]


def lorentz_factor(p: Reals) -> Reals:
    return np.asarray(np.hypot(p / ELECTRON_MASS, 1))


def _grey_body_function(x: Reals, alpha: float, a: float, beta: float, b: float, d: float) -> Reals:
    return np.asarray(np.pi**2 / 6 * np.exp(-x) * (1 + d * x) / (1 + np.pi**2 * d * x / 6)
                      / (1 + a * x**alpha / (1 + b * x**beta)))


def inverse_compton(p: Reals, energy: Reals, radiation: Sequence[tuple[float, float]]) -> Reals:
    """On grey bodies of (K, eV/cm^3), well above their own energies (Khangulyan, Aharonian & Kelner 2014)."""
    gamma = lorentz_factor(p)
    able = energy < gamma * ELECTRON_MASS
    z = (energy / (gamma * ELECTRON_MASS)).clip(0, 1 - 1e-15)
    total = np.zeros(z.shape)
    for kelvin, density in radiation:
        theta = BOLTZMANN * kelvin / REST_ENERGY
        x = z / (4 * gamma * theta * (1 - z))
        shape = (z**2 / (2 * (1 - z)) * _grey_body_function(x, 0.606, 0.443, 1.481, 0.540, 0.319)
                 + _grey_body_function(x, 0.461, 0.726, 1.457, 0.382, 6.620))
        total += 45 * THOMSON * LIGHT_SPEED * density * ELECTRONVOLT / (4 * np.pi**4 * theta**2) * z**2 * shape
    return np.asarray(able * total)


def bremsstrahlung(p: Reals, energy: Reals, hydrogen_fraction: float, ionised: float) -> Reals:
    """In one nucleon per cm^3 (Blumenthal & Gould 1970). An atom's functions join the limits of no and of complete
    screening, to 2%."""
    gamma = lorentz_factor(p)
    able = energy < (gamma - 1) * ELECTRON_MASS
    left = (1 - energy / (gamma * ELECTRON_MASS)).clip(1e-15)  # the share of its energy that the electron keeps
    delta = energy / ELECTRON_MASS / (2 * gamma**2 * left)
    total = np.zeros(left.shape)
    for nuclei, (charge, weight, complete) in zip((hydrogen_fraction, (1 - hydrogen_fraction) / 4), ATOMS):
        bare = 4 * charge * (charge + 1) * (-np.log(delta) - 0.5).clip(0)
        for factor, limit in zip((1 + left**2, -2 / 3 * left), complete):
            screened = -weight * (0.5 + np.log(delta**1.3 + np.exp(-1.3 * (limit / weight + 0.5))) / 1.3)
            total += nuclei * factor * (ionised * bare + (1 - ionised) * screened.clip(0))
    speed = LIGHT_SPEED * p / (gamma * ELECTRON_MASS)
    return np.asarray(able * speed * FINE_STRUCTURE * 3 / (8 * np.pi) * THOMSON * total * energy * GEV)


@functools.cache
def _synchrotron_tables() -> tuple[Reals, dict[str, Reals]]:
    """ln x, and the logarithm of each kernel times e^x, from K_v(x) = integral of exp(-x cosh t) cosh(v t) dt."""
    log_x = np.arange(-20, 7, 0.05)
    x = np.exp(log_x)[:, None]
    step = np.arccosh(1 + 40 / x) / 100
    t = step * (np.arange(100) + 0.5)
    terms = x * step * np.exp(-x * (np.cosh(t) - 1))
    total = np.log((terms * np.cosh(5 / 3 * t) / np.cosh(t)).sum(axis=1))
    sine = np.sin((np.arange(200) + 0.5) * np.pi / 400)  # of the pitch angle
    each = sine**2 * np.exp(np.interp(np.log(x / sine), log_x, total) + x - x / sine)
    return log_x, {"total": total, "polarised": np.log((terms * np.cosh(2 / 3 * t)).sum(axis=1)),
                   "isotropic": np.log(each.sum(axis=1) * np.pi / 400)}


def synchrotron_kernel(kind: str, log_x: Reals) -> Reals:
    """Against the frequency over the critical one (Rybicki & Lightman 1979, chapter 6): F for the 'total', G for the
    'polarised' part, and for 'isotropic' the mean over the directions of the field."""
    grid, tables = _synchrotron_tables()
    below = (log_x - grid[0]).clip(None, 0) / 3
    return np.asarray(np.exp(np.interp(log_x, grid, tables[kind]) + below - np.exp(log_x.clip(None, 10))))

"""The piecewise power law that has the given number and energy in each bin."""

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from .units import Quantity, Reals, Units

GEV = 1.602176634e-3  # erg
SLOPE_LIMIT = 100.0
NODES, WEIGHTS = np.polynomial.legendre.leggauss(96)  # type: ignore[no-untyped-call]


def kinetic_energy(p: Reals, mass: float) -> Reals:
    """In GeV, for a momentum in GeV/c."""
    return np.asarray(p**2 / (np.hypot(p, mass) + mass))


@dataclass(frozen=True)
class Spectrum:
    """One species, with f = f_centre (p / p_centre)^-slope in each bin, and dn = 4 pi p^2 f dp."""

    p_low: Quantity
    p_high: Quantity
    mass: float  # GeV/c^2
    number: Quantity  # densities in each bin
    energy: Quantity
    slope: Reals  # NaN in an empty bin
    f_centre: Quantity
    units: Units

    @property
    def p_centre(self) -> Quantity:
        return self.units.attach(np.sqrt(self.p_low.value * self.p_high.value), "GeV/c")

    def f(self, p: npt.ArrayLike) -> Quantity:
        """At momenta that have units or are in GeV/c. It is zero outside the bins."""
        at = _in_gev(p)
        index = np.searchsorted(self.p_high.value, at, side="right").clip(0, len(self.slope) - 1)
        within = at.clip(self.p_low.value[0], self.p_high.value[-1])
        values = self.f_centre.value[index] * (within / self.p_centre.value[index]) ** -np.nan_to_num(self.slope)[index]
        return self.units.attach(np.where(at == within, values, 0), "cm**-3/(GeV/c)**3")

    def energy_per_log_p(self, p: npt.ArrayLike) -> Quantity:
        """de / dln p = 4 pi p^3 f T."""
        at = _in_gev(p)
        values = 4 * np.pi * at**3 * self.f(at).value * kinetic_energy(at, self.mass) * GEV
        return self.units.attach(values, "erg/cm**3")


def _in_gev(p: npt.ArrayLike) -> Reals:
    return np.asarray(getattr(p, "to_value")("GeV/c") if hasattr(p, "units") else p, dtype=float)


def reconstruct(p_low: Reals, p_high: Reals, mass: float, number: Reals, energy: Reals, units: Units) -> Spectrum:
    """Momenta are in GeV/c and densities in cgs."""
    centre, half_width = np.sqrt(p_low * p_high), np.log(p_high / p_low) / 2
    log_p = half_width[:, None] * NODES  # from the centre
    kinetic = kinetic_energy(centre[:, None] * np.exp(log_p), mass) * GEV

    def particles(slope: Reals) -> Reals:
        return np.asarray(WEIGHTS * np.exp(((3 - slope[:, None]) * log_p).clip(-600, 600)))

    # The mean energy of a particle falls as the slope grows.
    low, high = np.full(len(centre), -SLOPE_LIMIT), np.full(len(centre), SLOPE_LIMIT)
    for _ in range(56):
        slope = (low + high) / 2
        shares = particles(slope)
        too_hard = (shares * kinetic).sum(axis=1) / shares.sum(axis=1) * number > energy
        low, high = np.where(too_hard, slope, low), np.where(too_hard, high, slope)

    filled = (number > 0) & (energy > 0)
    f_centre = np.where(filled, number / (4 * np.pi * centre**3 * half_width * shares.sum(axis=1)), 0)
    attach = units.attach
    return Spectrum(attach(p_low, "GeV/c"), attach(p_high, "GeV/c"), mass, attach(number, "cm**-3"),
                    attach(energy, "erg/cm**3"), np.where(filled, slope, np.nan), attach(f_centre, "cm**-3/(GeV/c)**3"),
                    units)

"""Exact shocks that turn a share of what they dissipate into cosmic rays, which are tied to the gas."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

from amarna.units import Reals

GAMMAS = np.array([5 / 3, 4 / 3])  # of the gas and of the cosmic rays, as in every pair below


@dataclass(frozen=True)
class Gas:
    """The velocity and the field are along the shock's normal and across it."""

    density: float
    pressures: tuple[float, float]
    velocity: tuple[float, float] = (0, 0)
    field: tuple[float, float] = (0, 0)

    def sound(self, compression: float = 1) -> float:
        return float(np.sqrt(GAMMAS * compression**(GAMMAS - 1) @ self.pressures / self.density))


@dataclass(frozen=True)
class Shock:
    ahead: Gas
    behind: Gas
    mach: float
    flux: float  # of dissipated energy

    @property
    def speed(self) -> float:
        return self.mach * self.ahead.sound()


def pressure_of_heat(efficiency: float) -> Reals:
    """The two pressures that a unit of dissipated energy makes."""
    return np.asarray((GAMMAS - 1) * [1 - efficiency, efficiency])


def shock(ahead: Gas, mach: float, efficiency: float = 0) -> Shock:
    """A fast shock into gas at rest. At a trial compression the fluxes of mass, momentum and field give all that is
    behind, and the flux of energy says whether the trial was right."""
    speed, (along, across), gains = mach * ahead.sound(), ahead.field, pressure_of_heat(efficiency)
    ram = ahead.density * speed**2

    def trial(ratio: float) -> Shock:
        field = across * ratio * (ram - along**2) / (ram - ratio * along**2)
        adiabatic = ratio**GAMMAS * ahead.pressures
        pressure = sum(ahead.pressures) + ram * (1 - 1 / ratio) + (across**2 - field**2) / 2
        heat = (pressure - adiabatic.sum()) / gains.sum()
        thermal, cosmic = adiabatic + heat * gains
        velocity = speed * (1 - 1 / ratio), along * (across - field) * speed / ram
        return Shock(ahead, Gas(ratio * ahead.density, (thermal, cosmic), velocity, (along, field)), mach,
                     heat * speed / ratio)

    def energy_flux(gas: Gas) -> float:
        u, v = gas.velocity[0] - speed, gas.velocity[1]
        enthalpy = GAMMAS / (GAMMAS - 1) @ gas.pressures
        return float(u * (gas.density * (u * u + v * v) / 2 + enthalpy + gas.field[1]**2) - along * gas.field[1] * v)

    highest = min(7.5, 0.999 * ram / along**2) if along * across else 7.5
    return trial(brentq(lambda ratio: energy_flux(trial(ratio).behind) - energy_flux(ahead), 1.01, highest))


def tube(left: Gas, right: Gas, efficiency: float) -> Shock:
    """The shock that runs into `right`, when a rarefaction runs into `left`. Both are at rest and have no field."""
    def slip(mach: float) -> float:
        behind = shock(right, mach, efficiency).behind
        thinned = brentq(lambda ratio: ratio**GAMMAS @ left.pressures - sum(behind.pressures), 0, 1e3)
        return float(quad(lambda ratio: left.sound(ratio) / ratio, thinned, 1)[0] - behind.velocity[0])

    return shock(right, brentq(slip, 1.1, 1e3), efficiency)


def blast(efficiency: float) -> tuple[float, float]:
    """For a point explosion in 3D: its radius over (E t^2 / rho)^(1/5), and the cosmic rays' share of E.

    At x = r/R the density is g, the velocity R' f, and the two pressures R'^2 h times their shares at the shock. The
    unknowns are ln g, f and ln h, and then the three energies outside x."""
    shares = pressure_of_heat(efficiency) / pressure_of_heat(efficiency).sum()

    def slopes(x: float, y: list[float]) -> list[float]:
        g, f, pressures = np.exp(y[0]), y[1], shares * np.exp(y[2:4])
        lag, stiffness = x - f, GAMMAS @ pressures
        spread = (1.5 * g * f * lag + 3 * pressures.sum() - 2 * g * lag**2 * f / x) / (stiffness - g * lag**2)  # div u
        energies = np.append(pressures / (GAMMAS - 1), g * f * f / 2)
        return [spread / lag, spread - 2 * f / x, *(GAMMAS * spread - 3) / lag, *-4 * np.pi * x * x * energies]

    ratio = 1 + 2 / pressure_of_heat(efficiency).sum()
    behind = 1 - 1 / ratio
    start = [np.log(ratio), behind, np.log(behind), np.log(behind), 0, 0, 0]
    energies = solve_ivp(slopes, (1, 0.02), start, rtol=1e-10, atol=1e-12).y[4:, -1]
    return float((0.16 * energies.sum())**-0.2), float(energies[1] / energies.sum())

"""The exact shock tube of a gas with adiabatic, relativistic cosmic rays (as in Pfrommer et al. 2017)."""

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

from amarna.units import Reals

GAMMA, GAMMA_CR = 5 / 3, 4 / 3


def exact_tube(speed: Reals, cr_left: float = 1, cr_right: float = 1 / 3) -> dict[str, Reals]:
    """At each x/t, for gas at rest with a density and thermal pressure of 1, and these cosmic-ray pressures."""
    def sound(density: float) -> float:
        return float(np.sqrt(GAMMA * density ** (GAMMA - 1) + GAMMA_CR * cr_left * density ** (GAMMA_CR - 1)))

    def rarefied_velocity(density: float) -> float:
        return float(quad(lambda value: sound(value) / value, density, 1)[0])

    def shocked_thermal(ratio: float) -> float:
        """From the Hugoniot relation of the total energy, with the cosmic rays compressed adiabatically."""
        cr, half_shrink = cr_right * ratio**GAMMA_CR, (1 - 1 / ratio) / 2
        known = 1 / (GAMMA - 1) + (cr_right - cr / ratio) / (GAMMA_CR - 1) + (1 + cr_right + cr) * half_shrink
        return float(known / (1 / ((GAMMA - 1) * ratio) - half_shrink))

    def pressure(ratio: float) -> float:
        return float(shocked_thermal(ratio) + cr_right * ratio**GAMMA_CR)

    def left_density(ratio: float) -> float:
        return float(brentq(lambda value: value**GAMMA + cr_left * value**GAMMA_CR - pressure(ratio), 1e-3, 10))

    def shocked_velocity(ratio: float) -> float:
        return float(np.sqrt((pressure(ratio) - 1 - cr_right) * (1 - 1 / ratio)))

    ratio = brentq(lambda value: rarefied_velocity(left_density(value)) - shocked_velocity(value), 1.0001, 2)
    contact, fan = shocked_velocity(ratio), np.linspace(1, left_density(ratio), 200)
    velocities = np.array([rarefied_velocity(value) for value in fan])
    fan_speeds = velocities - [sound(value) for value in fan]
    left, regions = np.interp(speed, fan_speeds, fan), [speed < contact, speed < contact * ratio / (ratio - 1)]
    return {"dens": np.select(regions, [left, ratio], 1),
            "velx": np.select(regions, [np.interp(speed, fan_speeds, velocities), contact], 0),
            "pres": np.select(regions, [left**GAMMA, shocked_thermal(ratio)], 1),
            "cr_pressure": np.select(regions, [cr_left * left**GAMMA_CR, cr_right * ratio**GAMMA_CR], cr_right)}

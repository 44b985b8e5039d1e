"""Exact solutions for the gas: shock tubes with and without a field, and point explosions."""

from dataclasses import dataclass, replace
from typing import Callable, Sequence

import numpy as np
from numpy.polynomial import Polynomial
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve

from amarna.units import Reals

LEFT, RIGHT = -1, 1
FAST, SLOW = 1, -1


@dataclass(frozen=True)
class State:
    """Vectors across the tube are complex numbers, y + iz."""

    density: float
    pressure: float
    u: float = 0
    v: complex = 0
    b: complex = 0


Wave = list[tuple[float, State]]  # states by their x/t, from the undisturbed gas inwards; a jump has two at one speed


def sample(left: Wave, right: Wave, speeds: Reals) -> dict[str, Reals]:
    """The fields at some values of x/t, by their names in snapshots."""
    contact = [(wave[-1][1].u, wave[-1][1]) for wave in (left, right)]
    at, states = zip(*(left + contact + right[::-1]))
    columns = zip(*((s.density, s.pressure, s.u, s.v.real, s.v.imag, s.b.real, s.b.imag) for s in states))
    names = ["dens", "pres", "velx", "vely", "velz", "magy", "magz"]
    return {name: np.interp(speeds, np.maximum.accumulate(at), column) for name, column in zip(names, columns)}


def _sound_wave(s: State, side: int, pressure: float, gamma: float) -> Wave:
    """The shock or rarefaction that takes gas with no field to a pressure."""
    sound, ratio = np.sqrt(gamma * s.pressure / s.density), pressure / s.pressure
    if ratio > 1:
        compression = ((gamma + 1) * ratio + gamma - 1) / ((gamma - 1) * ratio + gamma + 1)
        inflow = side * sound * np.sqrt(((gamma + 1) * ratio + gamma - 1) / (2 * gamma))
        behind = State(s.density * compression, pressure, s.u + inflow * (1 - 1 / compression))
        return [(s.u + inflow, s), (s.u + inflow, behind)]
    fan = []
    for c in np.linspace(1, ratio ** ((gamma - 1) / (2 * gamma)), 200):
        u, thinning = s.u + side * 2 * sound * (c - 1) / (gamma - 1), c ** (2 / (gamma - 1))
        fan.append((u + side * sound * c, State(s.density * thinning, s.pressure * thinning**gamma, u)))
    return fan


def hydro_tube(left: State, right: State, gamma: float, speeds: Reals) -> dict[str, Reals]:
    """It may open a vacuum."""
    def gap(pressure: float) -> float:
        return _sound_wave(right, RIGHT, pressure, gamma)[-1][1].u - _sound_wave(left, LEFT, pressure, gamma)[-1][1].u

    highest = 1e3 * max(s.pressure + s.density * s.u**2 for s in (left, right))
    pressure = 0 if gap(0) >= 0 else brentq(gap, 0, highest, xtol=1e-300, rtol=1e-13)
    return sample(_sound_wave(left, LEFT, pressure, gamma), _sound_wave(right, RIGHT, pressure, gamma), speeds)


@dataclass(frozen=True)
class Tube:
    """The waves of ideal MHD. Each is named by the transverse field behind it, over that ahead."""

    gamma: float
    normal: float  # the field along the tube; positive

    def speed(self, s: State, family: int) -> float:
        stiffness = self.gamma * s.pressure
        half = (stiffness + self.normal**2 + abs(s.b) ** 2) / 2
        return float(np.sqrt((half + family * np.sqrt(half**2 - stiffness * self.normal**2)) / s.density))

    def fan(self, s: State, side: int, family: int, ratio: float) -> Wave:
        def state(scale: float, y: Sequence[float]) -> State:
            return State(y[0], s.pressure * (y[0] / s.density) ** self.gamma, y[1], s.v + y[2] * s.b, scale * s.b)

        def slopes(scale: float, y: Sequence[float]) -> list[float]:
            c = self.speed(state(scale, y), family)
            growth = (1 - self.normal**2 / (y[0] * c**2)) / scale  # of ln(density)
            return [y[0] * growth, side * c * growth, -side * self.normal / (y[0] * c)]

        scales = np.linspace(1, ratio, 60)
        path = solve_ivp(slopes, (1, ratio), [s.density, s.u, 0], t_eval=scales, rtol=1e-10, atol=1e-12).y.T
        return [(t.u + side * self.speed(t, family), t) for t in map(state, scales, path)]

    def shock(self, s: State, side: int, ratio: float) -> Wave:
        """With the jumps of momentum and induction, the Hugoniot relation is a quadratic in the specific volume."""
        volume, ahead, b2 = Polynomial([0, 1]), 1 / s.density, abs(s.b) ** 2
        change, lever, tension = volume - ahead, ratio * volume - ahead, self.normal**2 * (ratio - 1)
        pressure_lever = (s.pressure - b2 * (ratio**2 - 1) / 2) * lever - tension * change
        hugoniot = pressure_lever * (volume / (self.gamma - 1) + change / 2) + lever * (
            s.pressure * (change / 2 - ahead / (self.gamma - 1)) + change * b2 * (ratio - 1) ** 2 / 4)
        behind = max(v for v in hugoniot.roots().real if 0 < v < ahead and tension / lever(v) > 0)
        mass = side * np.sqrt(tension / lever(behind))
        after = State(1 / behind, pressure_lever(behind) / lever(behind), s.u - mass * (behind - ahead),
                      s.v - self.normal * s.b * (ratio - 1) / mass, ratio * s.b)
        return [(s.u + mass * ahead, s), (s.u + mass * ahead, after)]

    def wave(self, s: State, side: int, family: int, ratio: float) -> Wave:
        return self.shock(s, side, ratio) if family * (ratio - 1) > 0 else self.fan(s, side, family, ratio)

    def rotation(self, s: State, side: int, angle: float) -> Wave:
        b, root = abs(s.b) * np.exp(1j * angle), side * np.sqrt(s.density)
        return [(s.u + self.normal / root, t) for t in (s, replace(s, v=s.v - (b - s.b) / root, b=b))]

    def to_field(self, before: Wave, side: int, strength: float) -> Wave:
        """Adds the slow wave that leads to a strength of the transverse field."""
        return before + self.wave(before[-1][1], side, SLOW, strength / abs(before[-1][1].b))


def _join(build: Callable[[Reals], tuple[Wave, Wave, float]], guess: list[float], speeds: Reals) -> dict[str, Reals]:
    """Finds the four unknowns for which two sets of waves meet in a contact, and one more condition holds."""
    def mismatch(unknowns: Reals) -> list[float]:
        left, right, condition = build(unknowns)
        a, b = left[-1][1], right[-1][1]
        return [a.pressure - b.pressure, a.u - b.u, (a.v - b.v).real, (a.v - b.v).imag + condition]

    found = fsolve(mismatch, guess, xtol=1e-10)
    assert np.abs(mismatch(found)).max() < 1e-8
    return sample(*build(found)[:2], speeds)


def ryu_jones(speeds: Reals) -> dict[str, Reals]:
    """Tube 2a of Ryu & Jones (1995): a fast shock, a rotation and a slow shock go each way."""
    unit = 1 / np.sqrt(4 * np.pi)
    tube = Tube(5 / 3, 2 * unit)
    ends = State(1.08, 0.95, 1.2, 0.01 + 0.5j, (3.6 + 2j) * unit), State(1, 1, b=(4 + 2j) * unit)

    def half(s: State, side: int, ratio: float, angle: float, strength: float) -> Wave:
        fast = tube.wave(s, side, FAST, ratio)
        return tube.to_field(fast + tube.rotation(fast[-1][1], side, angle), side, strength)

    return _join(lambda x: (half(ends[0], LEFT, x[0], x[2], x[3]), half(ends[1], RIGHT, x[1], x[2], x[3]), 0),
                 [1.4, 1.3, 0.3, 1.5], speeds)


def brio_wu(speeds: Reals) -> dict[str, Reals]:
    """The solution in a plane, in which a slow rarefaction clings to a shock that reverses the field."""
    tube = Tube(2, 0.75)

    def build(x: Reals) -> tuple[Wave, Wave, float]:
        left = tube.wave(State(1, 1, b=1), LEFT, FAST, x[0])
        left += tube.shock(left[-1][1], LEFT, x[2])
        speed, behind = left[-1]
        right = tube.wave(State(0.125, 0.1, b=-1), RIGHT, FAST, x[1])
        clings = speed - (behind.u - tube.speed(behind, SLOW))
        return tube.to_field(left, LEFT, x[3]), tube.to_field(right, RIGHT, x[3]), clings

    return _join(build, [0.58, 0.9, -0.5, 0.53], speeds)


def sedov(ndim: int, gamma: float, time: float, energy: float = 1) -> tuple[Reals, Reals]:
    """Radii up to the shock's, and the density there, for an explosion in cold gas of unit density (Sedov 1959).

    With x = r/R, the density is g(x), the velocity R' f(x) and the pressure R'^2 h(x). The fourth unknown is energy.
    """
    def slopes(x: float, y: Reals) -> list[float]:
        log_g, f, h, _ = y
        g, drift, spread = np.exp(log_g), f - x, (ndim - 1) * f / x
        df = (h * (gamma * spread - ndim) + ndim / 2 * f * g * drift) / (g * drift**2 - gamma * h)
        return [-(df + spread) / drift, df, g * (ndim / 2 * f - drift * df),
                -(g * f**2 / 2 + h / (gamma - 1)) * x ** (ndim - 1)]

    x, behind = np.linspace(1, 0.1, 1000), 2 / (gamma + 1)
    log_g, _, h, inside = solve_ivp(slopes, (1, x[-1]), [np.log((gamma + 1) / (gamma - 1)), behind, behind, 0],
                                    t_eval=x, rtol=1e-10, atol=1e-12).y
    core = h[-1] / (gamma - 1) * x[-1] ** ndim / ndim  # where the pressure is uniform
    alpha = [2, 2 * np.pi, 4 * np.pi][ndim - 1] * (2 / (ndim + 2)) ** 2 * (inside[-1] + core)
    radius = (energy * time**2 / alpha) ** (1 / (ndim + 2))
    return np.append(0, radius * x[::-1]), np.append(0, np.exp(log_g[::-1]))

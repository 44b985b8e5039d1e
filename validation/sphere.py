"""The remnant in spherical symmetry, on a Lagrangian mesh. It shares only the cooling curve with the program.

Zones move with the gas, so the shell is resolved however thin it gets, and cosmic rays leave a zone only by diffusion.
The gas scheme is that of von Neumann & Richtmyer (1950). Cosmic rays are counted at fixed momenta, and diffuse without
any limit on their speed. The units are those of namelists/snr: pc, Myr and m_H per cm^3.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.linalg import lapack

from amarna.spectrum import kinetic_energy
from amarna.study.measures import MOMENTUM_UNIT
from amarna.units import Reals

from .spectra import COULOMB, HADRONIC, MYR, PROTON_MASS, ProtonLosses

PARSEC, HYDROGEN_MASS = 3.0856776e18, 1.660539e-24
PRESSURE = HYDROGEN_MASS * (PARSEC / MYR) ** 2  # erg/cm^3
ENERGY = PRESSURE * PARSEC**3
GAMMA, HYDROGEN = 5 / 3, 0.76
KELVIN = (GAMMA - 1) * 4 / (3 + 5 * HYDROGEN) * PRESSURE / 1.380649e-16  # of a unit of heat per mass
DENSITY, TEMPERATURE, METALLICITY, BLAST_RADIUS = 10 / HYDROGEN, 100, 0.1, 5
BOX_RADIUS = 200 * (3 / 4 / np.pi) ** (1 / 3)  # holds the box's volume


class Cooling:
    """Exact at a fixed density, by a table of the time that gas takes to cool to the floor."""

    def __init__(self) -> None:
        source = (Path(__file__).parent.parent / "src/cooling/curve.c").read_text(encoding="utf-8")
        log_t, plain, metals = np.array(re.findall(r"\{([\d.]+), (-[\d.]+), (-[\d.]+)\}", source), dtype=float).T
        self.heat = np.geomspace(TEMPERATURE, 1e10, 8000) / KELVIN
        middles = np.log10(KELVIN * np.sqrt(self.heat[1:] * self.heat[:-1]))
        rate = 10 ** np.interp(middles, log_t, np.log10(10**plain + METALLICITY * 10**metals))
        self.time = np.append(0, np.cumsum(np.diff(self.heat) / (HYDROGEN**2 * rate * MYR / PRESSURE)))

    def __call__(self, heat: Reals, density: Reals, dt: float) -> Reals:
        return np.asarray(np.interp(np.interp(heat, self.heat, self.time) - density * dt, self.time, self.heat))


class Protons:
    """The number at each momentum (first axis) in each zone."""

    def __init__(self, energies: Reals, per_decade: int = 16) -> None:
        p = self.p = 10 ** (-1.5 + (np.arange(5 * per_decade)[:, None] + 0.5) / per_decade)
        speed = p / np.hypot(p, PROTON_MASS)
        self.kinetic, self.push = kinetic_energy(p, PROTON_MASS), p * speed / 3
        self.loss = speed * ProtonLosses(COULOMB * (1 + HYDROGEN) / 2, HADRONIC)(p)  # of energy, at unit density
        self.number = energies * p**-1.5 / np.sum(self.kinetic * p**-1.5)

    def total(self, weight: Reals) -> Reals:
        return np.asarray(weight[:, 0] @ self.number)

    def shift(self, expansion: Reals, exposure: Reals) -> None:
        """By a change of ln V, and the losses of so much density times time. Number and energy are kept."""
        gain = -self.push * expansion * (1 - 0.2 * expansion) - self.loss * exposure
        gaps = np.diff(self.kinetic, axis=0, prepend=0, append=self.kinetic[-1, 0] ** 2 / self.kinetic[-2, 0])
        up, down = self.number * np.clip(gain / gaps[1:], 0, 1), self.number * np.clip(-gain / gaps[:-1], 0, 1)
        self.number -= up + down
        self.number[1:] += up[:-1]
        self.number[:-1] += down[1:]

    def diffuse(self, volumes: Reals, conductance: Reals) -> None:
        """One implicit step, given kappa dt area / distance at 1 GeV/c on the inner faces."""
        link = (np.sqrt(self.p) * np.append(conductance, 0)).ravel()
        diagonal = np.tile(volumes, len(self.p)) + link + np.roll(link, 1)
        self.number = volumes * lapack.dptsv(diagonal, -link[:-1], self.number.ravel())[2].reshape(self.number.shape)


@dataclass
class Track:
    time: Reals
    momentum: Reals  # within 50 pc, in Msun km/s
    cr_energy: Reals  # erg


def volumes_of(radii: Reals) -> Reals:
    return np.asarray(4 * np.pi / 3 * np.diff(radii**3))


def radial_share(stretch: Reals) -> Reals:
    """The b_r^2 of a field that began with a third, once its tangential part has grown so much against the radial."""
    return np.asarray(1 / (1 + 2 * stretch**2))


def expand(cr_share: float, kappa: float = 0, tangled: bool = False, width: float = 0.1, end: float = 0.9) -> Track:
    """`kappa` is in cm^2/s at 1 GeV/c. It is isotropic, or else acts along a `tangled` field that is frozen into the
    zones, which is a model: real field lines also wander, and the shell is not smooth."""
    radii = np.append(np.arange(round(40 / width)) * width, np.geomspace(40, BOX_RADIUS, 60))
    volumes, velocity, cooling = volumes_of(radii), np.zeros_like(radii), Cooling()
    first_cubes, masses = radii[1:-1] ** 3, DENSITY * volumes
    node_masses = (masses[1:] + masses[:-1]) / 2
    blast = 1e51 / ENERGY * volumes_of(np.minimum(radii, BLAST_RADIUS)) / (4 * np.pi / 3 * BLAST_RADIUS**3)
    heat = TEMPERATURE / KELVIN + (1 - cr_share) * blast / masses
    protons = Protons(cr_share * blast + 1.602176634e-14 / PRESSURE * volumes * (cr_share > 0))
    cr_pressure, viscous = protons.total(protons.push) / volumes, np.zeros_like(volumes)
    time, last_dt, waited, last_volumes, rows = 0.0, 0.0, 0.0, volumes, []
    while time < end:
        density, closing = masses / volumes, np.maximum(-np.diff(velocity), 0)
        sound = np.sqrt(GAMMA * ((GAMMA - 1) * heat + cr_pressure / density))
        dt = min(0.5 * float(np.min(np.diff(radii) / (sound + 4 * closing))), 1.1 * last_dt + 1e-7)
        pressure = (GAMMA - 1) * density * heat + cr_pressure + viscous
        velocity[1:-1] -= (dt + last_dt) / 2 * 4 * np.pi * radii[1:-1] ** 2 * np.diff(pressure) / node_masses
        radii = radii + dt * velocity
        ratio = volumes_of(radii) / volumes
        volumes, density, closing = volumes * ratio, density / ratio, np.maximum(-np.diff(velocity), 0)
        viscous = density * (1 + ratio) / 2 * closing * (2 * closing + 0.2 * sound) * (ratio < 1)
        heat = heat * ratio ** (1 - GAMMA) + viscous * (ratio ** (1 - GAMMA) + 1) / 2 * (1 - ratio) / ratio / density
        heat, cr_pressure = cooling(heat, density, dt), cr_pressure * ratio**-1.4
        time, last_dt, waited = time + dt, dt, waited + dt
        expansion = np.log(volumes / last_volumes)
        if np.abs(expansion).max() < 0.1 and waited < 2e-3 * time < 2e-3 * end:
            continue
        if cr_share:
            protons.shift(expansion, density * waited)
            distances = (radii[2:] - radii[:-2]) / 2
            stretch = node_masses / (volumes[1:] + volumes[:-1]) * 2 / DENSITY * radii[1:-1] ** 3 / first_cubes
            kappas = kappa * MYR / PARSEC**2 * (radial_share(stretch) if tangled else np.ones_like(stretch))
            protons.diffuse(volumes, kappas * waited * 4 * np.pi * radii[1:-1] ** 2 / distances)
            cr_pressure = protons.total(protons.push) / volumes
        momentum = np.sum(node_masses * velocity[1:-1] * (radii[1:-1] < 50))
        rows.append((time, momentum * MOMENTUM_UNIT, protons.total(protons.kinetic).sum() * ENERGY))
        waited, last_volumes = 0.0, volumes
    return Track(*np.array(rows).T)

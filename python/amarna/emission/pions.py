"""Gamma rays and neutrinos from one proton, in gas of one hydrogen atom per cm^3.

A yield is E^2 dN/(dE dt) in erg/s, for a momentum p in GeV/c and an energy E in GeV, which broadcast together.
Cross-sections are in mb. The gamma rays are the fits of Kafexhiu, Aharonian, Taylor & Vila (2014), with Pythia 8.
"""

import numpy as np

from ..spectrum import GEV, kinetic_energy
from ..units import Reals
from .constants import LIGHT_SPEED, PROTON_MASS as MASS

PION, THRESHOLD = 0.1349766, 0.27966184  # GeV
MILLIBARN = 1e-27  # cm^2


def _inelastic(kinetic: Reals) -> Reals:
    log = np.log(kinetic / THRESHOLD)
    return np.asarray((30.7 - 0.96 * log + 0.18 * log**2) * (1 - (THRESHOLD / kinetic) ** 1.9) ** 3)


def _production(kinetic: Reals, s: Reals) -> Reals:
    """The inelastic cross-section times the number of neutral pions. `s` is the square of the collision's energy."""
    mass, width = 1.1883, 0.2264  # of the resonance
    g = mass * np.hypot(mass, width)
    peak = np.sqrt(8) * mass * width * g / (np.pi * np.sqrt(mass**2 + g))
    resonance = MASS * peak / (((np.sqrt(s) - MASS) ** 2 - mass**2) ** 2 + (mass * width) ** 2)
    eta = np.sqrt(((s - PION**2 - 4 * MASS**2) ** 2 - (4 * PION * MASS) ** 2).clip(0)) / (2 * PION * np.sqrt(s))
    one = 7.66e-3 * eta**1.95 * (1 + eta + eta**5) * resonance**1.86
    two = (kinetic >= 0.56) * 5.7 / (1 + np.exp(-9.3 * (kinetic - 1.4)))
    q, xi = (kinetic - THRESHOLD) / MASS, (kinetic.clip(5) - 3) / MASS
    a = np.moveaxis(np.array([[0.728, 0.596, 0.491, 0.2503, 0.117],
                              [0.652, 0.0016, 0.488, 0.1928, 0.483]])[(kinetic > 50).astype(int)], -1, 0)
    many = a[0] * xi ** a[3] * (1 + np.exp(-a[1] * xi ** a[4])) * (1 - np.exp(-a[2] * xi**0.25))
    few = -0.006 + 0.237 * q - 0.023 * q**2
    return np.where(kinetic < 2, one + two, _inelastic(kinetic) * np.where(kinetic < 5, few, many))


def _peak(kinetic: Reals, fastest_pion: Reals) -> Reals:
    """Of the spectrum, for each pion."""
    fits = np.array([[9.53, 0.52, 0.054], [9.13, 0.35, 0.0097], [9.06, 0.3795, 0.01105]])
    b, log = np.moveaxis(fits[np.digitize(kinetic, [5, 50])], -1, 0), np.log(kinetic / MASS)
    return np.where(kinetic < 1, 5.9 / fastest_pion, b[0] * np.exp(log * (b[2] * log - b[1])) / MASS)


def _shape(kinetic: Reals, x: Reals, fastest_pion: Reals) -> Reals:
    """The spectrum over its peak, where x runs from 0 at half the pion's mass to 1 at the kinematic limits."""
    w, row = (kinetic.clip(1) - 1) / MASS, np.digitize(kinetic, [1, 4, 20, 50])
    mu = 1.25 * w**1.25 * np.exp(-1.25 * w)
    beta = np.choose(row, [3.29 - 0.2 * (kinetic / MASS) ** -1.5, mu + 2.45, 1.5 * mu + 4.95, 4.2, 4])
    gamma = np.choose(row, [0, mu + 1.45, mu + 1.5, 1, 1])
    alpha, scale = np.where(kinetic < 20, 1, 0.5), np.where(kinetic < 50, 3, 3.5) * PION
    return np.asarray((1 - x**alpha) ** beta / (1 + x * fastest_pion / scale) ** gamma)


def cross_section(kinetic: Reals, photon: Reals) -> Reals:
    """In mb/GeV, for a proton's kinetic energy and a photon's in GeV."""
    able, kinetic = kinetic > THRESHOLD, kinetic.clip(THRESHOLD * 1.000001)
    total = kinetic + 2 * MASS
    s = 2 * MASS * total
    in_frame = (s - 4 * MASS**2 + PION**2) / (2 * np.sqrt(s))
    fastest_pion = (total * in_frame + np.sqrt(kinetic * total * (in_frame**2 - PION**2).clip(0))) / np.sqrt(s)
    x = ((photon - PION / 2) ** 2 / photon / (fastest_pion - PION)).clip(0, 1)
    peak = able * _production(kinetic, s) * _peak(kinetic, fastest_pion)
    return np.asarray(peak * _shape(kinetic, x, fastest_pion))


def _yield(p: Reals, energy: Reals, millibarns_per_gev: Reals) -> Reals:
    return np.asarray(LIGHT_SPEED * p / np.hypot(p, MASS) * MILLIBARN * millibarns_per_gev * energy**2 * GEV)


def photons(p: Reals, energy: Reals) -> Reals:
    return _yield(p, energy, cross_section(kinetic_energy(p, MASS), energy))


def _fast_neutrinos(p: Reals, energy: Reals) -> Reals:
    """Kelner, Aharonian & Bugayov (2006), in mb/GeV. Their fits hold from 100 GeV, and are frozen below."""
    total = np.hypot(p, MASS)
    log, x = np.log(total.clip(100) / 1e3), (energy / total).clip(0, 1)
    beta = (0.201 + 0.062 * log + 0.00042 * log**2) ** -0.25
    k = (0.279 + 0.141 * log + 0.0172 * log**2) / (0.3 + (2.3 + log) ** 2)
    from_muons = ((1 + k * np.log(x) ** 2) ** 3 * (-np.log(x)) ** 5
                  / ((69.5 + 2.65 * log + 0.3 * log**2) * x * (1 + 0.3 * x**-beta)))
    beta, k = 1 / (1.67 + 0.111 * log + 0.0038 * log**2), 1.07 - 0.086 * log + 0.002 * log**2
    y = (x / 0.427).clip(0, 1 - 1e-9)
    w = y**beta
    d = 1 + k * w * (1 - w)
    from_pions = ((1.75 + 0.204 * log + 0.010 * log**2) / y * ((1 - w) / d) ** 4
                  * (1 - 4 * beta * w * np.log(y) * (1 / (1 - w) + k * (1 - 2 * w) / d)))
    return np.asarray((34.3 + 1.88 * log + 0.25 * log**2) * ((x < 0.427) * from_pions + 2 * from_muons) / total)


def neutrinos(p: Reals, energy: Reals) -> Reals:
    """Of all flavours. Up to 10 GeV there are three for each gamma ray, with half its energy."""
    slow = 6 * cross_section(kinetic_energy(p, MASS), 2 * energy)
    share = np.log10(energy / 10).clip(0, 1)
    return _yield(p, energy, (1 - share) * slow + share * _fast_neutrinos(p, energy))


def enhancement(p: Reals) -> Reals:
    """By the nuclei of both gas and cosmic rays, at local abundances (Kafexhiu et al. 2014)."""
    inelastic = _inelastic(kinetic_energy(p, MASS).clip(1))
    growth = 1 + np.log((inelastic / _inelastic(np.array(1e3))).clip(1))
    return np.asarray(1.37 + 0.39 * 10 * np.pi * growth / inelastic)

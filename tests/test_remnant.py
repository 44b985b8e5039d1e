"""The remnant against a Lagrangian code, and that code against exact solutions."""

import numpy as np
import pytest

from validation import remnant, spectra, sphere
from validation.report import require


def test_the_isotropic_remnant_follows_the_sphere(amarna):
    require(remnant.remnant(amarna, levels=(6,), width=0.25).rows)


def test_the_sphere_has_sedovs_momentum_before_it_cools():
    """That is 2.17e5 Msun km/s after 44 kyr at a density of 1.4 m_H/cm^3 (Kim & Ostriker 2015)."""
    track = sphere.expand(0, end=0.015)
    assert track.momentum[-1] == pytest.approx(2.17e5 * (sphere.DENSITY / 1.4) ** 0.2 * (15 / 44) ** 0.6, rel=0.05)


def test_the_spheres_protons_converge_to_exact_cooling():
    losses, edges = spectra.ProtonLosses(spectra.COULOMB * 0.88), np.array([10**-1.5, 10**3.5])
    before, after = (spectra.bin_energies(density, edges, spectra.PROTON_MASS)[0]
                     for density in (spectra.power_law(4.5), spectra.cooled(4.5, losses, 20)))
    errors = []
    for per_decade in 8, 16:
        protons = sphere.Protons(np.ones(1), per_decade)
        for _ in range(2000):
            protons.shift(np.zeros(1), np.full(1, 0.01))
        errors.append(abs(protons.total(protons.kinetic)[0] * before / after - 1))
    assert errors[1] < min(0.02, 0.65 * errors[0])
